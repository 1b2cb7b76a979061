"""The best settings at fixed delays, and the Gaussian that approximates their posterior."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import optimize

from lensutil.data import Array
from lensutil.fitting.model import priors
from lensutil.fitting.model.likelihood import Model

_FIRST_WIDTH, _RESTARTS = 0.3, 3


@dataclass(frozen=True)
class Mode:
    """A peak in the settings."""

    delays: Array
    u: Array
    height: float  # log (likelihood × prior) there
    covariance: Array

    @property
    def log_volume(self) -> float:
        """What Laplace's approximation adds to the height to give the evidence."""
        return float(np.linalg.slogdet(self.covariance)[1] / 2)

    @property
    def log_evidence(self) -> float:
        """With the settings integrated out, at these delays."""
        return self.height + self.log_volume


def climb(model: Model, start: Array, delays: Array | float, like: Mode | None = None) -> Mode:
    """The mode next to `start`. A similar mode's shape saves most of the steps."""
    at, size, u = np.reshape(delays, (1, -1)).astype(float), model.size, start
    axes = np.linalg.cholesky(like.covariance).T if like else _FIRST_WIDTH * np.eye(size)
    axes = _rescaled(model, u, at, axes)
    for _ in range(_RESTARTS):  # the widths at a poor start can mislead the optimizer
        u, height, slope = _ascend(model, u, at, axes)
        before, axes = axes, _rescaled(model, u, at, axes)
        if (
            np.abs(slope * np.linalg.norm(axes, axis=1) / np.linalg.norm(before, axis=1)).max()
            < 0.5
        ):
            break

    # Curvature over about one posterior width, which suits skewed directions too
    i, j = np.triu_indices(size, 1)
    falls = _falls(model, u, at, np.vstack([axes, 0.7 * (axes[i] + axes[j]), 0.7 * axes]))
    across, short = falls[size:-size], falls[-size:]
    curvature = np.diag(np.maximum(falls[:size], short / 0.7**2))
    curvature[i, j] = curvature[j, i] = (across - short[i] - short[j]) / (2 * 0.7**2)
    inverse = np.linalg.inv(axes)
    values, vectors = np.linalg.eigh(inverse @ curvature @ inverse.T)
    # No direction is wider than the prior. The product is free of the eigenvectors' signs.
    return Mode(at[0], u, height, vectors / np.clip(values, 1, 1e8) @ vectors.T)


def climb_both(
    model: Model, start: Array, delays: Array | float, like: Mode | None = None
) -> list[Mode]:
    """The mode next to `start`, and any with the other reading of the noise; the better first."""
    modes = [climb(model, start, delays, like)]
    if (other := _other_reading(model, modes[0].u)) is not None:
        second = climb(model, other, delays, modes[0])
        if np.abs(second.u - modes[0].u).max() > 0.5:
            modes.append(second)
    return sorted(modes, key=lambda mode: -mode.log_evidence)


def without_delay(model: Model) -> list[Mode]:
    """The modes for images that vary together, from the best of a coarse grid of sources."""
    sources = np.array(list(product([-0.5, 0, 0.5], [-1, -0.5, 0, 0.5, 1.2], [-1.2, 0, 1.2])))
    tried = np.tile(variants(model, np.zeros(model.size))[2], (len(sources), 1))
    for name, values in zip(("amplitude", "timescale", "roughness"), sources.T, strict=True):
        tried[:, model.priors.where[name]] = values[:, None]
    delays = np.zeros(model.images - 1)
    return climb_both(model, tried[np.argmax(model.heights(tried, delays[None]))], delays)


def variants(model: Model, u: Array) -> Array:
    """`u` and three settings that other delays may prefer. The solver takes four for one."""
    tried, where = np.tile(u, (4, 1)), model.priors.where
    doubt = where["correlated"]
    if model.priors.has_ratios and not model.rows.in_logs:
        doubt = slice(where["noise"].stop - 1, where["noise"].stop)
    tried[1::2, doubt] = np.minimum(u[doubt] - 0.7, 0.3)
    tried[1:, where["steady"]] = np.clip(u[where["steady"]], -0.5, 0.5)
    tried[2, doubt] = np.maximum(u[doubt] + 0.5, 1.2)
    tried[3, where["microlensing"]] += np.where(u[where["microlensing"]] < 1.0, 0.7, -1.0)
    return tried


