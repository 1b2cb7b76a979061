"""From a file, an astropy Table or a DataFrame to text cells."""

import gzip
import io
import re
import warnings
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import ascii as ascii_tables
from astropy.table import Table
from astropy.time import Time

from lensutil.data import InputError
from lensutil.read import plain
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
        return _through_astropy(label, "FITS", lambda: _first_fits_table(content))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{label} is a workbook or an archive: save the table as CSV.")
    text = files.decoded(content)
    if "<VOTABLE" in text[:5000]:
        return _through_astropy(
            label,
            "VOTable",
            lambda: Table.read(io.BytesIO(content), format="votable", use_names_over_ids=True),
        )
    _refuse_too_many(label, max(text.count("\n"), text.count("\r")))
    lines = re.split(r"\r\n|\r|\n", text)
    if options := _declared_format(path, text):
        kind = options["format"].upper()
        # With a ReadMe, astropy finds the columns by the file's name
        table = str(path) if "readme" in options else lines
        return _through_astropy(
            label, kind, lambda: ascii_tables.read(table, guess=False, **options)
        )
    return plain.parse(label, lines)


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


def _declared_format(path: Path, text: str) -> dict[str, str]:
    if text.lstrip().startswith("# %ECSV"):
        return {"format": "ecsv"}
    if _CDS in text:
        return {"format": "cds"}
    readme = path.with_name("ReadMe")
    if readme.is_file():
        described = files.decoded(files.read(readme))
        if re.search(rf"{_CDS}:.*\b{re.escape(path.name)}\b", described):
            return {"format": "cds", "readme": str(readme)}
    return {}


def _first_fits_table(content: bytes) -> Table:
    return Table.read(io.BytesIO(content), format="fits", unit_parse_strict="silent")


def _through_astropy(label: str, kind: str, read: Any) -> Cells:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about units and metadata that are not used here
        try:
            table = read()
        except Exception as error:  # astropy raises many kinds
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"{label} is not a readable {kind} table: {cause}") from None
        return _from_astropy(label, table)


def _from_astropy(label: str, table: Table) -> Cells:
    _refuse_too_many(label, len(table))
    columns, units = [], []
    for column in table.itercols():
        if isinstance(column, Time):
            column, unit = column.mjd, "MJD"
        else:
            unit = str(getattr(column, "unit", None) or "")
        column = getattr(column, "value", column)
        masked = np.ma.getmaskarray(column) if not hasattr(column, "unmasked") else column.mask
        values = np.asarray(getattr(column, "unmasked", column))
        columns.append(["" if np.all(m) else _text(v) for v, m in zip(values, masked, strict=True)])
        units.append(unit)
    meta = table.meta or {}
    zero = meta.get("MJDREF") or meta.get("MJDREFI", 0) + meta.get("MJDREFF", 0)
    return _cells(label, list(table.colnames), units, columns, float(zero))


def _from_data_frame(frame: Any) -> Cells:
    _refuse_too_many("the DataFrame", len(frame))
    if frame.index.name is None and frame.index.dtype.kind == "M":
        frame = frame.rename_axis("date")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), "")
    columns = [[_text(value) for value in column] for column in values.to_numpy().T]
    names = [name if isinstance(name, str) else "" for name in frame.columns]
    return _cells("the DataFrame", names, [""] * len(names), columns)


def _cells(
    label: str, names: list[str], units: list[str], columns: list[list[str]], zero: float = 0.0
) -> Cells:
    if not columns or not columns[0]:
        raise InputError(f"{label} has no rows.")
    names = ["" if re.fullmatch(r"col\d+", name) else name for name in names]
    places = list(range(1, len(columns[0]) + 1))
    return Cells(label, names, units, columns, places, "row", mjd_zero=zero)


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _refuse_too_many(label: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{label} has over {MAX_ROWS:,} rows, which is the limit: bin the curve.")
