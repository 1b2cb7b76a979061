import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

from lensutil import InputError, Parameters, read_result, simulate
from lensutil.fitting.reporting import picture
from lensutil.fitting.trials import fit_campaign
from lensutil.support import style

STORED = Path(__file__).parents[1] / "stored" / "result_v1.json"


@pytest.fixture(scope="module", params=["chi2", "likelihood"])
def result(request):
    return fit_campaign(simulate(Parameters(delay=-20, mu=0.5)), (-50, 0), request.param)


def test_json_has_the_fixed_keys_and_reads_back_whole(result, tmp_path):
    stored = json.loads(result.to_json())
    for key in ("delay", "mu", "delay_68", "delay_95", "verdict", "warnings"):
        assert stored[key] == getattr(result, key)
    assert stored["candidates"][0]["delay"] == result.delay
    (tmp_path / "r.json").write_text(result.to_json(), encoding="utf-16")  # as PowerShell's > does
    assert read_result(tmp_path / "r.json").to_json() == result.to_json()


def test_format_1_still_opens():
    stored = json.loads(STORED.read_text())
    again = json.loads(read_result(STORED).to_json())
    assert {key: again[key] for key in stored} == stored | {"format_version": 2}
    old = read_result(STORED)
    assert "A leads B" in str(old) and old.tables() and picture.render(old, "png")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:300], "not a whole"),
        (lambda text: "[]", "not a whole"),
        (lambda text: json.dumps(json.loads(text) | {"delay": None}), "not a whole"),
        (lambda text: json.dumps(json.loads(text) | {"verdict": "sure"}), "not a whole"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "newer"),
    ],
)
def test_damaged_or_newer_results_are_refused(damage, cause, tmp_path):
    (tmp_path / "r.json").write_text(damage(STORED.read_text()))
    with pytest.raises(InputError, match=cause):
        read_result(tmp_path / "r.json")


def test_reports_say_who_leads(result):
    assert "B leads A by" in str(result) and "B leads A by" in result._repr_html_()


def test_the_plot_shows_the_data(result):
    total, images, ratios, *_, residuals, delays = result.plot().axes
    pyplot.close("all")
    assert np.array_equal(total.lines[0].get_ydata(), result.problem.curve.flux)
    assert np.array_equal(images.lines[0].get_ydata(), result.images.a)
    assert np.array_equal(ratios.lines[1].get_ydata(), result.problem.ratios.ratio)
    drawn = np.concatenate([line.get_ydata() for line in residuals.lines[1:]])
    assert sorted(drawn) == sorted(result.residuals.pull)
    assert delays.get_xlim() == (-50, 0)


def test_users_text_stays_text(result):
    assert "<b>x" not in replace(result, inputs=["<b>x.csv"])._repr_html_()
    assert "\x1b" not in str(replace(result, inputs=["\x1b[2Jx.csv"]))
    assert style.render(picture.draw(result, r"$\not{valid$")).startswith(b"\x89PNG")
