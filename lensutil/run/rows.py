"""A batch's list: a CSV file with one run a row."""

import csv
import difflib
import io
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lensutil.data import InputError
from lensutil.run.course import Notebook
from lensutil.support import files

_MISSPELT = 0.78  # a heading this like a parameter's name was meant to be that name
_JUST_FILE = ("file", "filename", "path")


@dataclass(frozen=True)
class Row:
    """The parameters of one run, as the user gave them."""

    parameters: dict[str, Any]
    notes: dict[str, str] = field(default_factory=dict)  # cells that are no parameters
    absent: dict[str, Path] = field(default_factory=dict)  # files that are not beside the list


def read(notebook: Notebook, path: Path) -> list[Row]:
    """A blank cell keeps the default. Paths are relative to the list."""
    text = re.sub(r"\r\n?", "\n", files.decoded(files.read(path), legacy="ascii"))
    declared, text = re.findall(r"(?s)\s*(?:sep=(.)\n)?(.*)", text)[0]
    separator = declared or max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    header: list[str] = []
    found = []
    try:
        for cells in ([cell.strip() for cell in row] for row in reader):
            if "\ufffd" in "".join(cells):  # a guessed code page would garble names and paths
                raise InputError("the text is not Unicode. Save the file as UTF-8.")
            if not any(cells) or (not header and cells[0].startswith("#")):
                continue
            if not header:
                header = _header(notebook, cells)
            elif len(cells) < len(header) or any(cells[len(header) :]):
                raise InputError(f"{len(cells)} cells, where the header has {len(header)}.")
            else:
                found.append(_row(notebook, header, cells, path.parent, separator))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not found:
        raise InputError(f"{path} has no rows below its header.")
    return found


def _header(notebook: Notebook, cells: list[str]) -> list[str]:
    """Other columns are notes, unless they look like a slip: that would run the default."""
    spelled = {name.lower(): name for name in notebook.defaults}
    header = [n if n in notebook.defaults else spelled.get(n.lower(), n) for n in cells]
    header = _with_file_column(notebook, header)
    if any(name and header.count(name) > 1 for name in header):
        raise InputError("a column name is repeated.")
    unused = [name for name in notebook.defaults if name not in (*header, "output_dir")]
    for name in filter(None, header):
        if name in notebook.defaults:
            notebook.check_name(name)
        elif meant := [n for n in unused if n == f"{name.lower()}_file"] or (
            difflib.get_close_matches(name.lower(), unused, 1, _MISSPELT)
        ):
            raise InputError(
                f"There is no parameter {name!r} in {notebook.path.name}. "
                f"Did you mean {meant[0]!r}? If the column is a note, rename it."
            )
    if not set(header) & set(notebook.defaults):
        raise InputError(
            f"no column is a parameter of {notebook.path.name}. "
            f"The names are: {', '.join(sorted(unused)) or 'none'}."
        )
    return header


def _with_file_column(notebook: Notebook, header: list[str]) -> list[str]:
    """A column headed just "file" gives a notebook's one input file, if nothing else does."""
    inputs = [name for name in notebook.defaults if name.endswith("_file")]
    if len(inputs) != 1 or inputs[0] in header or notebook.defaults[inputs[0]] != "":
        return header
    return [
        inputs[0] if name.lower() in _JUST_FILE and name not in notebook.defaults else name
        for name in header
    ]


def _row(
    notebook: Notebook, header: list[str], cells: list[str], folder: Path, separator: str
) -> Row:
    row = Row({})
    for name, text in zip(header, cells, strict=False):
        if text and not name:
            raise InputError(f"the column that holds {text!r} has no heading.")
        if name and name not in notebook.defaults:
            row.notes[name] = text
        elif text:
            if name.endswith("_file") and os.path.isfile(path := folder / os.path.expanduser(text)):
                text = text if text.startswith("~") else str(path)
            elif name.endswith("_file"):
                row.absent[name] = path
            if isinstance(notebook.defaults[name], int | float):
                text = text.replace("−", "-").replace(",", "." if separator == ";" else ",")
            row.parameters[name] = notebook.value(name, text)
    return row
