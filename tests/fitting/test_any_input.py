"""Any valid input gives a result that can be shown and stored, or an `InputError`."""

from functools import partial

import numpy as np
import pytest

from lensutil import FluxRatios, InputError, LightCurve, fit, fit_images
from lensutil.fitting.findings import delays_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def odd_curve(random, time, level):
    """Steady, smooth, spiky or stepped; with errors from absurdly small to absurdly large."""
    shape = [
        np.zeros(time.size),
        np.sin(time / random.uniform(0.01, 1) / max(np.ptp(time), 1e-9)),
        random.standard_cauchy(time.size).clip(-3, 50),
        np.arange(time.size) > time.size / 2,
    ][random.integers(4)]
    flux = level * np.exp(10 ** random.uniform(-4, -0.7) * shape)
    error = (
        level
        * 10 ** random.uniform(-9, 0.5)
        * 10 ** random.normal(0, random.choice([0, 1]), time.size)
    )
    return time, flux, error


def odd_times(random, count):
    steps = [np.ones(count), random.exponential(1, count) ** 3, random.integers(0, 3, count)]
    return np.cumsum(steps[random.integers(3)]).astype(float)


def odd_data(seed):
    random = np.random.default_rng(seed)
    time = odd_times(random, random.integers(6, 50)) * 10 ** random.uniform(-3, 3)
    time, level = time + random.choice([0, 6e4]), 10 ** random.uniform(-25, 10)
    labels = random.integers(0, random.choice([1, 2, 30]), time.size)
    total = LightCurve(*odd_curve(random, time, level), labels)
    dates = np.sort(random.choice(time, random.choice([1, 2, 5, 12, 45])))
    delay_range = np.sort(random.uniform(-0.6, 0.6, 2)) * np.ptp(time)
    return random, total, dates, tuple(delay_range)


def check(measure, delay_range):
    """Gives whether there was a result."""
    try:
        result = measure()
    except InputError:
        return False
    for delay in delays_of(result).values():
        assert delay_range[0] <= delay.delay <= delay_range[1] and 0 < delay.mu < np.inf
        assert delay.delay_95 and all(low <= high for low, high in delay.delay_95)
    assert str(result) and result.to_json() and result.tables()
    return True


@pytest.mark.slow
@pytest.mark.parametrize("method", ["chi2", "likelihood"])
def test_blends(method):
    fitted = [check_blend(seed, method) for seed in range(12)]
    assert sum(fitted) >= 6, "refusing everything must not pass"


@pytest.mark.slow
def test_images():
    fitted = [check_images(seed) for seed in range(4)]
    assert sum(fitted) >= 2, "refusing everything must not pass"


@pytest.mark.slow
def test_binned_totals():
    fitted = []
    for seed in range(12, 18):
        random, total, _, delay_range = odd_data(seed)
        widths = total.span / len(total) * 10 ** random.uniform(-2, 0.5, len(total))
        binned = LightCurve(total.time, total.flux, total.error, bin_width=widths)
        fitted.append(check(partial(fit, binned, None, delay_range), delay_range))
    assert sum(fitted) >= 3, "refusing everything must not pass"


def check_blend(seed, method):
    random, total, dates, delay_range = odd_data(seed)
    ratios = (
        FluxRatios(*odd_curve(random, dates, 10 ** random.uniform(-2, 2))) if seed % 6 else None
    )
    return check(lambda: fit(total, ratios, delay_range, method, progress=False), delay_range)


def check_images(seed):
    random, total, dates, delay_range = odd_data(seed)
    total, dates = (total, dates) if seed % 2 else (None, total.time)
    images = (
        {
            name: LightCurve(
                *odd_curve(
                    random,
                    dates[random.random(dates.size) < 0.9 + (name == "A")],
                    10 ** random.uniform(-1, 1),
                )
            )
            for name in "ABCD"[: 2 + seed // 2 % 3]
        }
        if dates.size > 4
        else {name: LightCurve(*odd_curve(random, dates, 1)) for name in "ABC"}
    )
    return check(lambda: fit_images(images, total, delay_range, False), delay_range)


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-7, 1e-10, 1e-13])
def test_chi2_survives_inconsistent_ratios_with_tiny_errors(error):
    random, time = np.random.default_rng(0), np.arange(60.0)
    total = LightCurve(time, 1 + 0.1 * np.sin(time / 9), error)
    for _ in range(6):
        ratios = FluxRatios(time[20::8], random.uniform(0.3, 6, 5), error)
        assert fit(total, ratios, (-20, 20), "chi2").verdict != "secure"
