"""Rewrite figures/README.md from the notebooks' titles and questions: python -m tools.gallery."""

import re
from pathlib import Path

import nbformat

from lensutil.run import course
from lensutil.support import files
from tools.pages import ROOT

FIGURES = ROOT / "figures"
HEAD = """# Gallery

Each heading opens the notebook that draws the figure. Data are simulated, unless that notebook
credits real ones. `make figures` redraws 1 to 23. In the CSV files, each measure is followed by its
1σ Monte Carlo error.
"""


def entry(path: Path) -> str:
    """A notebook's title and question, and its figures in the order in which it shows them."""
    opening = nbformat.read(path, 4).cells[0].source
    title = opening.partition("\n")[0].removeprefix("# ")
    question = re.findall(r"^\*\*(.+)\*\*$", opening, re.M)[:1]
    text, made = path.read_text(encoding="utf-8"), sorted(FIGURES.glob(f"fig{path.name[:2]}_*"))
    parts = [f"## [{title}](../notebooks/{path.name})", *question]
    for stem in sorted(dict.fromkeys(file.stem for file in made), key=text.find):
        others = [file for file in made if file.stem == stem and file.suffix != ".png"]
        line = " · ".join(f"[{file.suffix[1:].upper()}]({file.name})" for file in others[::-1])
        if FIGURES / f"{stem}.png" in made:
            line = f'<img src="{stem}.png" width="560" alt="{stem[6:].replace("_", " ")}"> {line}'
        parts.append(line)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    files.write(FIGURES / "README.md", "\n".join([HEAD, *map(entry, course.paths())]))
