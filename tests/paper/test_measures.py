"""The paper's measures of success and its odds, on cases whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from lensutil import Parameters, autocorrelation, odds
from lensutil.ensemble import Ensemble

P = Parameters()


def ensemble_of(size=4, **columns):
    rows = dict.fromkeys(("best", "true", "wrong", "counts"), np.zeros((size, 3)))
    return Ensemble(P, **rows | {"rank": np.ones(size), "exact_chi2": np.zeros(size)} | columns)


@pytest.mark.parametrize(("delay", "highest"), [(5, True), (-5, True), (4.2, True), (2, False)])
def test_the_echo_is_the_maximum_nearest_to_the_delay(delay, highest):
    curve = np.array([1, 0, 0.3, 0, 0.1, 0.5, 0, 0.9])  # neither end is a maximum
    assert autocorrelation.echo_is_highest(np.arange(8.0), curve, delay) == highest


def test_ranks_and_minima_are_counted_at_their_levels():
    found = ensemble_of(
        rank=np.array([1, 1, 1, 2]),
        counts=np.array([[0, 1, 2], [1, 1, 4], [1, 2, 3], [0, 4, 7]]),
        best=np.array([[delay, 3, 0] for delay in (20, 18.6, 21.6, 40)]),
    ).measures()
    expected = {"P1": 0.75, "P2": 0.25, "P3": 0, "M1": 0.5, "M2": 2, "M3": 4, "right": 0.5}
    assert {name: found[name].value for name in expected} == expected


def test_errors_are_those_of_a_gaussian_scatter():
    deviates = stats.norm.ppf(np.linspace(0, 1, 20_001)[1:-1])
    true = np.transpose([P.delay + 0.5 * deviates, P.mu + 0.01 * deviates, deviates**2])
    found = ensemble_of(deviates.size, true=true).measures()
    for n in (1, 2, 3):
        assert found[f"sigma_delay{n}"].value == pytest.approx(0.5 * n, rel=0.01)
        assert found[f"sigma_mu{n}"].value == pytest.approx(0.01 * n, rel=0.01)


def test_odds_follow_bayes_rule_for_known_distributions():
    quantiles = np.linspace(0, 1, 2001)[1:-1]
    true, wrong = stats.chi2(P.n_ratios - 2), stats.chi2(10)
    echo, no_echo = stats.norm(0.2, 0.1), stats.norm(0, 0.1)
    ensemble = ensemble_of(quantiles.size, wrong=np.tile(wrong.ppf(quantiles), (3, 1)).T)
    simulated = odds.Echoes(echo.ppf(quantiles), no_echo.ppf(quantiles))
    chi2, correlation = [4.0, 6.0], [0.05, 0.15]

    weights = true.pdf(chi2) / wrong.pdf(chi2)
    assert odds.probabilities(ensemble, chi2)[0].value == pytest.approx(
        weights[0] / weights.sum(), abs=0.01
    )
    weights *= echo.pdf(correlation) / no_echo.pdf(correlation)
    assert odds.probabilities(ensemble, chi2, correlation, simulated)[0].value == pytest.approx(
        weights[0] / weights.sum(), abs=0.01
    )
