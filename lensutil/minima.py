"""Sect. 3.3: what counts as one minimum of χ² over trial delays, and the ranges below a level."""

import math

import numpy as np

from lensutil.data import Array
from lensutil.support.jit import compiled

BARRIER = 1.0  # Δχ² that must be climbed to reach a lower minimum: the 1σ level of one parameter


def distinct_minima(chi2: Array, separation: float = 1, barrier: float = BARRIER) -> Array:
    """Indices of the distinct minima. An end of the curve counts if the curve falls towards it.

    A minimum is distinct if no lower one lies within `separation` grid points, and the way to
    any lower one climbs by `barrier`.
    """
    # SciPy's find_peaks does the same, but importing it adds most of a second to every notebook
    walled = np.concatenate([[np.inf], chi2, [np.inf]])
    steps = np.flatnonzero(walled[1:] != walled[:-1])
    falls = walled[steps + 1] < walled[steps]
    turns = np.flatnonzero(falls[:-1] & ~falls[1:])
    dips = (steps[turns] + steps[turns + 1] - 1) // 2  # the middle of a flat bottom
    dips = dips[np.argsort(chi2[dips], kind="stable")]
    distinct = _deep_enough(walled[1:-1], dips, float(max(separation, 1)), float(barrier))
    return np.sort(dips[distinct])


def distinct_minima_of_rows(chi2: Array, separation: float, barrier: float) -> tuple[Array, Array]:
    """The row and the index of each distinct minimum, in a stack of curves."""
    # Laid end to end, with walls between them too wide for one curve to crowd the next
    wall = min(math.ceil(separation), chi2.shape[1])
    walled = np.pad(chi2, ((0, 0), (0, wall)), constant_values=np.inf)
    return np.divmod(distinct_minima(walled.ravel(), wall, barrier), walled.shape[1])


def ranges_below(x: Array, y: Array, level: float) -> list[list[float]]:
    """The [low, high] ranges of x in which the line through (x, y) is at or below `level`."""
    changes = np.flatnonzero(np.diff(np.concatenate([[False], y <= level, [False]])))

    def crossing(i: int) -> float:
        if i in (0, x.size):
            return float(x[min(i, x.size - 1)])
        return float(x[i - 1] + (x[i] - x[i - 1]) * (level - y[i - 1]) / (y[i] - y[i - 1]))

    return [[crossing(start), crossing(stop)] for start, stop in changes.reshape(-1, 2)]


def union(ranges: list[list[float]]) -> list[list[float]]:
    """Sorted ranges, those that overlap joined."""
    joined: list[list[float]] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], high)
        else:
            joined.append([low, high])
    return joined


@compiled
def _deep_enough(curve: Array, dips: Array, separation: float, barrier: float) -> Array:
    """Which of the `dips` (indices, lowest first) are distinct; see `distinct_minima`."""
    keep, crowded = np.zeros(dips.size, np.bool_), np.zeros(curve.size, np.bool_)
    reach = math.ceil(separation) - 1
    for n, i in enumerate(dips):
        if crowded[i]:
            continue
        crowded[max(i - reach, 0) : i + reach + 1] = keep[n] = True
        for step in (-1, 1):
            j = i + step
            while 0 <= j < curve.size and 0 <= curve[j] - curve[i] < barrier:
                j += step
            if 0 <= j < curve.size and curve[j] < curve[i]:
                keep[n] = False
    return keep
