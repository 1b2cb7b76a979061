"""From the chosen columns to clean times, values and errors, with an account of what was done."""

import math
from typing import Any, NamedTuple

import numpy as np
from astropy import units

from lensutil.data import Array, InputError, Origin
from lensutil.read import cells, names, tables, times
from lensutil.read.cells import Cells
from lensutil.read.columns import Choice, Chooser, Wanted

_PLACEHOLDERS = (-99, -99.9, -99.99, -99.999, -999, -999.9, -9999, -99999)
_NO_MAGNITUDE = 90
_PER_MAGNITUDE = 0.4 * math.log(10)


class Options(NamedTuple):
    """What the user says about a file."""

    columns: Wanted
    error: float | str | None
    magnitudes: bool
    date_order: str | None


def read(source: Any, for_ratios: bool, options: Options) -> tuple[Array, Origin]:
    """Rows of time, value and error; and what was read and left out."""
    if options.date_order not in (None, "day", "month"):
        raise InputError(f"date_order must be 'day' or 'month', not {options.date_order!r}.")
    table = tables.load(source)
    choice = Chooser(table, for_ratios, options.error is not None).choose(options.columns)
    time, system = times.read(table, choice.time, options.date_order)
    values = np.array([cells.numbers(table, column) for column in choice.values])
    in_mag = np.array([options.magnitudes or _is_magnitude(table, c) for c in choice.values])
    if in_mag.any() != in_mag.all():
        raise InputError(f"{table.label}: one image is in magnitudes and the other is not.")
    errors = _errors(table, choice, values, options.error, bool(in_mag[0]))

    unusable: dict[str, Any] = {
        "with an upper or lower limit": _limits(table, choice),
        "with a blank or NaN cell": ~np.isfinite([time, *values]).all(axis=0),
        "with a placeholder such as -99": (
            np.abs(values) > _NO_MAGNITUDE if in_mag[0] else np.isin(values, _PLACEHOLDERS)
        ).any(axis=0),
        "with an unusable error (blank, zero or negative)": ~(
            (errors > 0) & np.isfinite(errors)
        ).all(axis=0),
    }
    with np.errstate(all="ignore"):  # such rows are left out below
        if in_mag[0]:
            values = np.exp(-_PER_MAGNITUDE * values)
            errors = _PER_MAGNITUDE * errors * values
        elif len(values) == 2:
            factor = _conversion(table, *choice.values[::-1])
            values[1], errors[1] = values[1] * factor, errors[1] * factor
        if for_ratios and len(values) == 2:
            unusable["with an image's flux not positive"] = (values <= 0).any(axis=0)
        value, error = _combined(table, choice, values, errors, for_ratios)
    rows = np.array([time, value, error])
    kept, notes = _sift(table, rows, unusable)
    if for_ratios and (bad := np.flatnonzero(kept & (value <= 0))).size:
        raise table.fault(
            bad[0],
            f"a flux ratio must be positive, not {value[bad[0]]:g}. If these are magnitude "
            "differences, say so with --ratios-magnitudes (magnitudes=True in Python).",
        )
    summary = (
        f"{table.label}: time from {table.title(choice.time)} ({system}); "
        f"{_describe(table, choice, for_ratios, bool(in_mag[0]), options.error)}; "
        f"{kept.sum()} of {kept.size} rows kept, {np.sum(~kept)} left out."
    )
    return rows[:, kept], Origin(summary, tuple(notes))


def _unit(table: Cells, column: int) -> str:
    return (table.units[column] or names.unit_in(table.names[column])).strip("()[] ")


def _is_magnitude(table: Cells, column: int) -> bool:
    kind = names.meaning(table.names[column]).kind
    return kind in ("mag", "dmag") or _unit(table, column).lower().startswith("mag")


def _conversion(table: Cells, column: int, like: int) -> float:
    """The factor that brings a column to another's unit, where both state one."""
    have, want = (units.Unit(_unit(table, c), parse_strict="silent") for c in (column, like))
    return float(have.to(want)) if have.is_equivalent(want) and have != want else 1.0


