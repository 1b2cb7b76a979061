"""Fits of simulated campaigns: the truth is found, and the intervals and verdicts are honest."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import scenarios
from lensutil import FluxRatios, LightCurve, Parameters, fit, simulate
from lensutil.fitting.trials import Trials, fit_campaign, run_trials

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
slow = pytest.mark.slow
P = Parameters()


def holds(ranges, delay):
    return any(low <= delay <= high for low, high in ranges)


@slow
def test_standard_campaigns_are_right_and_mostly_secure():
    trials = run_trials(P, 25)
    assert np.sum(np.abs(trials.error) > 1.5) <= stats.binom.ppf(0.999, 25, 0.02)
    assert trials.is_secure.sum() >= stats.binom.ppf(0.001, 25, 0.7)
    assert trials.secure_and_wrong() == 0


@slow
def test_intervals_hold_the_truth_as_often_as_they_say():
    """Short campaigns, so that there can be enough to tell 68% from 50%."""
    count, random = 110, np.random.default_rng(0)
    rough = P.replace(spectrum="drw", gap_fraction=0.25, jitter=0.5, period=30, ratio_spacing=3)
    campaigns = [simulate(rough.replace(delay=random.uniform(0, 10)), i) for i in range(count)]
    trials = Trials.of((c.parameters.delay, fit_campaign(c, (0, 10))) for c in campaigns)
    fewest, most = stats.binom.ppf([0.02, 0.9999], count, 0.6827)
    assert stats.binom.sf(fewest - 1, count, 0.5) < 0.05, "50% would slip through"
    assert fewest <= trials.within_68.sum() <= most
    assert trials.within_95.sum() >= stats.binom.ppf(0.005, count, 0.95)


def decoys(make):
    """The range holds zero, so that no fit fails merely for lying at its edge."""
    return [fit(*make(0, index)[1:], (-15, 40)) for index in range(4)]


@slow
def test_an_unlensed_source_shows_no_delay():
    for result in decoys(scenarios.fixed(P.replace(delay=0))):
        assert result.verdict != "secure" and result.log_odds_echo < np.log(20)
        assert holds(result.delay_95, 0)


@slow
def test_pure_noise_is_unconstrained():
    for result in decoys(scenarios.pure_noise):
        assert result.verdict == "unconstrained" and abs(result.log_odds_echo) < np.log(20)


@slow
def test_shuffled_ratios_confirm_nothing():
    for result in decoys(scenarios.shuffled(True)):
        assert result.verdict != "secure" and result.diagnostics["log_odds_related"] < np.log(10)


@pytest.mark.parametrize(("delay", "mu"), [(20, 1), (-17.3, 3), (17.3, 0.4)])
def test_delay_mu_and_images_are_recovered(delay, mu):
    campaign = simulate(P.replace(delay=delay, mu=mu, n_ratios=10, ratio_spacing=9, jitter=0.7))
    result = fit_campaign(campaign, (-40, 40))
    best, images = result.candidates[0], result.images
    assert result.verdict == "secure"
    assert abs(best.delay - delay) < 4 * best.delay_error < 1.5
    # No data rule out a steady microlensing of a percent, which is part of μ's error
    assert abs(best.mu - mu) < min(4 * best.mu_error, 0.03 * mu) and best.mu_error < 0.02 * mu
    a, b = campaign.images(images.time)
    for pulls in ((images.a - a) / images.a_error, (images.b - b) / images.b_error):
        assert 0.3 < np.sqrt(np.mean(pulls**2)) < 2


def test_understated_errors_are_noticed():
    campaign = simulate(P.replace(eta=0.4, n_ratios=12))
    curve = LightCurve(campaign.curve.time, campaign.curve.flux, campaign.curve.error / 8)
    result = fit(curve, campaign.ratios, (0, 50))
    assert holds(result.delay_95, 20)
    assert any("total fluxes scatter" in warning for warning in result.warnings)


def test_microlensing_is_absorbed():
    campaign = simulate(P.replace(n_ratios=12, ratio_spacing=6))
    time, dates, random = campaign.curve.time, campaign.ratios.time, np.random.default_rng(0)

    def lensed(t):
        return campaign.images(t) * np.array([np.ones(t.size), 1 + 0.002 * t])

    curve = LightCurve(time, random.normal(lensed(time).sum(axis=0), 0.002), 0.002)
    ratios = FluxRatios(dates, random.normal(np.divide(*lensed(dates)), 0.015), 0.015)
    result = fit(curve, ratios, (0, 50))
    assert result.verdict == "secure" and abs(result.delay - 20) < 0.5


@slow
def test_without_ratios_the_sign_is_unknown():
    result = fit(simulate(P.replace(mu=1, period=200)).curve, None, (-30, 30))
    assert result.verdict == "ambiguous"
    assert result.log_odds_echo > 3
    assert [c.delay for c in result.candidates[:2]] == pytest.approx([20, -20], abs=0.5)
    assert holds(result.delay_95, result.delay) and holds(result.delay_95, -result.delay)
    assert "sign is unknown" in result.warnings[0]


def test_without_ratios_or_a_lens_there_is_no_echo():
    result = fit(simulate(P.replace(delay=0)).curve, None, (5, 40))
    assert result.verdict == "unconstrained" and result.log_odds_echo < np.log(20)
    assert any("no detection" in warning for warning in result.warnings)


@slow
@pytest.mark.parametrize("change", [{"eta": 1e-4}, {"spectrum": "gaussian", "eta": 1e-5}])
def test_nearly_noiseless_data_do_not_break_the_arithmetic(change):
    assert fit_campaign(simulate(P.replace(ratio_error=1e-5, **change), 3)).delay == pytest.approx(
        20, abs=0.5
    )
