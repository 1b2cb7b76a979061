import json
import os
import shutil
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from lensutil.course import own_data
from tests.helpers import is_alive, running, started, summary, toy_notebook, wait_for


@pytest.fixture
def batch(cli, tmp_path):
    toy = toy_notebook(tmp_path)
    return lambda *arguments: cli("batch", toy, "--out", "runs", *arguments)


def test_a_failure_is_recorded_and_only_unfinished_runs_are_repeated(batch, tmp_path):
    code, _, err = batch("--grid", "x=2,-1,3", "--grid", "label==SUM(1)")
    rows = summary(tmp_path / "runs")
    assert code == 1 and "x is negative" in err
    assert [(r["x"], r["status"], r["square"]) for r in rows] == [
        ("2", "ok", "4"),
        ("-1", "failed", ""),
        ("3", "ok", "9"),
    ]
    assert rows[0]["label"] == "'=SUM(1)" and rows[0]["lensutil_version"]
    two, _, three = (tmp_path / "runs" / row["run"] for row in rows)
    assert {path.name for path in two.iterdir()} == {"run.json", "square.txt", "toy.ipynb"}

    (three / "square.txt").write_text("")  # as if cut off
    assert batch("--grid", "x=2,3", "--grid", "label==SUM(1)")[0] == 0
    assert [x for x, _ in started(tmp_path)[3:]] == [3]
    assert (three / "square.txt").read_text() == "9"

    code, _, err = batch("--grid", "x=5")
    assert code == 2 and "another batch" in err


def test_a_hung_run_is_stopped_and_the_rest_go_on(batch, tmp_path):
    assert batch("--grid", "x=100,2", "--timeout", 20)[0] == 1
    assert [row["status"] for row in summary(tmp_path / "runs")] == ["timed out", "ok"]
    assert not any(is_alive(pid) for _, pid in started(tmp_path))


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_leaves_no_kernel_and_resumes(batch, tmp_path, stop):
    command = ["batch", "toy.ipynb", "--grid", "x=2,100", "--jobs", "1", "--out", "runs"]
    # A shell's background job ignores SIGINT, and its children would inherit that
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": heed}
    with running("lensutil", *command, **options) as process:
        wait_for(lambda: len(started(tmp_path)) == 2, "the second run")
        code, _, err = batch("--grid", "x=2,100")
        assert code == 2 and "Another batch" in err
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    wait_for(lambda: not is_alive(started(tmp_path)[1][1]), "the kernel to end", 10)
    (tmp_path / "go").touch()
    assert batch("--grid", "x=2,100")[0] == 0
    assert [x for x, _ in started(tmp_path)] == [2, 100, 100]
    assert [row["square"] for row in summary(tmp_path / "runs")] == ["4", "10000"]


def test_someone_elses_folder_is_refused(batch, tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs" / "thesis.tex").write_text("mine")
    code, _, err = batch("--grid", "x=1")
    assert code == 2 and "thesis.tex" in err
    assert os.listdir(tmp_path / "runs") == ["thesis.tex"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [(b"ten,b", "x must be a whole number"), (b"2,\xe9", "the text is not Unicode")],
)
def test_a_bad_row_is_named_before_anything_runs(batch, tmp_path, row, cause):
    Path("rows.csv").write_bytes(b"# a list\nx,label\n1,a\n" + row)
    code, _, err = batch("--rows", "rows.csv")
    assert code == 2 and f"rows.csv, line 4: {cause}" in err
    assert not started(tmp_path)


def test_a_list_of_lenses_runs_through_notebook_24(cli, tmp_path):
    own_data.write_example("lenses")
    Path("lenses/list.csv").write_text(
        "name;total_file;ratios_file;constant_flux;method\n"
        "simulated;simulated_total.csv;simulated_ratios.csv;0,2;chi2\n"
        "lost;nowhere.csv;;;\n",
        encoding="utf-8-sig",
    )
    assert cli("batch", 24, "--rows", "lenses/list.csv", "--out", "runs")[0] == 1
    found, lost = summary(tmp_path / "runs")
    assert float(found["delay"]) == pytest.approx(11.3, abs=0.5) and found["verdict"]
    stored = json.loads(Path("runs", found["run"], "fig24_your_own_data.json").read_text())
    assert stored["constant_flux"] == 0.2
    assert lost["status"] == "failed" and "Cannot read nowhere.csv" in lost["error"]


def test_a_batch_folder_of_format_1_still_resumes(cli, tmp_path):
    stored = Path(__file__).parents[1] / "stored"
    shutil.copytree(stored / "batch_v1", "runs")
    code, out, _ = cli("batch", stored / "double.ipynb", "--grid", "x=4", "--out", "runs")
    assert code == 0 and "1 from before" in out
    assert summary(tmp_path / "runs") == summary(stored / "batch_v1")
