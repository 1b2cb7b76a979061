"""Sliders' callbacks and exercises' answers, which neither nbval nor papermill would see fail."""

import io
import threading

import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from lensutil import Parameters, autocorrelation, simulate
from lensutil.chisquare import ChiSquare
from lensutil.course import notebook, plots, widgets
from lensutil.ensemble import sweep
from lensutil.run import course
from lensutil.support import progress, style
from tests.course.lessons import every_runnable_lesson, go_offline
from tests.helpers import wait_for
from tools.in_process import ANSWER, printed_by, run_cells

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "error::UserWarning",
    "default::DeprecationWarning",  # pyparsing's, from an older Matplotlib, are UserWarnings too
)


# The ends at which a slider, by its notebook and name, may refuse; and the cause that it must give
REFUSALS = {}


def pixels(png):
    return imread(io.BytesIO(png))


@pytest.mark.slow
@every_runnable_lesson
def test_sliders_at_both_ends_and_the_answers(path, tmp_path, monkeypatch):
    go_offline(monkeypatch)
    monkeypatch.setattr(notebook, "publish", lambda *_: None)
    monkeypatch.setattr(widgets, "SCREEN_DPI", 30)
    variables, number, refused = run_cells(path, tmp_path), path.name[:2], {}
    explorers = [made for made in variables["explorers"] if isinstance(made, widgets.Explorer)]
    assert explorers
    for explorer in explorers:
        first = bytes(explorer.picture.value)
        assert first, explorer.message.value
        for name, slider in explorer.sliders.items():
            assert "," in explorer.labels[name], f"{name} needs a label: symbol, meaning"
            start = slider.value
            for end in ("min", "max"):
                if getattr(slider, end) == start:
                    continue
                slider.value = getattr(slider, end)
                if explorer.picture.layout.visibility == "hidden":
                    refused[number, name, end] = explorer.message.value
                else:
                    assert bytes(explorer.picture.value) != first, f"{name} changes nothing"
            slider.unobserve_all()  # going back needs no new picture
            slider.value = start
    assert set(refused) == {key for key in REFUSALS if key[0] == number}, refused
    assert all(REFUSALS[key] in message for key, message in refused.items()), refused
    for answer in ANSWER.finditer("\n".join(cell.source for cell in nbformat.read(path, 4).cells)):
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


def test_in_a_kernel_a_move_shows_a_glimpse_and_sharpens_it(monkeypatch):
    monkeypatch.setattr(widgets, "_in_kernel", lambda: True)
    drawn, at_work = [], threading.Event()

    def draw(p, n_realizations):
        while (p.mu, n_realizations) == (4, 40):  # endless, unless the next move stops it
            at_work.set()
            progress.report(0)
        drawn.append((p.mu, n_realizations))
        return Figure((1, 1))

    explorer = widgets.Explorer(draw, Parameters(), ["mu"], n_realizations=1000)
    explorer.sliders["mu"].value = 4
    assert at_work.wait(60) and "Preview: 5 of 1,000" in explorer.message.value
    explorer.sliders["mu"].value = 5
    wait_for(lambda: "Preview: 200 of 1,000" in explorer.message.value, "the sharp picture")
    assert drawn == [(3, 40), (4, 5), (5, 5), (5, 40), (5, 200)]


def test_a_drag_finishes_the_picture_in_hand_and_skips_to_the_last_value(monkeypatch):
    monkeypatch.setattr(widgets, "_in_kernel", lambda: True)
    drawn, at_work, dragged = [], threading.Event(), threading.Event()

    def draw(p):
        if p.mu == 4:  # a slow fit
            at_work.set()
            assert dragged.wait(60)
            progress.report(0.5)
        drawn.append(p.mu)
        return Figure((p.mu, 0.1))

    explorer = widgets.Explorer(draw, Parameters(), ["mu"])
    slider, shown = explorer.sliders["mu"], []
    explorer.picture.observe(lambda change: shown.append(pixels(change.new).shape[1]), "value")
    assert slider.continuous_update
    slider.value = 4
    assert at_work.wait(60)
    for value in (5, 6, 7):
        slider.value = value
    dragged.set()
    wait_for(lambda: len(shown) == 2, "the last picture")
    assert (drawn, shown) == ([3, 4, 7], [400, 700])


def test_in_a_kernel_a_fault_in_the_drawing_is_shown_and_the_next_move_recovers(monkeypatch):
    monkeypatch.setattr(widgets, "_in_kernel", lambda: True)
    explorer = widgets.Explorer(lambda p: Figure((1, 1 / (4 - p.mu))), Parameters(), ["mu"])
    explorer.sliders["mu"].value = 4
    wait_for(lambda: "ZeroDivisionError" in explorer.message.value, "the fault")
    assert explorer.picture.layout.visibility == "hidden"
    explorer.sliders["mu"].value = 2
    wait_for(lambda: explorer.picture.layout.visibility == "visible", "the next picture")


