import numpy as np
import pytest
from scipy import integrate, stats

from lensutil import InputError, Parameters, autocorrelation, simulate, sources
from lensutil.parameters import SPECTRA
from lensutil.simulation import simulate_many

P = Parameters()


def streams(count):
    return [np.random.default_rng(seed) for seed in range(count)]


def test_defaults_are_the_papers_tables():
    assert (P.period, P.cadence, P.eta, P.tau_var, P.mu, P.delay) == (100, 1, 0.1, 3.18, 3, 20)
    assert (P.nu, P.n_ratios, P.ratio_spacing) == (0.02, 5, 5)
    assert (P.ratio_error, P.mean_flux_error) == (0.005, 0.02)


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_sources_have_their_stated_covariance(spectrum):
    lags = np.array([0, 0.3, 1, 2, 5])
    drawn = sources.draw(spectrum, 3 + lags, streams(4000), 10)
    products = drawn[:, :1] * drawn
    assert np.all(np.abs(drawn.mean(axis=0)) < 4 * stats.sem(drawn))
    miss = products.mean(axis=0) - sources.correlation(spectrum, lags)
    assert np.all(np.abs(miss) < 4 * stats.sem(products))


def test_only_bursts_are_not_gaussian():
    def p_value(spectrum):
        return stats.normaltest(sources.draw(spectrum, np.ones(1), streams(1000), 1)[:, 0]).pvalue

    assert p_value("paper") > 0.001 > p_value("bursts")


def test_equation_3_is_the_fourier_transform_of_equation_4():
    frequency, lags = np.linspace(0, 10, 20001), np.array([0, 2, 10, 19, 20, 40])
    waves = autocorrelation.lensed_power(P, frequency) * np.cos(np.outer(lags, frequency))
    transform = integrate.simpson(waves, x=frequency)
    assert transform / transform[0] == pytest.approx(
        autocorrelation.lensed_correlation(P, lags), abs=1e-6
    )


@pytest.mark.parametrize(
    ("delay", "uneven"), [(20, {}), (-12.5, {"jitter": 1, "gap_fraction": 0.3})]
)
def test_measured_autocorrelation_follows_equation_3(delay, uneven):
    p = P.replace(delay=delay, period=1000, eta=0.001, **uneven)
    many = simulate_many(p, 0, range(100))
    lags, measured = autocorrelation.measure(many.time, many.flux, 1.0, 30, taper=False)
    # Uneven pairs are shared between lags, which rounds the peaks off a little
    tolerance = 0.07 if uneven else 0.03
    assert measured.mean(axis=0) == pytest.approx(
        autocorrelation.lensed_correlation(p, lags), abs=tolerance
    )


@pytest.mark.parametrize("delay", [7.3, -7.3])
def test_b_is_a_delayed_and_dimmed(delay):
    campaign, time = simulate(P.replace(delay=delay, mu=0.4)), np.linspace(10, 80, 9)
    assert campaign.images(time + delay)[1] * 0.4 == pytest.approx(campaign.images(time)[0])


def test_variability_and_noise_have_their_stated_sizes():
    campaign = simulate(P.replace(period=2000, n_ratios=400, constant_flux=0.3))
    total = np.add(*campaign.images(campaign.curve.time))
    assert (total.mean(), total.std()) == pytest.approx((1, P.nu))
    noise = (campaign.curve.flux - 0.3 - total) / (P.eta * P.nu)
    misses = campaign.ratios.ratio / np.divide(*campaign.images(campaign.ratios.time)) - 1
    for deviates in (noise, misses / P.ratio_error):
        assert stats.kstest(deviates, "norm").pvalue > 0.001


def test_a_realization_does_not_depend_on_its_company():
    assert simulate_many(P, 5, range(9)).flux[7] == pytest.approx(
        simulate(P, 5, 7).curve.flux, 1e-12
    )


def test_changing_a_parameter_keeps_the_source():
    time = np.arange(50.0)
    one, other = (simulate(p).images(time)[0] for p in (P, P.replace(mu=2, delay=7, period=200)))
    assert np.corrcoef(one, other)[0, 1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mu": 0}, "mu must be positive"),
        ({"delay": np.nan}, "finite"),
        ({"eta": "0.1"}, "finite number"),
        ({"n_ratios": 2.5}, "whole number"),
        ({"n_ratios": 30}, "do not fit"),
        ({"spectrum": "pink"}, "one of"),
        ({"cadence": 1e-4}, "points"),
        ({"nu": 0.9}, "negative"),
    ],
)
def test_impossible_parameters_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        simulate(P.replace(**change))


def test_kept_random_numbers_are_those_of_a_fresh_draw():
    simulate_many(P, 5, range(3))
    other = P.replace(mu=2, n_ratios=6)
    kept, fresh = (simulate_many(other, 5, indices) for indices in (range(3), [0, 1, 2]))
    assert np.array_equal(kept.flux, fresh.flux) and np.array_equal(kept.ratio, fresh.ratio)
