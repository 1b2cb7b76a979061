"""`lensutil batch`: one folder per run, one summary, and a way back in after an interruption."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from tqdm import tqdm

from lensutil.data import InputError
from lensutil.run import execute, plan
from lensutil.run.course import Notebook
from lensutil.support import files

FORMAT_VERSION = 1
MANIFEST, RECORD, SUMMARY, _LOCK = "batch.json", "run.json", "summary.csv", ".lock"
_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini", _LOCK}
Record = dict[str, Any]


def run(
    notebook: Notebook,
    parameter_sets: list[dict[str, Any]],
    out: Path,
    *,
    timeout: float,
    workers: int | None = None,
    scheduler: str | None = None,
) -> tuple[dict[str, Record], int]:
    """Each run's record by its folder's name, and how many were finished beforehand."""
    jobs, given = {}, {}
    for parameters in parameter_sets:
        job = plan.job(notebook, parameters, timeout)
        name = plan.run_name(job)
        jobs[name], given[name] = job, parameters
    _check_folder(out, list(jobs))
    with _locked(out):
        manifest = {
            "format_version": FORMAT_VERSION,
            "notebook": notebook.path.name,
            "runs": list(jobs),
        }
        files.write(out / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        for leftover in out.glob(f"{files.PARTIAL}*"):
            shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        records = {name: record for name in jobs if (record := _whole_record(out / name))}
        todo = [name for name in jobs if records.get(name, {}).get("status") != execute.OK]
        done_before = len(jobs) - len(todo)
        try:
            with closing(
                execute.run_all([jobs[name] for name in todo], workers, scheduler)
            ) as finished:
                for i, outcome in tqdm(
                    finished, "Runs", len(jobs), initial=done_before, unit="run"
                ):
                    records[todo[i]] = _store(out / todo[i], given[todo[i]], outcome)
        finally:
            files.write(out / SUMMARY, _summary(notebook, given, records))
    return records, done_before


def _check_folder(out: Path, names: list[str]) -> None:
    """Only a new folder, or this batch's own, may be written to. A batch may grow."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder.")
    present = {p.name for p in out.glob("*") if not p.name.startswith(files.PARTIAL)} - _CLUTTER
    if not present:
        return
    try:
        manifest = json.loads((out / MANIFEST).read_bytes())
        newer, earlier = manifest["format_version"] > FORMAT_VERSION, set(manifest["runs"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{out} holds files that no lensutil batch wrote ({min(present)}): "
            "choose a new or empty folder."
        ) from None
    if newer:
        raise InputError(f"{out} comes from a newer lensutil: upgrade to go on with it.")
    for name in sorted((earlier & present) - set(names)):
        if (_whole_record(out / name) or {}).get("status", execute.OK) == execute.OK:
            raise InputError(
                f"{out} holds another batch: its run {name} has other parameters, input files "
                "or notebook code. Choose a new folder."
            )


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """A killed batch leaves its lock behind, so the lock names its process."""
    busy = False
    with suppress(OSError, ValueError, TypeError, psutil.Error):
        pid, started = json.loads((out / _LOCK).read_bytes())
        holder = psutil.Process(pid)
        busy = holder.create_time() == started and holder.status() != psutil.STATUS_ZOMBIE
    if busy:
        raise InputError(f"Another batch (process {pid}) is writing to {out}.")
    files.write(out / _LOCK, json.dumps([os.getpid(), psutil.Process().create_time()]))
    try:
        yield
    finally:
        (out / _LOCK).unlink(missing_ok=True)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _whole_record(folder: Path) -> Record | None:
    """A run's record, if every file that it lists is there and unchanged."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads((folder / RECORD).read_bytes())
        listed = record["checksums"].items()
        if all(_checksum((folder / name).read_bytes()) == value for name, value in listed):
            return dict(record)
    return None


def _store(folder: Path, parameters: dict[str, Any], outcome: execute.Outcome) -> Record:
    """The folder appears whole or not at all."""
    record = {
        "format_version": FORMAT_VERSION,
        "parameters": parameters,
        **{key: getattr(outcome, key) for key in ("status", "error", "results", "versions")},
        "checksums": {
            name: _checksum(content)
            for name, content in sorted(outcome.files.items())
            if name != RECORD
        },
    }
    partial = folder.with_name(f"{files.PARTIAL}{uuid.uuid4().hex}")
    for name, content in {**outcome.files, RECORD: json.dumps(record, indent=2).encode()}.items():
        files.write(partial / name, content)
    if folder.exists():
        earlier = _whole_record(folder)
        present = {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}
        if earlier and present == {RECORD, *earlier["checksums"]}:
            shutil.rmtree(folder)  # a failed attempt, untouched since
        else:  # damaged, or edited by the user: keep it
            folder.rename(f"{folder}.replaced-{uuid.uuid4().hex[:6]}")
    partial.rename(folder)
    return record


def _summary(
    notebook: Notebook, given: dict[str, dict[str, Any]], records: dict[str, Record]
) -> str:
    """No times or machine names, so that the same batch always gives the same summary."""
    varied = list(dict.fromkeys(name for parameters in given.values() for name in parameters))
    rows = []
    for name, parameters in given.items():
        record = records.get(
            name, {"status": "not run", "error": "", "results": {}, "versions": {}}
        )
        taken = {"run", "status", "error"}
        settings = {
            f"parameter_{k}" if k in taken else k: parameters.get(k, notebook.defaults[k])
            for k in varied
        }
        taken |= set(settings)
        rows.append(
            [
                {"run": name, **settings, "status": record["status"]},
                {f"result_{k}" if k in taken else k: v for k, v in record["results"].items()},
                {
                    "error": record["error"],
                    **{f"{k}_version": v for k, v in record["versions"].items()},
                },
            ]
        )
    header = list(
        dict.fromkeys(key for group in zip(*rows, strict=True) for part in group for key in part)
    )
    merged = [first | second | third for first, second, third in rows]
    return files.csv_text([header, *([row.get(key, "") for key in header] for row in merged)])
