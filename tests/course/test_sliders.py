"""Sliders' callbacks and exercises' answers, which neither nbval nor papermill would see fail."""

import nbformat
import numpy as np
import pytest

from lensutil import Parameters, autocorrelation, simulate
from lensutil.course import notebook, plots, widgets
from lensutil.ensemble import sweep
from lensutil.run import course
from lensutil.support import style
from tools.in_process import ANSWER, printed_by, run_cells

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "error::UserWarning",
    "default::DeprecationWarning",  # pyparsing's, from an older Matplotlib, are UserWarnings too
)


@pytest.mark.parametrize("path", course.paths(), ids=lambda path: path.name[:2])
def test_sliders_at_both_ends_and_the_answer(path, tmp_path, monkeypatch):
    monkeypatch.setattr(notebook, "publish", lambda *_: None)
    monkeypatch.setattr(widgets, "SCREEN_DPI", 30)
    variables = run_cells(path, tmp_path)
    explorer = variables["explorer"]
    assert explorer.picture.value, explorer.message.value
    for name, slider in explorer.sliders.items():
        start, pictures = slider.value, {bytes(explorer.picture.value)}
        for end in (slider.min, slider.max):
            slider.value = end
            pictures.add(bytes(explorer.picture.value))
            if explorer.picture.layout.visibility == "hidden":
                assert explorer.message.value.endswith(".")
                pictures.add(explorer.message.value)
        assert len(pictures) > 1, f"{name} changes nothing"
        slider.unobserve_all()  # going back needs no new picture
        slider.value = start
    answer = ANSWER.search("\n".join(cell.source for cell in nbformat.read(path, 4).cells))
    assert printed_by(answer["code"], variables) == answer["printed"]


def test_an_impossible_combination_shows_a_sentence_and_recovers():
    explorer = widgets.Explorer(
        lambda p: style.panels()[0], Parameters(), ["n_ratios", "ratio_spacing"]
    )
    explorer.sliders["ratio_spacing"].value, explorer.sliders["n_ratios"].value = 20, 12
    assert "do not fit" in explorer.message.value and explorer.picture.layout.visibility == "hidden"
    explorer.sliders["n_ratios"].value = 3
    assert (explorer.message.value, explorer.picture.layout.visibility) == ("", "visible")


def test_an_ensemble_is_previewed_and_the_button_runs_it_all():
    sizes, done = [], []

    def draw(p, n_realizations):
        sizes.append(n_realizations)
        return plots.sweep_figure("mu", sweep([p, p.replace(mu=4)], n_realizations))

    explorer = widgets.Explorer(draw, Parameters(eta=0.9), ["eta"], preview=5, n_realizations=20)
    assert explorer.sliders["eta"].value == 0.9, "a changed parameter is not clamped"
    assert "Preview: 5 of 20" in explorer.message.value
    explorer.bar.observe(lambda change: done.append(change.new), "value")
    explorer.button.click()
    assert (sizes, done) == ([5, 20], [0.5, 1]) and "All 20" in explorer.message.value


def test_a_sweep_plots_its_measures():
    ensembles = sweep([Parameters(eta=eta) for eta in (0.1, 0.4)], 30)
    axes = plots.sweep_figure("eta", ensembles).axes
    for ax, measure in zip(axes, ("P1", "M3", "sigma_delay1", "sigma_mu1"), strict=True):
        expected = [[e.parameters.eta, e.measures()[measure].value] for e in ensembles]
        assert ax.lines[0].get_xydata().tolist() == expected


def test_figure_1_plots_equation_3_and_the_measured_curve(tmp_path):
    variables = run_cells(course.find("1").path, tmp_path, sliders=False)
    theory, data = variables["draw"](Parameters(), 4).axes
    lags, values = theory.lines[0].get_data()
    assert values == pytest.approx(autocorrelation.lensed_correlation(Parameters(), lags))
    s = simulate(seed=4).curve.flux
    s = s - s.mean()
    assert data.lines[0].get_ydata() == pytest.approx(np.correlate(s, s, "full")[100:151] / (s @ s))
