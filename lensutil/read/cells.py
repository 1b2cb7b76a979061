"""A table as text cells, and the numbers in them."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lensutil.data import Array, InputError

_BLANKS = {"", "nan", "nat", "na", "n/a", "null", "none", "indef", "inf", "infinity", "...", "?"}
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|VALUE!|WERT!|DIV/0!|REF!|NUM!|NAME\?|NULL!)", re.I)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "．": ".", "D": "e", "d": "e", "E": "e"})
_GROUPED = re.compile(r"[-+]?\d{1,3}([,. '\u00a0\u202f])\d{3}(?:\1\d{3})*(?!\1)[.,]\d*")
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Cells:
    """A table before anything is known of its meaning."""

    label: str  # the file's name, for messages
    names: list[str]  # empty strings where there is no header
    units: list[str]
    columns: list[list[str]]
    places: list[int]  # where each row is in the file
    place_word: str = "line"
    header_trouble: str = ""  # why a line that looks like a header could not be used
    mjd_zero: float = 0.0  # from a FITS header

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks in numbers that leave no doubt; they tell what "1,234" means."""
        sample = [cell for column in self.columns for cell in column[:: len(column) // 500 + 1]]
        clear = "".join(spelling(c) or "" for c in sample if not _THOUSANDS_OR_DECIMAL.fullmatch(c))
        return set(clear) & set(".,") or {"."}

    def fault(self, row: int, cause: str) -> InputError:
        """An error that names the file and the place."""
        return InputError(f"{self.label}, {self.place_word} {self.places[row]}: {cause}")

    def title(self, column: int) -> str:
        """How messages refer to a column."""
        return f"'{self.names[column]}'" if self.names[column] else f"column {column + 1}"


def is_blank(cell: str) -> bool:
    """Whether a cell is one of the usual ways to write "no value"."""
    return cell.lower().strip("+-–—") in _BLANKS or bool(SPREADSHEET_ERROR.fullmatch(cell))


def is_limit(cell: str) -> bool:
    """Whether a cell holds an upper or lower limit."""
    return cell.startswith(("<", ">", "≤", "≥"))


def spelling(cell: str) -> str | None:
    """A number with at most one decimal mark and no grouping; None if the cell is no number."""
    cell = cell.translate(_SPELLINGS)
    if _PLAIN.fullmatch(cell):
        return cell
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else None


def numbers(table: Cells, column: int) -> Array:
    """A column as numbers, NaN for blanks and limits."""
    values = np.full(len(table.places), np.nan)
    for row, cell in enumerate(table.columns[column]):
        if (number := spelling(cell)) is None:
            if is_blank(cell) or is_limit(cell):
                continue
            raise table.fault(row, f"{cell[:40]!r} in {table.title(column)} is not a number.")
        if _THOUSANDS_OR_DECIMAL.fullmatch(cell) and table.decimal_marks != {cell[-4]}:
            raise table.fault(
                row,
                f"in {cell!r}, {cell[-4]!r} could mark decimals or thousands. "
                "Use one decimal mark throughout, and no thousands separators.",
            )
        values[row] = float(number.replace(",", "."))
    return values
