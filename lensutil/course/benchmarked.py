"""Results of trials too long for a notebook. `python -m benchmarks.calibration` stores them."""

import csv
from pathlib import Path

from lensutil.ensemble import Estimate

FOLDER = Path(__file__).parent / "benchmark_tables"


def table(name: str) -> list[dict[str, float]]:
    """The rows of "accuracy" or "quads"."""
    with (FOLDER / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def estimates(rows: list[dict[str, float]], column: str) -> list[Estimate]:
    """A column with its errors."""
    return [Estimate(row[column], row[f"{column}_error"]) for row in rows]
