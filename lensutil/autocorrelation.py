"""Sect. 2, Eqs. 2-4: the autocorrelation method, which looks for the echo in the total curve."""

import numpy as np

from lensutil import sources
from lensutil.data import Array
from lensutil.parameters import Parameters


def source_correlation(p: Parameters, lag: Array) -> Array:
    """C_in(τ) of the unlensed source; Eq. 5 for the paper's spectrum."""
    return sources.correlation(p.spectrum, np.asarray(lag) / p.tau_var)


def lensed_correlation(p: Parameters, lag: Array) -> Array:
    """Eq. 3: C(τ) = [C_in(τ) + μ/(μ² + 1)·(C_in(τ − Δt) + C_in(τ + Δt))] / α."""
    weight = p.mu / (p.mu**2 + 1)
    echoes = source_correlation(p, lag - p.delay) + source_correlation(p, lag + p.delay)
    alpha = 1 + 2 * weight * source_correlation(p, np.array(p.delay))
    return (source_correlation(p, lag) + weight * echoes) / alpha


def lensed_power(p: Parameters, frequency: Array) -> Array:
    """Eq. 4: P(ω) ∝ P_in(ω)·[1 + 1/μ² + (2/μ)·cos(ω·Δt)]."""
    ripple = 1 + 1 / p.mu**2 + 2 / p.mu * np.cos(frequency * p.delay)
    return sources.power(p.spectrum, frequency * p.tau_var) * ripple


def measure(
    time: Array, flux: Array, step: float, max_lag: float, taper: bool = True
) -> tuple[Array, Array]:
    """Lags 0, step, 2·step, … and C(τ) there, for one curve or a stack of them.

    Each pair of points is shared between the two nearest lags, so any sampling will do; a lag
    without pairs is NaN. On even sampling, `taper` divides each sum by N and not by N − k,
    which damps the noisy long lags.
    """
    lags = step * np.arange(int(max_lag / step + 1e-9) + 1)
    centred = flux - flux.mean(axis=-1, keepdims=True)
    sums, pairs = np.zeros((*flux.shape[:-1], lags.size)), np.zeros(lags.size)
    for offset in range(1, time.size):
        position = np.round((time[offset:] - time[:-offset]) / step, 9)
        if position.min() >= lags.size:
            break
        near = slice(int(position.min()), int(position.max()) + 2)  # the lags that take a share
        weights = np.maximum(1 - np.abs(position[:, None] - lags[near] / step), 0)
        sums[..., near] += (centred[..., offset:] * centred[..., :-offset]) @ weights
        pairs[near] += weights.sum(axis=0)
    correlation = sums / np.where(pairs > 1e-6, pairs, np.nan) / centred.var(axis=-1)[..., None]
    correlation[..., 0] = 1
    if taper:
        correlation *= 1 - lags / (time[-1] - time[0] + step)
    return lags, correlation


def maxima(correlation: Array) -> Array:
    """True at each local maximum along the last axis, the ends excepted."""
    inner = correlation[..., 1:-1]
    found = np.zeros(correlation.shape, dtype=bool)
    found[..., 1:-1] = (inner > correlation[..., :-2]) & (inner >= correlation[..., 2:])
    return found


def echo_is_highest(lags: Array, correlation: Array, delay: float) -> Array:
    """Whether the maximum nearest to |delay| is the highest of all: the event that P counts."""
    peaks = maxima(correlation)
    nearest = np.argmin(np.where(peaks, np.abs(lags - abs(delay)), np.inf), axis=-1)
    highest = np.argmax(np.where(peaks, correlation, -np.inf), axis=-1)
    return (nearest == highest) & peaks.any(axis=-1)
