"""The runs of a batch: from a grid or a CSV file to checked parameters and jobs."""

import csv
import hashlib
import io
import itertools
import json
import math
import re
from pathlib import Path
from typing import Any

from lensutil.data import InputError
from lensutil.run.course import Notebook
from lensutil.run.execute import Job
from lensutil.support import files

MAX_RUNS = 10_000


def parameter_sets(notebook: Notebook, grids: list[str], rows: Path | None) -> list[dict[str, Any]]:
    """Every row of the CSV file with every point of the grid."""
    axes = [_axis(notebook, grid) for grid in grids]
    if rows:
        axes.insert(0, _rows(notebook, rows))
    names = [name for axis in axes for name in {name for entry in axis for name in entry}]
    if twice := sorted(name for name in names if names.count(name) > 1):
        raise InputError(f"{twice[0]} is given twice.")
    if not axes:
        raise InputError("Say what to vary, with --grid NAME=V1,V2 or --rows FILE.")
    if (count := math.prod(map(len, axes))) > MAX_RUNS:
        raise InputError(f"{count:,} runs pass the limit of {MAX_RUNS:,} in one batch.")
    return [{k: v for part in parts for k, v in part.items()} for parts in itertools.product(*axes)]


def _axis(notebook: Notebook, grid: str) -> list[dict[str, Any]]:
    name, equals, values = (part.strip() for part in grid.partition("="))
    if not (equals and values):
        raise InputError(f"--grid takes NAME=V1,V2,…, not {grid!r}.")
    outside_brackets = r",(?![^\[]*\])"
    return [
        {name: notebook.value(name, text.strip())} for text in re.split(outside_brackets, values)
    ]


def _rows(notebook: Notebook, path: Path) -> list[dict[str, Any]]:
    """A blank cell keeps the default. Files are looked for beside the CSV file first."""
    text = re.sub(r"\r\n?", "\n", files.decoded(files.read(path), legacy="ascii"))
    declared, text = re.findall(r"(?s)\s*(?:sep=(.)\n)?(.*)", text)[0]
    separator = declared or max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    spelled = {name.lower(): name for name in notebook.defaults}
    header: list[str] = []
    found = []
    try:
        for row in ([cell.strip() for cell in row] for row in reader):
            if "\ufffd" in "".join(row):  # a guessed code page would garble names and paths
                raise InputError("the text is not Unicode. Save the file as UTF-8.")
            if not header and row and row[0].startswith("#"):
                continue
            if not header:
                header = [n if n in notebook.defaults else spelled.get(n.lower(), n) for n in row]
                if any(name and header.count(name) > 1 for name in header):
                    raise InputError("a column name is repeated.")
                for name in filter(None, header):
                    notebook.check_name(name)
            elif any(row):
                if len(row) < len(header) or any(row[len(header) :]):
                    raise InputError(f"{len(row)} cells, where the header has {len(header)}.")
                given = {name: cell for name, cell in zip(header, row, strict=False) if cell}
                found.append({n: _cell(notebook, n, c, path, separator) for n, c in given.items()})
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not found:
        raise InputError(f"{path} has no rows below its header.")
    return found


def _cell(notebook: Notebook, name: str, text: str, path: Path, separator: str) -> Any:
    if name.endswith("_file") and (path.parent / text).is_file():
        text = str(path.parent / text)
    if isinstance(notebook.defaults.get(name), int | float):
        text = text.replace("−", "-").replace(",", "." if separator == ";" else ",")
    return notebook.value(name, text)


def job(notebook: Notebook, parameters: dict[str, Any], timeout: float) -> Job:
    """A job that needs no disk: a parameter named *_file takes its file along."""
    injected, inputs = dict(parameters), {}
    if "output_dir" in notebook.defaults:
        injected["output_dir"] = "."
    for name, value in (notebook.defaults | parameters).items():
        if name.endswith("_file") and isinstance(value, str) and value:
            path = Path(value).expanduser()
            path = path if name in parameters else notebook.path.parent / path
            if path.is_file():  # if not, the run fails and says so
                injected[name] = f"{name}/{path.name}"
                inputs[injected[name]] = files.read(path)
                if (readme := path.with_name("ReadMe")).is_file():  # describes a CDS table
                    inputs[f"{name}/ReadMe"] = files.read(readme)
    return Job(notebook.content, notebook.path.name, injected, timeout, inputs)


def run_name(job: Job) -> str:
    """A readable folder name that changes with the notebook's code, parameters or input files."""
    code = [
        cell["source"] for cell in json.loads(job.notebook)["cells"] if cell["cell_type"] == "code"
    ]
    inputs = {name: hashlib.sha256(content).hexdigest() for name, content in job.inputs.items()}
    identity = json.dumps(
        [["".join(source) for source in code], job.parameters, inputs], sort_keys=True
    )
    shown = {
        k: v for k, v in job.parameters.items() if k != "output_dir" and not k.endswith("_file")
    }
    return f"{slug(shown)}-{hashlib.sha256(identity.encode()).hexdigest()[:10]}"


def slug(parameters: dict[str, Any]) -> str:
    """Parameters as a name that every file system takes."""
    text = "_".join(f"{name}={value}" for name, value in sorted(parameters.items()))
    return re.sub(r"[^A-Za-z0-9=._-]+", "_", text)[:60].strip("._") or "run"