def first_guesses(model: Model, no_delay: Mode) -> Array:
    """Settings with which to look for peaks.

    In logarithms, the best settings for no delay can bend so far that they hide the true peak.
    So plain ones, with little to much microlensing, are tried beside them.
    """
    if not model.rows.in_logs:
        return variants(model, no_delay.u)
    tried, where = np.tile(no_delay.u, (4, 1)), model.priors.where
    tried[1:] = 0
    for name in ("roughness", "noise", "evenness", "sharing", "instrument"):
        tried[1:, where[name]] = no_delay.u[where[name]]
    tried[1:, where["microlensing"]] = [[0.0], [0.9], [1.2]]
    tried[3, where["microlensing_time"]], tried[3, where["correlated"]] = -1.0, 1.0
    # With no delay, a large error that each night's images share passes for a fast source
    noisy = [_noise_for_jitter(model, group) for group in model.priors.group_order]
    if no_delay.u[where["sharing"]].size and no_delay.u[where["noise"].start] < noisy[0] - 1:
        other = tried.copy()
        other[0], other[:, where["roughness"]], other[:, where["amplitude"]] = 0, 0, -1
        other[:, where["noise"]] = np.maximum(noisy, 0)
        other[:, where["sharing"]] = 0 if model.rows.blended else 2.5
        return np.vstack([tried, other])
    return tried


def _noise_for_jitter(model: Model, group: int) -> float:
    """The setting of a curve's extra noise that explains its jitter; −∞ if its errors do."""
    rows, scale = model.rows, model.priors.noise_scale[group]
    flux = rows["value"][(rows.of_series("group") == group) & (rows["wild"] == 0)]
    if flux.size < 5 or (jitter := np.sqrt(np.mean(np.diff(flux, 4) ** 2) / 70)) < 1.5 * scale:
        return -np.inf
    return float(np.log(jitter / (priors.EXTRA_NOISE.median * scale)) / priors.EXTRA_NOISE.width)


def _other_reading(model: Model, u: Array) -> Array | None:
    """Settings that put a total curve's jitter down to noise if `u` blames the source, or back.

    A rough source and a smooth one with understated errors are two separate peaks. None if the
    stated errors already explain the jitter.
    """
    where, noisy = model.priors.where, _noise_for_jitter(model, 0)
    if (len(model.rows.series) > 1 and model.rows.in_logs) or noisy == -np.inf:
        return None
    other, noise = u.copy(), where["noise"].start
    other[where["roughness"]], other[noise] = (-1, noisy) if u[noise] < noisy / 2 else (0.5, 0)
    if u[where["timescale"]] < -1:  # a source so fast that it is the noise
        for name, value in ("timescale", 0.5), ("amplitude", -0.5), ("microlensing", 0.0):
            other[where[name]] = value
    return other


def _ascend(model: Model, start: Array, at: Array, axes: Array) -> tuple[Array, float, Array]:
    """The top, its height, and the slope that is left along each axis."""
    step, origin = 1e-4, np.zeros(model.size)
    nudges = step * np.vstack([origin, axes])

    def depth(x: Array) -> tuple[float, Array]:
        heights = model.heights(start + x @ axes + nudges, at)[:, 0]
        return -heights[0], (heights[0] - heights[1:]) / step

    options = {"gtol": 0.15, "ftol": 0, "maxfun": 20 + model.size, "maxcor": 20}
    best = optimize.minimize(depth, origin, jac=True, method="L-BFGS-B", options=options)
    return start + best.x @ axes, -float(best.fun), best.jac


def _falls(model: Model, u: Array, at: Array, moves: Array) -> Array:
    """How much lower it is on both sides together: the curvature along each move."""
    heights = model.heights(u + np.vstack([0 * u, moves, -moves]), at)[:, 0]
    return np.minimum(2 * heights[0] - heights[1:].reshape(2, -1).sum(axis=0), 1e8)


def _rescaled(model: Model, u: Array, at: Array, axes: Array) -> Array:
    """The axes, each about one posterior width long."""
    prior = np.sum(axes**2, axis=1)
    return axes / np.sqrt(np.maximum(_falls(model, u, at, axes), np.maximum(prior, 0.1)))[:, None]
