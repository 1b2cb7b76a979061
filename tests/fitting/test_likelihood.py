"""The solver and the samplers, against plain versions; and their honesty on simulations."""

import numpy as np
import pytest
from scipy import special, stats

from benchmarks import calibration, scenarios
from benchmarks.reference import dense_covariance, dense_log_likelihood, matern_blend
from lensutil import FluxRatios, LightCurve, Parameters, fit, simulate
from lensutil.course.many_images import simulate_lens
from lensutil.fitting.findings import ImagesProblem, Problem, Scan
from lensutil.fitting.judging.candidates import credible
from lensutil.fitting.model.prediction import Prediction
from lensutil.fitting.sampling import posterior
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.fitting.sampling.preparation import model_of, model_of_images
from lensutil.fitting.trials import Trials, fit_campaign, run_trials
from lensutil.support import matern

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
slow = pytest.mark.slow
P = Parameters()
RANGE = (-40, 40)


def holds(ranges, delay):
    return any(low <= delay <= high for low, high in ranges)


def blend(ratios=True, **changes):
    campaign = simulate(P.replace(period=50, **changes))
    return model_of(Problem(campaign.curve, campaign.ratios if ratios else None, RANGE))


def snapshots():
    total, images, _ = simulate_lens(P.replace(period=50), 5)
    images["A"] = LightCurve(images["A"].time[1:], images["A"].flux[1:], images["A"].error[1:])
    return model_of_images(ImagesProblem(images, total, RANGE))


MODELS = {
    "few ratios": blend,
    "gaps": lambda: blend(jitter=1, gap_fraction=0.3),
    "no ratios": lambda: blend(ratios=False),
    "every night": lambda: blend(n_ratios=50, ratio_spacing=1),
    "instruments": lambda: model_of(Problem(*scenarios.two_instruments(0, 0)[1:], RANGE)),
    "snapshots": snapshots,
    "resolved": lambda: model_of_images(
        ImagesProblem(scenarios.resolved(0, [7, -12], nights=50, kept=0.8), None, RANGE)
    ),
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_filter_and_the_predictions_equal_dense_algebra(kind):
    model, random = MODELS[kind](), np.random.default_rng(0)
    u = random.standard_normal((2, model.size))
    delays = np.array([[0, 0, 0], [0.3, 0.3, -5], [20, -33.7, 7], [-60, 9, 2]])[
        :, : model.images - 1
    ]
    dense = [[dense_log_likelihood(model, row, at) for at in delays] for row in u]
    assert model.evaluate(u, delays)[0] == pytest.approx(np.array(dense), rel=1e-5, abs=1e-3)

    covariance, value = dense_covariance(model, u[0], delays[2])
    found = Prediction(model, u[0], delays[2]).residuals()
    for i in (0, len(value) // 2):
        others = np.arange(len(value)) != i
        weights = np.linalg.solve(covariance[others][:, others], covariance[others, i])
        assert found.left_out[i] == pytest.approx(value[i] - weights @ value[others], abs=1e-7)


def test_windows_change_a_long_campaigns_residuals_little():
    campaign = simulate(P.replace(period=400))
    model = model_of(Problem(campaign.curve, campaign.ratios, RANGE))
    whole, parts = (Prediction(model, np.zeros(model.size), 20, w).residuals() for w in (400, 100))
    assert 0 < np.max(np.abs(whole.left_out - parts.left_out) / np.sqrt(whole.variance)) < 0.3


def test_one_curves_misfit_equals_scipys():
    random = np.random.default_rng(0)
    x, values = np.sort(random.uniform(0, 20, 30)), random.standard_normal(30)
    covariance = 2 * matern_blend(x[:, None] - x, 0.4) + 0.1 * np.eye(30)
    expected = -stats.multivariate_normal(cov=covariance).logpdf(values) - 15 * np.log(2 * np.pi)
    found = matern.misfit(x, values, np.full(30, 0.1), 2 * matern.blend(0.4)[0])
    assert found == pytest.approx(expected)


@slow
def test_importance_sampling_equals_brute_force():
    campaign = simulate(P.replace(period=24, cadence=2, delay=6, n_ratios=3, eta=0.4), 2)
    model = model_of(Problem(campaign.curve, campaign.ratios, (0, 12)))
    sampled = posterior.sample(model, (0, 12))
    from_prior = stats.qmc.MultivariateNormalQMC(np.zeros(model.size), seed=0).random(2**14)
    brute = special.logsumexp(model.evaluate(from_prior, sampled.delays)[0], axis=0, b=2.0**-14)
    widths = cell_widths(sampled.delays) / 12
    assert sampled.log_evidence == pytest.approx(special.logsumexp(brute, b=widths), abs=0.3)
    exact = special.softmax(brute + np.log(widths))
    assert np.abs(np.cumsum(sampled.weights.sum(axis=0) - exact)).max() < 0.1


def test_credible_ranges_of_two_gaussians():
    x = np.linspace(-10, 10, 4001)
    ranges = credible(Scan(x, (stats.norm.pdf(x, -5) + stats.norm.pdf(x, 5)) / 2), 0.6827)
    assert np.ravel(ranges) == pytest.approx([-6, -4, 4, 6], abs=0.01)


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


@slow
@pytest.mark.parametrize(
    "make",
    [
        scenarios.fixed(P.replace(delay=0)),
        scenarios.pure_noise,
        scenarios.shuffled(True),
    ],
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
