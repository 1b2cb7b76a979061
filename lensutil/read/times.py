"""A column of times as days: MJD wherever the zero point is known."""

import re
from datetime import UTC, datetime

import numpy as np
from astropy import units
from astropy.time import Time

from lensutil.data import Array
from lensutil.read import cells, names
from lensutil.read.cells import Cells

_JD_OF_MJD_ZERO = 2400000.5
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"(\d{{1,4}}|{_MONTH})[-/. ]+(\d{{1,2}}|{_MONTH})[-/., ]+(\d{{1,4}})(?:[T ]+(\d{{1,2}}:.*))?",
    re.I,
)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)? *([ap]m)? *(z|utc?|[-+][\d:]+)?", re.I)
_OFFSET = re.compile(r"(m?)[hb]?jd\s*[-−_]\s*(\d{4,}(?:\.\d+)?)", re.I)
_UNITS = {
    **dict.fromkeys(["s", "sec", "second", "seconds", "met"], units.s),
    **dict.fromkeys(["min", "minute", "minutes"], units.min),
    **dict.fromkeys(["h", "hr", "hour", "hours"], units.h),
    **dict.fromkeys(["a", "yr", "year", "years"], units.yr),
}


def looks_like_date(cell: str) -> bool:
    """Whether a cell has the shape of a calendar date."""
    return bool(_DATE.fullmatch(cell)) and cells.spelling(cell) is None


def is_clock(column: list[str]) -> bool:
    """Whether a column holds times of day."""
    filled = [cell for cell in column if not cells.is_blank(cell)]
    return bool(filled) and all(map(_CLOCK.fullmatch, filled))


def read(table: Cells, column: int, date_order: str | None) -> tuple[Array, str]:
    """The times in days (NaN for blanks), and the name of the system that they were in."""
    texts = table.columns[column]
    filled = [cell for cell in texts if not cells.is_blank(cell)]
    if filled and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) for cell in filled):
        texts = [
            cell if cells.is_blank(cell) else f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" for cell in texts
        ]
    if 2 * sum(map(looks_like_date, texts)) <= len(filled):
        return _numeric(table, column)
    if column + 1 < len(table.columns) and is_clock(clocks := table.columns[column + 1]):
        pairs = zip(texts, clocks, strict=True)
        texts = ["" if any(map(cells.is_blank, pair)) else " ".join(pair) for pair in pairs]
    return _calendar(table, texts, date_order), "calendar dates, converted to MJD"


def _numeric(table: Cells, column: int) -> tuple[Array, str]:
    values = cells.numbers(table, column)
    known = np.isfinite(values)
    name, unit = table.names[column], table.units[column] or names.unit_in(table.names[column])
    if offset := _OFFSET.search(f"{name} {unit}"):
        zero = float(offset[2]) - (0 if offset[1] else _JD_OF_MJD_ZERO)
        return values + zero, f"{offset[0]}, converted to MJD"
    if scale := _UNITS.get(unit.lower().strip("()[]")) or _UNITS.get(name.lower()):
        if scale == units.yr and np.all(np.abs(values[known] - 2000) < 200):
            values[known] = Time(values[known], format="decimalyear", scale="tai").mjd
            return values, "decimal years, converted to MJD"
        return values * scale.to(units.day) + table.mjd_zero, f"{scale}, converted to days"
    julian = np.abs(values - 2.45e6) < 1e5
    if 2 * julian.sum() > known.sum():
        if (odd := np.flatnonzero(known & ~julian)).size:
            raise table.fault(odd[0], f"{values[odd[0]]:.10g} stands among Julian dates.")
        return values - _JD_OF_MJD_ZERO, "JD, converted to MJD"
    if (odd := np.flatnonzero(np.abs(values) > 1e6)).size:
        raise table.fault(
            odd[0],
            f"the time {values[odd[0]]:.10g} is too large for a day number or an MJD. "
            "Use one time system; if it is seconds, name the column 'time (s)'.",
        )
    if name.lower() == "rjd":
        return values - 0.5, "reduced JD, converted to MJD"
    if re.search("mh?jd|modified", f"{name} {unit}", re.I) or table.mjd_zero:
        return values + table.mjd_zero * np.all(values[known] < table.mjd_zero), "MJD"
    return values, "day numbers or MJD, kept as they are"


def _calendar(table: Cells, texts: list[str], order: str | None) -> Array:
    parts = {}
    for row, cell in enumerate(texts):
        if not cells.is_blank(cell):
            if not (match := _DATE.fullmatch(cell)):
                raise table.fault(row, f"{cell[:40]!r} is not a date like the others.")
            parts[row] = match.groups()
    year_last = {r: p for r, p in parts.items() if (p[0] + p[1]).isdigit() and len(p[0]) < 3}
    if year_last and order is None:
        first, second = (max(int(p[i]) for p in year_last.values()) > 12 for i in (0, 1))
        if not first and not second:
            row = next(iter(year_last))
            raise table.fault(
                row,
                f"the date {texts[row]!r} could be day-first or month-first. Write dates as "
                "YYYY-MM-DD, or say which with --date-order (date_order in Python).",
            )
        order = "day" if first else "month"
    moments = []
    for row, (one, two, three, clock) in parts.items():
        try:
            moments.append(_moment(one, two, three, clock, order == "month"))
        except (ValueError, OverflowError) as error:
            raise table.fault(row, f"{texts[row]!r} is not a valid date: {error}.") from None
    days = np.full(len(texts), np.nan)
    days[list(parts)] = Time(moments, scale="tai").mjd  # no leap seconds: days of equal length
    return days


def _moment(one: str, two: str, three: str, clock: str | None, month_first: bool) -> datetime:
    if one.isdigit() and len(one) == 4:
        year, month, day = one, two, three
    elif not one.isdigit() or (month_first and two.isdigit()):
        month, day, year = one, two, three
    else:
        day, month, year = one, two, three
    if len(year) != 4:
        raise ValueError("the year needs four digits")
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    if not (time := _CLOCK.fullmatch(clock or "0:00")):
        raise ValueError("the time of day is not hh:mm or hh:mm:ss")
    hour, minute, second, half, zone = time.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    zone = zone if zone.startswith(("+", "-")) else "Z"
    text = f"{year}-{number:02}-{int(day):02}T{hours:02}:{minute}{second}{zone}"
    return datetime.fromisoformat(text).astimezone(UTC).replace(tzinfo=None)
