"""Rewrite what is computed and committed: notebook outputs, answers, figures and the scorecard.

Usage: python -m tools.refresh [NUMBER ...]. With numbers, only those notebooks are refreshed.
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

import nbformat
from tqdm import tqdm

from lensutil.run import course, execute
from lensutil.support import files
from tools.in_process import ANSWER, printed_by, run_cells

ROOT = Path(__file__).parent.parent


def refresh(path: Path, outcome: execute.Outcome) -> None:
    """Take the outputs alone from the run, so that no timing or path is stored."""
    notebook = nbformat.read(path, 4)
    executed = nbformat.reads(outcome.files[path.name].decode(), 4)
    with tempfile.TemporaryDirectory() as scratch:
        variables = run_cells(path, Path(scratch), sliders=False)
    for cell, run in zip(notebook.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = run.outputs, run.execution_count
        elif answer := ANSWER.search(cell.source):
            start, stop = answer.span("printed")
            printed = printed_by(answer["code"], variables)
            cell.source = cell.source[:start] + printed + cell.source[stop:]
    files.write(path, nbformat.writes(notebook) + "\n")
    for name in map(Path, outcome.files):
        if name.name.startswith("fig") and name.suffix != ".json":
            files.write(ROOT / "figures" / name.name, outcome.files[name.as_posix()])


def main(numbers: list[str]) -> int:
    paths = [course.find(number).path for number in numbers] or course.paths()
    jobs = [execute.Job(path.read_bytes(), path.name, {}, timeout=1800) for path in paths]
    failed = 0
    with closing(execute.run_all(jobs)) as finished:
        for i, outcome in tqdm(finished, total=len(jobs), unit="notebook"):
            if outcome.status == execute.OK:
                refresh(paths[i], outcome)
            else:
                failed = 1
                print(f"{paths[i].name}: {outcome.error}", file=sys.stderr)
    if not numbers:
        from tools import scorecard

        scorecard.write()
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
