"""Notebook 24's upload buttons."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from lensutil.course.upload import Uploader
from lensutil.run import course
from tests.read.helpers import MISREAD


@pytest.fixture
def panel(tmp_path):
    settings = {"delay_low": 0.0, "delay_high": 20.0}
    return Uploader(course.find("24").defaults | settings, str(tmp_path))


def upload(panel, button, *sources, name=None):
    panel.uploads[button].value = [
        {
            "name": name or Path(source).name,
            "type": "",
            "size": (MISREAD / source).stat().st_size,
            "content": memoryview((MISREAD / source).read_bytes()),
            "last_modified": datetime.now(UTC),
        }
        for source in sources
    ]


def test_images_come_in_a_file_each(panel):
    paths = ["round2/1_flux_A.csv", "round2/1_flux_B.csv"]
    upload(panel, "images_file", *paths)
    assert "Image B, " in panel.report.value and not panel.fit.disabled
    panel.clear.click()
    upload(panel, "total_file", paths[0])
    upload(panel, "ratios_file", paths[1])
    assert panel.fit.disabled
    panel.accept.click()
    assert "Image B, " in panel.report.value and not panel.fit.disabled


def test_the_panel_comes_before_the_parameters_and_then_follows_them(tmp_path):
    panel = Uploader(variables := {}, str(tmp_path))
    variables["bin_width"] = 0.5
    upload(panel, "total_file", "clean_total.csv")
    assert "Bins of 0.5 days" in panel.report.value


def test_a_question_is_answered_by_a_click_or_by_typing(panel):
    assert panel.fit.disabled and panel.accept.disabled
    upload(panel, "total_file", "1_sources_frequencies.csv")
    assert "several series" in panel.report.value and panel.fit.disabled
    panel.accept.click()
    assert [panel.fields[name].value for name in ("band", "where")] == ["8.4", "source=LENS1"]
    assert "12 of 12 rows kept" in panel.report.value and not panel.fit.disabled
    panel.fields["band"].value = "15"
    assert "= 15.0" in panel.report.value
    panel.clear.click()
    assert panel.fit.disabled and panel.fields["band"].value == ""


def test_a_new_file_is_not_read_with_the_old_one_s_answers(panel):
    upload(panel, "total_file", "2_bare_magnitudes.dat")
    panel.accept.click()
    panel.accept.click()
    assert "(magnitudes)" in panel.report.value
    upload(panel, "total_file", "3_two_images_total.csv")
    assert "80 of 80" in panel.report.value and "(magnitudes)" not in panel.report.value


def test_uploads_stay_in_their_folder_and_replace_nothing(panel, tmp_path):
    for source in ("clean_total.csv", "7_outlier_total.csv"):
        upload(panel, "total_file", source, name="../<b>.csv")
    kept = sorted(path.read_bytes() for path in (tmp_path / "uploads").iterdir())
    assert kept == sorted(
        (MISREAD / n).read_bytes() for n in ("clean_total.csv", "7_outlier_total.csv")
    )
    panel.fields["where"].value = "<b>=1"
    assert "&lt;b&gt;" in panel.report.value and "<b>" not in panel.report.value


@pytest.mark.slow
@pytest.mark.parametrize("resolved", [False, True])
def test_the_fit_button(panel, resolved):
    if resolved:
        upload(panel, "images_file", "1_image_column.csv")
    else:
        upload(panel, "total_file", "clean_total.csv")
        upload(panel, "ratios_file", "clean_ratios.csv")
    panel.fit.click()
    found = panel.result.delays["B"] if resolved else panel.result
    assert found.delay == pytest.approx(7.5, abs=0.3) and "A leads B" in panel.report.value
    assert bytes(panel.picture.value).startswith(b"\x89PNG")
    panel.range[1].value = 500
    panel.fit.click()
    assert "cannot test" in panel.report.value and panel.result is None
