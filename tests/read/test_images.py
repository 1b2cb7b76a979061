"""`read_images`, and totals and ratios from long tables."""

import csv

import numpy as np
import pytest

from lensutil import InputError, read_lightcurve, read_ratios
from lensutil.read import read_images
from tests.read.helpers import QUIET, close, flux_of, notes, rows

pytestmark = QUIET
# C is first and misses the second night
SPELLINGS = {
    "wide": "t,flux_C,err_C,flux_A,err_A\n1,10,0.1,1,0.01\n2,,,2,0.02\n3,30,0.3,3,0.03",
    "errors last": "t,C,A,eC,eA\n1,10,1,0.1,0.01\n2,nan,2,nan,0.02\n3,30,3,0.3,0.03",
    "placeholder": "t,fC,fC_err,fA,fA_err\n1,10,0.1,1,0.01\n2,-99,-99,2,0.02\n3,30,0.3,3,0.03",
    "own dates": "mjd_C,flux_C,err_C,mjd_A,flux_A,err_A\n1,10,0.1,1,1,0.01\n3,30,0.3,2,2,0.02\n"
    ",,,3,3,0.03",
    "two units": "t,flux_C (mJy),err_C,flux_A (uJy),err_A\n1,10,0.1,1000,10\n2,,,2000,20\n"
    "3,30,0.3,3000,30",
    "long": "t,image,flux,err\n1,C,10,0.1\n3,C,30,0.3\n1,A,1,0.01\n2,A,2,0.02\n3,A,3,0.03",
    "by source": "source,t,flux,err\nC,1,10,0.1\nA,1,1,0.01\nA,2,2,0.02\nC,3,30,0.3\nA,3,3,0.03",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_image_keeps_its_name_place_and_dates(name, file):
    images = read_images(file(SPELLINGS[name]))
    assert list(images) == ["C", "A"] and images["A"].origin.images == ("C", "A")
    assert rows(images["C"]) == close(np.array([[1, 10, 0.1], [3, 30, 0.3]]))
    assert rows(images["A"]) == close(np.array([[1, 1, 0.01], [2, 2, 0.02], [3, 3, 0.03]]))


@pytest.mark.parametrize("name", SPELLINGS)
def test_totals_and_ratios_need_both_images(name, file):
    path = file(SPELLINGS[name])
    total, ratios = read_lightcurve(path, "C,A"), read_ratios(path, "C,A")
    assert (*total.time, *total.flux, *ratios.ratio) == close([1, 3, 11, 33, 10, 10])
    assert "1 row" in notes(total) and ratios.origin.images == ("C", "A")


def test_choosing_images_bands_and_rows(file):
    wide = file(
        "t,mag_A_g,err_A_g,mag_B_g,err_B_g,mag_A_r,err_A_r,mag_B_r,err_B_r\n1,1,.1,2,.1,3,.1,4,.1"
    )
    images = read_images(wide, "B,A", band="r")
    assert {name: curve.flux[0] for name, curve in images.items()} == close(
        {"B": flux_of(4), "A": flux_of(3)}
    )
    assert list(images) == ["B", "A"]
    lines = [
        f"{t},{i},{b},{tel},1,0.1" for t, tel in ((1, "N"), (2, "S")) for i in "ABC" for b in "gr"
    ]
    long = file("\n".join(["t,image,filter,telescope,flux,err", *lines]))
    images = read_images(long, band="g", where={"image": ["C", "A"]})
    assert list(images) == ["C", "A"] and images["A"].instrument.tolist() == ["N", "S"]
    with pytest.raises(InputError, match="--where image=A,B"):
        read_ratios(long, band="g")
    assert read_lightcurve(long, "A,B,C", band="g").flux.tolist() == [3, 3]


def test_labels_may_be_typed_carelessly(file):
    text = "t,image,tel,flux,err\n1,A,WFI,1,.1\n2,a,wfi.,1,.1\n3,A,WFI,1,.1\n1,B,WFI,1,.1"
    assert read_images(file(text))["A"].instrument.tolist() == ["WFI"] * 3


def test_images_without_names_are_lettered(file):
    path = file("1 1 0.1 2 0.2 3 0.3")
    with pytest.raises(InputError, match="--columns 1,2,3,4,5,6,7"):
        read_images(path)
    assert {n: c.flux[0] for n, c in read_images(path, range(1, 8)).items()} == dict(A=1, B=2, C=3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,flux,err\n1,1,0.1", "one light curve"),
        ("t,mag_g,err_g,mag_r,err_r\n1,18,0.1,17,0.1", "several columns"),
        ("t,flux_S,err_S,flux_C,err_C\n1,1,0.1,2,0.1", "several columns"),
        ("t,flux_A,err_A,mag_B,err_B\n1,1,0.1,17,0.1", "one image is in magnitudes"),
        ("t,flux_A,err_A,flux_B,err_B\n1,1,0.1,2,0", "image B: no usable row"),
    ],
)
def test_what_is_not_a_lens_is_refused(text, cause, file):
    with pytest.raises(InputError, match=cause):
        read_images(file(text))


def test_real_monitoring_reads_whole(data):
    paths = [*data.glob("resolved/*.csv"), *data.glob("formats/cosmograil_*")]
    paths.remove(data / "resolved" / "delays.csv")
    assert len(paths) == 15
    for path in paths:
        with path.open() as lines:
            table = csv.DictReader(lines, delimiter="," if path.suffix == ".csv" else "\t")
            table = [row for row in table if any(row.values())]
        images = read_images(path)
        assert list(images) == [name[4:] for name in table[0] if name.startswith("mag_")]
        for name, curve in images.items():
            expected = sorted(flux_of(float(row[f"mag_{name}"])) for row in table)
            assert sorted(curve.flux) == close(expected, 1e-9)
            assert (curve.instrument is not None) == ("telescope" in table[0])
