"""A real Dask scheduler and two workers, on loopback."""

import subprocess
from contextlib import ExitStack

import psutil
import pytest

from tests.helpers import (
    free_port,
    is_alive,
    is_listening,
    running,
    started,
    summary,
    toy_notebook,
    wait_for,
)

pytest.importorskip("distributed")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_the_summary_equals_the_local_one_though_a_worker_dies(cli, tmp_path):
    (tmp_path / "note.txt").write_text("sent along")
    batch = [
        "batch",
        toy_notebook(tmp_path),
        "--grid",
        "x=100,101,-1",
        "--grid",
        "note_file=note.txt",
    ]
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(running("dask", "scheduler", "--port", port, *LOCAL, **QUIET))
        wait_for(lambda: is_listening(port), "the scheduler")
        workers = []
        for name in ("one", "two"):  # each in a folder of its own, without the note
            (tmp_path / name).mkdir()
            options = [address, "--nthreads", 1, "--no-nanny", *LOCAL]
            workers.append(
                stack.enter_context(running("dask", "worker", *options, cwd=name, **QUIET))
            )
        client = stack.enter_context(
            running("lensutil", *batch, "--out", "remote", "--scheduler", address)
        )
        kernel = wait_for(lambda: [pid for x, pid in started(tmp_path) if x >= 100], "a run")[0]
        above = {process.pid for process in psutil.Process(kernel).parents()}
        next(worker for worker in workers if worker.pid in above).kill()
        wait_for(lambda: not is_alive(kernel), "the orphaned kernel to end")
        (tmp_path / "go").touch()
        assert client.wait(120) == 1
    assert len(started(tmp_path)) == 4
    assert cli(*batch, "--out", "local")[0] == 1
    assert summary(tmp_path / "remote") == summary(tmp_path / "local")
    assert [row["note"] for row in summary(tmp_path / "remote")] == ["sent along"] * 2 + [""]
