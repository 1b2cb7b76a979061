"""Wild points, found without knowing the delay, so that no delay can choose its own outliers."""

import numpy as np
from scipy import ndimage

from lensutil.data import Array
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.model.prediction import Prediction
from lensutil.fitting.model.priors import Priors
from lensutil.fitting.model.rows import Rows
from lensutil.fitting.sampling.climbing import climb, without_delay
from lensutil.support import matern

SUSPECT, WILD = 3.0, 4.0  # σ from what the neighbours predict: set aside on trial, and for good
_MOST_WILD = 0.12  # of a series; more than this are noise, not outliers
_FEWEST_POINTS = 12
_WINDOW = 60  # rows on which a point is judged
_NEIGHBOURS = 9
_FAR = 6.0  # scatters from the median, for one of a few ratios
_BEYOND_SOURCE = 2.5  # and as many times the whole range of the total
_NO_DELAY = np.empty(0)


def cleaned(rows: Rows) -> tuple[Rows, float]:
    """The rows with their outliers' variance raised, and the first series' `_burstiness`."""
    dense, wild, burstiness = Priors(rows).dense, np.zeros(len(rows)), 1.0
    for index, series in enumerate(rows.series):
        own = rows["series"] == index
        if not dense[series.group]:
            totals = rows["value"][(rows["series"] == 0) & (wild == 0)]
            wild[own] = _far_from_median(rows["value"][own], rows["error"][own], np.ptp(totals))
        elif own.sum() >= _FEWEST_POINTS:
            model, u = _without_outliers(rows.alone(index))
            wild[own] = model.rows["wild"] * (rows["error"][own] / model.rows["error"]) ** 2
            burstiness = burstiness if index else _burstiness(model, u, rows["value"][own])
    return rows.changed(wild=wild), burstiness


def _without_outliers(rows: Rows) -> tuple[Model, Array]:
    """Outliers make a curve look rough, which hides them: so set the spikes aside, then fit."""
    value, error = rows["value"], rows["error"]
    spike = value - ndimage.median_filter(value, 5, mode="mirror")
    size = np.abs(spike) / np.maximum(
        error, error / np.median(error) * np.median(np.abs(np.diff(value)))
    )
    suspect = (size > 2.0) & (size > np.quantile(size, 1 - _MOST_WILD / 2))
    model = Model(rows.changed(wild=suspect * (10 * spike) ** 2))
    mode = without_delay(model)[0]
    for limit in (SUSPECT, WILD, WILD):
        wild = _outliers(model, mode.u, limit)
        same = np.array_equal(wild > 0, model.rows["wild"] > 0)
        model = Model(rows.changed(wild=wild))
        if same and not wild.any():
            break
        if not same:
            mode = climb(model, mode.u, _NO_DELAY, mode)
    return model, mode.u


def lone_pulls(off: Array, variance: Array) -> Array:
    """Deviations in σ, less where the neighbours deviate too: a flare is no outlier."""
    pull = np.abs(off) / np.sqrt(variance)
    return pull / np.maximum(ndimage.median_filter(pull, _NEIGHBOURS, mode="mirror"), 1)


def _outliers(model: Model, u: Array, limit: float) -> Array:
    """The variance to add to each row. An outlier spoils its neighbours: the worst goes first."""
    rows = model.rows
    for _ in range(4):
        residuals = Prediction(model, u, _NO_DELAY, _WINDOW).residuals()
        wild, pull = rows["wild"], lone_pulls(residuals.left_out, residuals.variance)
        fresh = np.where(wild > 0, 0, pull)
        worst = fresh == ndimage.maximum_filter(fresh, 7, mode="constant")
        chosen = (pull > max(limit, np.quantile(pull, 1 - _MOST_WILD))) & (worst | (wild > 0))
        rows = rows.changed(wild=chosen * (3 * residuals.left_out) ** 2)
        if np.array_equal(chosen, wild > 0):
            break
        model = Model(rows)
    return rows["wild"]


def _far_from_median(value: Array, error: Array, total_range: float) -> Array:
    """Of a few ratios, those that no variation of the source could explain."""
    off = value - np.median(value)
    scatter = np.maximum(1.48 * np.median(np.abs(off)), error)
    far = np.abs(off) > np.maximum(_FAR * scatter, _BEYOND_SOURCE * total_range)
    return far * (value.size > 3) * (10 * off) ** 2


def _burstiness(model: Model, u: Array, value: Array) -> float:
    """1 for a Gaussian process; 1/φ if the changes crowd into a share φ of the time.

    Such a curve holds fewer independent facts than a Gaussian likelihood believes, so the log
    likelihood is divided by this number.
    """
    rows, terms = model.rows, model.terms(u[None], np.zeros((1, 1)))[0]
    good = rows["wild"] == 0
    time, noise, instrument = rows["time"][good], terms.variance[good, 0], rows["instrument"][good]
    alike = matern.correlation(np.diff(time) * terms.rates[0], terms.shape)
    expected = 2 * terms.amplitude[0] ** 2 * (1 - alike) + noise[1:] + noise[:-1]
    steps = (np.abs(np.diff(value[good])) / np.sqrt(expected))[np.diff(instrument) == 0]
    if not steps.any():
        return 1.0
    chance = 1 / np.sqrt(steps.size)  # about twice the scatter that a Gaussian curve shows
    return float(max(2 / np.pi * np.mean(steps**2) / np.mean(steps) ** 2 - chance, 1))
