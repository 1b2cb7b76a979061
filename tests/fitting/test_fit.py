"""What holds for both methods."""

from functools import cache

import numpy as np
import pytest

from lensutil import FluxRatios, InputError, LightCurve, Parameters, fit, simulate
from lensutil.support.progress import listening

P = Parameters(n_ratios=10, ratio_spacing=9, delay=13.4, jitter=0.5)
CAMPAIGN = simulate(P)
CURVE, RATIOS = CAMPAIGN.curve, CAMPAIGN.ratios
both = pytest.mark.parametrize("method", ["chi2", "likelihood"])


@cache
def plain(method):
    return fit(CURVE, RATIOS, (-30, 30), method)


def with_times(scale, zero=0.0):
    return (
        LightCurve(zero + scale * CURVE.time, CURVE.flux, CURVE.error),
        FluxRatios(zero + scale * RATIOS.time, RATIOS.ratio, RATIOS.error),
    )


def assert_like(result, method, time_factor=1.0, mu_power=1):
    expected = plain(method)
    assert result.verdict == expected.verdict
    assert result.delay / time_factor == pytest.approx(expected.delay, abs=0.03)
    assert result.mu**mu_power == pytest.approx(expected.mu, rel=1e-3)
    ends = np.sort(np.ravel(result.delay_95) / time_factor)
    assert ends == pytest.approx(np.ravel(expected.delay_95), abs=0.03)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@both
def test_it_finds_the_delay(method):
    result = plain(method)
    assert (result.verdict, result.warnings) == ("secure", [])
    assert abs(result.delay - P.delay) < 3 * result.candidates[0].delay_error < 1
    ((low, high),), ((lower, higher),) = result.delay_68, result.delay_95
    assert lower < low < result.delay < high < higher


def test_only_the_likelihood_gives_the_odds_of_an_echo():
    assert plain("likelihood").log_odds_echo > np.log(20)
    assert plain("chi2").log_odds_echo is None


@both
def test_rescaling_time(method):
    assert_like(fit(*with_times(24, 2.45e6), (-720, 720), method), method, time_factor=24)


@both
def test_reversing_time(method):
    assert_like(fit(*with_times(-1), (-30, 30), method), method, time_factor=-1)


@both
def test_rescaling_flux(method):
    curve = LightCurve(CURVE.time, 1e-26 * CURVE.flux, 1e-26 * CURVE.error)
    assert_like(fit(curve, RATIOS, (-30, 30), method), method)


@both
def test_swapping_the_images(method):
    swapped = FluxRatios(RATIOS.time, 1 / RATIOS.ratio, RATIOS.error / RATIOS.ratio**2)
    assert_like(fit(CURVE, swapped, (-30, 30), method), method, time_factor=-1, mu_power=-1)


@both
def test_a_stated_ring_is_taken_out(method):
    ringed = LightCurve(CURVE.time, CURVE.flux + 2, CURVE.error)
    assert_like(fit(ringed, RATIOS, (-30, 30), method, constant_flux=2), method)


@both
@pytest.mark.parametrize("high", [13.3, 9])
def test_a_range_that_misses_the_delay_is_not_secure(method, high):
    result = fit(CURVE, RATIOS, (0, high), method)
    assert result.verdict != "secure"
    assert warned(result, "edge of the range" if high > 13 else "iden the range")


@both
def test_too_few_ratios_are_not_secure(method):
    few = simulate(P.replace(n_ratios=2))
    result = fit(few.curve, few.ratios, (0, 30), method)
    assert result.verdict != "secure" and warned(result, "Too few flux ratios")


@both
def test_a_steady_source_is_unconstrained(method):
    steady = (
        LightCurve(CURVE.time, np.ones(len(CURVE)), 0.01),
        FluxRatios(RATIOS.time, [3] * 10, 0.1),
    )
    assert fit(*steady, (0, 30), method).verdict == "unconstrained"