@pytest.mark.parametrize(("colour_bar", "figures"), [(False, 1), (True, 2)])
def test_reused_axes_keep_nothing_of_the_last_picture(colour_bar, figures):
    made = []

    def draw(p):
        figure, (left, right) = style.panels(1, 2, height=1)
        made.append(figure)
        left.plot([1, p.mu], [1, p.mu**2])
        if p.mu == 3:
            left.errorbar([-50], [900], 1, label="gone")
            left.set(yscale="log", xlim=(9, -60), xticks=[1], xlabel="gone", title="gone")
            left.annotate("gone", (1, 1))
            style.legend(left)
            image = right.imshow([[1, 2]])
            if colour_bar:
                figure.colorbar(image)
        return figure

    explorer = widgets.Explorer(draw, Parameters(), ["mu"])
    explorer.sliders["mu"].value = 2
    assert len(set(made)) == figures
    fresh = style.render(explorer.figure(), dpi=widgets.SCREEN_DPI)
    assert np.array_equal(pixels(explorer.picture.value), pixels(fresh))


def test_a_glimpse_of_a_sweep_keeps_its_ends():
    values = [1, 2, 3, 4, 5, 6, 7, 8]
    assert (widgets.outline(values, 5), widgets.outline(values, 40)) == ([1, 4, 7, 8], values)


def test_a_label_has_subscripts_and_is_otherwise_text():
    options = {"ranges": {"x": (0, 1, 1)}, "labels": {"x": "<b>, x"}, "x": 0}
    explorer = widgets.Explorer(lambda p, x: Figure(), Parameters(), ["tau_var", "x"], **options)
    assert explorer.labels == {
        "tau_var": "τ<sub>var</sub>, timescale of the source",
        "x": "&lt;b&gt;, x",
    }


@pytest.mark.parametrize(
    ("delay", "cadence", "between"), [(20, 1, 20.5), (20.5, 1, 20.5), (50, 1, 49.5), (20, 3, 19.5)]
)
def test_off_the_grid_is_midway_between_samples(delay, cadence, between):
    assert notebook.off_grid(Parameters(delay=delay, cadence=cadence)).delay == between


def test_no_error_bar_is_given_where_there_is_no_signal(monkeypatch):
    printed = []
    monkeypatch.setattr(notebook, "record", lambda text, **_: printed.extend(text.splitlines()))
    ensembles = sweep([Parameters(nu=1e-5, eta=200), Parameters()], 30)
    notebook.show_sweep("nu", ensembles, "")
    assert printed[1].endswith("–") and printed[2].endswith(f"{ensembles[1].delay_error()}")
    (circles,) = (
        line
        for line in plots.sweep_figure("nu", ensembles).axes[2].lines
        if line.get_markerfacecolor() == "white"
    )
    assert list(circles.get_xdata()) == [1e-5]


def test_figure_7_marks_every_minimum_that_it_counts():
    p, (_, (ax,)) = Parameters(n_ratios=4), style.panels()
    plots.chi2_map(ax, ChiSquare.of_campaign(simulate(p, 6)), p)
    marked = [x for line in ax.lines if "minim" in line.get_label() for x in line.get_xdata()]
    assert np.round(marked).tolist() == [20, 21, 43, 26]


def test_a_sweep_plots_its_measures():
    ensembles = sweep([Parameters(eta=eta) for eta in (0.1, 0.4)], 30)
    between = sweep([notebook.off_grid(e.parameters) for e in ensembles], 30)
    axes = plots.sweep_figure("eta", ensembles, off_grid=between).axes
    for ax, measure in zip(axes, ("P1", "M3", "sigma_delay1", "sigma_mu1"), strict=True):
        for line, cases in ((ax.lines[0], ensembles), (ax.lines[3], between)):
            expected = [[e.parameters.eta, e.measures()[measure].value] for e in cases]
            assert line.get_xydata().tolist() == expected


def test_figure_1_plots_equation_3_and_the_measured_curve(tmp_path):
    variables = run_cells(course.find("1").path, tmp_path, sliders=False)
    theory, data = variables["draw"](Parameters(), 4).axes
    lags, values = theory.lines[0].get_data()
    assert values == pytest.approx(autocorrelation.lensed_correlation(Parameters(), lags))
    s = simulate(seed=4).curve.flux
    s = s - s.mean()
    assert data.lines[0].get_ydata() == pytest.approx(np.correlate(s, s, "full")[100:151] / (s @ s))
