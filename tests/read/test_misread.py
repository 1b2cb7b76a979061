"""The invented files in misread/, each with its right reading."""

import json
import shlex

import pytest

from lensutil import InputError, fit, read_lightcurve, read_ratios
from tests.read.helpers import MISREAD, QUIET, close, flux_of, notes, rows

pytestmark = QUIET
RANGE = ["--delay-range", "-20", "20"]
FIVE = {"columns": "1,2,3,4,5"}
# File, options, points, first time, first value, and a word of the notes (none, if empty)
READINGS = [
    ("clean_total.csv", {}, 80, 60000.25, 10.5488, ""),
    ("1_two_filters.csv", {"band": "r"}, 80, 60000.25, flux_of(17.442), ""),
    ("1_image_column.csv", {}, 80, 60000.25, 10.5427, ""),
    (
        "1_sources_frequencies.csv",
        {"band": 8.4, "where": {"source": "LENS1"}},
        *(12, 60000.25, 1.0549, ""),
    ),
    ("1_two_telescopes.csv", {}, 80, 60000.25, 10.5488, ""),
    ("1_two_telescopes.csv", {"where": "telescope=North"}, 40, 60000.25, 10.5488, ""),
    ("2_bare_magnitudes.dat", FIVE | {"magnitudes": True}, 80, 60000.25, 1.05427e-7, ""),
    ("2_ipac_ztf.tbl", {}, 12, 60000.25, flux_of(17.442), ""),
    ("2_ipac_ztf.tbl", {"columns": "4,5,6"}, 12, 60000.25, flux_of(17.442), ""),
    ("2_ipac_shifted.tbl", {}, 12, 60000.25, flux_of(17.442), ""),
    ("3_two_images_total.csv", {"columns": "B,A"}, 80, 60000.25, 10.5427, ""),
    ("4_ztf_catflags.csv", {}, 13, 60001.25, flux_of(17.5334), "3 rows flagged by 'catflags'"),
    ("4_ztf_catflags.csv", {"columns": "hjd,mag,magerr"}, 13, 60001.253, flux_of(17.5334), "cat"),
    ("4_ztf_catflags.csv", {"where": "catflags=0,32768"}, 16, 60000.25, flux_of(18.342), ""),
    ("4_asassn_limits.csv", {}, 12, 60001.25, 3.521, "4 rows"),
    ("4_asassn_limits.csv", {"columns": "HJD,mag,mag_err"}, 12, 60001.25, flux_of(15.033), "4 r"),
    ("4_gaia_rejected.csv", {}, 13, 56927.25, 1939.46, "rejected_by_variability"),
    ("6_difference_negative.csv", {}, 80, 60000.25, 0.4508, "difference fluxes"),
    ("6_difference_positive.csv", {}, 80, 60000.25, 0.6508, "difference fluxes"),
    ("8_atlas_forced.txt", {"band": "o"}, 11, 60000.25, 422, "'err'"),
    (
        "8_atlas_forced.txt",
        {"band": "o", "columns": "MJD,m,dm"},
        11,
        60000.25,
        flux_of(17.337),
        "'err'",
    ),
    ("8_ztf_forced.txt", {"band": "r"}, 11, 60000.25, 165.25, "holds difference fluxes"),
    ("8_images_a1_a2.csv", {}, 12, 60000.25, 1.05427e-7, ""),
    ("8_images_a1_a2_bare.csv", {"columns": "A1,A2"}, 12, 60000.25, 10.5427, "taken as flux"),
    ("8_snana.dat", {"band": "r"}, 8, 60000.25, 1054.88, "may hold difference"),
    ("8_swift.qdp", {}, 14, 60000.25, 1.05488, "2 rows with an upper"),
    ("8_time_only_row.txt", {}, 11, 60000.25, 10.5488, "line 7"),
    ("8_rubin_forced.csv", {"band": "r"}, 8, 60000.25, 10548.8, ""),
]


@pytest.mark.parametrize(("name", "options", "count", "time", "value", "note"), READINGS)
def test_totals(name, options, count, time, value, note):
    curve = read_lightcurve(MISREAD / name, **options)
    assert (len(curve), curve.time[0], curve.flux[0]) == (count, close(time, 1e-10), close(value))
    assert note in notes(curve) if note else not notes(curve)


@pytest.mark.parametrize(
    ("name", "columns", "count", "value", "images"),
    [
        ("clean_ratios.csv", None, 10, 3.0979, ()),
        ("1_image_column.csv", None, 80, 2.7121, ("A", "B")),
        ("1_image_column.csv", "B,A", 80, 1 / 2.7121, ("B", "A")),
        ("3_ratio_b_over_a.csv", None, 10, 3.0979, ("A", "B")),
        ("3_two_images_ratios.csv", "B,A", 10, 0.32282, ("B", "A")),
        ("8_images_a1_a2.csv", None, 12, 2.7121, ("A1", "A2")),
    ],
)
def test_ratios(name, columns, count, value, images):
    ratios = read_ratios(MISREAD / name, columns)
    assert (len(ratios), ratios.ratio[0], ratios.origin.images) == (count, close(value), images)


