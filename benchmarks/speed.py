"""Speed and memory, each beside its reference in the same run. Leave the machine idle meanwhile.

Usage: python -m benchmarks.speed [STUDY ...]. Updates docs/performance.md.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import subprocess
import sys
import time
from functools import partial

import numpy as np

from benchmarks.course_speed import figures, sliders
from benchmarks.dense import Dense
from benchmarks.reference import PlainChiSquare, same_minima
from benchmarks.timing import allocated, seconds, watched
from lensutil import Parameters, fit, simulate
from lensutil.chisquare import ChiSquare, limit
from lensutil.ensemble import run_ensemble
from lensutil.fitting.findings import Problem
from lensutil.fitting.sampling.preparation import model_of
from tools import pages

P = Parameters()


def ensembles() -> str:
    campaigns, plain = [simulate(P, 0, index) for index in range(1000)], []
    slow = seconds(lambda: plain.extend(PlainChiSquare(c).minima() for c in campaigns), 1)
    ours = (np.array(ChiSquare.of_campaign(campaign).minima()) for campaign in campaigns)
    same = sum(map(partial(same_minima, below=limit(3, 5)), ours, plain))
    small, large = (partial(run_ensemble, P, size) for size in (1000, 10_000))
    fast, longer = seconds(small, 5), seconds(large)
    rows = [
        ["plain NumPy, 1,000 realizations", f"{slow:.0f} s", "", ""],
        [
            "lensutil, 1,000",
            f"{fast:.2f} s",
            f"{slow / fast:.0f}× faster",
            f"{allocated(small):.0f} MB",
        ],
        [
            "lensutil, 10,000",
            f"{longer:.1f} s",
            f"{longer / fast:.1f}× as long",
            f"{allocated(large):.0f} MB",
        ],
    ]
    table = pages.table(["work", "time", "against the row above", "peak allocation"], rows)
    return f"{table}\nThe two find the same 3σ minima in {same:,} of 1,000 realizations.\n"


def likelihood() -> str:
    rows, first, delays = [], 0.0, np.linspace(1, 49, 3)[:, None]
    for points in (100, 1000):
        campaigns = [simulate(P.replace(period=points - 1), seed) for seed in range(5)]
        each = [
            seconds(partial(fit, c.curve, c.ratios, (0, 50), progress=False), 1) for c in campaigns
        ]
        whole = float(np.median(each))
        first, model = (
            first or whole,
            model_of(Problem(campaigns[0].curve, campaigns[0].ratios, (0, 50))),
        )
        u = np.zeros(model.size)
        banded = partial(model.evaluate, u[None], delays)
        reference = Dense(model)
        start = time.perf_counter()
        dense = reference.log_likelihood(np.tile(u, (len(delays), 1)), delays)
        gain = (time.perf_counter() - start) / seconds(banded, 5)
        code = f"from lensutil import *; c = simulate(Parameters(period={points - 1})); "
        memory = watched("-c", code + "fit(c.curve, c.ratios, (0, 50), progress=False)")[1]
        miss = np.abs(banded().log_likelihood[0] - dense).max()
        cells = f"{whole:.2f} s", f"{whole / first:.1f}×", f"{memory:.0f} MB", f"{gain:.0f}×"
        rows.append([f"{points:,}", *cells, f"{miss:.0e}"])
    header = ["points", "whole fit", "against 100", "process memory", "faster than dense"]
    return pages.table([*header, "largest difference in ln L"], rows)


def images() -> str:
    rows, first = [], 0.0
    for name, arguments in (
        ("resolved pair, 400 nights", "s.resolved(0, [24], 400), None, (-130, 130)"),
        ("resolved pair, 4,000 nights", "s.resolved(0, [24], 4000), None, (-130, 130)"),
        ("resolved quad, 300 nights", "s.resolved(0, [24, -11, 40], 300), None, (-80, 80)"),
        ("blended quad, 10 snapshots", "*s.quad(0, 0)[1::-1], (-25, 25)"),
    ):
        start = "from benchmarks import scenarios as s; from lensutil import fit_images; "
        took, memory = watched("-c", f"{start}fit_images({arguments}, False)")
        first = first or took
        rows.append([name, f"{took:.1f} s", f"{took / first:.1f}×", f"{memory:.0f} MB"])
    return pages.table(["data", "time", "against the first", "process memory"], rows)


def against_release() -> str:
    """The standard fit beside the same fit in the checkout that LENSUTIL_RELEASE names."""
    if not (release := os.environ.get("LENSUTIL_RELEASE")):
        raise SystemExit("Set LENSUTIL_RELEASE to a checkout of release 0.1.0.")
    code = (
        "import time, lensutil as l; cs = [l.simulate(index=i) for i in range(21)]; t = []\n"
        "for c in cs: t.append(time.perf_counter()); l.fit(c.curve, c.ratios, (0, 50))\n"
        "print((time.perf_counter() - t[1]) / 20)"
    )
    old, new = (
        float(subprocess.check_output([sys.executable, "-c", code], cwd=folder))
        for folder in (release, pages.ROOT)
    )
    return f"A standard fit takes {new:.2f} s, {new / old:.2f} times as long as in release 0.1.0.\n"


STUDIES = {
    study.__name__: study
    for study in (ensembles, likelihood, images, sliders, figures, against_release)
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(STUDIES):
        sys.exit(f"The studies are: {', '.join(STUDIES)}.")
    for name in sys.argv[1:] or STUDIES:
        pages.update("docs/performance.md", name, STUDIES[name]())
