"""Put computed tables into the documentation."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from lensutil.support import files

ROOT = Path(__file__).parent.parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def section(page: str, name: str) -> re.Match[str]:
    """The text between <!-- name --> and <!-- end --> on a page."""
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.search(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", text, re.S)
    if not found:
        raise SystemExit(f"{page} has no section marked {name!r}.")
    return found


def update(page: str, name: str, text: str) -> None:
    """Print `text`, and put it in place of that section."""
    print(text, flush=True)
    old = section(page, name)
    files.write(ROOT / page, old.string[: old.start()] + text + old.string[old.end() :])
