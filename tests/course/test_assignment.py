"""Notebook 30: the solutions pass, blanks and typical mistakes do not, and a class is marked."""

import csv
import inspect
import io

import nbformat
import numpy as np
import pytest

from lensutil import InputError, simulate
from lensutil.chisquare import ChiSquare
from lensutil.course import assignment, hints
from lensutil.run import course
from solutions import assignment as solutions
from tools import mark
from tools.in_process import run_cells

UNBLEND, CHI2 = map(inspect.getsource, (solutions.unblend, solutions.chi2))
EARLIER = "unblend(data, t - delay, delay, mu)[0]"
ERRORS = "data.prediction_error(delay, mu) ** 2 + data.ratios.error**2"
SUM = "np.sum((predicted - data.ratios.ratio) ** 2 / variance)"
# Notebook 3's loop, carried over to any delay
WITH_A_LOOP = """
def unblend(data, t, delay, mu):
    s2 = 0
    for k in range(int(t // delay), 0, -1):
        s2 = (data.S(t - k * delay) - s2) / mu
    return [data.S(t) - s2, s2]
"""


def defined(source):
    variables = {"np": np}
    exec(source, variables)
    return variables


def changed(source, old, new):
    assert source.count(old) == 1
    return source.replace(old, new)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("source", [UNBLEND, WITH_A_LOOP], ids=["recursion", "loop"])
def test_right_functions_pass(source, seed):
    variables = defined(source + CHI2)
    assert hints.check_unblend(variables["unblend"], seed).passed
    assert hints.check_chi2(variables["chi2"], seed).passed


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("] / mu", "] * mu", "or divide"),
        ("] / mu", "]", "Where is mu"),
        ("] / mu", "] / -mu", "wrong sign"),
        ("] / mu", "] / (1 + mu)", "not the total"),
        ("] / mu", "] / 2.5", "one lens only"),
        ("[0]", "[1]", "stays zero"),
        ("- s2, s2", "+ s2, s2", "add up"),
        ("data.S(t) - s2, s2", "s2, data.S(t) - s2", "image 1 first"),
        ("data.S(t) - s2, s2", "data.S(t) - s2", "two numbers"),
        ("return", "result =", "Not written"),
        ("0.0 if", "data.S(t) / (1 + mu) if", "initial guess"),
        ("0.0 if", "np.nan if", "NaN"),
        ("t < delay", "t < 0", "no earlier point"),
        ("t < delay", "t < 2 * delay", "stays zero"),
        ("0.0 if t < delay else ", "", "never ends"),
        ("t - delay,", "round(t - delay),", "Do not round"),
        (EARLIER, "data.S(t - delay)", "no longer the total"),
        (f"0.0 if t < delay else {EARLIER}", "data.S(t + delay)", "not the future"),
        (f"0.0 if t < delay else {EARLIER}", "data.S(t)", "earlier time"),
        ("data.S(t)", "data.S[t]", "raised TypeError"),
    ],
)
def test_a_typical_mistake_in_the_recursion_gets_its_hint(old, new, hint):
    check = hints.check_unblend(defined(changed(UNBLEND, old, new))["unblend"])
    assert not check.passed and hint in check.hint


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("(mu * faint + s1) / (faint + s2)", "s1 / s2", "mean fluxes back"),
        ("(mu * faint + s1) / (faint + s2)", "(faint + s2) / (mu * faint + s1)", "1 over image 2"),
        ("/ (1 + mu)", "", "together all of it"),
        ("/ (1 + mu)", "/ mu", "together all of it"),
        (ERRORS, "data.ratios.error**2", "prediction has an error"),
        (ERRORS, "data.prediction_error(delay, mu) ** 2", "measured ratios have"),
        (ERRORS, "(data.prediction_error(delay, mu) + data.ratios.error) ** 2", "add as squares"),
        (ERRORS, "data.prediction_error(delay, mu) + data.ratios.error", "squared error"),
        ("** 2 / variance", "/ variance", "squared miss"),
        (" / variance", "", "Weigh each"),
        ("np.sum", "np.mean", "not an average"),
        ("np.sum", "", "one number"),
        (SUM, f"np.sqrt({SUM})", "not its root"),
        (SUM, f"{SUM[6:]}[0]", "inside your loop"),
        (SUM, f"{SUM[6:]}[-1]", "last date"),
        ("unblend(data, t, delay, mu)", "unblend(data, t, 17.6, mu)", "task 1"),
    ],
)
def test_a_typical_mistake_in_chi2_gets_its_hint(old, new, hint):
    check = hints.check_chi2(defined(UNBLEND + changed(CHI2, old, new))["chi2"])
    assert not check.passed and hint in check.hint


