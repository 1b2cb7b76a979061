"""Plain numbers from astropy's Quantity, Time and TimeDelta, whose units are never dropped.

astropy is slow to load, and is imported only once one of its objects has been passed.
"""

import math
import sys
from datetime import timedelta
from typing import Any

import numpy as np

from lensutil.support.types import InputError

PER_MAGNITUDE = 0.4 * math.log(10)  # the relative change of a flux


def in_days(value: Any, name: str, dates: bool = False) -> Any:
    """Durations in days; with `dates`, also a `Time`, as its MJD. Bare numbers pass unchanged."""
    if _holds_units(value):
        return tuple(in_days(item, name, dates) for item in value)
    if isinstance(value, timedelta):
        return value / timedelta(days=1)
    if getattr(getattr(value, "dtype", None), "kind", "") == "m":
        return _plain(np.asarray(value) / np.timedelta64(1, "D"))
    if _is_time(value, "TimeDelta"):
        return _plain(value.to_value("jd"))
    if _is_time(value, "Time"):
        if not dates:
            raise InputError(f"{name} is a length of time, and cannot be a date.")
        return _plain(value.mjd)
    if str(_unit(value)).upper() in ("MJD", "JD"):  # a table's column may say so
        return _plain(value) - 2400000.5 * (str(value.unit).upper() == "JD")
    return in_unit(value, "day", name)


def in_unit(value: Any, unit: Any, name: str) -> Any:
    """A quantity as plain numbers in `unit`; "" for a pure number. Bare numbers pass unchanged."""
    if _holds_units(value):
        return tuple(in_unit(item, unit, name) for item in value)
    if _unit(value) is None:
        return value
    if unit is None:
        raise InputError(f"{name} is in '{value.unit}', but the data have no unit to match it to.")
    try:
        return _plain(value.unit.to(unit, _plain(value)))
    except (TypeError, ValueError):
        wanted = f"converted to {unit}" if str(unit) else "taken as a pure number"
        raise InputError(f"{name} is in '{value.unit}', which cannot be {wanted}.") from None


def linear(value: Any, error: Any, name: str, unit: Any = None) -> tuple[Any, Any, Any]:
    """Fluxes or ratios and their errors as plain numbers, then the unit that both are in.

    That is `unit`, or else the values' own. A magnitude m becomes 10^(−0.4 m), which has none.
    An error in percent is relative. Where only one of the two has a unit, the other shares it.
    """
    value, error = (_joined(item, name) for item in (value, error))
    own, relative = _unit(value), str(_unit(error)) == "%" != str(_unit(value))
    if _is_magnitude(own):
        scale = 0.001 if str(own) == "mmag" else 1.0
        flux = np.exp(-PER_MAGNITUDE * scale * _plain(value))
        if _unit(error) is None:
            size = _times(error, scale, name)
        else:
            size = in_unit(error, "" if relative else "mag", f"The error of {name}")
        return flux, _times(size, flux * (1 if relative else PER_MAGNITUDE), name), None
    if own is None and _unit(error) is not None and not relative and unit is None:
        if _is_magnitude(error.unit):
            raise InputError(f"The error is in magnitudes, but {name} is not. Give it that unit.")
        return value, _plain(error), error.unit
    if own is not None and _unit(error) is None:
        error = _times(error, 1.0, name) * own
    unit = own if unit is None else unit
    value = in_unit(value, unit, name)
    if relative:
        return value, _times(in_unit(error, "", name), np.abs(_plain(value)), name), unit
    return value, in_unit(error, unit, f"The error of {name}"), unit


def _times(error: Any, factor: Any, name: str) -> Any:
    try:
        return _plain(error) * factor
    except (TypeError, ValueError):
        raise InputError(f"{name} and its error must be numbers, and equal in length.") from None


def _unit(value: Any) -> Any:
    unit, module = getattr(value, "unit", None), sys.modules.get("astropy.units")
    return unit if module and isinstance(unit, module.UnitBase | module.FunctionUnitBase) else None


def _is_time(value: Any, kind: str) -> bool:
    module = sys.modules.get("astropy.time")
    return module is not None and isinstance(value, getattr(module, kind))


def _is_magnitude(unit: Any) -> bool:
    return str(unit).partition("(")[0] in ("mag", "mmag")


def _holds_units(value: Any) -> bool:
    """Whether this is a list or tuple with such objects in it."""
    return isinstance(value, list | tuple) and any(
        _unit(item) is not None
        or _is_time(item, "TimeBase")
        or isinstance(item, timedelta | np.timedelta64)
        for item in value
    )


def _joined(value: Any, name: str) -> Any:
    """A list of quantities as one, in the unit of the first."""
    if not _holds_units(value):
        return value
    if any(_unit(item) is None for item in value):
        raise InputError(f"{name}: some of the numbers have a unit, and some do not.")
    return np.array(in_unit(value, value[0].unit, name)) * value[0].unit


def _plain(value: Any) -> Any:
    """A float or an array, with NaN where it was masked."""
    value = getattr(value, "value", value)
    numbers = np.array(getattr(value, "unmasked", value), dtype=float)
    if hasattr(value, "unmasked") or np.ma.isMaskedArray(value):
        numbers = np.where(value.mask, np.nan, numbers)
    return numbers if numbers.ndim else float(numbers)
