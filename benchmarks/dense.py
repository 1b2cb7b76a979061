"""The fitter's likelihood by plain linear algebra. Tests and benchmarks hold the solver against it.

It takes from a process only where it enters the rows, its sizes, and its correlation k(τ). It
shares no code with the solver, and never reads a state-space form.
"""

from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy import special

from lensutil.data import Array
from lensutil.fitting.model.likelihood import OUTLIER_ODDS, Model
from lensutil.fitting.model.processes.base import Process, Trial
from lensutil.fitting.model.rows import Rows

# Gauss–Legendre on (0, 1). Ten nodes are exact to 1e-9 for a decay by e⁻¹⁰ within one bin
_NODES, _WEIGHTS = special.roots_sh_legendre(10)
_HUGE = 1e300


class Dense:
    """One model's likelihood. Setting `u[i]` goes with `delays[i]`, as in a sampler's walkers."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.parts = [Covariance(process, model.data.rows) for process in model.processes]

    def covariance(self, trial: Trial) -> Array:
        """Of the rows, if none of the doubtful ones is wild: (settings, rows, rows)."""
        noise = self.model.independent_variance(trial)
        total = np.zeros((len(noise), *noise.shape))
        total[np.diag_indices(len(noise))] = noise
        for part in self.parts:
            part.add_to(total, trial)
        return np.ascontiguousarray(total.transpose(2, 0, 1))

    def log_likelihoods(self, trial: Trial) -> Array:
        """With no wild row, and then with each doubtful row wild, times the odds of that."""
        covariance = self.covariance(trial)
        value = trial.lens.value.T
        found = [log_gaussian(value, covariance)]
        for row in np.flatnonzero(self.model.wild_variance):
            widened = covariance.copy()
            widened[:, row, row] += self.model.wild_variance[row]
            found.append(np.log(OUTLIER_ODDS) + log_gaussian(value, widened))
        return np.array(found)

    def log_likelihood(self, u: Array, delays: Array) -> Array:
        """What `Model.evaluate` gives for each of these pairs."""
        trial = self.model.trial(u, delays)
        summed = np.logaddexp.reduce(self.log_likelihoods(trial), axis=0)
        log_jacobian = np.log(trial.lens.stretch).sum(axis=0)
        return (summed + log_jacobian) / self.model.temperature


class Covariance:
    """What one process adds to the covariance of some rows."""

    def __init__(self, process: Process, rows: Rows) -> None:
        self.process = process
        self.loadings = process.loadings(rows)
        self.entered = [np.flatnonzero(loading.weight) for loading in self.loadings]
        times = [rows.time if one.time is None else one.time for one in self.loadings]
        # Only the source is averaged over the bins
        widths = rows.bin_width if process.delayed else np.zeros(len(rows))
        self.lags: dict[tuple[int, int], Lags] = {}
        for i, j in combinations_with_replacement(range(len(self.loadings)), 2):
            if self.loadings[i].copy == self.loadings[j].copy:  # other copies are independent
                left, right = self.entered[i], self.entered[j]
                lag = times[i][left, None] - times[j][right]
                self.lags[i, j] = Lags(lag, widths[left, None], widths[right])

    def add_to(self, total: Array, trial: Trial) -> None:
        """`total` has the shape (rows, rows, settings)."""
        count = trial.settings.count
        signal = self.process.signal(trial)
        variance = np.broadcast_to(signal.variance, (count, count)).diagonal()
        factors, shifts = [], []
        for loading, entered in zip(self.loadings, self.entered, strict=True):
            size = signal.sizes[loading.size]
            size = size[entered] if size.ndim == 2 else size
            factors.append(loading.weight[entered, None] * size * np.sqrt(variance))
            shifts.append(trial.shifts[:, loading.queue] if self.process.delayed else 0.0)
        for (i, j), lags in self.lags.items():
            block = lags.correlation(self.process, trial, shifts[i] - shifts[j])
            block *= factors[i][:, None]
            block *= factors[j]
            total[np.ix_(self.entered[i], self.entered[j])] += block
            if i != j:
                total[np.ix_(self.entered[j], self.entered[i])] += block.swapaxes(0, 1)


class Lags:
    """A matrix of lags between bins. Evenly spaced rows have few distinct ones, each done once."""

    def __init__(self, lag: Array, width: Array, other_width: Array) -> None:
        columns = np.reshape(np.broadcast_arrays(lag, width, other_width), (3, lag.size))
        distinct, index = np.unique(columns, axis=1, return_inverse=True)
        self.lag, self.width, self.other_width = distinct[..., None]
        self.index = index.reshape(lag.shape)

    def correlation(self, process: Process, trial: Trial, shift: Array | float) -> Array:
        """At each lag less `shift`: (rows, other rows, settings)."""
        lag = self.lag - shift + np.zeros(trial.settings.count)
        if self.width.any():
            return mean_over_bins(process, trial, lag, self.width, self.other_width)[self.index]
        return process.correlation(lag, trial.settings)[self.index]


def mean_over_bins(process: Process, trial: Trial, lag: Array, width: Array, other: Array) -> Array:
    """The mean of k(τ) between two bins whose centres are `lag` apart.

    The offset between a moment in each bin has a trapezoid for its density. The quadrature is cut
    at the trapezoid's corners, and where τ is zero, since k may have a cusp there.
    """
    base = (width + other) / 2
    top = np.abs(width - other) / 2
    cusp = np.clip(-lag, -base, base)
    cuts = np.sort(np.broadcast_arrays(-base, -top, top, base, cusp), axis=0)
    mean = np.zeros(lag.shape)
    for start, stop in pairwise(cuts):
        offset = start + (stop - start) * _NODES[:, None, None]
        density = np.minimum(base - np.abs(offset), base - top) / (width * other)
        integrand = density * process.correlation(lag + offset, trial.settings)
        mean += (stop - start) * np.tensordot(_WEIGHTS, integrand, 1)
    return mean


def log_gaussian(value: Array, covariance: Array) -> Array:
    """ln of the density without its 2π, for each covariance of a stack.

    Bordered by the values, a covariance's Cholesky factor has the whitened values as its last row.
    """
    count, size, _ = covariance.shape
    bordered = np.full((count, size + 1, size + 1), _HUGE)
    bordered[:, :-1, :-1] = covariance
    bordered[:, -1, :-1] = bordered[:, :-1, -1] = value
    root = np.linalg.cholesky(bordered)
    whitened = root[:, -1, :-1]
    diagonal = root.diagonal(axis1=1, axis2=2)[:, :-1]
    return -0.5 * np.sum(whitened**2, axis=1) - np.log(diagonal).sum(axis=1)
