"""Run notebooks, here or on a Dask cluster. Jobs and outcomes carry their files as bytes."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Generator
from concurrent import futures
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib

from lensutil.data import InputError
from lensutil.run import child

OK, FAILED, TIMED_OUT = "ok", "failed", "timed out"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_cancelled: set[str] = set()  # batches that were interrupted; a Dask worker serves many


@dataclass(frozen=True)
class Job:
    """One notebook with one set of parameters."""

    notebook: bytes
    name: str  # the notebook's file name
    parameters: dict[str, Any]
    timeout: float
    inputs: dict[str, bytes] = field(default_factory=dict)  # files to lay beside it


@dataclass(frozen=True)
class Outcome:
    """What became of a job."""

    status: str
    error: str = ""
    results: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)


Finished = Generator[tuple[int, Outcome], None, None]


def run_all(jobs: list[Job], workers: int | None = None, scheduler: str | None = None) -> Finished:
    """Each job's index and outcome, as it finishes. Closing the generator stops the rest."""
    batch = uuid.uuid4().hex
    return _on_cluster(jobs, batch, scheduler) if scheduler else _here(jobs, batch, workers)


def _here(jobs: list[Job], batch: str, workers: int | None) -> Finished:
    pool = futures.ThreadPoolExecutor(workers or joblib.cpu_count())
    try:
        pending = {pool.submit(run, job, batch): i for i, job in enumerate(jobs)}
        while pending:  # a wait with no time limit would not hear Ctrl-C on Windows
            for done in futures.wait(pending, 0.2, futures.FIRST_COMPLETED).done:
                yield pending.pop(done), done.result()
    finally:
        _cancel(batch)
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: list[Job], batch: str, scheduler: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install lensutil with its 'dask' extra."
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler} ({error}).") from None
    with client:
        pending = {client.submit(run, job, batch, pure=False): i for i, job in enumerate(jobs)}
        try:
            for done in distributed.as_completed(pending, loop=client.loop):
                try:
                    outcome = done.result()
                except Exception as error:  # the job's workers kept dying, or lack lensutil
                    outcome = Outcome(FAILED, f"Dask: {type(error).__name__}: {error}")
                yield pending.pop(done), outcome
                done.release()
        finally:
            if pending and client.status == "running":
                client.cancel(list(pending))
                client.run(_cancel, batch, on_error="ignore")


def _cancel(batch: str) -> None:
    _cancelled.add(batch)


def run(job: Job, batch: str = "") -> Outcome:
    """Run one job in a scratch folder and a process of its own."""
    with tempfile.TemporaryDirectory(prefix="lensutil-", ignore_cleanup_errors=True) as scratch:
        folder, work = Path(scratch), Path(scratch, child.WORK)
        work.mkdir()
        (folder / child.SOURCE).write_bytes(job.notebook)
        (folder / child.SETTINGS).write_text(json.dumps(job.parameters))
        for name, content in job.inputs.items():
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            (work / name).write_bytes(content)
        status, error = _supervise(folder, job.timeout, batch)
        made = {
            p.relative_to(work).as_posix(): p.read_bytes() for p in work.rglob("*") if p.is_file()
        }
    if "executed.ipynb" in made:
        made[job.name] = made.pop("executed.ipynb")
    versions = {name: version(name) for name in ("lensutil", "numpy", "scipy")}
    versions["python"] = platform.python_version()
    results = results_in(made[job.name]) if status == OK else {}
    return Outcome(status, error, results, versions, made)


def _supervise(folder: Path, timeout: float, batch: str) -> tuple[str, str]:
    log, deadline = folder / "log.txt", time.monotonic() + timeout
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", child.__name__],
            cwd=folder,
            env={**_ONE_THREAD, **os.environ},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C reaches the parent alone, which then stops this
        )
    with process:  # on leaving, its input is closed and it is waited for
        while process.poll() is None:
            if batch in _cancelled:
                return FAILED, "Interrupted."
            if time.monotonic() > deadline:
                return TIMED_OUT, f"Still running after {timeout:g} s; --timeout sets the limit."
            time.sleep(0.05)
    if process.returncode == 0:
        return OK, ""
    report = folder / child.ERROR if (folder / child.ERROR).exists() else log
    cause = " ".join(report.read_text(encoding="utf-8", errors="replace").split())
    return FAILED, cause[-1000:] or f"The run ended with code {process.returncode}."


def results_in(notebook: bytes) -> dict[str, Any]:
    """What `lensutil.course.notebook.record` left in the outputs."""
    outputs = [
        output for cell in json.loads(notebook)["cells"] for output in cell.get("outputs", [])
    ]
    found = [output.get("metadata", {}).get("lensutil", {}) for output in outputs]
    return {key: value for results in found for key, value in results.items()}
