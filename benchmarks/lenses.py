"""Both methods, with default settings, on the 16 cases in $LENSUTIL_DATA/lenses.

Usage: python -m benchmarks.lenses. Rewrites the tables of docs/validation.md.
"""

import csv
import os
from pathlib import Path

from tqdm import tqdm

import lensutil
from lensutil import FitResult
from tools import pages

DATA = Path(os.environ.get("LENSUTIL_DATA", pages.ROOT.parent / "shared" / "data")).resolve()
ABSENT = f"The validation data are not in {DATA}; LENSUTIL_DATA says where they are."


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
    delay, slack = float(case["delay"]), 2 * float(case["delay_error"])
    return any(low - slack <= delay <= high + slack for low, high in result.delay_95)


def report(method: str) -> str:
    rows, reached, secure, wrong = [], 0, 0, 0
    for name, case in tqdm(cases().items(), method, leave=False):
        result = fit_case(case, method)
        ranges = [f"{low:.1f} to {high:.1f}" for low, high in result.delay_95]
        width = sum(high - low for low, high in result.delay_95)
        error = f" ± {case['delay_error']}" if float(case["delay_error"]) else ""
        hit = reaches(result, case)
        shown = "; ".join(ranges) if len(ranges) <= 3 else f"{len(ranges)} ranges"
        found = [f"{result.delay:.1f}", shown, f"{width:.1f}", "yes" if hit else "**no**"]
        rows.append([name, case["delay"] + error, *found, result.verdict])
        reached += hit
        secure += result.verdict == "secure"
        wrong += result.verdict == "secure" and not hit
    header = ["case", "published", "best", "`delay_95`", "its width", "reached", "verdict"]
    total = f"Reached: {reached} of {len(rows)}. Secure: {secure}. Secure and not reached: {wrong}."
    return f"{pages.table(header, rows)}\n{total}\n"


if __name__ == "__main__":
    if not (DATA / "lenses").is_dir():
        print(f"Skipped. {ABSENT}")
    else:
        for method in ("likelihood", "chi2"):
            pages.update("docs/validation.md", f"lenses {method}", report(method))
