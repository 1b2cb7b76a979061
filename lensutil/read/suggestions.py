"""Questions about columns, with an example wherever the numbers bear one out."""

from itertools import combinations

import numpy as np

from lensutil.data import InputError
from lensutil.read import cells, names
from lensutil.read.selection import Selection

LISTED = 60  # columns that a question shows
_LARGEST_ERROR = 0.2  # of its value


class Suggester:
    """`numeric` are the columns that could be values or errors, of at most `most` series."""

    def __init__(self, selection: Selection, numeric: list[int], most: int) -> None:
        self._table, self._options, self._most = selection.table, selection.options, most
        meanings = list(map(names.meaning, self._table.headings))
        times = {i: meaning.rank for i, meaning in enumerate(meanings) if meaning.kind == "time"}
        self._time = min(times, key=times.__getitem__, default=0)
        free = (i for i in numeric if i not in times and i != self._time and not selection.roles[i])
        self._free = list(free)[:LISTED]

    def ask(self, cause: str, example: list[str] | None = None) -> InputError:
        """A question that lists the columns."""
        table = self._table
        listed = "".join(
            f"\n  {i + 1:>2}  {table.names[i] or '(no name)'}, "
            f"starting with {table.columns[i][0][:24] or 'a blank'}"
            for i in range(min(table.width, LISTED))
        )
        text = (
            f"{table.label}: {cause}. Its columns are:{listed}\nSay which to use, by name or "
            "number: TIME,VALUE,ERROR, or for images TIME,A,ERROR_A,B,ERROR_B"
        )
        if example := example or self._unaided():
            return self._options.ask(text, columns=",".join(example))
        return InputError(f"{text}. The option is --columns; with --error, leave out ERROR.")

    def for_value(self, value: int, time: int | None = None) -> list[str]:
        """The time, this value, and its error if a later column could be that."""
        errors = [error for error in self._free if error > value and self._fit(value, error)]
        return self._entries(self._time if time is None else time, value, *errors[:1])

    def _unaided(self) -> list[str]:
        """Values and errors that use up all columns, or else come first; otherwise nothing."""
        free = self._free
        if len(free) == 1 and self._options.error is not None:
            return self._entries(self._time, *free)
        paired: list[int] = []
        for value, error in combinations(free, 2):
            if value not in paired and error not in paired and self._fit(value, error):
                paired += [value, error]
        if paired and len(paired) == len(free):
            return self._entries(self._time, *paired[: 2 * self._most])
        if paired and paired[:2] == free[:2]:
            return self._entries(self._time, *paired[:2])
        return []

    def _fit(self, value: int, error: int) -> bool:
        """Whether one column is small enough to be the other's error."""
        table = self._table
        negative = np.mean([cell.startswith("-") for cell in table.sample(error)])
        size, own = cells.typical(table, error), abs(cells.typical(table, value))
        return bool(negative < 0.05 and 0 < size < _LARGEST_ERROR * own)

    def _entries(self, *columns: int) -> list[str]:
        return list(map(self._table.entry, columns))
