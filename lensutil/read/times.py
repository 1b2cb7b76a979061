"""A column of times as days: MJD wherever the zero point is known."""

import re
from typing import Any

import numpy as np
from astropy import units
from astropy.time import Time

from lensutil.data import Array, InputError
from lensutil.read import cells, dates, declared, names
from lensutil.read.cells import Cells
from lensutil.read.options import Options

_DAY_COUNT = re.compile(r"jd|julian", re.I)
_MJD = re.compile(r"m[hb]?jd|modified", re.I)
# What stands where a unit might, and is none
_NO_UNIT = re.compile(
    r"\b([a-z]{0,2}jd\w*|modified|julian|date|utc?|ut1|gmt|tdb|tt|tai|tcb|(helio|bary|geo)\w*|"
    r"mid\w*|start|end|obs\w*|rest|frame|of|in|time|decimal|excel|null|none|double|float\d*|real|"
    r"int\d*|long|number)\b|[-_,;:()\[\]]+(?!\d)",
    re.I,
)
_MJD_OF_2100, _EARLIEST_MJD = 88069, 15020
_RECENT_MJD = (47_000, 70_000)  # 1987 to 2050
_SHORTEST = 0.01  # days; no campaign is over in a quarter of an hour
_LONGEST = 50_000  # days; longer than there has been photometry


