"""Gamma-ray curves with a known echo, or with none: Fermi's own, and simulated ones."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.observed import DATA
from lensutil import LightCurve, read_lightcurve
from lensutil.data import Array

DELAY_RANGE = (6.0, 50.0)
LENSES = {"PKS 1830-211": "4FGL+J1833.6-2103.json", "B0218+357": "4FGL+J0221.1+3556.json"}
BIN = 3.0  # days
_DELAYS, _MUS = (9, 45), (1, 3)
_STEPS_A_BIN = 30  # of a simulated source
_LEAST_SIGNIFICANCE = 2  # below it, Fermi gives an upper limit


class Case(NamedTuple):
    """A curve, and the delay of its echo; NaN if it has none."""

    curve: LightCurve
    delay: float


@cache
def unlensed() -> list[LightCurve]:
    """The 60 sources that are not known to be lensed."""
    return [read_lightcurve(path) for path in sorted((DATA / "fermi").glob("*.json.gz"))]


def with_echo(seed: int, index: int, whole_bins: bool = True, fresh_noise: bool = False) -> Case:
    """A real curve plus its own past, so that its noise is echoed too.

    With `fresh_noise`, as much noise again is added, which has no echo.
    """
    random = np.random.default_rng([seed, index])
    source = unlensed()[index % len(unlensed())]
    delay, mu = random.uniform(*_DELAYS), random.uniform(*_MUS)
    if whole_bins:
        delay = BIN * round(delay / BIN)
    number = np.rint((source.time - source.time[0]) / BIN).astype(int)
    flux, variance = np.full((2, number[-1] + 1), np.nan)
    flux[number], variance[number] = source.flux, source.error**2

    # A shifted bin overlaps two bins of the source
    bins, fraction = divmod(delay / BIN, 1)
    total, total_variance = flux.copy(), variance.copy()
    for shift, overlap in ((int(bins), 1 - fraction), (int(bins) + 1, fraction)):
        if overlap:
            total += overlap / mu * np.append(np.full(shift, np.nan), flux[:-shift])
            total_variance += (overlap / mu) ** 2 * np.append(np.zeros(shift), variance[:-shift])
    if fresh_noise:
        total += np.sqrt(total_variance) * random.standard_normal(total.size)
        total_variance *= 2
    kept = total > 0
    time = source.time[0] + BIN * np.flatnonzero(kept)
    return Case(LightCurve(time, total[kept], np.sqrt(total_variance[kept]), bin_width=BIN), delay)


def flaring(
    seed: int,
    index: int,
    lensed: bool = True,
    photons: float = 40,
    limits_kept: bool = False,
    bins: int = 1900,
) -> Case:
    """A simulated blazar that the fit's model does not hold, with `photons` in a typical bin.

    Its flares rise at once and fade in days. They come more strongly in slow, active states.
    Counting noise is drawn after the images are added, so it has no echo. Bins under 2σ are left
    out, as upper limits are, unless `limits_kept`.
    """
    random = np.random.default_rng([seed, index])
    delay, mu = random.uniform(*_DELAYS), random.uniform(*_MUS)
    step = BIN / _STEPS_A_BIN
    lag = round(delay / step)
    count = bins * _STEPS_A_BIN + lag

    def fading(kicks: Array, days: float) -> Array:
        return signal.lfilter([1], [1, -np.exp(-step / days)], kicks)

    state = fading(random.standard_normal(count), random.uniform(50, 200))
    flares = (random.random(count) < step / 6) * random.exponential(size=count) ** 1.5
    source = np.exp(0.6 * state / state.std()) * (0.5 + fading(flares, random.uniform(1, 5)))
    blend = source[lag:] + lensed * source[:-lag] / mu
    mean = blend.reshape(bins, -1).mean(axis=1)
    background = 40  # photons a bin
    counts = random.poisson(photons * mean / np.median(mean) + background)
    flux, error = counts - background, np.sqrt(counts)
    kept = limits_kept | (flux > _LEAST_SIGNIFICANCE * error)
    time = BIN * np.flatnonzero(kept)
    curve = LightCurve(time, flux[kept], error[kept], bin_width=BIN)
    return Case(curve, lag * step if lensed else np.nan)
