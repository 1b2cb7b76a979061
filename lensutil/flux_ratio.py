"""Sect. 3.2, Eqs. 16 and 17: the flux ratio that a reconstruction predicts, and its error.

The compiled loops below hold it against the measured ratios (Eq. 18), summing the recursion in
closed form (Eqs. 9 and 13). A is the brighter image here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.support.jit import compiled, inlined

MAX_STEPS = 256  # beyond this many delays back, the initial guess stands in
NEGLIGIBLE = 1e-7  # a weight 1/μᵏ below this ends the sum


class Observations(NamedTuple):
    """Data sets that share their sampling; one row each."""

    time: Array
    flux: Array  # S(t), its mean removed
    variance: Array  # of the interpolated S, tabulated across each interval between points
    ratio_time: Array
    ratio: Array
    ratio_variance: Array
    mean_flux: Array
    mean_flux_variance: float
    windows: Array
    window_variance: Array  # σ_S² within windows of those lengths


@compiled
def ratio_terms(total: Any, b: Any, mean_flux: float, mu: float) -> tuple[Any, Any, Any, Any]:
    """Eq. 16, and the factors of σ²[⟨S⟩], σ²[S] and σ²[S_B] in Eq. 17."""
    share = 1 / (1 + mu)
    a = total - b
    inverse = 1 / (mean_flux * share + b)
    ratio = (mean_flux * mu * share + a) * inverse
    per_mean = ((mu * b - a) * share * inverse**2) ** 2
    return ratio, per_mean, inverse**2, ((mean_flux + total) * inverse**2) ** 2


@compiled
def _trace(data: Observations, delay: float, index: Array, work: Array, length: Array) -> None:
    """Interpolation weights (work[0]) and variances (work[1]) at t_i, t_i − Δt, t_i − 2Δt, …"""
    time, table = data.time, data.variance
    slack = 1e-9 * (time[-1] - time[0])
    cells, density = table.shape[1] - 1, (time.size - 1) / (time[-1] - time[0])
    for i in range(data.ratio_time.size):
        k = 0
        while k < MAX_STEPS:
            t = data.ratio_time[i] - k * delay
            if t < time[0] - slack or t > time[-1] + slack:
                break
            j = min(int((t - time[0]) * density), time.size - 2)  # right for even sampling
            if not time[j] <= t <= time[j + 1]:
                j = min(max(np.searchsorted(time, t) - 1, 0), time.size - 2)
            weight = min(max((t - time[j]) / (time[j + 1] - time[j]), 0.0), 1.0)
            cell = min(int(weight * cells), cells - 1)
            rise = table[j, cell + 1] - table[j, cell]
            index[i, k] = j
            work[0, i, k] = weight
            work[1, i, k] = table[j, cell] + (weight * cells - cell) * rise
            k += 1
        length[i] = k


@compiled
def _gather(
    data: Observations, row: int, delay: float, index: Array, work: Array, length: Array
) -> float:
    """Fill work[2] with one data set's fluxes at the traced times; return σ_S² over one delay."""
    for i in range(length.size):
        for k in range(length[i]):
            left = data.flux[row, index[i, k]]
            work[2, i, k] = left + work[0, i, k] * (data.flux[row, index[i, k] + 1] - left)
    windows, variance = data.windows, data.window_variance
    j = min(max(int(np.searchsorted(windows, abs(delay))) - 1, 0), windows.size - 2)
    weight = min(max((abs(delay) - windows[j]) / (windows[j + 1] - windows[j]), 0.0), 1.0)
    return variance[row, j] + weight * (variance[row, j + 1] - variance[row, j])


