"""From a delay's probability density to its candidates and allowed ranges."""

from itertools import pairwise

import numpy as np

from lensutil.data import Array
from lensutil.fitting.findings import Candidate, Scan
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.minima import distinct_minima, ranges_below

_WORTH_LISTING = 0.005  # probability of a candidate
_VALLEY = 3.0  # twice the log of the factor by which the density must dip between candidates
_ONE_SIGMA = [0.1587, 0.5, 0.8413]


def credible(scan: Scan, probability: float) -> list[list[float]]:
    """The ranges of highest density that together hold `probability`."""
    order = np.argsort(-scan.value, kind="stable")
    held = np.cumsum((scan.value * cell_widths(scan.delay))[order])
    level = np.interp(probability * held[-1], held, scan.value[order])
    return ranges_below(scan.delay, -scan.value, -level)


def candidates(
    scan: Scan, cadence: float, log_mu: Array
) -> tuple[list[Candidate], tuple[float, float]]:
    """One candidate per peak, most probable first, and the delays that belong to the first.

    `log_mu` holds the mean and variance of ln μ at each of the scan's delays.
    """
    delays, density = scan
    depth = -2 * np.log(density)
    peaks: list[int] = []
    for peak in sorted(distinct_minima(depth, barrier=_VALLEY), key=lambda i: (depth[i], -i)):
        if np.all(np.abs(delays[peaks] - delays[peak]) > cadence):
            peaks.append(peak)
    peaks.sort()
    valleys = [i + int(np.argmax(depth[i:j])) for i, j in pairwise(peaks)]

    found = []
    for peak, start, stop in zip(peaks, [0, *valleys], [*valleys, delays.size - 1], strict=True):
        part = slice(start, stop + 1)
        mass, (means, variances) = density[part] * cell_widths(delays[part]), log_mu[:, part]
        mean = np.average(means, weights=mass)
        variance = np.average(variances + (means - mean) ** 2, weights=mass)
        below = (np.cumsum(mass) - mass / 2) / mass.sum()
        low, median, high = np.interp(_ONE_SIGMA, below, delays[part])
        # The median is steadier than the top of a jagged peak, unless it falls on a flank
        central = np.interp(median, delays, density) > 0.65 * density[peak]
        candidate = Candidate(
            delay=float(median if central else delays[peak]),
            delay_error=float(high - low) / 2,
            mu=float(np.exp(mean)),
            mu_error=float(np.exp(mean) * np.sqrt(variance)),
            probability=min(float(mass.sum()), 1.0),
        )
        # Rounded, so that of two mirror images the positive delay comes first
        found.append((round(mass.sum(), 3), delays[peak], candidate, (delays[start], delays[stop])))
    found.sort(key=lambda entry: entry[:2], reverse=True)
    listed = [entry[2] for entry in found if entry[0] >= min(_WORTH_LISTING, found[0][0])]
    return listed, found[0][3]
