"""The best setting at fixed delays, and the Gaussian that approximates the posterior there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from lensutil.data import Array
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.model.prediction import Draw

_FIRST_WIDTH = 0.3  # of the prior's: a guess at the posterior's, where no similar mode is known
_MOST_RESTARTS = 3  # the widths at a poor start can mislead the optimizer
_FLAT = 0.25  # slope of ln posterior, per width, at which the top is reached
_NEARLY_FLAT = 0.6  # the same, once the widths have been measured again
_NUDGE = 1e-4  # widths, for a slope
_MOST_GROWTH = 3.0  # of a width in one measurement
_NARROWEST = 1e-4  # of the prior's width
_DISTINCT = 0.5  # two settings that differ by less in every unknown are one mode
_DIAGONAL = np.sqrt(0.5)  # a step along two axes is then one width long


@dataclass(frozen=True)
class Mode:
    """A peak in the settings."""

    model: Model
    u: Array
    delays: Array
    log_posterior: float
    covariance: Array

    @property
    def draw(self) -> Draw:
        """Its place."""
        return Draw(self.u, self.delays)

    @property
    def log_volume(self) -> float:
        """What Laplace's approximation adds to `log_posterior` to give the evidence."""
        return float(np.linalg.slogdet(self.covariance)[1] / 2)

    @property
    def log_evidence(self) -> float:
        """With the settings integrated out, at these delays."""
        return self.log_posterior + self.log_volume


def climb(
    model: Model, start: Array, delays: Array, like: Mode | None = None, floor: float = -np.inf
) -> Mode:
    """The mode next to `start`. The shape of a mode that is `like` it saves most of the steps.

    A climb that comes back to `like` itself ends there. A mode below `floor` is not worth
    measuring in full: it keeps that other's axes, with widths of its own.
    """
    surface = _Surface(model, delays)
    axes = np.linalg.cholesky(like.covariance).T if like else _FIRST_WIDTH * np.eye(model.size)
    u, axes = start, surface.rescaled(start, axes)

    def is_back(u: Array) -> bool:
        same_place = like and like.model is model and np.array_equal(like.delays, delays)
        return bool(like and same_place and np.abs(u - like.u).max() < _DISTINCT)

    for _ in range(_MOST_RESTARTS):
        u, top, slope = surface.ascend(u, axes, is_back)
        if like and is_back(u):
            return like
        old_widths = np.linalg.norm(axes, axis=1)
        axes = surface.rescaled(u, axes)
        if np.abs(slope * np.linalg.norm(axes, axis=1) / old_widths).max() < _NEARLY_FLAT:
            break
    covariance = axes.T @ axes if top < floor else surface.covariance(u, axes)
    return Mode(model, u, delays, top, covariance)


class _Surface:
    """ln posterior over the settings. `axes` are rows, each about one posterior width long."""

    def __init__(self, model: Model, delays: Array) -> None:
        self.model = model
        self.delays = delays[None]

    def at(self, u: Array) -> Array:
        return self.model.log_posterior(u, self.delays)[:, 0]

    def ascend(
        self, start: Array, axes: Array, stop: Callable[[Array], bool]
    ) -> tuple[Array, float, Array]:
        """The top, or the first setting at which to `stop`; its value; and the slopes there."""
        origin = np.zeros(len(axes))
        nudges = _NUDGE * np.vstack([origin, axes])

        def depth_and_slope(steps: Array) -> tuple[float, Array]:
            values = self.at(start + steps @ axes + nudges)
            return -values[0], (values[0] - values[1:]) / _NUDGE

        def check(steps: Array) -> None:
            if stop(start + steps @ axes):
                raise StopIteration

        options = {"gtol": _FLAT, "ftol": 0, "maxfun": 20 + origin.size, "maxcor": 20}
        best = optimize.minimize(
            depth_and_slope, origin, jac=True, method="L-BFGS-B", callback=check, options=options
        )
        return start + best.x @ axes, -float(best.fun), best.jac

    def curvature(self, u: Array, moves: Array) -> Array:
        """Along each move, measured over its whole length, which suits skewed directions too."""
        values = self.at(np.vstack([u, u + moves, u - moves]))
        both_sides = values[1:].reshape(2, -1).sum(axis=0)
        return np.minimum(2 * values[0] - both_sides, _NARROWEST**-2)

    def rescaled(self, u: Array, axes: Array) -> Array:
        """The axes with their lengths measured anew."""
        least = np.maximum(np.sum(axes**2, axis=1), _MOST_GROWTH**-2)  # the prior's own curvature
        return axes / np.sqrt(np.maximum(self.curvature(u, axes), least))[:, None]

    def covariance(self, u: Array, axes: Array) -> Array:
        """The inverse of the curvature."""
        size = len(axes)
        i, j = np.triu_indices(size, 1)
        moves = np.vstack([axes, _DIAGONAL * axes, _DIAGONAL * (axes[i] + axes[j])])
        whole, short, across = np.split(self.curvature(u, moves), [size, 2 * size])
        curvature = np.diag(np.maximum(whole, 2 * short))
        curvature[i, j] = curvature[j, i] = across - short[i] - short[j]
        inverse = np.linalg.inv(axes)
        values, vectors = np.linalg.eigh(inverse @ curvature @ inverse.T)
        # No direction is wider than the prior. The product is free of the eigenvectors' signs
        return vectors / np.clip(values, 1, _NARROWEST**-2) @ vectors.T
