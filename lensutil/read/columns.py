"""Which columns hold the time, the values and their errors. In doubt, ask."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lensutil.data import InputError
from lensutil.read import names, times
from lensutil.read.cells import Cells

Wanted = str | Sequence[str | int] | None
_IMAGE_LABELS = (set("abcd"), set("12"))


class Choice(NamedTuple):
    """Column indices: one value, or one for each of the images A and B."""

    time: int
    values: list[int]
    errors: list[int | None]


class Chooser:
    """Chooses the columns of a total curve, or of ratios."""

    def __init__(self, table: Cells, for_ratios: bool, error_given: bool) -> None:
        self.table, self.for_ratios, self.error_given = table, for_ratios, error_given
        self.meanings = [names.meaning(name) for name in table.names]
        self.option = "--ratios-" if for_ratios else "--"

    def choose(self, wanted: Wanted) -> Choice:
        """`wanted` lists names, or numbers from 1; see docs/input.md."""
        if wanted is None or (isinstance(wanted, str) and not wanted.strip()):
            return self._unaided()
        entries = wanted.split(",") if isinstance(wanted, str) else wanted
        chosen = [self._find(str(entry).strip()) for entry in entries]
        if len(set(chosen)) != len(chosen) or len(chosen) not in (2, 3, 5):
            raise self._ask("give 2, 3 or 5 different columns")
        if len(chosen) == 5:
            return Choice(chosen[0], chosen[1::2], [*chosen[2::2]])
        if set(chosen[-2:]) <= set(self._values("flux", "mag")):
            return self._with_errors(chosen[0] if len(chosen) == 3 else self._time(), chosen[-2:])
        if len(chosen) == 3:
            return Choice(chosen[0], [chosen[1]], [chosen[2]])
        return self._with_errors(chosen[0], [chosen[1]])

    def _unaided(self) -> Choice:
        table = self.table
        if not any(table.names):
            clock = len(table.columns) > 2 and times.is_clock(table.columns[1])
            width = len(table.columns) - clock
            if table.header_trouble or width > 3:
                raise self._ask(table.header_trouble or "the columns have no names")
            if width == 3:
                return Choice(0, [1 + clock], [2 + clock])
            return self._with_errors(0, [1 + clock])
        values = self._values("ratio", "dmag") if self.for_ratios else self._values("flux", "mag")
        images = self._values("flux", "mag")
        if len(values) != 1 and (values == images or not values) and self._are_two_images(images):
            values = sorted(images, key=lambda column: self.meanings[column].tag)
        elif len(values) != 1:
            what = "ratio" if self.for_ratios else "flux"
            several = values or len(images) > 1
            raise self._ask(
                f"{'several columns could' if several else 'no column seems to'} give the {what}"
            )
        return self._with_errors(self._time(), values)

    def _values(self, *kinds: str) -> list[int]:
        return [i for i, m in enumerate(self.meanings) if m.kind in kinds and not m.is_error]

    def _are_two_images(self, columns: list[int]) -> bool:
        tags = {self.meanings[column].tag for column in columns}
        return len(columns) == len(tags) == 2 and any(tags <= labels for labels in _IMAGE_LABELS)

    def _time(self) -> int:
        found = [i for i in self._values("time") if not times.is_clock(self.table.columns[i])]
        found = found or [
            i for i, unit in enumerate(self.table.units) if unit.upper() in ("MJD", "JD")
        ]
        if not found:
            raise self._ask("no column seems to give the time")
        found.sort(key=lambda column: self.meanings[column].rank)
        for other in found[1:]:
            tied = self.meanings[other].rank == self.meanings[found[0]].rank
            if self._disagree(found[0], other, 0.01 if tied else 1.5):
                raise self._ask("several columns could give the time")
        return found[0]

    def _disagree(self, one: int, other: int, days: float) -> bool:
        """Two spellings of the same times leave nothing to ask; nor does an unreadable spare."""
        with suppress(InputError):
            apart = times.read(self.table, one, None)[0] - times.read(self.table, other, None)[0]
            known = apart[np.isfinite(apart)]
            # An MJD column beside a running number or a year is no rival
            rivals = self.meanings[one].rank >= 2 or days < 1
            return rivals and known.size > 0 and bool(np.ptp(known) > days)
        return False

    def _with_errors(self, time: int, values: list[int]) -> Choice:
        return Choice(time, values, [self._error_of(value, len(values)) for value in values])

    def _error_of(self, value: int, count: int) -> int | None:
        if self.error_given:
            return None
        kind, tag = self.meanings[value][:2]
        errors = {i: m for i, m in enumerate(self.meanings) if m.is_error}
        alone = count == 1 and len(self._values("flux", "mag", "ratio", "dmag")) <= 1
        for fitting in ((kind, tag), ("", tag), *[(kind, ""), ("", "")] * alone):
            found = [i for i, m in errors.items() if m[:2] == fitting]
            if len(found) == 1:
                return found[0]
            if found:
                raise self._ask(
                    f"several columns could give the error of {self.table.title(value)}"
                )
        raise self._ask(
            f"no column seems to give the error of {self.table.title(value)}",
            f" If there is none, supply it with {self.option}error (error= in Python).",
        )

    def _find(self, entry: str) -> int:
        titles, images = self.table.names, self._values("flux", "mag")
        for found in (
            [i for i, name in enumerate(titles) if name == entry],
            [i for i in range(len(titles)) if str(i + 1) == entry],
            [i for i, name in enumerate(titles) if name.lower() == entry.lower()],
            [i for i in images if self.meanings[i].tag == entry.lower()],
        ):
            if len(found) == 1 and entry:
                return found[0]
        raise self._ask(f"{entry!r} does not name exactly one column")

    def _ask(self, cause: str, more: str = "") -> InputError:
        table = self.table
        listed = "".join(
            f"\n  {i + 1:>2}  {name or '(no name)'}, starting with {column[0][:24] or 'a blank'}"
            for i, (name, column) in enumerate(zip(table.names[:40], table.columns, strict=False))
        )
        return InputError(
            f"{table.label}: {cause}. Its columns are:{listed}\nSay which to use, by name or "
            f"number, with {self.option}columns (columns= in Python): TIME,VALUE,ERROR, or for "
            f"two images TIME,A,ERROR_A,B,ERROR_B.{more}"
        )