def _errors(
    table: Cells, choice: Choice, values: Array, given: float | str | None, in_mag: bool
) -> Array:
    def percent(size: Any, value: Array) -> Array:
        return size / 100 * (np.ones_like(value) / _PER_MAGNITUDE if in_mag else np.abs(value))

    if given is not None:
        try:
            size = float(str(given).strip().removesuffix("%"))
        except ValueError:
            size = math.nan
        if not 0 < size < math.inf:
            raise InputError(f"The error must be a positive number or a percentage: {given!r}.")
        return percent(size, values) if "%" in str(given) else np.full(values.shape, size)
    errors = []
    for column, of, value in zip(choice.errors, choice.values, values, strict=True):
        assert column is not None
        error = cells.numbers(table, column)
        relative = _unit(table, column) == "%" != _unit(table, of)
        errors.append(percent(error, value) if relative else error * _conversion(table, column, of))
    return np.array(errors)


def _limits(table: Cells, choice: Choice) -> Array:
    found = [list(map(cells.is_limit, table.columns[column])) for column in choice.values]
    own = {f"l_{table.names[column]}".lower() for column in choice.values}
    for name, column in zip(table.names, table.columns, strict=True):
        if names.is_limit_flag(name) and (name.lower() in own or name[:2].lower() != "l_"):
            found.append(
                [c.lower() in ("1", "1.0", "true", "t", "yes", "y", "<", ">") for c in column]
            )
    return np.any(found, axis=0)


def _is_b_over_a(table: Cells, column: int) -> bool:
    return names.meaning(table.names[column]).tag in ("ba", "21")


def _combined(
    table: Cells, choice: Choice, values: Array, errors: Array, for_ratios: bool
) -> tuple[Array, Array]:
    if len(values) == 1:
        if for_ratios and _is_b_over_a(table, choice.values[0]):
            return 1 / values[0], errors[0] / values[0] ** 2
        return values[0], errors[0]
    if not for_ratios:
        return values.sum(axis=0), np.hypot(*errors)
    ratio = values[0] / values[1]
    return ratio, ratio * np.hypot(*errors / values)


def _sift(table: Cells, rows: Array, unusable: dict[str, Array]) -> tuple[Array, list[str]]:
    """Which rows to keep, and a counted note for each reason to leave some out."""
    repeated = np.ones(rows.shape[1], dtype=bool)
    repeated[np.unique(rows, axis=1, return_index=True)[1]] = False
    kept, notes = np.ones(rows.shape[1], dtype=bool), []
    for reason, faulty in {**unusable, "as an exact repeat": repeated}.items():
        if (lost := np.flatnonzero(kept & faulty)).size:
            notes.append(
                f"{table.label}: left out {lost.size} row{'s' * (lost.size > 1)} {reason}, "
                f"the first in {table.place_word} {table.places[lost[0]]}."
            )
        kept &= ~faulty
    if not kept.any():
        raise InputError(f"{table.label}: no usable row is left. " + " ".join(notes))
    if np.any(np.diff(rows[0, kept]) < 0):
        notes.append(f"{table.label}: the rows were not in time order, and have been sorted.")
    return kept, notes


def _describe(
    table: Cells, choice: Choice, for_ratios: bool, in_mag: bool, given: float | str | None
) -> str:
    titles = [table.title(column) for column in choice.values]
    if len(titles) == 2:
        titles = [f"{titles[0]} as A {'over' if for_ratios else 'plus'} {titles[1]} as B"]
        how = " (magnitudes)" * in_mag
    elif for_ratios:
        a, b = "BA" if _is_b_over_a(table, choice.values[0]) else "AB"
        how = f" (magnitude of {a} minus that of {b})" if in_mag else f" ({a} / {b})"
    else:
        how = " (magnitudes)" * in_mag
    errors = " and ".join(table.title(column) for column in choice.errors if column is not None)
    errors = f"error from {errors}" if given is None else f"error given as {given}"
    return f"{'ratio' if for_ratios else 'flux'} from {titles[0]}{how}; {errors}"
