"""From a file, an astropy Table or a DataFrame to text cells."""

import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import ascii as ascii_tables
from astropy.table import Table
from astropy.time import Time, TimeDelta

from lensutil.data import InputError
from lensutil.read import blocks, declared, documents, formats, names, plain
from lensutil.read.cells import LONGEST_CELL, Cells
from lensutil.support import files

MAX_BYTES, MAX_ROWS = 20_000_000, 100_000
_CDS = "Byte-by-byte Description of file"
_JSON = re.compile(r'(?:\s*+(?:#|//|```).*)*+\s*(\{\s*["}]|\[\s*[\[\]{])')  # behind comments
# Formats that are only named, by their first bytes
_NOT_READ = {
    "a Python pickle, which is never loaded": rb"\x80[\x02-\x05]|\([dl]p0\n|[\]}]q\0",
    "a workbook, a NumPy .npz or an archive": rb"PK\x03\x04|\xd0\xcf\x11\xe0|BZh\d1AY|\xfd7zXZ",
    "a Parquet or Feather file": rb"PAR1|ARROW1",
    "an HDF5 or MATLAB file": rb"\x89HDF|MATLAB \d\.\d MAT",
    "an SQLite database": rb"SQLite format 3",
    "a web page or a PDF": rb"(?i)\s*<(!doctype html|html)|%PDF-",
}


def load(source: Any) -> Cells:
    """The format is told from the content, not from the file's name."""
    if isinstance(source, Table):
        return _from_astropy("the table", source)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _from_data_frame(source)
    if not isinstance(source, str | PathLike):
        raise InputError(f"Give a path, a Table or a DataFrame, not {type(source).__name__}.")
    path, label = Path(source).expanduser(), str(source)
    content = _unpacked(path)
    if content.startswith(b"SIMPLE  ="):
        return _through_astropy(label, "FITS", lambda: formats.fits_tables(content))
    if content.startswith(b"\x93NUMPY"):
        return _through_astropy(label, "NumPy", lambda: formats.numpy_tables(content))
    for kind, start in _NOT_READ.items():
        if re.match(start, content):
            raise InputError(
                f"{label} is {kind}. Save its table as CSV, or in Python give the reader an "
                "astropy Table or a DataFrame."
            )
    text = files.decoded(content)
    if re.search(r"<(\w+:)?VOTABLE", text[:5000]):
        return _through_astropy(label, "VOTable", lambda: formats.vo_tables(content))
    if document := _JSON.match(text):
        body = text[document.start(1) :].rstrip().removesuffix("```")
        return _through_astropy(label, "JSON", lambda: documents.tables(body))
    _refuse_too_many(label, max(text.count("\n"), text.count("\r")))
    lines = re.split(r"\r\n|\r|\n", files.printable(text).rstrip("\r\n"))
    if options := _declared_format(path, text, lines):
        kind = options["format"].upper()
        # With a ReadMe, astropy finds the columns by the file's name
        table = str(path) if "readme" in options else lines
        return _through_astropy(
            label, kind, lambda: [ascii_tables.read(table, guess=False, **options)]
        )
    if formats.QDP_COMMAND.search("\n".join(lines)):
        return _through_astropy(label, "QDP", lambda: [formats.qdp_table(lines)])
    is_snana = formats.SNANA_HEADER.search("\n".join(lines))
    return plain.parse(label, formats.snana_lines(lines) if is_snana else lines)


def _unpacked(path: Path) -> bytes:
    content = files.read(path, MAX_BYTES + 1)
    if content.startswith(b"\x1f\x8b") and len(content) <= MAX_BYTES:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file: {error}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB: bin the curve.")
    if not content.strip():
        raise InputError(f"{path} is empty.")
    return content


def _declared_format(path: Path, text: str, lines: list[str]) -> dict[str, str]:
    if text.lstrip().startswith("# %ECSV"):
        return {"format": "ecsv"}
    if _CDS in text:
        return {"format": "cds"}
    body = [line for line in lines if line.strip() and not line.startswith("\\")]
    if len(body) > 1 and body[0].startswith("|") and not body[-1].lstrip().startswith("|"):
        return {"format": "ipac"}
    readme = path.with_name("ReadMe")
    if readme.is_file():
        described = files.decoded(files.read(readme))
        if re.search(rf"{_CDS}:.*\b{re.escape(path.name)}\b", described):
            return {"format": "cds", "readme": str(readme)}
    return {}


