"""astropy's objects, given straight to the public classes."""

from datetime import timedelta

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Column, MaskedColumn
from astropy.time import Time, TimeDelta

from lensutil import FluxRatios, InputError, LightCurve, Parameters, simulate
from lensutil.support.units import in_days

DAYS, ONES = np.arange(12.0), np.ones(12)
HOURS = DAYS * 24 * u.hour


@pytest.mark.parametrize("kind", [LightCurve, FluxRatios])
@pytest.mark.parametrize(
    ("time", "zero"),
    [
        (HOURS, 0),
        (list(HOURS), 0),
        (TimeDelta(HOURS), 0),
        (Column(DAYS * 86.4, unit="ks"), 0),
        (np.arange(0, 288, 24).astype("timedelta64[h]"), 0),
        (Time(DAYS + 2460000.5, format="jd"), 60000),
        (list(Time(DAYS + 60000, format="mjd")), 60000),
        (Column(DAYS + 2460000.5, unit="JD"), 60000),
    ],
    ids=range(8),
)
def test_times_become_days(kind, time, zero):
    assert kind(time, ONES, 0.1).time == pytest.approx(DAYS + zero, abs=1e-8)


def test_durations_become_days():
    assert in_days((-48 * u.hour, TimeDelta(1 * u.wk)), "range") == pytest.approx((-2, 7))
    assert in_days([-1, 1] * u.wk, "range").tolist() == [-7, 7]
    assert in_days((-3, timedelta(hours=12)), "range") == (-3, 0.5)
    p = Parameters(delay=48 * u.hour, period=TimeDelta(10 * u.wk), ratio_error=1 * u.percent)
    assert p == Parameters(delay=2, period=70, ratio_error=0.01)
    campaign = simulate()
    assert np.allclose(campaign.images(HOURS), campaign.images(DAYS))


def test_errors_are_brought_to_the_unit_of_the_flux():
    for error in (20 * u.mJy, 0.02, 1 * u.percent, [20 * u.mJy, 0.02 * u.Jy]):
        curve = LightCurve([0, 1], [2 * u.Jy, 2000 * u.mJy], error)
        assert (*curve.flux, *curve.error) == pytest.approx([2, 2, 0.02, 0.02])
    in_mjy = curve.in_unit(u.mJy)
    assert (*in_mjy.flux, *in_mjy.error) == pytest.approx([2000, 2000, 20, 20])
    ratios = FluxRatios([0], [3] * u.Jy / (1500 * u.mJy), 30 * u.mJy / (1.5 * u.Jy))
    assert (*ratios.ratio, *ratios.error) == pytest.approx([2, 0.02])


@pytest.mark.parametrize(
    "values", [[15, 17.5] * u.mag, [15, 17.5] * u.ABmag, [15e3, 175e2] * u.mmag]
)
def test_magnitudes_become_fluxes(values):
    curve = LightCurve([0, 1], values, 10 * u.mmag)
    assert curve.flux / 1e-7 == pytest.approx([10, 1])
    assert curve.error / curve.flux == pytest.approx(0.00921, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LightCurve(DAYS * u.m, ONES, 0.1), "time is in 'm'"),
        (lambda: LightCurve(DAYS, ONES * u.Jy, 0.1 * u.mag), "error of flux is in 'mag'"),
        (lambda: LightCurve(DAYS, ONES, 0.1 * u.mag), "in magnitudes"),
        (lambda: LightCurve(MaskedColumn([1, 2], mask=[0, 1], unit="h"), [1, 1], 1), "index 1"),
        (lambda: FluxRatios(DAYS, ONES * u.Jy, 0.1), "pure number"),
        (lambda: Parameters(delay=Time("2020-01-01")), "cannot be a date"),
        (lambda: Parameters(mu=3 * u.day), "mu is in 'd'"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
