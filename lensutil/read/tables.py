"""From a file, an astropy Table or a DataFrame to text cells."""

import gzip
import io
import json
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
from lensutil.read import declared, fermi, formats, names, plain
from lensutil.read.cells import Cells
from lensutil.support import files

MAX_BYTES, MAX_ROWS = 20_000_000, 100_000
_CDS = "Byte-by-byte Description of file"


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
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")):
        raise InputError(f"{label} is a workbook, an archive or Parquet: save the table as CSV.")
    text = files.decoded(content)
    if re.search(r"<(\w+:)?VOTABLE", text[:5000]):
        return _through_astropy(label, "VOTable", lambda: formats.vo_tables(content))
    if re.match(r'\s*\{\s*"', text) and '"flux_upper_limits"' in text:
        return _through_astropy(label, "JSON", lambda: [fermi.table(json.loads(text))])
    _refuse_too_many(label, max(text.count("\n"), text.count("\r")))
    lines = re.split(r"\r\n|\r|\n", text)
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
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"{label} is not a readable {kind} table: {cause}") from None
        if not found:
            raise InputError(f"{label} is not a readable {kind} table: it holds none.")
        curves = [table for table in found if _is_curve(table)] or found[:1]
        notes = [f"{label}: only the first of its {len(curves)} tables of fluxes was read."]
        return replace(_from_astropy(label, curves[0]), notes=tuple(notes * (len(curves) > 1)))


def _is_curve(table: Table) -> bool:
    kinds = {names.meaning(name).kind for name in table.colnames}
    return "time" in kinds and len(kinds - {""}) > 1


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
    comments = [remarks] if isinstance(remarks, str) else list(map(str, remarks))
    comments += [
        f"{c.info.name}: {c.info.description}" for c in table.itercols() if c.info.description
    ]
    cells = _cells(label, table.colnames, found)
    return replace(
        cells, keywords=declared.keywords_in(comments) | keywords, comments=tuple(comments)
    )


def _column(name: str, column: Any) -> tuple[list[str], str]:
    """A column's cells and its unit."""
    unit = str(getattr(column, "unit", None) or "")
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
    return ["" if np.all(m) else _text(v) for v, m in zip(values, masked, strict=True)], unit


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
    headings = ["" if re.fullmatch(r"col\d+", name) else name for name in headings]
    columns, units = map(list, zip(*found, strict=True))
    return Cells(label, headings, units, columns, list(range(1, len(columns[0]) + 1)), "row")


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _refuse_too_many(label: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{label} has over {MAX_ROWS:,} rows, which is the limit: bin the curve.")
