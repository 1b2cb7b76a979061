"""A batch's summary.csv: kept up to date, and never written over a user's edits."""

import csv
import io
from pathlib import Path
from typing import Any

from lensutil.run import execute
from lensutil.run.folder import Manifest, Record
from lensutil.run.plan import Run
from lensutil.support import files

NAME = "summary.csv"
_WAITING = {"status": execute.NOT_RUN, "error": "", "results": {}, "versions": {}}


def text(runs: list[tuple[str, Run]], records: dict[str, Record], earlier: list[str]) -> str:
    """No times or machine names, so that the same batch always gives the same summary."""
    varied = list(dict.fromkeys(name for _, run in runs for name in run.row.parameters))
    kept, rows = set(earlier), []
    for name, run in runs:
        record, values = records.get(name, _WAITING), run.notebook.defaults | run.row.parameters
        settings = {key: values.get(key, "") for key in varied}
        first = {"run": name, **_renamed(settings, {"run", "status", "error"}, "parameter")}
        first["status"] = record["status"]
        last = {"error": record["error"]}
        last |= {f"{key}_version": value for key, value in record["versions"].items()}
        if kept:
            last["notebook_edition"] = "earlier" if name in kept else "current"
        rows.append([first, _renamed(record["results"], {*first, "error"}, "result"), last])
    taken = {key for row in rows for part in row for key in part}
    for row, (_, run) in zip(rows, runs, strict=True):
        row.insert(2, _renamed(run.row.notes, taken, "list"))
    header = list(
        dict.fromkeys(key for group in zip(*rows, strict=True) for part in group for key in part)
    )
    merged = ({key: cell for part in row for key, cell in part.items()} for row in rows)
    lines = ([row.get(key, "") for key in header] for row in merged)
    # A run that is asked for twice has one line, unless its notes differ
    return files.csv_text([header, *{str(line): line for line in lines}.values()])


def write(out: Path, content: str, manifest: Manifest) -> Path | None:
    """Returns where the old summary was moved to, if someone had edited it."""
    path, aside, new = out / NAME, None, files.encoded(content)
    old = files.read(path) if path.exists() else new
    written = manifest.summaries
    if old != new and not (files.checksum(old) in written if written else _repeats(old, new)):
        aside, old = files.move_aside(path, "edited"), new
    # Both, so that a kill between these two writes does not look like an edit
    manifest.summaries = sorted({files.checksum(old), files.checksum(new)})
    manifest.write(out)
    files.write(path, new)
    return aside


def _renamed(cells: dict[str, Any], taken: set[str], prefix: str) -> dict[str, Any]:
    return {f"{prefix}_{key}" if key in taken else key: value for key, value in cells.items()}


def _repeats(old: bytes, new: bytes) -> bool:
    """Format 1 has no checksum, so its summary counts as unedited if it says nothing more."""
    try:
        before, now = (list(csv.DictReader(io.StringIO(files.decoded(t)))) for t in (old, new))
    except csv.Error:
        return False
    by_name = {row["run"]: row for row in now}
    return all(
        row.keys() <= now[0].keys()
        if row.get("status") in (execute.NOT_RUN, execute.FAILED, execute.TIMED_OUT)
        else row.items() <= by_name.get(row.get("run", ""), {}).items()
        for row in before
    )
