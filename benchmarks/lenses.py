"""Both methods, with default settings, on the 16 cases in $LENSUTIL_DATA/lenses.

Usage: python -m benchmarks.lenses. Rewrites one table of docs/validation.md.
"""

import csv

import numpy as np
from tqdm import tqdm

import lensutil
from benchmarks import observed
from benchmarks.observed import ABSENT, DATA
from lensutil import FitResult
from tools import pages


def cases() -> dict[str, dict[str, str]]:
    with (DATA / "lenses" / "cases.csv").open(newline="") as file:
        return {case["name"]: case for case in csv.DictReader(file)}


def fit_case(case: dict[str, str], method: str) -> FitResult:
    folder = DATA / "lenses" / case["name"]
    curve = lensutil.read_lightcurve(folder / "total.csv")
    ratios = lensutil.read_ratios(folder / "ratios.csv")
    delay_range = float(case["search_from"]), float(case["search_to"])
    return lensutil.fit(curve, ratios, delay_range, method, progress=False)


def reaches(result: FitResult, case: dict[str, str]) -> bool:
    """Whether `delay_95` comes within two errors of the published delay."""
    return observed.reaches(result.delay_95, float(case["delay"]), float(case["delay_error"]))


def report() -> str:
    rows = []
    for method in ("likelihood", "chi2"):
        fits = {name: fit_case(case, method) for name, case in tqdm(cases().items(), leave=False)}
        missed = [name for name, case in cases().items() if not reaches(fits[name], case)]
        secure = [name for name, result in fits.items() if result.verdict == "secure"]
        widths = [np.ptp(result.delay_95, axis=1).sum() for result in fits.values()]
        b1608 = fits["b1608"]
        rows.append(
            [
                method,
                f"{len(fits) - len(missed)} of {len(fits)}",
                ", ".join(missed),
                f"{np.median(widths):.0f}",
                f"{len(secure)} ({len(set(secure) & set(missed))})",
                f"{b1608.delay:.1f} ± {b1608.candidates[0].delay_error:.1f}, {b1608.verdict}",
            ]
        )
    header = ["method", "reached", "missed", "median width of `delay_95`, days"]
    return pages.table([*header, "secure (not reached)", "b1608"], rows)


if __name__ == "__main__":
    if not (DATA / "lenses").is_dir():
        print(f"Skipped. {ABSENT}")
    else:
        pages.update("docs/validation.md", "lenses", report())