@pytest.mark.slow
def test_the_notebook_as_handed_out_passes_nothing(tmp_path):
    blank = run_cells(course.find("30").path, tmp_path, sliders=False)
    assert "Not written" in hints.check_unblend(blank["unblend"]).hint
    assert "Not written" in hints.check_chi2(blank["chi2"]).hint
    assert not hints.check_answer("A Student", blank["my_delay"], blank["my_error"]).passed


def test_no_notebook_holds_the_solutions():
    lines = [line.split("#")[0].strip() for line in (UNBLEND + CHI2).splitlines() if "# Eq" in line]
    handed_out = "".join(path.read_text(encoding="utf-8") for path in course.paths())
    assert len(lines) == 4 and [line for line in lines if line in handed_out] == []


def test_a_name_has_one_lens_however_it_is_typed():
    truth = assignment.hidden_truth("Zoë Example")
    assert assignment.hidden_truth("  ZOE\u0308   example ") == truth
    assert assignment.hidden_truth("Zoe Example")[0].delay != truth[0].delay
    for nameless in ("", " ", None):
        with pytest.raises(InputError, match="your name"):
            assignment.blind_lens(nameless)


@pytest.mark.slow
def test_each_blind_lens_has_one_clear_answer():
    for number in range(20):
        p, seed = assignment.hidden_truth(f"student {number}")
        best, rival, *_ = ChiSquare.of_campaign(simulate(p, seed)).minima(assignment.DELAY_RANGE)
        assert abs(best.delay - p.delay) < mark.DELAY_TOLERANCE and rival.chi2 > best.chi2 + 9


def hand_in(path, *lines):
    """The notebook with more cells at its end, which replace the blanks."""
    notebook = nbformat.read(course.find("30").path, 4)
    notebook.cells += map(nbformat.v4.new_code_cell, lines)
    path.parent.mkdir(exist_ok=True)
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_a_class_is_marked(tmp_path, capsys):
    name, folder, out = "=Zoë Example", tmp_path / "class", tmp_path / "marks.csv"
    delay, error = map(float, solutions.measure(assignment.blind_lens(name)))
    answer = f"name, my_delay, my_error = {name!r}, {delay}, {error}"
    hand_in(folder / "a.ipynb", "%matplotlib inline\n" + UNBLEND, CHI2, answer)
    mistakes = [
        changed(UNBLEND, "] / mu", "] * mu"),
        "1 / 0",
        "from lensutil.chisquare import ChiSquare",
    ]
    hand_in(folder / "late" / "b.ipynb", *mistakes, CHI2, answer, "my_delay += 1.5")
    (folder / "c.ipynb").write_text("not a notebook")
    hand_in(folder / ".ipynb_checkpoints" / "a.ipynb")

    arguments = [str(folder), "--out", str(out), "--jobs", "1"]
    assert mark.main(arguments) == 1
    with out.open(encoding="utf-8-sig", newline="") as file:
        right, broken, wrong = csv.DictReader(file)
    assert (right["total"], right["name"]) == ("10", f"'{name}")
    assert [wrong[task] for task in mark.POINTS] == ["0", "3", "0", "0"]
    for note in ("or divide", "ZeroDivisionError", "ChiSquare", "same name"):
        assert note in wrong["notes"]
    assert right["notes"].startswith("Another notebook")
    assert broken["total"] == "" and "not a readable" in broken["notes"]
    assert mark.main(arguments) == 2 and "exists already" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "total"), [(1, 4), (3, 3), (0.3, 3), (None, 3)])
def test_the_error_is_marked_apart_from_the_delay(factor, total):
    delay, error = mark.expected("A Student")
    answer = {"name": "A Student", "my_delay": delay, "my_error": factor and factor * error}
    assert mark.scored(answer | {"unblend": 0, "chi2": 0, "notes": []})["total"] == total


def test_marks_are_written_though_a_name_cannot_be_printed(tmp_path, monkeypatch):
    hand_in(tmp_path / "class" / "Łódź.ipynb", "name = 'Łucja'")
    failed = mark.execute.Outcome(mark.execute.FAILED, "stopped")
    monkeypatch.setattr(mark.execute, "run_all", lambda *_: (done for done in [(0, failed)]))
    monkeypatch.setattr("sys.stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert mark.main([str(tmp_path / "class"), "--out", str(tmp_path / "marks.csv")]) == 1
    assert "Łódź.ipynb" in (tmp_path / "marks.csv").read_text(encoding="utf-8-sig")
    assert rb"\u0141" in pipe.buffer.getvalue()
