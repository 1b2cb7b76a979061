"""The search over three delays, on a made-up surface whose top is known."""

from types import SimpleNamespace

import numpy as np

from lensutil.fitting.sampling.search import Search

TOP = np.array([-7.0, 4.0, 12.0])


def ridge(_, points):
    """The last three images fit one another anywhere along it, and the first only at the top."""
    off = points - TOP
    apart = np.abs(np.diff(off, axis=1)).sum(axis=1)
    return (-10 * apart + 5 * (np.abs(off).max(axis=1) < 0.5))[None]


def test_images_that_fit_one_another_move_together():
    model = SimpleNamespace(
        images=4,
        priors=SimpleNamespace(rank=np.arange(4)),
        rows=SimpleNamespace(cadence=1.0),
        heights=ridge,
    )
    best, *others = Search(model, (-25, 25), np.zeros((1, 1))).run(10**6, [], seed=0)
    assert best.delays.tolist() == TOP.tolist()
    assert best.times_found > sum(peak.times_found for peak in others)