@both
def test_ratios_of_another_source_are_a_poor_fit(method):
    wild = FluxRatios(RATIOS.time, [3, 4, 2, 5, 3, 1.5, 4, 2, 6, 3], 0.01)
    assert fit(CURVE, wild, (0, 30), method).verdict == "poor fit"


@both
def test_seasonal_gaps_get_a_warning(method):
    seen = CURVE.time % 35 < 18
    seen[-1] = True
    curve = LightCurve(CURVE.time[seen], CURVE.flux[seen], CURVE.error[seen])
    assert warned(fit(curve, RATIOS, (0, 30), method), "Seasonal")


def test_chi2_admits_that_it_fails_for_equal_images():
    equal = simulate(P.replace(mu=1.05))
    result = fit(equal.curve, equal.ratios, (0, 50), "chi2")
    assert result.verdict != "secure" and warned(result, "mu is near 1")


def test_a_fit_reports_its_progress_and_repeats_exactly():
    done = []
    with listening(done.append):
        again = fit(CURVE, RATIOS, (-30, 30))
    assert len(done) > 5 and done == sorted(done)
    assert again.to_json() == plain("likelihood").to_json()


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (([], [], []), "empty"),
        (([1, 2], [1, np.nan], 1), "not finite"),
        (([1, np.inf], [1, 1], 1), "not finite"),
        (([1, 2], np.ma.array([1, 1], mask=[0, 1]), 1), "not finite"),
        (([1, 2], [1, 1], [1, 0]), "must be positive"),
        (([1, 2], [1, 1], -1), "must be positive"),
        (([1, 2], [1, 1, 1], 1), "differ in length"),
        (([1, 2], ["a", "b"], 1), "numbers"),
        (([[1, 2]], [1, 1], 1), "one-dimensional"),
    ],
)
@pytest.mark.parametrize("kind", [LightCurve, FluxRatios])
def test_bad_columns_are_refused(kind, columns, cause):
    with pytest.raises(InputError, match=cause):
        kind(*columns)


@pytest.mark.parametrize(
    ("width", "cause"),
    [
        (-1, "must not be negative"),
        ([1, -1, 1], "must not be negative"),
        (np.nan, "not finite"),
        ([1, np.inf, 1], "not finite"),
        ([1, 1], "one for each of the 3"),
        ([], "empty"),
        ([[1, 1, 1]], "one-dimensional"),
        ("weekly", "numbers"),
    ],
)
def test_bad_bin_widths_are_refused(width, cause):
    with pytest.raises(InputError, match=f"bin_width.*{cause}"):
        LightCurve([1, 2, 3], [1, 1, 1], 0.1, bin_width=width)


def test_bin_widths_stay_with_their_points():
    assert LightCurve([3, 1, 2], [1, 1, 1], 0.1, bin_width=[6, 2, 4]).bin_width.tolist() == [
        2,
        4,
        6,
    ]


def even(count, span):
    return LightCurve(np.linspace(0, span, count), np.ones(count), 0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ratios": FluxRatios([50, 120], [3, 3], 0.1)}, "outside the monitored period"),
        ({"delay_range": (0, 150)}, "cannot test"),
        ({"delay_range": (30, 0)}, "low to high"),
        ({"delay_range": (0, np.nan)}, "low to high"),
        ({"delay_range": 30}, "two numbers"),
        ({"method": "chi"}, "method must be"),
        ({"method": "chi2", "ratios": None}, "needs flux ratios"),
        ({"constant_flux": 5}, "must exceed"),
        ({"constant_flux_error": -1}, "not negative"),
        ({"curve": RATIOS}, "takes a LightCurve"),
        ({"curve": even(4, 100)}, "5 or more"),
        ({"curve": even(20_001, 100)}, "limit of 20,000"),
        ({"curve": even(9000, 100)}, "within one delay"),
    ],
)
def test_impossible_fits_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        fit(**{"curve": CURVE, "ratios": RATIOS, "delay_range": (0, 30)} | change)
