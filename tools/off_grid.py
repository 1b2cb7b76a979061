"""Rerun every sweep with the delay midway between two samples, for docs/reproduction.md.

Usage: python -m tools.off_grid. Each notebook is run as it stands, and held against its table in
figures/.
"""

import csv
import tempfile
from pathlib import Path

import numpy as np

from lensutil.run import course
from tools import pages
from tools.in_process import run_cells

SWEEPS = (2, 10, 11, 12, 13, 14, 15, 16, 18, 19)


def successes(table: Path) -> tuple[list[str], np.ndarray]:
    """Each row's settings in words, and its P1 (in figure 2, its P)."""
    with table.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    column = header.index("P1" if "P1" in header else "P")
    settings = [
        ", ".join(f"`{header[i]}` {float(row[i]):g}" for i in range(column)) for row in rows
    ]
    return settings, np.array([float(row[column]) for row in rows])


def row(number: int) -> list[object]:
    notebook = course.find(str(number))
    name, defaults = f"fig{notebook.path.stem}.csv", notebook.defaults
    if "delay" in defaults:
        changes = {"delay": defaults["delay"] + 0.5}
    else:  # the delay is what is swept
        changes = {"values": [min(delay + 0.5, 49.5) for delay in defaults["values"]]}
    with tempfile.TemporaryDirectory() as scratch:
        run_cells(notebook.path, Path(scratch), sliders=False, changes=changes)
        off = successes(Path(scratch, name))[1]
    settings, on = successes(pages.ROOT / "figures" / name)
    i = int(np.argmax(np.abs(off - on)))
    return [number, f"{np.mean(off - on):+.3f}", f"{on[i]:.2f} → {off[i]:.2f}", settings[i]]


def write() -> None:
    header = ["figure", "mean change of P1", "largest change", "at"]
    pages.update("docs/reproduction.md", "off the grid", pages.table(header, map(row, SWEEPS)))


if __name__ == "__main__":
    write()
