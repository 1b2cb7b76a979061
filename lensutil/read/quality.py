"""Which rows hold no measurement: flags, limits and placeholders."""

import operator
import re

import numpy as np

from lensutil.data import Array
from lensutil.read import archives, cells, names
from lensutil.read.archives import Archive
from lensutil.read.cells import Cells

_PLACEHOLDERS = (-99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -9999, -9999.9, -99999)
NINES = (9.99, 9.999, 99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 9999, 99999)
_NO_MAGNITUDE, _FAR_MAGNITUDE, _NO_MAGNITUDE_ERROR = 90, 10, 9
_RULE = re.compile(r"\s*([^\s\[]+)(?:\[(\d)\])? (\S+) (\S+)\s*")
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TRUTH = {"true": "1", "t": "1", "yes": "1", "y": "1", "false": "0", "f": "0", "no": "0", "n": "0"}


def flagged(table: Cells, archive: Archive) -> dict[int, Array]:
    """For each column that has one of the archive's rules, the rows that break it.

    A rule is "column = A,B", "column != A,B" or "column < 1". "column[2]" is one character of
    the cell. Blank cells break no rule.
    """
    found = {}
    for spellings, place, test, values in _RULE.findall(archive.bad.replace(";", " ")):
        if (column := archives.find(table, spellings)) is not None:
            verdicts = {
                cell: not cells.is_blank(cell) and _breaks(_part(cell, place), test, values)
                for cell in set(table.columns[column])
            }
            found[column] = np.array([verdicts[cell] for cell in table.columns[column]])
    return found


def _part(cell: str, place: str) -> str:
    """A spreadsheet takes "0100" for a number, and drops its zeros."""
    if not place:
        return cell
    return cell.zfill(2 if len(cell) < 3 else 4)[int(place) :][:1] or "0"


def _breaks(cell: str, test: str, values: str) -> bool:
    if test in _ORDER:
        return bool(_ORDER[test](cells.number(cell), float(values)))
    listed = values.lower().split(",")
    codes = [_code(code, listed) for code in cell.lower().split(",")]  # ZTF lists several
    return any((code in listed) == (test == "=") for code in codes)


def _code(code: str, listed: list[str]) -> str:
    if re.fullmatch(r"0x0+|[-+]?[0-9]+(\.0*)?", code):
        return "0" if "x" in code else str(int(float(code)))
    return _TRUTH.get(code, code) if "0" in listed else code


def limit_columns(table: Cells, value: int) -> list[int]:
    """Columns that mark a value's limits: VizieR's "l_" before its name, or one for all."""
    return [
        i
        for i, name in enumerate(table.headings)
        if names.is_limit_flag(name)
        and (name[:2].lower() != "l_" or name[2:].lower() == table.names[value].lower())
    ]


def limits(table: Cells, value: int) -> Array:
    """Rows with "<" or ">" before the value, or before the same value in other units."""
    own = names.meaning(table.headings[value])
    twins = [
        i
        for i, other in enumerate(map(names.meaning, table.headings))
        if i == value or (own.kind and other.kind in ("flux", "mag") and other.tag == own.tag)
    ]
    found = [list(map(cells.is_limit, table.columns[column])) for column in twins]
    marks = ("1", "1.0", "true", "t", "yes", "y", "<", ">")
    for column in limit_columns(table, value):
        found.append([cell.lower() in marks for cell in table.columns[column]])
    return np.any(found, axis=0)


def placeholders(values: Array, errors: Array, in_magnitudes: bool) -> Array:
    """Rows in which a number such as −99 or 99.99 stands for no value."""
    if not in_magnitudes:
        both_nines = np.isin(values, NINES) & np.isin(errors, NINES)
        return np.isin(values, _PLACEHOLDERS) | both_nines
    possible = np.abs(values) <= _NO_MAGNITUDE
    middle = np.median(values[possible]) if possible.any() else 0
    far = np.abs(values - middle) > _FAR_MAGNITUDE  # such as 0 or −1 among values near 18
    return np.isfinite(values) & (~possible | far | (errors > _NO_MAGNITUDE_ERROR))
