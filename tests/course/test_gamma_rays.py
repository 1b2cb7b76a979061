"""The gamma-ray tables that come with lensutil."""

import numpy as np
import pytest

from lensutil import read_lightcurve
from lensutil.course import gamma_rays
from tools import fermi_tables

TABLES = gamma_rays.LENSES | gamma_rays.unlensed()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TABLES)
def test_each_table_is_credited_and_reads_whole_with_its_bins(name):
    text = TABLES[name].read_text()
    assert text.startswith(f"# {name}:") and "Abdollahi et al. 2023" in text
    rows = np.loadtxt(TABLES[name], delimiter=",", skiprows=4)
    curve = read_lightcurve(TABLES[name])
    assert np.array_equal(rows.T, [curve.time, curve.flux, curve.error, curve.bin_width])
    assert set(curve.bin_width) == {3}


def test_the_first_bin_of_pks_1830_is_the_repositorys():
    curve = read_lightcurve(gamma_rays.LENSES["PKS 1830-211"])
    first = curve.time[0], curve.flux[0] * 1e7, curve.error[0] * 1e7
    assert first == pytest.approx((54684.5, 4.05, 1.03), abs=0.01)


def test_the_tables_hold_what_the_reader_keeps_today(data):
    made = fermi_tables.tables(data / "fermi")
    assert set(made) == set(gamma_rays.FOLDER.iterdir())
    stale = [path.name for path, text in made.items() if path.read_text() != text]
    assert not stale, "run python -m tools.fermi_tables"
