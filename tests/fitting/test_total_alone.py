"""A total with no ratios: the choice of its model, its bins, and the observatory's rhythms."""

import numpy as np
import pytest
from scipy import signal

from lensutil import LightCurve, fit, read_lightcurve
from lensutil.course import gamma_rays
from lensutil.fitting.findings import Candidate, Problem
from lensutil.fitting.judging import rhythms
from lensutil.fitting.model.processes.source import Flares, Outbursts, SlowChanges
from lensutil.fitting.model.scales.logs import FlareScale
from lensutil.fitting.sampling.guesses import without_delay
from lensutil.fitting.sampling.preparation import model_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def walk(random, count, timescale):
    """A damped random walk of unit variance."""
    memory = np.exp(-1 / timescale)
    steps = np.sqrt(1 - memory**2) * random.standard_normal(count)
    steps[0] = random.standard_normal()
    return signal.lfilter([1], [1, -memory], steps)


@pytest.mark.slow
@pytest.mark.parametrize("timescales", [1, 2])
@pytest.mark.parametrize("flaring", [False, True])
def test_the_scale_and_the_timescales_are_chosen_from_the_data(flaring, timescales):
    random, count = np.random.default_rng(0), 600
    source = walk(random, count, 5)
    if timescales == 2:
        source = 0.6 * walk(random, count, 2) + 0.8 * walk(random, count, 80)
    flux = np.exp(source) if flaring else 1 + 0.25 * source
    error = 0.03 * flux if flaring else np.full(count, 0.01)
    curve = LightCurve(np.arange(count), random.normal(flux, error), error)
    model = model_of(Problem(curve, None, (5, 30)))
    assert isinstance(model.scale, FlareScale) == flaring
    assert (model.process(SlowChanges) is not None) == (timescales == 2)


@pytest.mark.slow
def test_either_of_the_two_quick_parts_may_be_the_faster():
    curve = read_lightcurve(gamma_rays.FOLDER / "4FGL_J2202.7+4216.csv")
    model = model_of(Problem(curve, None, (6, 50)))
    outbursts_are_faster = set()
    for mode in without_delay(model):
        settings = model.trial(mode.u[None], mode.delays[None]).settings
        flares, outbursts = (
            model.process(kind).correlation(np.array([curve.bin_width[0]]), settings).item()
            for kind in (Flares, Outbursts)
        )
        outbursts_are_faster.add(outbursts < flares)
    assert outbursts_are_faster == {False, True}


def test_flares_that_scatter_by_more_than_the_mean_keep_their_zero_point():
    flux = np.exp(1.3 * walk(np.random.default_rng(0), 300, 5))
    assert flux.std() > 1.3 * flux.mean()
    model = model_of(Problem(LightCurve(np.arange(300), flux, 1e-4 * flux), None, (5, 30)))
    assert isinstance(model.scale, FlareScale)
    raised = flux + np.median(flux)
    assert np.median(np.abs(model.data.rows.value - np.log(raised / np.median(raised)))) < 0.01


def binned_echo(delay):
    """A flaring source and its echo in 3-day bins. The noise is not echoed."""
    random, bins, steps = np.random.default_rng(0), 300, 30
    late = round(10 * delay)  # in steps of 0.1 days
    source = np.exp(0.5 * walk(random, bins * steps + late, 40))
    flux = (source[late:] + 0.7 * source[:-late]).reshape(bins, steps).mean(axis=1)
    return LightCurve(3 * np.arange(bins), random.normal(flux, 0.05), 0.05, bin_width=3)


@pytest.mark.slow
@pytest.mark.parametrize(("delay", "moon"), [(19.6, False), (27.3, True)])
def test_an_echo_between_whole_bins_is_found(delay, moon):
    result = fit(binned_echo(delay), None, (6, 50), progress=False)
    assert abs(result.delay - delay) < 3 * result.candidates[0].delay_error < 1.5
    assert result.log_odds_echo > np.log(20)
    assert any("the Moon returns" in warning for warning in result.warnings) == moon


@pytest.mark.parametrize(
    ("delay", "expected"),
    [
        (53.4, [("orbit", "near that")]),
        (-52.5, [("orbit", "near that")]),
        (26.1, [("orbit", "near half of that")]),
        (27.9, [("Moon", "near that")]),
        (27.0, [("orbit", "near half of that"), ("Moon", "near that")]),
        (13.65, [("Moon", "near half of that")]),
        (12.5, []),
        (21.0, []),
        (50.0, []),
    ],
)
def test_a_delay_near_a_rhythm_or_its_half_gets_a_warning(delay, expected):
    best = Candidate(delay=delay, delay_error=0.2, mu=2, mu_error=0.1)
    warnings = rhythms.warnings(best, LightCurve(3 * np.arange(50), np.ones(50), 0.1))
    assert len(warnings) == len(expected)
    for warning, (cause, nearness) in zip(warnings, expected, strict=True):
        assert cause in warning and nearness in warning
