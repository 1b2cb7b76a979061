"""The bins of a light curve, from their edges or their widths."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
from astropy import units

from lensutil.data import Array, InputError
from lensutil.read import cells, declared, names
from lensutil.read.cells import Cells
from lensutil.read.options import Options
from lensutil.read.times import Times

_WIDTH = re.compile(r"timedel|(time)?bin(width|size|length)")
_HALF_WIDTH = re.compile(r"(t|time|mjd)([np]?err(or)?|pos|neg|ve)|xaxe|half(bin)?width")
_WIDEST = 3  # in steps between points. Wider bins are in some other unit


class Bins(Times):
    """Times at the centres of their bins. `width` is in days; None if the file gives no bins."""

    def __init__(self, table: Cells, column: int, options: Options) -> None:
        super().__init__(table, column, options)
        self.width: Array | None = None
        with suppress(InputError):  # the time itself was read, and will do
            self._from_edges()
        if self.width is None:
            self._from_widths()
        if self.width is not None:
            self.width = np.where(self.width > 0, self.width, 0)
        elif names.edge(self._heading)[0] and self.unit == units.day:
            self._note(
                f"{self._title} is an edge of each bin, and the file does not give the other."
            )

    def _from_edges(self) -> None:
        table = self._table
        pairs = names.edge_pairs(table.headings) + names.edge_pairs(table.names)
        own = [pair for pair in pairs if self._column in pair]
        if own and self._column in table.read_as:  # a unit given for one edge holds for both
            table = replace(table, read_as=dict.fromkeys(own[0], self._heading) | table.read_as)
        for pair in (own or pairs)[:1]:
            start, stop = (Times(table, i, self._options).days for i in pair)
            at_start = np.abs(self.days - start) < np.minimum(1, (stop - start) / 4)  # as a date is
            if np.any(stop > start) and (own or at_start.mean() > 0.9):
                self.days = np.where(stop >= start, (start + stop) / 2, np.nan)
                self.system += ", the middle of each bin"
            if np.mean((start <= self.days) & (self.days <= stop)) > 0.5:
                self.width = stop - start
                self.used = list(dict.fromkeys([*self.used, *pair]))

    def _from_widths(self) -> None:
        table, keywords = self._table, self._table.keywords
        bare = [re.sub(r"[(\[].*|[\W_]", "", heading.lower()) for heading in table.headings]
        whole = [i for i, name in enumerate(bare) if _WIDTH.fullmatch(name)][:1]
        halves = [i for i, name in enumerate(bare) if _HALF_WIDTH.fullmatch(name)][:2]
        if columns := whole or halves:
            width = np.mean([self._in_days(i) for i in columns], axis=0) * (1 if whole else 2)
        elif stated := declared.keyword(keywords, "TIMEDEL"):
            unit = declared.time_unit(keywords.get("TIMEUNIT", "")) or self.unit
            width = np.full(self.days.size, stated * unit.to(units.day))
        else:
            return
        steps = np.diff(np.unique(self.days[np.isfinite(self.days)]))
        if not (width > 0).any() or not steps.size:
            return
        if np.median(width[width > 0]) > _WIDEST * np.median(steps):
            self._note("the stated bins are far wider than the steps in time, and were not used.")
            return
        self.width = width
        self.used += columns
        place = declared.keyword(keywords, "TIMEPIXR")  # of the time in its bin, from 0 to 1
        place = {"start": 0, "stop": 1}.get(names.edge(self._heading)[0], place)
        if place is not None and place != 0.5:
            self.days = self.days + (0.5 - place) * np.nan_to_num(width)
            self.system += ", moved to the middle of each bin"

    def _in_days(self, column: int) -> Array:
        stated = self._table.units[column] or names.unit_in(self._table.headings[column])
        unit = declared.time_unit(stated) or self.unit
        return np.abs(list(map(cells.number, self._table.columns[column]))) * unit.to(units.day)