@pytest.mark.parametrize(
    ("name", "options", "first", "last"),
    [
        ("5_kiloseconds.csv", {}, 1, 12),
        ("5_weeks.csv", {}, 7, 84),
        ("5_timeunit.fits", {}, 60000.25, 60005.75),
        ("5_timezero.fits", {}, 60010, 60015.5),
        ("5_astropy_time.fits", {}, 60000.25, 60011.25),
        ("5_mjdref_comment.txt", {}, 60000.25, 60011.25),
        ("5_excel_serial.csv", {"rename": {"Date": "excel"}}, 60000.25, 60011.25),
        ("5_fractional_day.txt", {}, 50188.5, 50199.5),
        ("5_date_then_ra.csv", {}, 60000, 60011),
    ],
)
def test_times(name, options, first, last):
    curve = read_lightcurve(MISREAD / name, **options)
    assert len(curve) == 12 and curve.flux[0] == 10.5488
    assert curve.time[[0, -1]] == close([first, last], 1e-10)


def test_spreadsheet_dates_get_a_note():
    assert "--rename Date=excel" in notes(read_lightcurve(MISREAD / "5_excel_serial.csv"))


def test_telescopes_become_instruments():
    curve = read_lightcurve(MISREAD / "1_two_telescopes.csv")
    assert curve.instrument.tolist() == ["North", "South"] * 40


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("1_two_filters.csv", {}, r"'filter': r \(80 rows\), g \(80 rows\).*--band r"),
        ("1_two_filters.csv", {"band": "i"}, r"no row has 'i'.*r \(80"),
        ("1_sources_frequencies.csv", {}, r"8.4.*15.0.*LENS1.*CAL1.*--band 8.4 --where source=L"),
        ("1_sources_frequencies.csv", {"band": "15"}, r"LENS1.*CAL1.*--where source=L"),
        ("2_bare_magnitudes.dat", FIVE, "look like magnitudes.*--magnitudes"),
        ("8_atlas_forced.txt", {"columns": "MJD,uJy,duJy"}, r"'F': o .*c "),
        ("8_snana.dat", {}, "'FLT': r .*g "),
        ("8_rubin_forced.csv", {}, "'band': r .*i "),
        ("clean_total.csv", {"band": "r"}, "no column gives a band"),
        ("clean_total.csv", {"where": {"source": "X"}}, "its columns are mjd, flux, error"),
    ],
)
def test_questions(name, options, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        read_lightcurve(MISREAD / name, **options)


def test_the_order_of_the_total_carries_over_in_python():
    curve = read_lightcurve(MISREAD / "3_two_images_total.csv", "B,A")
    ratios = read_ratios(MISREAD / "3_two_images_ratios.csv").ordered_like(curve)
    assert rows(ratios) == close(rows(read_ratios(MISREAD / "3_two_images_ratios.csv", "B,A")))
    assert ratios.ordered_like(curve) is ratios
    with pytest.raises(InputError, match="could be A/B or B/A"):
        read_ratios(MISREAD / "clean_ratios.csv").ordered_like(curve)


@pytest.mark.parametrize("name", ["6_difference_negative.csv", "6_difference_positive.csv"])
def test_a_fit_stops_at_difference_fluxes(name):
    curve, ratios = read_lightcurve(MISREAD / name), read_ratios(MISREAD / "clean_ratios.csv")
    with pytest.raises(InputError, match=r"difference fluxes.*add the reference flux"):
        fit(curve, ratios, (-20, 20))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "delay"),
    [
        ("1_two_filters.csv clean_ratios.csv", 7.5),
        ("1_two_telescopes.csv clean_ratios.csv", 7.5),
        ("2_bare_magnitudes.dat clean_ratios.csv", 7.5),
        ("clean_total.csv 3_ratio_b_over_a.csv", 7.5),
        ("3_two_images_total.csv 3_two_images_ratios.csv --columns B,A", -7.5),
        ("3_two_images_total.csv clean_ratios.csv --columns B,A", -7.5),
        ("6_difference_negative.csv clean_ratios.csv --constant-flux=-10.098", 7.5),
        ("7_outlier_total.csv clean_ratios.csv", 7.5),
    ],
)
def test_fits_find_the_delay_with_the_command_that_they_offer(cli, arguments, delay):
    words = [MISREAD / word if (MISREAD / word).is_file() else word for word in arguments.split()]
    code, out, err = cli("fit", *words, *RANGE, "--json")
    if code == 2:
        code, out, err = cli(*shlex.split(err.splitlines()[-1])[1:])
    result = json.loads(out)
    assert result["delay"] == pytest.approx(delay, abs=0.3)
    assert ("60040.25" in " ".join(result["warnings"])) == ("outlier" in arguments)
