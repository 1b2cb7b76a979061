"""Mark a class's copies of notebook 30: python -m tools.mark FOLDER [--out marks.csv].

Each notebook is run afresh, so its stored outputs count for nothing. That runs the students' code
with your permissions.
"""

import argparse
import contextlib
import io
import json
import re
import sys
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from IPython.core.inputtransformer2 import TransformerManager

from lensutil.chisquare import ChiSquare
from lensutil.course import assignment, hints
from lensutil.data import InputError
from lensutil.run import execute
from lensutil.simulation import simulate
from lensutil.support import files
from tools.pages import ROOT

POINTS = {"unblend": 3, "chi2": 3, "delay": 3, "error": 1}
DELAY_TOLERANCE = 0.75
ERROR_FACTOR = 2.0
COLUMNS = [
    *("file", "name", "total", *POINTS),
    *("my_delay", "true_delay", "my_error", "expected_error", "notes"),
]
_SHORTCUTS = re.compile(
    r"\b(hidden_truth|reference(?=\()|reconstruct(?=\()|ChiSquare|lensutil\.fit)\b"
)
_SEED = 1  # other data than the notebook's own checks use


def examine(cells: list[str]) -> dict[str, Any]:
    """Run a student's cells, passing over those that fail, and try what they define."""
    variables: dict[str, Any] = {"__name__": "__main__"}
    notes = []
    with contextlib.redirect_stdout(io.StringIO()):
        for number, cell in enumerate(cells, 1):
            try:
                exec(TransformerManager().transform_cell(cell), variables)
            except (Exception, SystemExit) as error:
                notes.append(f"Code cell {number} raised {type(error).__name__}.")
        name, delay, error = (
            _plain(variables.get(key)) for key in ("name", "my_delay", "my_error")
        )
        checks = {"unblend": hints.check_unblend(variables.get("unblend", _blank), _SEED)}
        if not checks["unblend"].passed:  # one mistake should cost marks once
            variables["unblend"] = _right_unblend
        checks["chi2"] = hints.check_chi2(variables.get("chi2", _blank), _SEED)
    notes += [f"{task}: {check.hint}" for task, check in checks.items() if not check.passed]
    points = {task: POINTS[task] * check.passed for task, check in checks.items()}
    return {"name": name, "my_delay": delay, "my_error": error, "notes": notes, **points}


def _plain(value: Any) -> str | float | None:
    """Text or one number; None for anything else."""
    try:
        return value if isinstance(value, str) else float(np.asarray(value).item())
    except (TypeError, ValueError):
        return None


def _blank(*_: Any) -> None:
    """Stands in for a function that was never defined."""


def _right_unblend(data: assignment.Observed, t: Any, delay: float, mu: float) -> tuple[Any, Any]:
    images = assignment.reference(data, t, delay, mu)
    return images.s1.reshape(np.shape(t))[()], images.s2.reshape(np.shape(t))[()]


def expected(name: str) -> tuple[float, float]:
    """A name's true delay, and half the width over which χ² is within 1 of its minimum."""
    p, seed = assignment.hidden_truth(name)
    delays, step = np.linspace(p.delay - 1.5, p.delay + 1.5, 601, retstep=True)
    chi2, _ = ChiSquare.of_campaign(simulate(p, seed)).profile(delays)
    return p.delay, float(np.ptp(delays[chi2 <= chi2.min() + 1]) + step) / 2


def scored(found: dict[str, Any]) -> dict[str, Any]:
    """What `examine` found, with the marks for the blind lens."""
    row = found | {"delay": 0, "error": 0}
    name, delay, error = row["name"], row["my_delay"], row["my_error"]
    if not (form := hints.check_answer(name, delay, error)).passed:
        row["notes"] = [*row["notes"], form.hint]
    with contextlib.suppress(InputError):  # no name, so no lens
        truth, width = expected(name)
        row |= {"true_delay": truth, "expected_error": width}
        if isinstance(delay, float) and abs(delay - truth) <= DELAY_TOLERANCE:
            row["delay"] = POINTS["delay"]
            if isinstance(error, float) and width / ERROR_FACTOR <= error <= width * ERROR_FACTOR:
                row["error"] = POINTS["error"]
    return row | {"total": sum(row[task] for task in POINTS)}


