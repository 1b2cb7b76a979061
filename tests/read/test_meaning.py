"""Headings and comments that change what the numbers mean, in many spellings."""

import io

import numpy as np
import pandas
import pytest
from astropy import units as u
from astropy.io import fits, votable
from astropy.table import QTable, Table
from astropy.time import TimeDelta

from lensutil import InputError, read_lightcurve, read_ratios
from tests.read.helpers import QUIET, close, flux_of, notes, rows

pytestmark = QUIET
B_OVER_A = (
    "B/A; b/a; B / A; B:A; B÷A; Ratio (B/A); ratio [B/A]; ratio B/A; ratio_BA; ratio_b_a; ratioBA; "
    "BA_ratio; B_over_A; BoverA; bovera; ratio B over A; ratio of B to A; B_to_A; fB/fA; F_B/F_A; "
    "flux_B/flux_A; fluxB/fluxA; Flux(B)/Flux(A); S2/S1; S_2/S_1; f2/f1; image2/image1; I_B/I_A; "
    "ratio_21; ratio 2/1; ratio_B2A; inverse ratio; 1/ratio; flux ratio B vs A; mu_B/mu_A; "
    "ratio B relative to A; ratio_BA_8.4GHz; B/A ratio (15 GHz); B/A flux ratio"
)
B_MINUS_A = (
    "B-A; B−A; B-A (mag); mB-mA; m_B - m_A; mag_B-mag_A; dmag_BA; dmag (B-A); dm_BA; m2-m1; "
    "delta_mag_B_A; dmag B minus A; Δm (B-A)"
)


def mirrored(heading):
    if "inverse" in heading or heading.startswith("1/"):
        return "ratio"
    swapped = heading.replace("B2A", "B#A").translate(str.maketrans("AB12#", "BA212"))
    return swapped.replace("b/a", "a/b").replace("_b_a", "_a_b").replace("bovera", "aoverb")


@pytest.mark.parametrize("heading", B_OVER_A.split("; ") + B_MINUS_A.split("; "))
def test_b_over_a_is_inverted_and_a_over_b_is_not(heading, file):
    backwards, forwards = (2.5, -2.5) if heading in B_MINUS_A.split("; ") else (0.1, 10)
    for name, value in ((heading, backwards), (mirrored(heading), forwards)):
        ratios = read_ratios(file(f"mjd,{name},err\n1,{value},0.001\n"))
        assert ratios.ratio[0] == close(10), name


@pytest.mark.parametrize(
    ("text", "value", "images"),
    [
        ("# ratio = B/A\nt,ratio,err\n1,0.1,0.01", 10, ("A", "B")),
        ("Flux of image B over flux of image A\nt,ratio,err\n1,0.1,0.01", 10, ("A", "B")),
        ("# dmag = m_B - m_A\nt,dmag,err\n1,2.5,0.01", 10, ("A", "B")),
        ("# time, f2/f1, error\n1 0.1 0.01", 10, ("1", "2")),
        ("# the flux ratio is B/A\n# t ratio err\n1 0.1 0.01", 10, ("A", "B")),
        ("t,ratio,err\n,B/A,\n1,0.1,0.01", 10, ("A", "B")),
        ("t,ratio,err\n1,10,0.01\n# N/A marks no flux, since 2/1/2020", 10, ()),
        ("# ratios from the B/A array; the B-A delay\nt,ratio,e\n1,10,0.01", 10, ()),
        ("t,B/A,err(B/A),chi2\n1,0.1,0.01,3", 10, ("A", "B")),
        ("t,ratio_BA,sigma_BA\n1,0.1,0.01", 10, ("A", "B")),
        ("t,B/A (%),err\n1,10,1", 10, ("A", "B")),
        ("t,C/B,err\n1,10,0.01", 10, ("C", "B")),
        ("t,ratio A2/A1,err\n1,10,0.01", 10, ("A2", "A1")),
        ("t,ratio (faint/bright),err\n1,0.1,0.01", 0.1, ("faint", "bright")),
        ("t,m,sigma_m\n1,10,0.01", 10, ()),
        ("t,mag_N,magerr_N,mag_S,magerr_S\n1,15,0.01,17.5,0.01", 10, ("N", "S")),
        ("t,fA (Jy),eA,fB (mJy),eB\n1,1,0.01,100,1", 10, ("A", "B")),
    ],
)
def test_a_ratio_keeps_the_names_of_its_images(text, value, images, file):
    ratios = read_ratios(file(text))
    assert (ratios.ratio[0], ratios.origin.images) == (close(value), images)


