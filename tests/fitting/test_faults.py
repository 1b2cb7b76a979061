"""Outliers, instruments, and other ways in which real data differ from the paper's."""

import csv
import io
from functools import cache

import numpy as np
import pytest

from benchmarks import observed, scenarios
from lensutil import FluxRatios, LightCurve, Parameters, fit, fit_images, simulate
from lensutil.fitting.findings import Problem
from lensutil.fitting.model.processes.constants import GAIN, Gains
from lensutil.fitting.reporting import picture
from lensutil.fitting.sampling.preparation import model_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CAMPAIGN = simulate(Parameters(n_ratios=10, ratio_spacing=7, delay=13.4))
CURVE, RATIOS, RANGE = CAMPAIGN.curve, CAMPAIGN.ratios, (0, 30)


@cache
def clean():
    return fit(CURVE, RATIOS, RANGE)


def assert_as_if_clean(result):
    error = clean().candidates[0].delay_error
    assert result.verdict == "secure" and abs(result.delay - clean().delay) < error
    assert result.candidates[0].delay_error < 1.35 * error


def outliers(result):
    found = result.residuals
    return list(zip(found.series[found.outlier], found.time[found.outlier], strict=True))


def test_clean_data_have_no_outliers_and_residuals_within_their_errors():
    assert (outliers(clean()), clean().warnings, clean().instruments) == ([], [], [])
    assert 0.2 < clean().residuals.pull.std() < 1


def test_wild_totals_are_named_and_marked_and_cost_little():
    flux = CURVE.flux.copy()
    flux[[0, 40, 41, 77]] *= 1.3, 3, -1, 0.95
    result = fit(LightCurve(CURVE.time, flux, CURVE.error), RATIOS, RANGE)
    assert_as_if_clean(result)
    assert outliers(result) == [("total", t) for t in (0, 40, 41, 77)]
    assert "4 outliers among the total fluxes" in result.warnings[0]
    assert f"77 ({flux[77]:.6g})" in result.warnings[0]
    rings = picture.draw(result).axes[0].lines[-1]
    assert (rings.get_label(), list(rings.get_xdata())) == ("outlier", [0, 40, 41, 77])
    rows = csv.DictReader(io.StringIO(result.tables()["residuals.csv"]))
    assert [row["time"] for row in rows if row["outlier"] == "True"] == [
        "0.0",
        "40.0",
        "41.0",
        "77.0",
    ]


@pytest.mark.parametrize(("index", "factor"), [(0, 1.12), (6, 0.4)])
def test_a_wild_ratio_is_named_and_costs_little(index, factor):
    ratio = RATIOS.ratio * np.where(np.arange(len(RATIOS)) == index, factor, 1)
    result = fit(CURVE, FluxRatios(RATIOS.time, ratio, RATIOS.error), RANGE)
    assert_as_if_clean(result)
    assert outliers(result) == [("ratio", RATIOS.time[index])]
    assert result.mu == pytest.approx(clean().mu, rel=0.005)


def test_each_instrument_has_its_gain_and_noise():
    south, random = np.arange(len(CURVE)) % 3 == 0, np.random.default_rng(0)
    flux = np.where(south, 1.05 * random.normal(CURVE.flux, 5 * CURVE.error), CURVE.flux)
    curve = LightCurve(CURVE.time, flux, CURVE.error, np.where(south, "<South>", "North"))
    result = fit(curve, RATIOS, RANGE)
    assert abs(result.delay - 13.4) < 3 * result.candidates[0].delay_error < 1
    north, other = result.instruments
    assert (north.name, north.gain, other.name) == ("North", 1, "<South>")
    assert abs(other.gain - 1.05) < 3 * other.gain_error < 0.01
    assert other.noise > 2 * north.noise
    assert "<South>" in str(result) and "&lt;South&gt;" in result._repr_html_()
    assert any("ignores the instruments" in w for w in fit(curve, RATIOS, RANGE, "chi2").warnings)


def test_a_source_that_changes_tenfold_is_no_outlier():
    delay, curve, ratios = scenarios.large_factor(0, 0)
    result = fit(curve, ratios, (0, 50))
    assert abs(result.delay - delay) < 3 * result.candidates[0].delay_error < 1
    assert outliers(result) == []


@pytest.mark.slow
def test_an_error_shared_by_a_nights_images_is_no_delay_of_zero():
    images = scenarios.resolved(1, [24], nights=120, shared=0.1)
    pair = observed.Lens("", images, {}, (-50, 50))
    resolved = fit_images(images, delay_range=(-50, 50)).delays["B"]
    for found in (resolved, fit(*observed.blended(pair, None), (-50, 50))):
        assert found.verdict == "secure"
        assert abs(found.delay - 24) < 3 * found.candidates[0].delay_error < 6


@pytest.mark.slow
def test_a_quads_total_with_one_pairs_ratio_is_not_secure_and_wrong():
    wrong = []
    for index in range(6):
        delay, total, ratios = scenarios.quad_taken_for_a_pair(0, index)
        result = fit(total, ratios, (-25, 25))
        if abs(result.delay - delay) >= 1.5:
            wrong.append(result)
    assert wrong, "these decoys must mislead the fit"
    for result in wrong:
        assert result.verdict != "secure"
        assert any("ratios" in warning for warning in result.warnings)


@pytest.mark.slow
def test_one_broad_solution_is_secure_and_states_its_precision():
    slow = simulate(
        Parameters(
            tau_var=40,
            period=500,
            cadence=2,
            eta=0.45,
            delay=30,
            ratio_error=0.01,
            n_ratios=30,
            ratio_spacing=15,
        )
    )
    result = fit(slow.curve, slow.ratios, (-60, 60))
    error = result.candidates[0].delay_error
    assert result.verdict == "secure" and np.ptp(result.delay_95) > 2 * slow.curve.cadence
    assert f"its error is {100 * error / result.delay:.2g}%" in str(result)


def test_a_single_doubtful_candidate_is_not_called_several():
    result = fit(CURVE, RATIOS, (10, 13.4))
    assert (result.verdict, len(result.candidates)) == ("ambiguous", 1)
    assert "Widen the range" in result.warnings[0] and "settle on one" not in str(result)


def test_a_gain_cannot_explain_its_instruments_fluxes_away():
    # A gain of 100% on the measured fluxes would fit them exactly, with no source and no noise
    time = np.append(np.arange(150.0), 300 + np.arange(150.0))
    flux = np.random.default_rng(0).normal(1 + 0.05 * np.sin(time / 20), 0.01)
    curve = LightCurve(time, flux, 0.005, np.where(time < 200, "early", "late"))
    model = model_of(Problem(curve, FluxRatios([50, 100], [2, 2], 0.02), RANGE))
    (loading,) = model.process(Gains).loadings(model.data.rows)
    own = loading.weight != 0
    steps = np.diff(loading.weight[own]), np.diff(model.data.rows.value[own])
    assert own.sum() == 150 and abs(np.corrcoef(*steps)[0, 1]) < 0.3
    assert loading.weight[own] == pytest.approx(GAIN, rel=0.1)
