"""A column of values and its errors as fluxes, or as ratios. Magnitudes are recognised or asked."""

import math
import re
from typing import Any

import numpy as np
from astropy import units

from lensutil.data import Array, InputError
from lensutil.read import cells, declared, names, quality
from lensutil.read.cells import Cells
from lensutil.read.columns import Trio
from lensutil.read.options import Options
from lensutil.support import units as quantities
from lensutil.support.units import PER_MAGNITUDE

_OPTICAL_BAND = re.compile(r"[ugrizUVRJHK][c'p]?|Ks")
_RELATIVE = re.compile(r"(?<![a-z])(rel|frac)", re.I)
_PLAIN_UNITS = ("", "-", "--", "---", "null")
_ABSURD_ERROR = 1.0  # magnitudes; if even the best points have it, the unit is another


class Values:
    """`flux` and `error` for every row, in `unit` if that is known; `faults` by their reasons."""

    def __init__(self, table: Cells, trio: Trio, options: Options, is_ratio: bool) -> None:
        self._table, self._trio, self._options = table, trio, options
        self._title, self._heading = table.title(trio.value), table.headings[trio.value]
        self.notes: list[str] = []
        if re.search(r"(?<![a-z])(log|lg|ln)(10)?(?![a-z]{2}| scale)|^log", self._heading, re.I):
            raise InputError(
                f"{table.label}: {self._title} is a logarithm. Give fluxes or magnitudes."
            )
        values = cells.numbers(table, trio.value)
        stated = [self._stated(column, values) for column in trio.errors]
        self.in_magnitudes = self._are_magnitudes(values, stated, is_ratio)
        values = values * self._scale(trio.value, is_ratio)
        errors = self._errors(values, stated, is_ratio)
        if self.in_magnitudes and trio.errors:
            self._refuse_absurd(errors)
        self.faults = {
            "with an upper or lower limit": quality.limits(table, trio.value),
            "with a blank or NaN cell": ~np.isfinite(values),
            "with a placeholder such as -99": quality.placeholders(
                values, errors, self.in_magnitudes
            ),
            "with an unusable error (blank, zero or negative)": ~(
                (errors > 0) & np.isfinite(errors)
            ),
        }
        self.unit = None if self.in_magnitudes else _parsed(self._unit(trio.value))
        self.flux, self.error = values, errors
        if self.in_magnitudes:
            with np.errstate(all="ignore"):  # placeholders overflow, and are left out
                self.flux = np.exp(-PER_MAGNITUDE * values)
                self.error = PER_MAGNITUDE * errors * self.flux

    def scale_by(self, factor: Any) -> None:
        """Change the unit of flux and error."""
        self.flux, self.error = self.flux * factor, self.error * factor

    def match(self, first: "Values") -> None:
        """Come to the first image's unit."""
        label = self._table.label
        if self.in_magnitudes != first.in_magnitudes:
            raise InputError(f"{label}: one image is in magnitudes and the other is not.")
        if self.unit and first.unit:
            self.scale_by(self._factor(self.unit, first.unit, self._title))
            self.unit = first.unit

    def _refuse_absurd(self, errors: Array) -> None:
        stated = errors[(errors > 0) & ~np.isin(errors, (*quality.NINES, 100))]
        column = self._trio.errors[0]
        if stated.size > 2 and stated.min() >= _ABSURD_ERROR and column not in self._table.read_as:
            raise InputError(
                f"{self._table.label}: {self._table.title(column)} gives errors of "
                f"{np.median(stated):g} magnitudes. Give its true unit, such as mmag or 0.01 mag, "
                "in the form "
                + self._options.advice(rename={self._table.entry(column): "error (UNIT)"})
            )

    def _stated(self, column: int, values: Array) -> Array:
        """An error column, as 1σ if it holds variances or the like."""
        table, heading = self._table, self._table.headings[column]
        numbers, form = cells.numbers(table, column), names.stands_for_error(heading)
        if not form:
            return numbers
        self.notes.append(
            f"{table.label}: {table.title(column)} was taken as {form}, and converted to an error."
        )
        whole = 1 / PER_MAGNITUDE if self._is_declared_in_magnitudes() else values
        with np.errstate(all="ignore"):  # zeros and negative numbers are left out later
            if form == "a signal-to-noise ratio":
                return np.abs(whole / numbers)
            return numbers ** (0.5 if form == "a variance" else -0.5)

    def _is_declared_in_magnitudes(self) -> bool:
        return self._options.magnitudes or self._says_magnitudes(self._trio.value)

    def _unit(self, column: int) -> str:
        unit = self._table.units[column] or names.unit_in(self._table.headings[column])
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit.strip())
        return "" if re.fullmatch(r"[A-D1-4]\W*[A-D1-4]?", unit) else unit  # "Flux (B)"

    def _commented_factor(self, error: Array, whole: Array) -> Any:
        """From a comment such as "errors are in mmag", for errors that have no unit."""
        unit, line = declared.unit_of(self._table.comments, "err|uncert|sigma")
        own = self._unit(self._trio.value) or declared.unit_of(self._table.comments, "flux")[0]
        factor: Any
        if unit == "%":
            factor = whole / 100
        elif self.in_magnitudes:  # errors of 0.004 are in magnitudes, whatever a comment says
            factor = names.in_magnitudes(unit) if np.any(error > 0.1) else 1
        else:
            factor = self._factor(_parsed(unit), _parsed(own), "the error")
        if np.all(factor == 1) or not np.any(factor):
            return 1
        self.notes.append(
            f"{self._table.label}: errors are in {unit}, by the comment {line[:80]!r}."
        )
        return factor

    def _says_magnitudes(self, column: int) -> bool:
        heading = self._table.headings[column]
        named = names.meaning(heading).kind in ("mag", "dmag") and not names.is_symbol(heading)
        return named or names.in_magnitudes(self._unit(column)) > 0

    def _are_magnitudes(self, values: Array, stated: list[Array], is_ratio: bool) -> bool:
        table, trio = self._table, self._trio
        if self._is_declared_in_magnitudes():
            return True
        meaning = names.meaning(self._heading)
        if meaning.kind in ("flux", "ratio") or _parsed(self._unit(trio.value)):
            return False
        if any(map(self._says_magnitudes, trio.errors)):
            return True
        in_comments = any(re.search(r"\bd?mag(nitude)?s?\b", line, re.I) for line in table.comments)
        likeness = 0 if is_ratio else _likeness(values, stated)
        is_band = _OPTICAL_BAND.fullmatch(self._heading)
        if (likeness and names.is_symbol(self._heading)) or (likeness > 1 and is_band):
            return True
        text = f"{table.label}: {self._title} does not say what it holds, and "
        as_flux = {
            table.entry(
                trio.value
            ): f"{'ratio' if is_ratio else 'flux'} {meaning.tag.upper()}".strip()
        }
        if likeness > 1 or (likeness and is_band) or (in_comments and (likeness or is_ratio)):
            cause = "a comment speaks of" if in_comments else "its values look like"
            raise self._options.ask(
                f"{text}{cause} magnitudes. If they are not, use "
                f"{self._options.advice(rename=as_flux)} If they are, say so",
                magnitudes=True,
            )
        if likeness or in_comments or (names.is_symbol(self._heading) and not is_ratio):
            self.notes.append(
                f"{text}was taken as flux. Its values could be magnitudes; if they are, say so "
                f"with {self._options.advice(magnitudes=True)}"
            )
        return False

    def _scale(self, column: int, is_ratio: bool) -> float:
        """Millimagnitudes and ratios in percent."""
        unit = self._unit(column)
        return 0.01 if unit == "%" and is_ratio else names.in_magnitudes(unit) or 1.0

    def _errors(self, values: Array, stated: list[Array], is_ratio: bool) -> Array:
        whole = np.ones_like(values) / PER_MAGNITUDE if self.in_magnitudes else np.abs(values)
        own = self._scale(self._trio.value, is_ratio)
        if (given := self._options.error) is not None:
            size, relative = self._given(given, own)
            return size * (whole / 100 if relative else np.ones_like(values))
        errors = []
        for column, error in zip(self._trio.errors, stated, strict=True):
            unit, title = self._unit(column), self._table.title(column)
            ours, kind = (
                names.meaning(h).kind for h in (self._heading, self._table.headings[column])
            )
            relative = bool(_RELATIVE.search(self._table.headings[column]))
            relative &= not _RELATIVE.search(self._heading)
            if not unit and not relative and own == 1:
                error = error * self._commented_factor(error, whole)
            if unit == "%" != self._unit(self._trio.value):
                error = error / 100 * whole
            elif relative:
                error = error * whole
            elif (ours, kind) == ("mag", "flux") and not self._options.magnitudes:
                raise InputError(f"{self._table.label}: {title} is no error of a magnitude.")
            elif self.in_magnitudes or is_ratio:
                error = error * (self._scale(column, is_ratio) if unit else own)
            if not self.in_magnitudes and self._says_magnitudes(column):
                error = error * self._scale(column, False) * PER_MAGNITUDE * whole
            elif not self.in_magnitudes and not relative and unit != "%":
                wanted = _parsed(self._unit(self._trio.value))
                error = error * self._factor(_parsed(unit), wanted, title)
            errors.append(error)
        return np.mean(np.abs(errors), axis=0) if len(errors) > 1 else errors[0]

    def _given(self, given: Any, scale: float) -> tuple[float, bool]:
        """The size of an error that stands in for a column, and whether it is a percentage."""
        relative = "%" in str(given)
        if hasattr(given, "unit") and not relative:
            unit = "mag" if self.in_magnitudes else _parsed(self._unit(self._trio.value))
            given, scale = quantities.in_unit(given, unit, "The error"), 1.0
        size = cells.number(str(given).strip().removesuffix("%").strip())
        if not 0 < size < math.inf:
            raise InputError(f"The error must be a positive number or a percentage: {given!r}.")
        return size * (1 if relative else scale), relative

    def _factor(self, have: Any, want: Any, title: str) -> float:
        if not have or not want:
            return 1.0
        if not have.is_equivalent(want):
            self.notes.append(
                f"{self._table.label}: {title} is in {have}, which cannot be converted to {want}. "
                "Its numbers were kept as they are."
            )
            return 1.0
        return float(have.to(want))


def _parsed(text: str) -> Any:
    """An astropy unit; None where there is none, or astropy does not know it."""
    factor, rest = names.factor_and_unit(text)
    if rest in _PLAIN_UNITS or (rest[0].isdigit() and "e" not in rest and "*" not in rest):
        return None
    unit = units.Unit(rest.replace("µ", "u"), parse_strict="silent")
    is_flux = isinstance(unit, units.UnitBase) and not isinstance(unit, units.UnrecognizedUnit)
    return units.Unit(factor * unit) if is_flux and len(text) > 1 else None


def _likeness(values: Array, errors: list[Array]) -> int:
    """0 if these cannot be a lens's magnitudes, 1 if they could, 2 if they very likely are."""
    usable = values[np.abs(values) < 90]
    if not usable.size:
        return 0
    low, middle, high = np.percentile(usable, [10, 50, 90])
    positive = [error[error > 0] for error in errors if (error > 0).any()]
    error = np.median(positive[0]) if positive else 0.1
    if not 5 < abs(middle) < 30 or high - low > 3 or error > 0.4:
        return 0
    return 2 if middle < 0 or (13 < middle < 25 and error < 0.1 and high - low < 2) else 1