@pytest.mark.parametrize("head", ["t,ratio_B,err", "# ratio A/B or ratio B/A\nt,ratio,err"])
def test_a_doubtful_direction_is_asked(head, file):
    path = file(f"{head}\n1,0.1,0.01")
    with pytest.raises(InputError, match="could be A/B or B/A"):
        read_ratios(path)
    assert read_ratios(path, rename={2: "B/A"}).ratio[0] == close(10)


MAGNITUDES = (
    "mag,dmag m,dm m,merr Vmag,e_Vmag rmag,rmagerr imag,imagerr V,V_err R,eR magpsf,sigmapsf "
    "MAG_AUTO,MAGERR_AUTO psfMag,psfMagErr Magnitude,Uncertainty mag_r,mag_r_err"
)


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        *((f"mjd,{names}", None) for names in MAGNITUDES.split()),
        ("mjd,brightness (mag),error", "1,2,3"),
        ("mjd,value,magerr", "1,2,3"),
        ("mjd,value,error\nd,ABmag,mag", "1,2,3"),
        ("# mjd value error\n# (d) (mag) (mag)", "1,2,3"),
    ],
)
def test_magnitudes_are_recognised(head, columns, file):
    curve = read_lightcurve(file(f"{head}\n60000,17.5,0.01\n60001,17.6,0.01\n"), columns)
    assert rows(curve)[0] == close([60000, 1e-7, 9.2103e-10])


@pytest.mark.parametrize(
    "text",
    [
        "1 17.5 0.01\n2 17.6 0.01",
        "1 -12.5 0.01\n2 -12.6 0.01",
        "# V magnitudes of it\n# t y err\n1 9.5 0.01",
    ],
)
def test_likely_magnitudes_are_asked_about(text, file):
    with pytest.raises(InputError, match=r"--rename .{1,2}=flux.*--magnitudes"):
        read_lightcurve(file(text), "1,2,3")
    value = float(text.splitlines()[-1].split()[1])
    assert read_lightcurve(file(text), "1,2,3", rename="2=flux").flux[-1] == value
    assert read_lightcurve(file(text), "1,2,3", magnitudes=True).flux[-1] == close(flux_of(value))


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("t,flux (Jy),err (mJy)\n1,2,30", 2, 0.03),
        ("t,flux,err\ndays,Jy,mJy\n1,2,30", 2, 0.03),
        ("t,rel_flux,rel_flux_err\n1,2,0.05", 2, 0.05),
        ("t,flux_sky_subtracted,e\n1,2,0.1", 2, 0.1),
        ("t,flux,e,m,pol,comp\n1,2,0.1,3,1.5,120\n2,2,0.1,3,1.6,130", 2, 0.1),
        ("t,flux,err (%)\n1,2,5", 2, 0.1),
        ("t,flux,rel_err\n1,2,0.05", 2, 0.1),
        ("t,flux,err_lo,err_hi\n1,2,-0.1,0.3", 2, 0.2),
        ("t,flux,flux_errn,flux_errp\n1,2,0.1,0.3", 2, 0.2),
        ("t,mag (mmag),err (mmag)\n1,2500,10", 0.1, 9.2103e-4),
        (
            "t,mag,magerr,flux,fluxerr,limiting_mag\n1,15,0.1,2,0.2,20\n2,17.5,0.1,0.2,0.02,19",
            2,
            0.2,
        ),
    ],
)
def test_errors_come_to_the_unit_of_the_values(text, value, error, file):
    assert rows(read_lightcurve(file(text)))[0] == close([1, value, error])


