import numpy as np
import pytest
from scipy import integrate, special

from lensutil import InputError, Parameters, simulate
from lensutil.autocorrelation import source_correlation
from lensutil.course.cosmology import hubble_constant
from lensutil.ensemble import mean
from lensutil.fitting import planning
from lensutil.fitting.trials import fit_campaign

P = Parameters()


def test_a_forecast_for_fewer_ratios_is_that_campaigns_own():
    five, three = (planning.forecast(P.replace(n_ratios=count), 200) for count in (5, 3))
    assert five[:3] == three
    assert five[0].value + 0.2 < five[-1].value > 0.95


def belief_in_the_truth(campaign, date):
    """After one more visit, by a plain likelihood that is told the source and the lens."""
    p, curve, ratios = campaign.parameters, campaign.curve, campaign.ratios
    (a,), (b,) = campaign.images(date)
    time, level = np.concatenate([curve.time, [date], ratios.time, [date]]), p.mu / (1 + p.mu)
    past = np.concatenate([np.ones(len(curve) + 1), -ratios.ratio, [-a / b]]) / p.mu
    y = np.concatenate([curve.flux, [a + b], np.zeros(len(ratios) + 1)]) - level * (1 + past)
    noise = np.diag(np.where(past > 0, p.eta * p.nu, level * p.ratio_error) ** 2)
    delays, lag, misfits = np.arange(0, 25, 0.5), time[:, None] - time, []
    direct = (1 + np.outer(past, past)) * source_correlation(p, lag)
    for delay in delays:
        echo = past * source_correlation(p, lag + delay)
        covariance = (
            p.nu**2 / (1 + p.mu**-2) * (direct + echo + echo.T)
            + noise
            + 1e-4 * np.outer(1 + past, 1 + past)
        )
        misfits.append(y @ np.linalg.solve(covariance, y) + np.linalg.slogdet(covariance)[1])
    return special.softmax(-0.5 * np.array(misfits))[np.abs(delays - p.delay) <= 1.5].sum()


@pytest.mark.slow
def test_a_date_with_a_higher_score_leaves_more_belief_in_the_truth():
    """Over all dates. The gain on the best one alone is too noisy here; a benchmark measures it."""
    short, dates = P.replace(period=30, delay=8, n_ratios=2), np.arange(31.0, 55, 2)
    correlations = []
    for index in range(10):
        campaign = simulate(short, 0, index)
        advice = planning.advise(fit_campaign(campaign, (0, 25)), dates)
        beliefs = [belief_in_the_truth(campaign, date) for date in dates]
        correlations.append(np.corrcoef(advice.bits, beliefs)[0, 1])
        assert advice.bits[dates == advice.best_date] == advice.bits.max()
    correlation = mean(np.array(correlations))
    assert correlation.value > 3 * correlation.error


@pytest.mark.slow
def test_advice_predicts_the_true_ratio_and_knows_a_settled_case():
    campaign, dates = simulate(P.replace(n_ratios=8)), np.array([82.5, 92.5, 97.5])
    advice = planning.advise(fit_campaign(campaign), dates)
    assert advice.bits == pytest.approx(0, abs=1e-9)
    assert np.all(
        np.abs(advice.ratio - np.divide(*campaign.images(dates))) < 4 * advice.ratio_error
    )


def test_an_imagined_total_is_the_true_one_whatever_steady_flux_a_draw_has():
    campaign, dates = simulate(P.replace(period=30, delay=8, n_ratios=2)), np.array([12.0, 25.0])
    visits = planning.imagine_visits(fit_campaign(campaign, (0, 25)), dates)
    misses = visits.total - np.add(*campaign.images(dates))
    # On a night that was observed, only the noise of that visit and of the new one is left
    assert np.sqrt(np.mean(misses**2)) < 2.5 * P.eta * P.nu
    _, _, delays, _, _ = visits.advice  # as released
    assert set(visits.candidate) == set(range(delays.size))


@pytest.mark.slow
@pytest.mark.parametrize("dates", [[], [np.nan], ["soon"]])
def test_advice_needs_dates(dates):
    with pytest.raises(InputError, match="dates"):
        planning.advise(fit_campaign(simulate()), dates)


def test_h0_for_b0218_equals_a_direct_integral():
    lens, source = (
        integrate.quad(lambda z: (0.3 * (1 + z) ** 3 + 0.7) ** -0.5, 0, z)[0]
        for z in (0.6847, 0.944)
    )
    angles = (281**2 - 54**2) * np.radians(1 / 3.6e6) ** 2
    per_second = lens * source / (source - lens) * angles / 2 / (11.3 * 86400)
    h0 = hubble_constant(11.3, 0.6847, 0.944, 281, 54)
    assert h0 == pytest.approx(per_second * 3.0856776e19)
    assert h0 == pytest.approx(72.9, abs=2.6)
    with pytest.raises(InputError, match="must lead"):
        hubble_constant(-11.3, 0.6847, 0.944, 281, 54)
