"""Real kernels: failures, time limits and interruptions leave nothing behind."""

import json
import os
import signal
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from lensutil.course import own_data
from lensutil.run import execute
from tests.helpers import is_alive, running, started, summary, toy_notebook, wait_for

RUNS = Path("runs")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder for temporary files, of this process and of those it starts."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    for name in ("TMPDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.mark.slow
def test_a_hung_or_failed_run_is_recorded_and_the_rest_go_on(batch, scratch, tmp_path, monkeypatch):
    def clock():  # an hour passes as soon as the first run hangs
        return time.monotonic() + 3600 * bool(started(tmp_path))

    monkeypatch.setattr(execute, "time", SimpleNamespace(monotonic=clock, sleep=time.sleep))
    code, _, err = batch("--grid", "x=100,-1,3", "--grid", "label==SUM(1)", "--jobs", 1)
    rows = summary(RUNS)
    assert code == 1 and "x is negative" in err and "--timeout" in err
    assert [(r["x"], r["status"], r["square"]) for r in rows] == [
        ("100", "timed out", ""),
        ("-1", "failed", ""),
        ("3", "ok", "9"),
    ]
    assert rows[2]["label"] == "'=SUM(1)" and rows[2]["lensutil_version"]
    assert set(os.listdir(RUNS / rows[2]["run"])) == {"run.json", "square.txt", "toy.ipynb"}
    assert not any(is_alive(pid) for _, pid in started(tmp_path))
    assert os.listdir(scratch) == []

    repeated = []
    monkeypatch.setattr(execute, "_supervise", lambda *_: repeated.append(1) or ("failed", "no"))
    batch("--grid", "x=100,-1,3", "--grid", "label==SUM(1)")
    assert len(repeated) == 2 and summary(RUNS)[2] == rows[2]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_leaves_nothing_and_resumes(batch, scratch, no_kernel, tmp_path, stop):
    command = ["batch", "toy.ipynb", "--grid", "x=2,100", "--jobs", "1", "--out", "runs"]
    # A shell's background job ignores SIGINT, and its children would inherit that
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": heed}
    with running("lensutil", *command, **options, start_new_session=True) as process:
        wait_for(lambda: len(started(tmp_path)) == 2, "the second run")
        code, _, err = batch("--grid", "x=2,100")
        assert code == 2 and "Another batch" in err
        os.killpg(process.pid, getattr(signal, stop))  # as a terminal does
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    assert [row["status"] for row in summary(RUNS)] == ["ok", "not run"]
    wait_for(lambda: not is_alive(started(tmp_path)[1][1]), "the kernel to end", 10)
    wait_for(lambda: not os.listdir(scratch), "the temporary files to go", 10)
    no_kernel.during = lambda given, _: {"square": given["x"] ** 2}
    assert batch("--grid", "x=2,100")[0] == 0
    assert [given["x"] for given in no_kernel.seen] == [100]
    assert [row["square"] for row in summary(RUNS)] == ["4", "10000"]


LEAVES_TRACES = """
import os, pathlib, matplotlib
traces = ["left" in globals(), matplotlib.rcParams["font.size"] == 99]
found = {"pid": os.getpid(), "traces": traces}
left = matplotlib.rcParams["font.size"] = 99
pathlib.Path(f"{x}.txt").touch()
assert x >= 0, "x is negative"
display({"text/plain": ""}, raw=True, metadata={"lensutil": found})
"""


@pytest.mark.slow
def test_a_shared_kernel_forgets_each_notebook_and_is_replaced_after_a_failure(scratch, tmp_path):
    toy = toy_notebook(tmp_path, LEAVES_TRACES).read_bytes()
    jobs = [execute.Job(toy, "toy.ipynb", {"x": x}, 120) for x in (1, 2, -1, 3)]
    outcomes = dict(execute.run_all(jobs, 1, share_kernels=True))
    first, second, failed, last = (outcomes[i] for i in range(4))
    assert (failed.status, failed.error) == ("failed", "AssertionError: x is negative")
    assert first.results["pid"] == second.results["pid"] != last.results["pid"]
    assert second.results["traces"] == [False, False]
    assert set(second.files) == {"2.txt", "toy.ipynb"}
    assert not is_alive(first.results["pid"]) and not is_alive(last.results["pid"])
    assert os.listdir(scratch) == []


def test_on_windows_a_run_is_shielded_from_ctrl_c(monkeypatch):
    """There start_new_session does nothing, and a process group of its own does the same job."""

    def refuse(_, **options):
        raise OSError(options.get("creationflags"))

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(OSError, match="512"):
        execute.run(execute.Job(b"", "empty.ipynb", {}, 1))


@pytest.mark.slow
def test_a_list_of_lenses_runs_through_notebook_24(cli):
    own_data.write_example("lenses")
    Path("lenses/list.csv").write_text(
        "name;total_file;ratios_file;constant_flux;method\n"
        "simulated;simulated_total.csv;simulated_ratios.csv;0,2;chi2\n"
        "lost;nowhere.csv;;;\n",
        encoding="utf-8-sig",
    )
    assert cli("batch", 24, "--rows", "lenses/list.csv", "--out", RUNS)[0] == 1
    found, lost = summary(RUNS)
    assert float(found["delay"]) == pytest.approx(11.3, abs=0.5) and found["verdict"]
    stored = json.loads((RUNS / found["run"] / "fig24_your_own_data.json").read_text())
    assert stored["constant_flux"] == 0.2
    assert lost["status"] == "failed" and "Cannot read nowhere.csv" in lost["error"]
    assert str(Path("lenses/nowhere.csv")) in lost["error"]