def _through_astropy(label: str, kind: str, read: Callable[[], list[Table]]) -> Cells:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about units and metadata, which are judged later
        try:
            found = read()
        except Exception as error:  # astropy raises many kinds
            cause = files.printable(" ".join(str(error).split())[:300])
            raise InputError(f"{label} is not a readable {kind} table: {cause}") from None
        if not found:
            raise InputError(f"{label} is not a readable {kind} table: it holds no light curve.")
        curves = [table for table in found if names.make_a_curve(table.colnames)] or found[:1]
        notes = [f"{label}: only the first of its {len(curves)} tables of fluxes was read."]
        return replace(_from_astropy(label, curves[0]), notes=tuple(notes * (len(curves) > 1)))


def _from_astropy(label: str, table: Table) -> Cells:
    _refuse_too_many(label, len(table))
    found = [_column(name, table[name]) for name in table.colnames]
    meta = table.meta or {}
    nested = meta["keywords"] if isinstance(meta.get("keywords"), dict) else {}  # IPAC's
    keywords = {
        str(key).upper(): _text(value.get("value") if isinstance(value, dict) else value)
        for key, value in {**nested, **meta}.items()
    }
    remarks = meta.get("comments") or []
    comments = [remarks] if isinstance(remarks, str) else list(remarks)
    comments += [
        f"{c.info.name}: {c.info.description}" for c in table.itercols() if c.info.description
    ]
    comments = list(map(_text, comments))
    cells = _cells(label, table.colnames, found)
    return replace(
        cells, keywords=declared.keywords_in(comments) | keywords, comments=tuple(comments)
    )


def _column(name: str, column: Any) -> tuple[list[str], str]:
    """A column's cells and its unit."""
    unit = _text(getattr(column, "unit", None) or "")
    if isinstance(column, Time):
        column, unit = column.mjd, "MJD"
    elif isinstance(column, TimeDelta):
        column, unit = column.jd, "d"
    column = getattr(column, "value", column)
    masked = np.ma.getmaskarray(column) if not hasattr(column, "unmasked") else column.mask
    values = np.asarray(getattr(column, "unmasked", column))
    if values.dtype.kind == "m":
        values, unit = values / np.timedelta64(1, "D"), "d"
    is_split = values.shape[1:] == (2,) and values.dtype.kind == "f"
    if is_split and (unit == "d" or names.meaning(name).kind == "time"):
        values = values.sum(axis=1)  # FITS keeps a precise time as two numbers
    blank = np.all(masked, axis=tuple(range(1, masked.ndim)))
    return ["" if gone else _text(value) for value, gone in zip(values, blank, strict=True)], unit


def _from_data_frame(frame: Any) -> Cells:
    _refuse_too_many("the DataFrame", len(frame))
    if frame.index.name is None and frame.index.dtype.kind in "mM":
        frame = frame.rename_axis("date" if frame.index.dtype.kind == "M" else "time")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    found = [
        _column("", series.to_numpy())
        if series.dtype.kind == "m"
        else ([_text(value) for value in series.astype(object).where(series.notna(), "")], "")
        for _, series in frame.items()
    ]
    headings = [name if isinstance(name, str) else "" for name in frame.columns]
    return _cells("the DataFrame", headings, found)


def _cells(label: str, headings: list[str], found: list[tuple[list[str], str]]) -> Cells:
    if not found or not found[0][0]:
        raise InputError(f"{label} has no rows.")
    headings = ["" if re.fullmatch(r"col\d+", name) else _text(name) for name in headings]
    columns, units = map(list, zip(*found, strict=True))
    rows = list(range(1, len(columns[0]) + 1))
    return blocks.labelled(Cells(label, headings, units, columns, rows, "row"), {})


def _text(value: Any) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return files.printable(text.strip()[:LONGEST_CELL])


def _refuse_too_many(label: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{label} has over {MAX_ROWS:,} rows, which is the limit: bin the curve.")
