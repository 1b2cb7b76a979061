"""Settings from which to start. They decide which peaks are found, and not what those weigh.

All numbers here are values of `u`, in σ of the priors.
"""

from itertools import product

import numpy as np

from lensutil.data import Array
from lensutil.fitting.model import noise
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.sampling.climbing import Mode, climb

_SOURCES = {
    "amplitude": [-0.5, 0, 0.5],
    "timescale": [-1, -0.5, 0, 0.5, 1.2],
    "roughness": [-1.2, 0, 1.2],
}
# What a wrong delay hardly changes. In monitoring, it bends the rest so far as to hide the truth
_ERRORS_AND_ROUGHNESS = ("roughness", "noise", "evenness", "sharing", "instrument")
_MICROLENSING = (
    {"microlensing": 0.0},
    {"microlensing": 0.9},
    {"microlensing": 1.2, "microlensing_time": -1.0, "correlated": 1.0},
)
_LARGE_SHARED_ERROR = {"roughness": 0.0, "amplitude": -1.0, "sharing": 2.5}
_SLOWER_SOURCE = {"timescale": 0.5, "amplitude": -0.5, "microlensing": 0.0}
# Where the two peaks of a source with several timescales usually lie, in unlensed gamma-ray curves
_FAST_FLARES = {
    "amplitude": 0.1,
    "timescale": -0.9,
    "middle_amplitude": 0.3,
    "middle_timescale": 0.3,
}
_FAST_OUTBURSTS = {
    "amplitude": -0.7,
    "timescale": 0.3,
    "middle_amplitude": 0.7,
    "middle_timescale": -2.3,
}
_FAST_OUTBURSTS_BELOW = -1.2  # of their timescale: between the two peaks
_ECHOES = (-0.7, 0.4, 1.6)  # in a total alone: strong, middling, and almost none
_JITTERY = 1.5  # scatter from point to point, in stated errors, that needs another explanation


def without_delay(model: Model) -> list[Mode]:
    """The modes for images that vary together, from the best of a coarse grid of sources."""
    doubting = variants(model, np.zeros(model.size))[2]
    sources = [dict(zip(_SOURCES, values, strict=True)) for values in product(*_SOURCES.values())]
    tried = np.array([model.unknowns.changed(doubting, **source) for source in sources])
    delays = np.zeros(model.data.images - 1)
    best = tried[np.argmax(model.log_posterior(tried, delays[None]))]
    return both_readings(model, climb(model, best, delays))


def both_readings(model: Model, mode: Mode) -> list[Mode]:
    """The mode, and any with the other reading of a total's jitter. The better comes first.

    Two parts of a model can each explain the changes from point to point. Each gives its own peak.
    """
    if "middle_timescale" in model.unknowns:
        start = _other_fast_part(model, mode.u)
    elif model.data.monitored or _noise_for_jitter(model, 0) == -np.inf:
        return [mode]
    else:
        start = _noise_for_source(model, mode.u)
    other = climb(model, start, mode.delays, mode)
    if other is mode:
        return [mode]
    return sorted([mode, other], key=lambda one: -one.log_evidence)


def _other_fast_part(model: Model, u: Array) -> Array:
    """A setting in which the flares and the outbursts have changed roles."""
    unknowns = model.unknowns
    outbursts_are_fast = u[unknowns["middle_timescale"].start] < _FAST_OUTBURSTS_BELOW
    return unknowns.changed(u, **(_FAST_FLARES if outbursts_are_fast else _FAST_OUTBURSTS))


def _noise_for_source(model: Model, u: Array) -> Array:
    """A smooth source with understated errors in place of a rough one, or the reverse."""
    unknowns = model.unknowns
    noisy = _noise_for_jitter(model, 0)
    total_noise = unknowns["noise"].start
    blames_source = u[total_noise] < noisy / 2
    start = unknowns.changed(u, roughness=-1.0 if blames_source else 0.5)
    start[total_noise] = noisy if blames_source else 0.0
    if np.any(u[unknowns["timescale"]] < -1):  # a source so fast that it is the noise
        start = unknowns.changed(start, **_SLOWER_SOURCE)
    return start


def variants(model: Model, u: Array) -> Array:
    """`u`, and three settings that other delays may prefer. The solver takes four for one."""
    unknowns = model.unknowns
    if model.data.blended and not model.data.signed:
        return np.array([u, *(unknowns.changed(u, image=echo) for echo in _ECHOES)])
    # The errors that take up the misfit of a wrong delay
    misfit = unknowns["correlated"]
    if model.data.blended and not model.data.monitored:
        misfit = slice(unknowns["noise"].stop - 1, unknowns["noise"].stop)
    trusting = unknowns.changed(u, steady=np.clip(u[unknowns["steady"]], -0.5, 0.5))
    doubting = trusting.copy()
    trusting[misfit] = np.minimum(u[misfit] - 0.7, 0.3)
    doubting[misfit] = np.maximum(u[misfit] + 0.5, 1.2)
    lensing = u[unknowns["microlensing"]]
    other_lensing = unknowns.changed(
        trusting, microlensing=np.where(lensing < 1, lensing + 0.7, lensing - 1)
    )
    return np.array([u, trusting, doubting, other_lensing])


def first_guesses(model: Model, no_delay: Mode) -> Array:
    """Settings with which to look for peaks, in fours."""
    if not model.data.monitored:
        return variants(model, no_delay.u)
    unknowns = model.unknowns
    kept = {name: no_delay.u[unknowns[name]] for name in _ERRORS_AND_ROUGHNESS}
    plain = unknowns.changed(np.zeros(model.size), **kept)
    lensed = [unknowns.changed(plain, **lensing) for lensing in _MICROLENSING]
    guesses = [no_delay.u, *lensed]
    # With no delay, a large error that each night's images share passes for a fast source
    noisy = np.array([_noise_for_jitter(model, group) for group in range(model.data.dense.size)])
    if "sharing" in unknowns and kept["noise"][0] < noisy[0] - 1:
        changes = _LARGE_SHARED_ERROR | {"noise": np.maximum(noisy, 0)}
        if model.data.blended:  # such an error cancels in the ratios
            changes["sharing"] = 0.0
        guesses += [unknowns.changed(u, **changes) for u in (np.zeros(model.size), *lensed)]
    return np.array(guesses)


def _noise_for_jitter(model: Model, group: int) -> float:
    """The `u` of a group's extra noise that explains its jitter; −∞ if its errors do."""
    values = model.data.good(group).value
    if values.size < 5:
        return -np.inf
    # Fourth differences leave little of a smooth source, and 70 times the noise's variance
    jitter = np.sqrt(np.mean(np.diff(values, 4) ** 2) / 70) / model.data.noise_scale[group]
    if jitter < _JITTERY:
        return -np.inf
    return float(np.log(jitter / noise.EXTRA.median) / noise.EXTRA.width)
