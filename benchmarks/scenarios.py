"""Simulated data sets for the calibration studies. Each maker returns (delay, curve, ratios)."""

from collections.abc import Callable

import numpy as np

from lensutil import FluxRatios, LightCurve, Parameters, simulate, sources

Case = tuple[float, LightCurve, FluxRatios]
Maker = Callable[[int, int], Case]
STANDARD = Parameters()
QUASAR_RANGE = (-130.0, 130.0)


def fixed(p: Parameters) -> Maker:
    """The same parameters every time."""

    def make(seed: int, index: int) -> Case:
        campaign = simulate(p, seed, index)
        return p.delay, campaign.curve, campaign.ratios

    return make


def any_delay(p: Parameters) -> Maker:
    """The delay drawn evenly from 0 to 50, and the sampling drawn anew."""

    def make(seed: int, index: int) -> Case:
        random = np.random.default_rng([seed, index])
        return fixed(p.replace(delay=random.uniform(0, 50)))(int(random.integers(2**31)), 0)

    return make


def understated(seed: int, index: int) -> Case:
    """Any delay, with total fluxes three times as noisy as their stated errors."""
    delay, curve, ratios = any_delay(STANDARD.replace(eta=0.3))(seed, index)
    return delay, LightCurve(curve.time, curve.flux, curve.error / 3), ratios


def pure_noise(seed: int, index: int) -> Case:
    """A steady source."""
    _, curve, ratios = fixed(STANDARD)(seed, index)
    random = np.random.default_rng([seed, index])
    return (
        np.nan,
        LightCurve(curve.time, random.normal(1, curve.error), curve.error),
        FluxRatios(ratios.time, random.normal(STANDARD.mu, ratios.error), ratios.error),
    )


def shuffled(every_ratio_moves: bool) -> Maker:
    """A standard campaign with its ratios dealt out to the dates at random."""

    def make(seed: int, index: int) -> Case:
        delay, curve, ratios = fixed(STANDARD)(seed, index)
        random = np.random.default_rng([seed, index])
        order = random.permutation(len(ratios))
        while every_ratio_moves and np.any(order == np.arange(len(ratios))):
            order = random.permutation(len(ratios))
        return delay, curve, FluxRatios(ratios.time, ratios.ratio[order], ratios.error[order])

    return make


def quasar(seed: int, index: int) -> Case:
    """An optical campaign that breaks the fit's assumptions on purpose.

    One to four seasons; a log-normal random walk; both images microlensed, not by a polynomial;
    errors misstated by up to a factor of 1.6; noise with heavy tails.
    """
    random = np.random.default_rng([seed, index])
    delay, mu = random.uniform(-110, 110), np.exp(random.uniform(-1.4, 1.4))
    seasons = random.integers(1, 5)
    time = np.arange(0, 365 * seasons, 3.5) + random.uniform(-1, 1)
    time = np.sort((time + random.uniform(-1.5, 1.5, time.size))[time % 365 < 240])

    def process(spectrum: str, at: np.ndarray, timescale: float) -> np.ndarray:
        return sources.draw(spectrum, at / timescale, [random], np.ptp(at) / timescale)[0]

    walk = process("drw", np.concatenate([time, time - delay]), random.uniform(40, 400))
    images = np.exp(random.uniform(0.08, 0.25) * walk).reshape(2, -1) * [[mu], [1]]
    for image in images:
        size = np.exp(random.uniform(np.log(0.003), np.log(0.06)))
        image *= np.exp(size * process("gaussian", time, random.uniform(200, 1000)))
    error = np.exp(random.uniform(np.log(0.003), np.log(0.02))) * np.sqrt(images * images.mean())
    noise = error * random.standard_t(5, images.shape) * np.sqrt(3 / 5)
    a, b = images + noise * np.exp(random.uniform(-0.47, 0.47))
    rows = np.linspace(0.35 * time.size, time.size - 1, 12).astype(int)
    ratio_error = a / b * np.hypot(error[0] / a, error[1] / b)
    curve = LightCurve(time, a + b, np.hypot(*error))
    return delay, curve, FluxRatios(time[rows], (a / b)[rows], ratio_error[rows])
