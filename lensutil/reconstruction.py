"""Sect. 3.1, Eqs. 7-14: the two images' curves from their sum, for a trial delay and μ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lensutil import flux_ratio
from lensutil.data import Array, Covariance, InputError, LightCurve
from lensutil.interpolation import estimate_covariance, interpolate, merge_simultaneous
from lensutil.simulation import Campaign, known_covariance


@dataclass(frozen=True)
class Reconstruction:
    """Fluxes of A and B, means included, and their ratio, with 1σ errors."""

    time: Array
    a: Array
    b: Array
    a_error: Array
    b_error: Array
    ratio: Array
    ratio_terms: Array  # Eq. 17's variances from the mean flux, the total and the fainter image
    s1: Array  # A and B without their shares of the mean flux: the paper's S_1R and S_2R
    s2: Array

    @property
    def ratio_error(self) -> Array:
        """Eq. 17."""
        return np.sqrt(self.ratio_terms.sum(axis=0))


def reconstruct(
    curve: LightCurve,
    delay: float,
    mu: float,
    time: ArrayLike | None = None,
    *,
    covariance: Covariance | None = None,
    constant_flux: float = 0.0,
    constant_flux_error: float = 0.0,
) -> Reconstruction:
    """S_A(t) = S(t) − S_B(t) and S_B(t) = S_A(t − Δt)/μ, applied in turn (Eqs. 7 and 8).

    If the fainter image leads, the steps run from the end of the campaign backwards.
    `covariance` sets the interpolation error; by default it is estimated from the curve.
    """
    curve = merge_simultaneous(curve)
    at = curve.time if time is None else np.atleast_1d(np.asarray(time, dtype=float))
    if not (np.isfinite([delay, mu]).all() and mu > 0):
        raise InputError(f"The delay must be finite and mu positive, not {delay:g} and {mu:g}.")
    if not _monitored(curve, at).all():
        raise InputError("The images can be reconstructed inside the monitored period only.")
    covariance = covariance or estimate_covariance(curve)
    swapped = mu < 1
    delay, mu = (-delay, 1 / mu) if swapped else (delay, mu)

    windows, variances = window_variance(curve.time, curve.flux[None], curve.cadence)
    guess_variance = np.interp(abs(delay), windows, variances[0]) / (1 + mu**2)
    b, b_variance = np.zeros(at.size), np.full(at.size, guess_variance)
    for k in range(flux_ratio.MAX_STEPS - 1, 0, -1):
        if k * abs(delay) > 1.001 * curve.span:
            continue
        inside = _monitored(curve, at - k * delay)
        flux, variance = interpolate(curve, at[inside] - k * delay, covariance)
        a = flux - curve.flux.mean() - b[inside]  # Eq. 7
        b[inside] = a / mu  # Eq. 8
        b_variance[inside] = (b_variance[inside] + variance) / mu**2  # Eqs. 11 and 12

    flux, variance = interpolate(curve, at, covariance)
    total, mean_flux = flux - curve.flux.mean(), curve.flux.mean() - constant_flux
    ratio, per_mean, per_total, per_b = flux_ratio.ratio_terms(total, b, mean_flux, float(mu))
    terms = np.array([per_mean * constant_flux_error**2, per_total * variance, per_b * b_variance])
    bright, faint = mean_flux * mu / (1 + mu) + total - b, mean_flux / (1 + mu) + b
    bright_error, faint_error = np.sqrt(b_variance + variance), np.sqrt(b_variance)
    if swapped:
        terms /= ratio**4
        return Reconstruction(
            at, faint, bright, faint_error, bright_error, 1 / ratio, terms, b, total - b
        )
    return Reconstruction(at, bright, faint, bright_error, faint_error, ratio, terms, total - b, b)


def reconstruct_campaign(campaign: Campaign, delay: float | None = None) -> Reconstruction:
    """For a simulation, with its true μ and covariance; by default with its true delay too."""
    p = campaign.parameters
    return reconstruct(
        campaign.curve,
        p.delay if delay is None else delay,
        p.mu,
        covariance=known_covariance(p),
        constant_flux=campaign.constant_flux,
        constant_flux_error=campaign.constant_flux_error,
    )


def window_variance(time: Array, flux: Array, cadence: float) -> tuple[Array, Array]:
    """Window lengths, and for each curve the σ_S² that sets the initial guess's error.

    The footnote of Sect. 3.1 takes the variance within a window one delay long. But the guess is
    the campaign's mean, from which a slow source's first (or last) window is offset as a whole,
    so that offset is added. For a fast source the sum is the variance of the whole curve.
    """
    windows = np.geomspace(2 * cadence, max(time[-1] - time[0], 3 * cadence), 16)
    centred = np.pad(flux - flux.mean(axis=1, keepdims=True), ((0, 0), (1, 0)))
    sums, squares = np.cumsum(centred, axis=1), np.cumsum(centred**2, axis=1)
    variances = []
    for window in windows * (1 + 1e-9):
        # Centred on each point, which treats both directions of time alike
        start = np.searchsorted(time, np.minimum(time - window / 2, time[-1] - window))
        stop = np.searchsorted(time, np.maximum(time + window / 2, time[0] + window), "right")
        scatter = squares[:, stop] - squares[:, start]
        means = (sums[:, stop] - sums[:, start]) / (stop - start)
        scatter -= means**2 * (stop - start)
        offset = np.maximum(means[:, 0] ** 2, means[:, -1] ** 2)
        variances.append(scatter.sum(axis=1) / np.sum(stop - start) + offset)
    return windows, np.ascontiguousarray(np.transpose(variances))


def _monitored(curve: LightCurve, time: Array) -> Array:
    slack = 1e-9 * curve.span
    return (time >= curve.time[0] - slack) & (time <= curve.time[-1] + slack)
