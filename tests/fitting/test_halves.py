"""`check_halves`: each half of a campaign is fitted too, and the two must agree."""

import numpy as np
import pytest

from benchmarks import scenarios
from lensutil import FluxRatios, InputError, LightCurve, Parameters, fit, fit_images, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
P = Parameters(period=160, delay=10, n_ratios=16, ratio_spacing=9)
RANGE = (0, 25)


def spliced(late_delay):
    """One source, whose delay changes in the middle of the campaign."""
    early, late = simulate(P), simulate(P.replace(delay=late_delay))
    time, dates = early.curve.time, early.ratios.time
    flux = np.where(time < 80, early.curve.flux, late.curve.flux)
    ratio = np.where(dates < 80, early.ratios.ratio, late.ratios.ratio)
    return LightCurve(time, flux, early.curve.error), FluxRatios(dates, ratio, early.ratios.error)


def assert_halves_give(result, early, late):
    for half, true in (("early", early), ("late", late)):
        error = result.diagnostics[f"{half}_delay_error"]
        assert abs(result.diagnostics[f"{half}_delay"] - true) < 3 * error < 2


@pytest.mark.slow
def test_halves_that_agree_change_nothing():
    plain = fit(*spliced(10), RANGE)
    checked = fit(*spliced(10), RANGE, check_halves=True)
    assert (checked.verdict, checked.warnings) == ("secure", [])
    assert checked.candidates == plain.candidates and "early_delay" not in plain.diagnostics
    assert_halves_give(checked, 10, 10)


@pytest.mark.slow
def test_halves_that_disagree_take_away_secure():
    assert fit(*spliced(11), RANGE).verdict == "secure"
    checked = fit(*spliced(11), RANGE, check_halves=True)
    assert checked.verdict == "ambiguous"
    assert any("halves of the campaign disagree" in warning for warning in checked.warnings)
    assert_halves_give(checked, 10, 11)


@pytest.mark.slow
def test_halves_too_short_for_the_range_are_not_compared():
    campaign = simulate(Parameters(n_ratios=8))
    checked = fit(campaign.curve, campaign.ratios, (0, 55), check_halves=True)
    assert checked.verdict == "secure" and "early_delay" not in checked.diagnostics
    assert any("were not compared" in warning for warning in checked.warnings)


@pytest.mark.slow
def test_resolved_images_have_halves_too():
    images = scenarios.resolved(0, [12], nights=160)
    found = fit_images(images, None, (-30, 30), False, check_halves=True).delays["B"]
    assert found.verdict == "secure"
    for half in ("early", "late"):
        error = found.diagnostics[f"{half}_delay_error"]
        assert abs(found.diagnostics[f"{half}_delay"] - 12) < 3 * error < 4


def test_chi2_refuses_to_check_halves():
    with pytest.raises(InputError, match="Only the likelihood"):
        fit(*spliced(10), RANGE, "chi2", check_halves=True)
