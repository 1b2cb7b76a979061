"""Sect. 3.1: linear interpolation of a light curve, and the error that it adds to Eqs. 11-14."""

import numpy as np
import scipy  # loads scipy.optimize on first use, which most notebooks never make

from lensutil.data import Array, Covariance, LightCurve
from lensutil.support import matern

_TABLE_CELLS = 64


def interpolate(curve: LightCurve, time: Array, covariance: Covariance) -> tuple[Array, Array]:
    """The flux at `time`, and its variance: measurement noise plus interpolation error."""
    left = np.clip(np.searchsorted(curve.time, time) - 1, 0, len(curve) - 2)
    gap = curve.time[left + 1] - curve.time[left]
    weight = np.clip((time - curve.time[left]) / gap, 0, 1)
    flux = (1 - weight) * curve.flux[left] + weight * curve.flux[left + 1]
    return flux, _variance(gap, weight, curve.error[left], curve.error[left + 1], covariance)


def variance_table(time: Array, error: Array, covariance: Covariance) -> Array:
    """The same variance at evenly spaced places across each interval between two points."""
    weight = np.linspace(0, 1, _TABLE_CELLS + 1)
    return _variance(np.diff(time)[:, None], weight, error[:-1, None], error[1:, None], covariance)


def _variance(gap: Array, w: Array, left: Array, right: Array, covariance: Covariance) -> Array:
    """Var[(1 − w)·S_left + w·S_right − S(t)]: it vanishes at the points and grows in a gap."""
    curvature = (1 + (1 - w) ** 2 + w**2) * covariance(np.zeros(1))
    curvature = curvature + 2 * w * (1 - w) * covariance(gap)
    curvature -= 2 * (1 - w) * covariance(w * gap) + 2 * w * covariance((1 - w) * gap)
    return ((1 - w) * left) ** 2 + (w * right) ** 2 + np.maximum(curvature, 0)


def merge_simultaneous(curve: LightCurve) -> LightCurve:
    """Replace points that share a time by their weighted mean, so that a line joins them all."""
    time, group = np.unique(curve.time, return_inverse=True)
    if time.size == len(curve):
        return curve
    weight = np.bincount(group, curve.error**-2)
    return LightCurve(time, np.bincount(group, curve.flux / curve.error**2) / weight, weight**-0.5)


def estimate_covariance(curve: LightCurve) -> Covariance:
    """The Matérn covariance under which the curve is most likely, after Press et al. (1992)."""
    unit = max(curve.flux.std(), np.median(curve.error))
    flux, noise = (curve.flux - curve.flux.mean()) / unit, (curve.error / unit) ** 2
    time = (curve.time - curve.time[0]) / curve.cadence

    def misfit(x: Array) -> float:
        shape, width = matern.blend(x[2])
        scaled = time * width / np.exp(x[1])
        return min(matern.misfit(scaled, flux, noise, np.exp(2 * x[0]) * shape), 1e30)

    bounds = [(-5, 3), (-2, np.log(3 * time[-1])), (0, 1)]
    starts = ([0, 0, 0.1], [0, np.log(time[-1] / 5), 0.8])
    fits = [
        scipy.optimize.minimize(misfit, x, bounds=bounds, jac="3-point", tol=1e-10) for x in starts
    ]
    log_amplitude, log_timescale, roughness = min(fits, key=lambda fit: fit.fun).x
    variance, timescale = (unit * np.exp(log_amplitude)) ** 2, curve.cadence * np.exp(log_timescale)
    shape, width = matern.blend(roughness)
    return lambda lag: variance * matern.correlation(lag * width / timescale, shape)