def code_cells(path: Path) -> list[str]:
    """A notebook's code, without its sliders."""
    try:
        return [
            "".join(cell["source"])
            for cell in json.loads(files.read(path))["cells"]
            if cell["cell_type"] == "code"
            and "skip-execution" not in cell.get("metadata", {}).get("tags", [])
        ]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("This is not a readable notebook.") from None


def _job(cells: list[str], timeout: float) -> execute.Job:
    code = (
        f"import json, sys; sys.path.insert(0, {str(ROOT.resolve())!r})\n"
        "from lensutil.course.notebook import record\n"
        "from tools.mark import examine\n"
        f"record('', found=json.dumps(examine({cells!r})))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    return execute.Job(nbformat.writes(notebook).encode(), "marking.ipynb", {}, timeout)


def mark(folder: Path, timeout: float = 300, workers: int | None = None) -> list[dict[str, Any]]:
    """A row for each notebook in `folder` or below. One that cannot be run gets no total."""
    paths = [
        path
        for path in sorted(folder.rglob("*.ipynb"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not paths:
        raise InputError(f"There is no notebook in {folder}.")
    rows = [{"file": path.relative_to(folder).as_posix(), "notes": []} for path in paths]
    readable: list[tuple[dict[str, Any], list[str]]] = []
    for path, row in zip(paths, rows, strict=True):
        try:
            readable.append((row, code_cells(path)))
        except InputError as error:
            row["notes"] = [str(error)]
    jobs = [_job(cells, timeout) for _, cells in readable]
    with closing(execute.run_all(jobs, workers)) as finished:
        for i, outcome in finished:
            row, cells = readable[i]
            if outcome.status == execute.OK:
                row |= scored(json.loads(outcome.results["found"]))
            else:
                row["notes"] = [f"Not marked: {outcome.error}"]
            if used := sorted(set(_SHORTCUTS.findall("\n".join(cells)))):
                row["notes"].append(f"Uses the library's {', '.join(used)}: read the code.")
            print(files.printable(f"{row['file']}: {row.get('total', 'not marked')}"), flush=True)
    lenses = Counter(row.get("true_delay") for row in rows)
    for row in rows:
        if "true_delay" in row and lenses[row["true_delay"]] > 1:
            row["notes"].append("Another notebook has the same name, and so the same lens.")
    return rows


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(value)
    return round(value, 3) if isinstance(value, float) else value


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.mark", description=__doc__)
    parser.add_argument("folder", type=Path, help="the notebooks that were handed in")
    parser.add_argument("--out", type=Path, default=Path("marks.csv"), help="default: marks.csv")
    parser.add_argument("--timeout", type=float, default=300, help="seconds each (default: 300)")
    parser.add_argument("--jobs", type=int, help="notebooks at once (default: all cores)")
    args = parser.parse_args(argv)
    if not args.timeout > 0 or (args.jobs is not None and args.jobs < 1):
        parser.error("--timeout and --jobs must be positive.")
    files.print_any_letter()
    try:
        if args.out.exists():
            raise InputError(f"{args.out} exists already: choose another file with --out.")
        rows = mark(args.folder, args.timeout, args.jobs)
        table = [[_cell(row.get(column)) for column in COLUMNS] for row in rows]
        # With the byte-order mark, a spreadsheet reads accented names rightly
        files.write(args.out, files.csv_text([COLUMNS, *table]).encode("utf-8-sig", "replace"))
    except InputError as error:
        print(f"mark: {error}", file=sys.stderr)
        return 2
    print(f"The marks, out of {sum(POINTS.values())}, are in {args.out}")
    return 0 if all("total" in row for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