class Times:
    """`days`, with NaN for blanks; the `system` that they were in; `notes`; the columns `used`."""

    def __init__(self, table: Cells, column: int, options: Options) -> None:
        self._table, self._column, self._options = table, column, options
        self._heading, self._title = table.headings[column], table.title(column)
        self.notes: list[str] = []
        self.used = [column]
        self.unit = units.day  # of the file's numbers
        if texts := dates.spelt_out(table.columns[column]):
            self.days = dates.as_mjd(table, self._with_clock(texts), options.date_order)
            self.system = "calendar dates, converted to MJD"
        else:
            self.days, self.system = self._numeric(cells.numbers(table, column))
        if re.search(r"(?<![a-z])rest", self._heading, re.I):
            self._note(f"{self._title} is in the rest frame, and so is the delay.")

    def _with_clock(self, texts: list[str]) -> list[str]:
        """Dates joined to the column that gives their time of day."""
        table = self._table
        for i, heading in enumerate(table.headings):
            fits = names.is_time_of_day(heading) if heading else i == self._column + 1
            if fits and dates.is_clock(table.columns[i]) and not re.search(":", "".join(texts)):
                self.used.append(i)
                pairs = zip(texts, table.columns[i], strict=True)
                return ["" if any(map(cells.is_blank, pair)) else " ".join(pair) for pair in pairs]
        return texts

    def _numeric(self, values: Array) -> tuple[Array, str]:
        table = self._table
        if not (known := np.isfinite(values)).any():
            return values, "blank"
        if np.median(values[known]) > 1e4:
            values[np.isin(values, (0, -1, -99, -999, -9999)) & self._is_day_count()] = np.nan
            known = np.isfinite(values)
        own = f"{self._heading} {table.units[self._column]}"
        unit = self._unit()
        origin = table.keywords.get(f"JDREF {table.names[self._column]}".upper())
        keywords = table.keywords | ({"JDREF": origin} if origin else {})
        zero = declared.zero_in(own) or declared.zero_of(keywords, table.comments)
        line = declared.unheeded(table.comments, unit or units.day, bool(zero))
        if line and not self._is_day_count():
            self._note(f"the comment {line[:80]!r} was not applied to the times. Check them.")
        if unit == units.yr and np.all(np.abs(values[known] - 2000) < 200):
            return self._decimal_years(values)
        if unit is not None and unit != units.day:
            self._refuse_absurd(values[known], unit)
            self.unit = unit
            self._note(
                f"times in {unit} were converted to days, the unit of the delay range and of the "
                "result."
            )
            days = values * unit.to(units.day) + self._shift(unit)
            if zero:
                return days + zero[0], f"{unit}, with {zero[1]}, converted to MJD"
            return days, f"{unit}, converted to days"
        julian = np.abs(values - 2.45e6) < 1e5
        if 2 * julian.sum() > known.sum():
            if (odd := np.flatnonzero(known & ~julian)).size:
                raise table.fault(odd[0], f"{values[odd[0]]:.10g} stands among Julian dates.")
            return values - declared.JD_OF_MJD_ZERO, "JD, converted to MJD"
        self._refuse_huge(values, unit)
        is_mjd = _MJD.search(own) and not declared.zero_in(own)
        if is_mjd and values[known].min() > _EARLIEST_MJD:
            return values, "MJD"
        shifted = values + self._shift(units.day)
        if zero and _is_date(shifted[known] + zero[0]):
            return shifted + zero[0], f"days, with {zero[1]}, converted to MJD"
        if zero and zero[0] > 0:
            self._note(f"{zero[1]} was not added to {self._title}, which is too large for it.")
            return values, "days, kept as they are"
        return (shifted, "MJD") if is_mjd else self._undeclared(shifted, unit)

    def _is_day_count(self) -> bool:
        return bool(_DAY_COUNT.search(f"{self._heading} {self._table.units[self._column]}"))

    def _unit(self) -> Any:
        """The column's own unit, or else the file's; None if there is none."""
        table = self._table
        for text in (table.units[self._column], *names.bracketed(self._heading)):
            left = _NO_UNIT.sub(" ", declared.without_zero(text)).strip()
            if left and not re.fullmatch(
                r"[-−–+J]? ?\d[\d., ]{3,}\+?", left
            ):  # an offset or a year
                return self._understood(left)
        if self._is_day_count():
            return units.day
        is_edge = any(self._column in pair for pair in names.edge_pairs(table.headings))
        if not is_edge and (word := names.time_unit_in(self._heading)):  # "time_min" may be either
            return self._understood(word)
        stated = table.keywords.get("TIMEUNIT") or declared.unit_stated(table.comments)
        if left := _NO_UNIT.sub(" ", stated).strip():
            return self._understood(left)
        return units.day if stated else None

    def _understood(self, text: str) -> Any:
        if (unit := declared.time_unit(text)) is None:
            raise InputError(
                f"{self._table.label}: {self._title} is in {text!r}, which is not understood as a "
                "unit of time. Give its unit, such as s, ks, h, d, wk, yr or 30.4 d, in the form "
                + self._options.advice(**self._renamed("time (UNIT)"))
            )
        return unit

    def _shift(self, unit: Any) -> float:
        """TIMEZERO and TIMEOFFS in days. They are in the header's unit, if it has one."""
        keywords = self._table.keywords
        parts = (
            declared.keyword(keywords, "TIMEZERO", "TIMEZER"),
            declared.keyword(keywords, "TIMEOFFS"),
        )
        unit = declared.time_unit(keywords.get("TIMEUNIT", "")) or unit
        return float(sum(filter(None, parts)) * unit.to(units.day))

    def _refuse_absurd(self, values: Array, unit: Any) -> None:
        """A header may keep a mission's seconds, though the column was rewritten in days."""
        if self._column in self._table.read_as or np.unique(values).size < 3:
            return
        is_short = np.ptp(values) * unit.to(units.day) < _SHORTEST
        is_own = self._table.units[self._column] or names.bracketed(self._heading)
        text = (
            f"{self._table.label}: {self._title} is said to be in {unit}, which makes the whole "
            f"campaign {np.ptp(values):.6g} {unit} long. If that is so, confirm it with "
            f"{self._options.advice(**self._renamed(f'time ({unit})'))}"
        )
        if _RECENT_MJD[0] < values.min() < values.max() < _RECENT_MJD[1] and (
            is_short or not is_own
        ):
            raise self._options.ask(
                f"{text} But the times look like MJD. Say so", **self._renamed("MJD")
            )
        if is_short:
            raise InputError(f"{text} Otherwise give the true unit in the same way.")

    def _refuse_huge(self, values: Array, unit: Any) -> None:
        large = np.abs(values) > 1e6
        if 0 < 2 * large.sum() < np.isfinite(values).sum() and np.nanmedian(values) < _MJD_OF_2100:
            row = np.flatnonzero(large)[0]
            raise self._table.fault(
                row,
                f"the time {values[row]:.10g} is too large for a day number or an MJD. "
                "Use one time system.",
            )
        if large.any() or (unit is None and np.ptp(np.nanpercentile(values, [5, 95])) > _LONGEST):
            ordered = np.unique(values[np.isfinite(values)])
            if (
                ordered.size > 3
                and np.diff(ordered).max() > 0.99 * np.ptp(ordered)
                and _is_date(ordered)
            ):
                raise InputError(
                    f"{self._table.label}: the times in {self._title} fall in two groups, near "
                    f"{ordered[0]:.10g} and {ordered[-1]:.10g}. Use one time system."
                )
            raise self._options.ask(
                f"{self._table.label}: the times in {self._title} run from "
                f"{np.nanmin(values):.10g} to {np.nanmax(values):.10g}, too far for days. Give "
                "their unit",
                **self._renamed("unix" if 9e8 < np.nanmin(values) < 3e9 else "time (s)"),
            )

    def _undeclared(self, values: Array, unit: Any) -> tuple[Array, str]:
        """Days are the default; a note tells of what else the numbers could be."""
        low, high = np.nanmin(values), np.nanmax(values)
        is_date = unit is None and re.search("date|epoch", self._heading, re.I)
        steps = np.diff(np.unique(values[np.isfinite(values)]))
        if unit is None and 1890 < low < high < 2100 and np.median(steps) < 0.25:
            if is_date:
                self._note(f"{self._title} was read as decimal years. The delay is in days.")
                return self._decimal_years(values)
            self._could_be("decimal years", "year")
        elif is_date and 20_000 < low <= high < 50_000:
            self._could_be("spreadsheet dates, which count from 1900", "excel")
        elif self._is_day_count() and low > 0:
            offset = 2400000 if low > _EARLIEST_MJD else 2450000
            self._could_be(f"JD-{offset}, though no offset is stated", f"JD-{offset}")
        return (
            values,
            "days, kept as they are" if unit else "taken as days or MJD, kept as they are",
        )

    def _decimal_years(self, values: Array) -> tuple[Array, str]:
        known = np.isfinite(values)
        values[known] = Time(values[known], format="decimalyear", scale="tai").mjd
        return values, "decimal years, converted to MJD"

    def _could_be(self, what: str, heading: str) -> None:
        self._note(
            f"the numbers in {self._title} were kept as days, but could be {what}. If so, say it "
            f"with {self._options.advice(**self._renamed(heading))}"
        )

    def _renamed(self, heading: str) -> dict[str, dict[str, str]]:
        return {"rename": {self._table.entry(self._column): heading}}

    def _note(self, text: str) -> None:
        self.notes.append(f"{self._table.label}: {text}")


def _is_date(mjd: Array) -> bool:
    return bool(mjd.min() > -1e5 and mjd.max() < _MJD_OF_2100)
