"""Build the site: python -m tools.site [--jobs N] [NUMBER ...].

With numbers, only those notebooks get their sliders.
"""

import argparse
import sys

from lensutil.data import InputError
from lensutil.run import course
from tools.pages import ROOT
from tools.site.build import build


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    parser.add_argument("numbers", nargs="*", metavar="NUMBER")
    parser.add_argument("--jobs", type=int, default=-1, help="default: all cores")
    args = parser.parse_args()
    try:
        paths = [course.find(number).path for number in args.numbers] or course.paths()
        print(build(ROOT / "site", ROOT / "build" / "frames", paths, args.jobs or -1), end="")
    except InputError as error:
        print(f"site: {error}", file=sys.stderr)
        return 2
    print("The pages are in site/. To read them: python -m http.server -b 127.0.0.1 -d site")
    return 0


if __name__ == "__main__":
    sys.exit(main())
