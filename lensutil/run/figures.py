"""`lensutil figures`: run notebooks of the course and collect what they draw."""

import json
import re
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from lensutil.data import InputError
from lensutil.run import course, execute, plan
from lensutil.support import files

FORMAT_VERSION = 1
RECORD = "parameters.json"  # the changed parameters of each figure in a folder that has any
PAPER = [str(number) for number in range(1, 24)]


def make(
    numbers: list[str],
    out: Path | None,
    settings: list[tuple[str, str]],
    workers: int | None,
    timeout: float,
) -> tuple[Path, dict[str, str]]:
    """The folder written to, and the error of each notebook that failed."""
    notebooks = list({book.path: book for book in map(course.find, numbers or PAPER)}.values())
    known = {name for notebook in notebooks for name in notebook.defaults}
    for name, _ in settings:
        if name not in known:
            raise course.unknown_parameter(name, known, "these notebooks")
    changes = [_changes(notebook, settings) for notebook in notebooks]
    if out is None:
        out = Path("output", plan.slug(dict(settings))) if any(changes) else Path("figures")
    record = _read_record(out)
    keys = [notebook.path.name[:2] for notebook in notebooks]
    for key, changed in zip(keys, changes, strict=True):
        if record.get(key, {}) != changed and any(out.glob(f"fig{key}_*")):
            raise InputError(
                f"{out} holds figure {int(key)} with other parameters. "
                "Choose another folder with --out."
            )
    planned = record | dict(zip(keys, changes, strict=True))
    if any(planned.values()) or record:
        stored = {"format_version": FORMAT_VERSION, "figures": planned}
        files.write(out / RECORD, json.dumps(stored, indent=2, sort_keys=True) + "\n")

    jobs = [plan.job(*pair, timeout) for pair in zip(notebooks, changes, strict=True)]
    errors = {}
    with closing(execute.run_all(jobs, workers)) as finished:
        for i, outcome in tqdm(finished, total=len(jobs), desc="Figures", unit="notebook"):
            if outcome.status != execute.OK:
                errors[jobs[i].name] = outcome.error
                continue
            for name, content in outcome.files.items():
                if re.fullmatch(r"fig\d\d_\w+\.\w+", name):
                    files.write(out / name, content)
    return out, errors


def _changes(notebook: course.Notebook, settings: list[tuple[str, str]]) -> dict[str, Any]:
    """The settings that this notebook takes and that differ from its defaults."""
    values = {
        name: notebook.value(name, text) for name, text in settings if name in notebook.defaults
    }
    return {name: value for name, value in values.items() if value != notebook.defaults[name]}


def _read_record(out: Path) -> dict[str, Any]:
    if not (out / RECORD).exists():
        return {}
    try:
        return dict(json.loads((out / RECORD).read_bytes())["figures"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{out / RECORD} is not lensutil's: choose another folder with --out."
        ) from None
