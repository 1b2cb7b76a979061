"""Peaks that only another setting shows.

A wrong delay bends the source's shape and the noise to suit itself. Under that setting the true
peak can look far lower than it is. One Newton step in the settings tells how far a point can rise.
"""

import numpy as np

from lensutil.data import Array
from lensutil.fitting.sampling.climbing import Mode
from lensutil.fitting.sampling.space import Peak

_NUDGE = 0.01  # widths, for a slope
_MOST_RISE = 16.0  # of ln posterior. A hopeless point has steep slopes, and promises far too much
_TRIED = 24  # of the points that promise the most, since a promise can be false
_STEPS = np.array([0.25, 0.5, 0.75, 1.0])  # of Newton's, which overshoots far from a mode


def lifted(mode: Mode, delays: Array) -> list[Peak]:
    """The most promising of these delays, each with a setting of its own."""
    if not len(delays):
        return []
    model = mode.model
    axes = np.linalg.cholesky(mode.covariance).T  # rows, each one width long
    values = model.log_posterior(np.vstack([mode.u, mode.u + _NUDGE * axes]), delays)
    slopes = (values[1:] - values[0]) / _NUDGE
    promised = values[0] + np.minimum(np.sum(slopes**2, axis=0) / 2, _MOST_RISE)
    peaks = []
    for point in np.argsort(-promised)[:_TRIED]:
        settings = mode.u + _STEPS[:, None] * (slopes[:, point] @ axes)
        heights = model.log_posterior(settings, delays[point, None])[:, 0]
        peaks.append(Peak(delays[point], settings[np.argmax(heights)], heights.max(), False))
    return peaks
