"""A table as text cells, and the numbers in them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import filterfalse, islice

import numpy as np

from lensutil.data import Array, InputError

LONGEST_CELL = 200  # characters; an array of texts gives each the room of the longest
_BLANKS = {"", "nan", "nat", "na", "n/a", "null", "none", "indef", "inf", "infinity", "...", "?"}
_BLANKS |= {"untrusted"}  # Gaia's alerts
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|VALUE!|WERT!|DIV/0!|REF!|NUM!|NAME\?|NULL!)", re.I)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "．": ".", "D": "e", "d": "e", "E": "e"})
_GROUPED = re.compile(r"[-+]?\d{1,3}([,. '\u00a0\u202f])\d{3}(?:\1\d{3})*(?!\1)[.,]\d*")
_PLAIN = re.compile(r"[-+]?(\d+(?:[.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")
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
    keywords: dict[str, str] = field(default_factory=dict)  # such as MJDREF, in capitals
    comments: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    read_as: dict[int, str] = field(default_factory=dict)  # headings in place of the file's
    added: dict[int, str] = field(default_factory=dict)  # columns not in the file: what each is
    as_typed: Callable[[], "Cells"] | None = None  # with "±" and "&" as columns of their own

    @property
    def width(self) -> int:
        """The number of columns in the file itself."""
        return len(self.names) - len(self.added)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks in numbers that leave no doubt; they tell what "1,234" means."""
        sample = [cell for column in range(len(self.columns)) for cell in self.sample(column)]
        clear = "".join(spelling(c) or "" for c in sample if not _THOUSANDS_OR_DECIMAL.fullmatch(c))
        return set(clear) & set(".,") or {"."}

    @cached_property
    def headings(self) -> list[str]:
        """The names by which the columns are understood."""
        return [self.read_as.get(i, name) for i, name in enumerate(self.names)]

    @cached_property
    def by_bare_name(self) -> dict[str, int]:
        """The first column of each name, in lower case and without spaces or "_".

        Brokers put "r:" or "i:" before a name, and Fermi puts its energies and units after it.
        """
        bare = (re.sub(r"^\w:|[\s_]", "", name.lower()) for name in self.names)
        short = [re.sub(r"(?<=nflux|yflux|error)[(\[].*", "", name) for name in bare]
        return {name: column for column, name in reversed(list(enumerate(short)))}

    def find(self, entry: str) -> int | None:
        """The one column with this name, or with this number from 1."""
        for labels in (self.names, [str(i + 1) for i in range(len(self.names))], self.headings):
            if entry and labels.count(entry) == 1:
                return labels.index(entry)
        lowered = [name.lower() for name in self.names]
        return lowered.index(entry.lower()) if entry and lowered.count(entry.lower()) == 1 else None

    def entry(self, column: int) -> str:
        """How an option refers to a column."""
        name = self.names[column]
        usable = self.find(name) == column and not re.search(r"[,;=]|^-", name)
        return name if usable else str(column + 1)

    def only(self, rows: Array) -> "Cells":
        """The rows for which `rows` is true."""
        kept = np.flatnonzero(rows).tolist()
        columns = [[column[i] for i in kept] for column in self.columns]
        return replace(self, columns=columns, places=[self.places[i] for i in kept])

    def sample(self, column: int) -> list[str]:
        """Up to 500 cells, evenly spread."""
        return self.columns[column][:: len(self.places) // 500 + 1]

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers, in the main."""
        sample = list(islice(filterfalse(is_blank, self.columns[column]), 200))
        return 2 * sum(spelling(c) is not None or is_limit(c) for c in sample) >= len(sample) > 0

    def fault(self, row: int, cause: str) -> InputError:
        """An error that names the file and the place."""
        return InputError(f"{self.label}, {self.place_word} {self.places[row]}: {cause}")

    def title(self, column: int) -> str:
        """How messages refer to a column."""
        if column in self.added:
            return f"'{self.names[column]}' ({self.added[column]})"
        return f"'{self.names[column]}'" if self.names[column] else f"column {column + 1}"


def is_blank(cell: str) -> bool:
    """Whether a cell is one of the usual ways to write "no value"."""
    return cell.lower().strip("+-–—") in _BLANKS or bool(SPREADSHEET_ERROR.fullmatch(cell))


def is_limit(cell: str) -> bool:
    """Whether a cell holds an upper or lower limit."""
    return cell.startswith(("<", ">", "≤", "≥"))


def spelling(cell: str) -> str | None:
    """A number with at most one decimal mark and no grouping; None if the cell is no number."""
    cell = cell[:LONGEST_CELL].translate(_SPELLINGS)
    if _PLAIN.fullmatch(cell):
        return cell
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else None


def number(cell: str) -> float:
    """A cell as a number; NaN if it is none."""
    spelt = spelling(cell)
    return _value(spelt) if spelt else np.nan


def _value(spelt: str) -> float:
    value = float(spelt.replace(",", "."))
    return value if abs(value) < 1e100 else np.nan  # a fill value, whose square would overflow


def typical(table: Cells, column: int) -> float:
    """The median of the numbers in a column; NaN if it has none."""
    found = np.array(list(map(number, table.sample(column))))
    return float(np.nanmedian(found)) if np.isfinite(found).any() else np.nan


def numbers(table: Cells, column: int) -> Array:
    """A column as numbers, NaN for blanks and limits."""
    values = np.full(len(table.places), np.nan)
    for row, cell in enumerate(table.columns[column]):
        if (spelt := spelling(cell)) is None:
            if is_blank(cell) or is_limit(cell):
                continue
            raise table.fault(row, f"{cell[:40]!r} in {table.title(column)} is not a number.")
        if _THOUSANDS_OR_DECIMAL.fullmatch(cell) and table.decimal_marks != {cell[-4]}:
            raise table.fault(
                row,
                f"in {cell!r}, {cell[-4]!r} could mark decimals or thousands. "
                "Use one decimal mark throughout, and no thousands separators.",
            )
        values[row] = _value(spelt)
    return values
