import numpy as np
import pytest
from scipy import special, stats

from benchmarks import calibration, scenarios
from benchmarks.reference import dense_log_likelihood
from lensutil import FluxRatios, LightCurve, Parameters, fit, simulate
from lensutil.fitting import posterior
from lensutil.fitting.findings import Scan
from lensutil.fitting.likelihood_method import credible
from lensutil.fitting.model import N_SETTINGS, Model
from lensutil.fitting.trials import fit_campaign, run_trials

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
P = Parameters()


def holds(ranges, delay):
    return any(low <= delay <= high for low, high in ranges)


@pytest.mark.parametrize("seed", range(6))
def test_the_banded_solver_equals_dense_cholesky(seed):
    random = np.random.default_rng(seed)
    campaign = simulate(P.replace(jitter=seed % 2, gap_fraction=0.3 * (seed % 2)), seed)
    model = Model(campaign.curve, campaign.ratios if seed < 4 else None)
    u, delays = random.standard_normal((2, N_SETTINGS)), np.array([0, 0.3, 20, -33.7, 90])
    dense = [[dense_log_likelihood(model, row, delay) for delay in delays] for row in u]
    assert model.evaluate(u, delays)[0] == pytest.approx(np.array(dense), rel=1e-5, abs=1e-3)


def test_importance_sampling_equals_brute_force():
    campaign = simulate(P.replace(period=24, cadence=2, delay=6, n_ratios=3, eta=0.4), 2)
    model = Model(campaign.curve, campaign.ratios)
    sampled = posterior.sample(model, (0, 12))
    from_prior = stats.qmc.MultivariateNormalQMC(np.zeros(N_SETTINGS), seed=0).random(2**14)
    brute = special.logsumexp(model.evaluate(from_prior, sampled.delays)[0], axis=0, b=2.0**-14)
    widths = posterior.cell_widths(sampled.delays) / 12
    assert sampled.log_evidence == pytest.approx(special.logsumexp(brute, b=widths), abs=0.3)
    exact = special.softmax(brute + np.log(widths))
    assert np.abs(np.cumsum(sampled.weights.sum(axis=0) - exact)).max() < 0.1


def test_credible_ranges_of_two_gaussians():
    x = np.linspace(-10, 10, 4001)
    ranges = credible(Scan(x, (stats.norm.pdf(x, -5) + stats.norm.pdf(x, 5)) / 2), 0.6827)
    assert np.ravel(ranges) == pytest.approx([-6, -4, 4, 6], abs=0.01)


def test_standard_campaigns_are_right_and_mostly_secure():
    trials = run_trials(P, 25)
    assert np.sum(np.abs(trials.error) > 1.5) <= stats.binom.ppf(0.999, 25, 0.02)
    assert trials.is_secure.sum() >= stats.binom.ppf(0.001, 25, 0.7)
    assert trials.secure_and_wrong() == 0


def test_intervals_hold_the_truth_as_often_as_they_say():
    rough = P.replace(spectrum="drw", gap_fraction=0.25, jitter=0.5)
    trials = calibration.run(scenarios.any_delay(rough), 25, jobs=1)
    assert stats.binomtest(trials.within_68.sum(), 25, 0.68).pvalue > 0.001
    assert stats.binomtest(trials.within_95.sum(), 25, 0.95).pvalue > 0.001


@pytest.mark.parametrize(
    "make",
    [scenarios.fixed(P.replace(delay=0)), scenarios.pure_noise, scenarios.shuffled(True)],
    ids=["unlensed", "noise", "shuffled"],
)
def test_decoys_are_not_secure(make):
    assert not calibration.run(make, 4, jobs=1).is_secure.any()


@pytest.mark.parametrize(("delay", "mu"), [(20, 1), (-17.3, 3), (17.3, 0.4)])
def test_delay_mu_and_images_are_recovered(delay, mu):
    campaign = simulate(P.replace(delay=delay, mu=mu, n_ratios=10, ratio_spacing=9, jitter=0.7))
    result = fit_campaign(campaign, (-40, 40))
    best, images = result.candidates[0], result.images
    assert result.verdict == "secure"
    assert abs(best.delay - delay) < 4 * best.delay_error < 1.5
    assert abs(best.mu - mu) < 4 * best.mu_error < 0.05 * mu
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


def test_without_ratios_the_sign_is_unknown():
    result = fit(simulate(P.replace(mu=1, period=200)).curve, None, (-30, 30))
    assert result.verdict == "ambiguous"
    assert result.diagnostics["log_odds_delay"] > 3
    assert [c.delay for c in result.candidates[:2]] == pytest.approx([20, -20], abs=0.5)
    assert holds(result.delay_95, result.delay) and holds(result.delay_95, -result.delay)
    assert "sign is unknown" in result.warnings[0]


def test_without_ratios_or_a_lens_there_is_no_echo():
    result = fit(simulate(P.replace(delay=0)).curve, None, (5, 40))
    assert result.verdict == "unconstrained"


@pytest.mark.parametrize("change", [{"eta": 1e-4}, {"spectrum": "gaussian", "eta": 1e-5}])
def test_nearly_noiseless_data_do_not_break_the_arithmetic(change):
    assert fit_campaign(simulate(P.replace(ratio_error=1e-5, **change), 3)).delay == pytest.approx(
        20, abs=0.5
    )
