"""Calendar dates, as MJD."""

import re
from datetime import UTC, datetime

import numpy as np
from astropy.time import Time

from lensutil.data import Array
from lensutil.read import cells
from lensutil.read.cells import Cells
from lensutil.read.options import Question

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"(\d{{1,4}}|{_MONTH})[-/. ]+(\d{{1,2}}|{_MONTH})[-/., ]+(\d{{1,4}})"
    r"(?:(\.\d+)|[T ]+(\d{1,2}:.*))?",
    re.I,
)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)? *([ap]m)? *(z|utc?|[-+][\d:]+)?", re.I)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(\.\d+)?")


def looks_like_date(cell: str) -> bool:
    """Whether a cell has the shape of a calendar date."""
    return bool(_DATE.fullmatch(cell)) and cells.spelling(cell) is None


def is_clock(column: list[str]) -> bool:
    """Whether a column holds times of day."""
    filled = [cell for cell in column if not cells.is_blank(cell)]
    return bool(filled) and all(map(_CLOCK.fullmatch, filled))


def spelt_out(column: list[str]) -> list[str] | None:
    """A column of dates, with hyphens put into 20230225; None if it holds something else."""
    filled = [cell for cell in column if not cells.is_blank(cell)]
    if filled and all(map(_COMPACT.fullmatch, filled)):
        return [_COMPACT.sub(r"\1-\2-\3\4", cell) for cell in column]
    return column if 2 * sum(map(looks_like_date, filled)) > len(filled) else None


def first_in(text: str) -> float | None:
    """The MJD of a date that starts a text, unless it could be read in two ways."""
    if (match := _DATE.match(text)) is None or _year_is_last(match.groups()):
        return None
    one, two, three, fraction, clock = match.groups()
    clock = (found := _CLOCK.match(clock or "")) and found[0].strip()
    try:
        moment = _moment(one, two, three, clock, False)
    except (ValueError, OverflowError):
        return None
    return float(Time(moment, scale="tai").mjd) + float(fraction or 0)


def _year_is_last(parts: tuple[str, ...]) -> bool:
    return (parts[0] + parts[1]).isdigit() and len(parts[0]) < 3


def as_mjd(table: Cells, texts: list[str], order: str | None) -> Array:
    """NaN for blanks. `order` is "day" or "month", whichever comes first in 01/02/2024."""
    parts = {}
    for row, cell in enumerate(texts):
        if not cells.is_blank(cell):
            if not (match := _DATE.fullmatch(cell)):
                raise table.fault(row, f"{cell[:40]!r} is not a date like the others.")
            parts[row] = match.groups()
    year_last = {r: p for r, p in parts.items() if _year_is_last(p)}
    if year_last and order is None:
        first, second = (max(int(p[i]) for p in year_last.values()) > 12 for i in (0, 1))
        if not first and not second:
            row = next(iter(year_last))
            doubt = table.fault(row, f"the date {texts[row]!r} could be day-first or month-first")
            raise Question(f"{doubt}. Say which, day or month", date_order="day")
        order = "day" if first else "month"
    moments = []
    for row, (one, two, three, _, clock) in parts.items():
        try:
            moments.append(_moment(one, two, three, clock, order == "month"))
        except (ValueError, OverflowError) as error:
            raise table.fault(row, f"{texts[row]!r} is not a valid date: {error}.") from None
    days = np.full(len(texts), np.nan)
    days[list(parts)] = Time(moments, scale="tai").mjd  # no leap seconds: days of equal length
    days[list(parts)] += [float(part[3] or 0) for part in parts.values()]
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
