"""One reader for light curves and flux ratios, as astronomers have them; see docs/input.md."""

import warnings
from typing import Any

from lensutil.data import FluxRatios, LightCurve, Origin
from lensutil.read import series
from lensutil.read.columns import Wanted


class ReadNote(UserWarning):
    """Rows were left out or sorted. A fit repeats these notes among its warnings."""


def read_lightcurve(
    source: Any,
    columns: Wanted = None,
    *,
    error: float | str | None = None,
    magnitudes: bool = False,
    date_order: str | None = None,
) -> LightCurve:
    """The total flux from a file, an astropy Table or a DataFrame; two images are summed.

    `columns` names the columns, or numbers them from 1: time, value, error; or time, A, its
    error, B, its error. `error` stands in for an error column: a number in the file's units, or
    a percentage such as "2%". `magnitudes` marks values whose name does not say so. `date_order`
    is "day" or "month", whichever comes first in dates such as 01/02/2024.
    """
    rows, origin = series.read(
        source, False, series.Options(columns, error, magnitudes, date_order)
    )
    curve = LightCurve(*rows)
    curve.origin = _announced(origin)
    return curve


def read_ratios(
    source: Any,
    columns: Wanted = None,
    *,
    error: float | str | None = None,
    magnitudes: bool = False,
    date_order: str | None = None,
) -> FluxRatios:
    """Flux A / flux B: given as such, as magnitude A − magnitude B, or as two images' columns.

    The options are those of `read_lightcurve`.
    """
    rows, origin = series.read(source, True, series.Options(columns, error, magnitudes, date_order))
    ratios = FluxRatios(*rows)
    ratios.origin = _announced(origin)
    return ratios


def _announced(origin: Origin) -> Origin:
    for note in origin.notes:
        warnings.warn(note, ReadNote, stacklevel=3)
    return origin
