"""Rows of which any one may be an outlier.

The filter treats them as probes. They are measured here, all at once, so that the likelihood can
be summed over which of them is wild, if any is.
"""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting.solver.lanes import WIDTH, get, log, put, splat
from lensutil.fitting.solver.records import Solution
from lensutil.fitting.solver.system import by_setting
from lensutil.support.jit import inner_loop


class Measured(NamedTuple):
    """Given all rows. The last two axes are the settings and the trials."""

    log_likelihood: Array
    mean: Array  # of each further probe
    variance: Array
    log_odds_wild: Array  # of each doubtful row, against none being wild


def measure(solution: Solution, wild_variance: Array, odds: float) -> Measured:
    """The first probes are the doubtful rows, and all probes form one band.

    A wild row has `wild_variance` added. Each has the prior `odds` against none being wild.
    """
    rows = wild_variance.size
    trials, groups, probes, _ = solution.mean.shape
    squares = np.empty((trials, groups, (probes + 1) ** 2, WIDTH))
    _sweep(solution, rows, squares)
    square = squares.reshape(trials, groups, probes + 1, probes + 1, WIDTH)
    diagonal = by_setting(squares[:, :, :: probes + 2])
    last_column = by_setting(square[:, :, :, -1])
    precision, variance = diagonal[:rows], diagonal[rows:-1]
    pull, mean = last_column[:rows], last_column[rows:-1]

    # Adding variance to one row is an update of rank one (Sherman and Morrison)
    wild = wild_variance[:, None, None]
    softening = 1 + wild * precision
    step = pull * wild / softening
    log_odds = np.log(odds) + 0.5 * (pull * step - np.log(softening))
    log_total = np.logaddexp.reduce(log_odds, axis=0, initial=0)
    step *= np.exp(log_odds - log_total)
    for probe in range(probes - rows):
        mean[probe] += np.sum(step * by_setting(square[:, :, :rows, rows + probe]), axis=0)
    log_likelihood = by_setting(solution.log_likelihood)[0] + log_total
    return Measured(log_likelihood, mean, variance, log_odds)


@inner_loop
def _sweep(solution: Solution, rows: int, squares: Array) -> None:
    """Gauss–Jordan elimination of the first `rows` probes, which adds to the likelihood.

    A square is the probes' covariance, bordered by their means. The rows' part turns into its
    inverse, and the other probes' part into their moments given the rows.
    """
    probes = solution.mean.shape[2]
    size = probes + 1
    for trial in range(squares.shape[0]):
        for group in range(squares.shape[1]):
            square = squares[trial, group]
            means, banded = solution.mean[trial, group], solution.covariance[trial, group]
            put(square, size * size - 1, splat(0.0))
            for i in range(probes):
                put(square, i * size + probes, get(means, i))
                put(square, probes * size + i, get(means, i))
                for j in range(probes):
                    put(square, i * size + j, get(banded, max(i, j) * probes + min(i, j)))

            log_determinant = splat(0.0)
            for pivot in range(rows):
                row = pivot * size
                log_determinant += log(get(square, row + pivot))
                inverse = 1.0 / get(square, row + pivot)
                put(square, row + pivot, splat(1.0))
                for j in range(size):
                    put(square, row + j, inverse * get(square, row + j))
                for other in range(0, size * size, size):
                    if other != row:
                        factor = get(square, other + pivot)
                        put(square, other + pivot, splat(0.0))
                        for j in range(size):
                            change = factor * get(square, row + j)
                            put(square, other + j, get(square, other + j) - change)
            total = solution.log_likelihood[trial, group]
            minus_chi2 = get(square, size * size - 1)
            put(total, 0, get(total, 0) + 0.5 * (minus_chi2 - log_determinant))