@pytest.mark.parametrize(
    ("head", "time", "days"),
    [
        ("time (s)", 43200, 0.5),
        ("Time [hours]", 12, 0.5),
        ("TIME (SEC)", 43200, 0.5),
        ("time (ksec)", 43.2, 0.5),
        ("time (Ms)", 0.0432, 0.5),
        ("time (10^3 s)", 43.2, 0.5),
        ("time (weeks)", 2, 14),
        ("time (yr)", 2, 730.5),
        ("time_ks", 43.2, 0.5),
        ("t_hr", 12, 0.5),
        ("t/h", 12, 0.5),
        ("time_min", 720, 0.5),
        ("time in hours", 12, 0.5),
        ("hours", 12, 0.5),
        ("Time since trigger (s)", 43200, 0.5),
        ("seconds since 2023-02-25", 43200, 60000.5),
        ("time (days since MJD 60000)", 0.5, 60000.5),
        ("time (h since 2023-02-25 06:00)", 6, 60000.5),
        ("Time (UTC)", 60000.5, 60000.5),
        ("HJD-2450000", 10001, 60000.5),
        ("JD - 2400000.5", 60000.5, 60000.5),
        ("HJD (-2450000)", 10001, 60000.5),
        ("JD (2450000+)", 10001, 60000.5),
        ("JD-2.45e6", 10001, 60000.5),
        ("BJD_TDB-2457000", 3001, 60000.5),
        ("MJD-50000", 10000.5, 60000.5),
        ("time (BTJD)", 3001, 60000.5),
        ("RJD", 60001, 60000.5),
        ("unix time", 1677326400, 60000.5),
        ("Time [days from 2020]", 12, 12),
        ("year", 2023.0, 59945),
        ("mjd_start", 60000.5, 60000.5),
        ("# time in hours\ntime", 12, 0.5),
        ("# Times are given in ks\ntime", 43.2, 0.5),
        ("# time unit: s\nt", 43200, 0.5),
        ("# [time]=weeks, [flux]=Jy\ntime", 2, 14),
        ("# column 1: time (h)\ntime", 12, 0.5),
        ("# TIMEUNIT = 's'\n# MJDREFI = 60000\n# MJDREFF = 0.25\ntime", 21600, 60000.5),
        ("# JDREF: 2460000.5\ntime", 0.5, 60000.5),
        ("# time is HJD - 2450000\ntime", 10001, 60000.5),
        ("# hours since 2023-02-25\ntime", 12, 60000.5),
        ("# Time in days since MJD 60000\ntime", 0.5, 60000.5),
        ("# exposure time in seconds\n# Observed from 2023-02-25\ntime", 12, 12),
        ("# ontime: time in seconds\n# time: as measured\ntime", 12, 12),
        ("# MJD = JD - 2400000.5\n# TIMEUNIT = s\nmjd", 60000.5, 60000.5),
    ],
)
def test_declared_units_and_zero_points(head, time, days, file):
    assert read_lightcurve(file(f"{head},flux,err\n{time},1,0.1\n")).time[0] == close(days, 1e-10)


@pytest.mark.parametrize(
    "head", ["time (months)", "time (m)", "time (orbits)", "# time unit: frames\nt", "t_months"]
)
def test_a_unit_that_is_not_understood_is_refused(head, file):
    path = file(f"{head},flux,err\n2,1,0.1\n")
    with pytest.raises(InputError, match="not understood as a unit of time"):
        read_lightcurve(path, "1,2,3")
    assert read_lightcurve(path, rename={1: "time (30.4 d)"}).time[0] == close(60.8)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# T0 = 59000.1\nt,flux,err\n1,1,0.1", "'T0 = 59000.1' was not applied"),
        ("# we count the time here in plain hours\nt,flux,err\n1,1,0.1", "was not applied"),
        ("t,flux,err\n2001.1,1,0.1\n2001.2,1,0.1", "could be decimal years"),
        ("HJD,flux,err\n7001,1,0.1", "--rename HJD=JD-2450000"),
        ("time (rest frame),flux,err\n1,1,0.1", "rest frame"),
        ("t,flux,err,flag\n1,1,0.1,0\n2,1,0.1,0\n3,1,0.1,4", "--where flag=0"),
        ("t,flux,err,zp\n1,1,0.1,25\n2,1,0.1,26", "'zp' varies"),
        ("t,flux,err,flux_corr\n1,1,0.1,2", "'flux_corr' could also"),
        ("t,flux,err,ra,dec\n1,1,0.1,10,5\n2,1,0.1,10,5\n3,1,0.1,10,5.01", "another object"),
        ("t,diff_flux,err\n1,1,0.1", "holds difference fluxes"),
        ("1 10.5 0.02", "could be magnitudes"),
    ],
)
def test_what_could_change_the_meaning_is_noted(text, note, file):
    assert note in notes(read_lightcurve(file(text)))


