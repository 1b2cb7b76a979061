"""Speed of the course. Usage: python -m benchmarks.speed sliders figures."""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import seconds, watched
from lensutil.run import course
from tools import pages
from tools.in_process import run_cells


def sliders() -> str:
    kinds: dict[str, dict[str, float]] = {}
    for path in course.paths():
        if path.name[:2] in ("28", "30"):  # real data, and the assignment
            continue
        with tempfile.TemporaryDirectory() as scratch:
            explorer = run_cells(path, Path(scratch), small=False)["explorer"]
        kind = "ensemble preview" if explorer.button.description else "one realization"
        kind = "the likelihood" if path.name[:2] in ("24", "25", "29") else kind
        if kind == "ensemble preview":
            glimpse = partial(explorer._show, explorer._stages(explorer.size)[0])
            kinds.setdefault("ensemble, first picture", {})[path.name[:2]] = seconds(glimpse, 5)
        kinds.setdefault(kind, {})[path.name[:2]] = seconds(explorer.redraw, 5)
    rows = [
        [
            kind,
            len(t),
            f"{np.median(list(t.values())):.2f} s",
            f"{max(t.values()):.2f} s ({max(t, key=t.get)})",
        ]
        for kind, t in kinds.items()
    ]
    return pages.table(["slider draws", "notebooks", "median", "slowest (notebook)"], rows)


def figures() -> str:
    """All 23 figures; also in the checkout that LENSUTIL_RELEASE names, if it is set."""
    took, peak = _all_figures(pages.ROOT)
    header = ["23 figures from", "time", "peak memory"]
    ours = ["this version", f"{took:.0f} s", f"{peak:.0f} MB"]
    if not (release := os.environ.get("LENSUTIL_RELEASE")):
        return pages.table(header, [ours])
    old_took, old_peak = _all_figures(Path(release).resolve())
    table = pages.table(header, [ours, ["the release", f"{old_took:.0f} s", f"{old_peak:.0f} MB"]])
    return f"{table}\nThis version is {old_took / took:.2f} times as fast as the release.\n"


def _all_figures(checkout: Path) -> tuple[float, float]:
    """Seconds and peak MB on two cores, with empty compiler and font caches."""
    with tempfile.TemporaryDirectory() as scratch:
        # -P keeps the current folder's lensutil from hiding the checkout's
        command = ["-P", "-m", "lensutil", "figures", "--out", scratch, "--jobs", "2"]
        return watched(
            *command, PYTHONPATH=str(checkout), NUMBA_CACHE_DIR=scratch, MPLCONFIGDIR=scratch
        )