@inlined
def _chi2(
    data: Observations, row: int, work: Array, length: Array, dispersion: float, mu: float
) -> float:
    chi2, shrink = 0.0, -1 / mu
    for i in range(length.size):
        b, b_variance, weight = 0.0, 0.0, 1.0
        for k in range(1, length[i]):
            weight *= shrink
            b -= weight * work[2, i, k]
            b_variance += weight * weight * work[1, i, k]
            if abs(weight) < NEGLIGIBLE:
                break
        b_variance += weight * weight * dispersion / (1 + mu * mu)
        ratio, per_mean, per_total, per_b = ratio_terms(work[2, i, 0], b, data.mean_flux[row], mu)
        variance = per_mean * data.mean_flux_variance + per_total * work[1, i, 0]
        variance += per_b * b_variance + data.ratio_variance[row, i]
        chi2 += (ratio - data.ratio[row, i]) ** 2 / variance
    return chi2


@compiled
def _best_mu(
    data: Observations, row: int, work: Array, length: Array, dispersion: float
) -> tuple[float, float]:
    """χ² and μ ≥ 1 at the minimum next to the mean ratio, by damped Newton steps."""
    mu = 0.0
    for i in range(length.size):
        mu += data.ratio[row, i] / length.size
    mu = max(mu, 1.0)
    chi2 = _chi2(data, row, work, length, dispersion, mu)
    for _ in range(40):
        h = 1e-3 * mu
        above = _chi2(data, row, work, length, dispersion, mu + h)
        below = _chi2(data, row, work, length, dispersion, mu - h)
        slope, curvature = (above - below) / (2 * h), (above + below - 2 * chi2) / h**2
        step = -slope / curvature if curvature > 0 else -math.copysign(mu, slope)
        step = max(min(step, 0.1 * mu), -0.1 * mu, 1 - mu)
        trial = _chi2(data, row, work, length, dispersion, mu + step)
        while not trial <= chi2 and abs(step) > 1e-6:
            step /= 4
            trial = _chi2(data, row, work, length, dispersion, mu + step)
        if not trial < chi2:
            break
        mu, chi2 = mu + step, trial
        if abs(step) < 4 * h:
            break
    return chi2, mu


@compiled
def _workspace(data: Observations) -> tuple[Array, Array, Array]:
    n = data.ratio_time.size
    return np.empty((n, MAX_STEPS), np.uint32), np.empty((3, n, MAX_STEPS)), np.empty(n, np.int64)


@compiled
def chi2_profile(data: Observations, delays: Array) -> Array:
    """χ² minimized over μ, and that μ: shape (2, data sets, delays)."""
    index, work, length = _workspace(data)
    out = np.empty((2, data.flux.shape[0], delays.size))
    for d in range(delays.size):
        _trace(data, delays[d], index, work, length)  # once for the whole ensemble
        for row in range(data.flux.shape[0]):
            dispersion = _gather(data, row, delays[d], index, work, length)
            out[0, row, d], out[1, row, d] = _best_mu(data, row, work, length, dispersion)
    return out


@compiled
def chi2_pairs(data: Observations, rows: Array, delays: Array) -> Array:
    """The same for data set rows[n] at delays[n]: shape (2, pairs). Sorted delays are faster."""
    index, work, length = _workspace(data)
    out = np.empty((2, rows.size))
    for n in range(rows.size):
        if n == 0 or delays[n] != delays[n - 1]:
            _trace(data, delays[n], index, work, length)
        dispersion = _gather(data, rows[n], delays[n], index, work, length)
        out[0, n], out[1, n] = _best_mu(data, rows[n], work, length, dispersion)
    return out


@compiled
def chi2_surface(data: Observations, delays: Array, mus: Array) -> Array:
    """χ² on a grid: shape (data sets, μ, delays)."""
    index, work, length = _workspace(data)
    out = np.empty((data.flux.shape[0], mus.size, delays.size))
    for d in range(delays.size):
        _trace(data, delays[d], index, work, length)
        for row in range(data.flux.shape[0]):
            dispersion = _gather(data, row, delays[d], index, work, length)
            for m in range(mus.size):
                out[row, m, d] = _chi2(data, row, work, length, dispersion, mus[m])
    return out
