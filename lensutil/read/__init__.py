"""One reader for light curves, flux ratios and images, as astronomers have them.

See docs/input.md. A file goes through `tables` (text cells), `selection` (rows), `columns`,
`times` and `values` (numbers), `reading` (series) and `combine`.
"""

import warnings
from typing import Any

from lensutil.data import FluxRatios, LightCurve
from lensutil.read import combine, tables
from lensutil.read.options import Options, Pairs, Wanted


class ReadNote(UserWarning):
    """Rows were left out, or something is in doubt. A fit repeats these among its warnings."""


def read_lightcurve(
    source: Any,
    columns: Wanted = None,
    *,
    band: Any = None,
    where: Pairs = None,
    rename: Pairs = None,
    error: float | str | None = None,
    magnitudes: bool = False,
    date_order: str | None = None,
) -> LightCurve:
    """The total flux from a file, an astropy Table or a DataFrame; images are summed.

    `columns` names the columns, or numbers them from 1: time, value, error; or time, A, its
    error, B, its error. `band` and `where={"source": "LENS1"}` choose one of several series.
    `rename={"t": "time (ks)"}` reads a column as though it had another heading. `error` stands in
    for an error column: a number in the file's units, or a percentage such as "2%". `magnitudes`
    marks values whose name does not say so. `date_order` is "day" or "month", whichever comes
    first in dates such as 01/02/2024.
    """
    options = Options.of(columns, band, where, rename, error, magnitudes, date_order)
    curve = combine.total(tables.load(source), options)
    _announce(curve)
    return curve


def read_ratios(
    source: Any,
    columns: Wanted = None,
    *,
    band: Any = None,
    where: Pairs = None,
    rename: Pairs = None,
    error: float | str | None = None,
    magnitudes: bool = False,
    date_order: str | None = None,
) -> FluxRatios:
    """Flux A / flux B: given as such, as magnitude A − magnitude B, or as two images.

    The options are those of `read_lightcurve`.
    """
    options = Options.of(columns, band, where, rename, error, magnitudes, date_order)
    ratios = combine.ratios(tables.load(source), options)
    _announce(ratios)
    return ratios


def read_images(
    source: Any,
    columns: Wanted = None,
    *,
    band: Any = None,
    where: Pairs = None,
    rename: Pairs = None,
    error: float | str | None = None,
    magnitudes: bool = False,
    date_order: str | None = None,
) -> dict[str, LightCurve]:
    """Each image's fluxes on its own dates, by the file's names and in the file's order.

    `columns="C,A"` chooses images and their order. The options are those of `read_lightcurve`.
    """
    options = Options.of(columns, band, where, rename, error, magnitudes, date_order)
    images = combine.images(tables.load(source), options)
    _announce(next(iter(images.values())))
    return images


def _announce(data: LightCurve | FluxRatios) -> None:
    for note in data.origin.notes if data.origin else ():
        warnings.warn(note, ReadNote, stacklevel=3)