def test_durations_in_tables():
    hours, flux = np.arange(12) * 24.0, np.ones(12)
    for source in (
        Table({"time": TimeDelta(hours * 3600, format="sec"), "flux": flux}),
        QTable({"time": hours * u.hour, "flux": flux * u.Jy}),
        pandas.DataFrame({"time": pandas.to_timedelta(hours, "h"), "flux": flux}),
    ):
        assert read_lightcurve(source, error=0.1).time == pytest.approx(np.arange(12))
    assert read_lightcurve(QTable({"t": [1], "S": [2] * u.Jy}), error=5 * u.mJy).error[0] == 0.005


def test_fits_keywords_count_from_either_header(file):
    content = io.BytesIO()
    first = fits.PrimaryHDU(header=fits.Header({"MJDREFI": 60000, "MJDREFF": 0.25}))
    intervals = fits.table_to_hdu(Table({"START": [0.0], "STOP": [1.0]}))
    rate = Table({"TIME": [0.0], "RATE": [1.0], "ERROR": [0.1]})
    rate.meta = {"TIMEUNIT": "s", "TIMEZERI": 21599, "TIMEZERF": 1.0}
    fits.HDUList([first, intervals, fits.table_to_hdu(rate)]).writeto(content)
    assert read_lightcurve(file(content.getvalue())).time[0] == close(60000.5, 1e-12)


VOTABLE = """<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>
<TIMESYS ID="t" refposition="BARYCENTER" timeorigin="2455197.5" timescale="TCB"/><TABLE>
<FIELD name="time" datatype="double" unit="d" ref="t"/><FIELD name="flux" datatype="double"/>
<DATA>{}</DATA></TABLE></RESOURCE></VOTABLE>"""


def test_a_votable_declares_its_zero_point(file):
    text = VOTABLE.format("<TABLEDATA><TR><TD>3</TD><TD>1</TD></TR></TABLEDATA>")
    assert read_lightcurve(file(text), error=0.1).time[0] == 55200


@pytest.mark.parametrize("kind", ["BINARY", "BINARY2", "FITS"])
def test_a_votable_opens_no_other_file(kind, file):
    other = file(np.array([3.0, 1.0], ">f8").tobytes(), "other.bin")
    path = file(VOTABLE.format(f'<{kind}><STREAM href="{other.as_uri()}"/></{kind}>'))
    if kind == "BINARY":
        assert votable.parse_single_table(path).array["time"][0] == 3  # astropy would
    with pytest.raises(InputError, match="external STREAM"):
        read_lightcurve(path, error=0.1)


@pytest.mark.parametrize(
    ("value", "heading", "cell", "relative"),
    [
        ("flux", "variance", 0.04, 0.01),
        ("flux", "flux_var", 0.04, 0.01),
        ("flux", "flux_ivar", 25, 0.01),
        ("flux", "fluxInvVar", 25, 0.01),
        ("flux", "S/N", 100, 0.01),
        ("flux", "flux_over_error", 100, 0.01),
        ("mag", "snr", 100, 0.01),
        ("mag", "mag_var", 1e-4, 0.00921),
    ],
)
def test_what_stands_for_an_error_is_converted(value, heading, cell, relative):
    table = pandas.DataFrame({"mjd": 60000.0 + np.arange(5), value: 20.0, heading: cell})
    curve = read_lightcurve(table, "1,2,3")
    assert curve.error / curve.flux == close(np.full(5, relative), 1e-3)
    assert "converted to an error" in notes(curve)
