"""The two files of one fit, read so that they agree in band and in the order of the images."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lensutil.data import FluxRatios, LightCurve
from lensutil.read import combine, tables
from lensutil.read.cells import Cells
from lensutil.read.options import Absent, Options
from lensutil.read.selection import Selection, plain_band


class _File:
    """One of the two. `shared` options may be meant for the other alone."""

    def __init__(self, source: Any, options: Options, shared: set[str | None]) -> None:
        self.table, self.options, self.shared = tables.load(source), options, shared
        self.lacks: dict[str | None, Absent] = {}  # by the key of `where`; None is the band

    def read(self, make: Callable[[Cells, Options], Any], like: Any = None) -> Any:
        if like is not None and like.origin.order_chosen:
            self.options = replace(self.options, images=like.origin.images)
        while True:
            try:
                return make(self.table, self.options)
            except Absent as absent:
                if absent.key not in self.shared or absent.key in self.lacks:
                    raise
                self.lacks[absent.key] = absent
                where = {k: v for k, v in self.options.where.items() if k != absent.key}
                band = self.options.band if absent.key else None
                self.options = replace(self.options, band=band, where=where)

    def bands(self) -> set[str]:
        selection = Selection(self.table, self.options)
        named = [i for i in selection.playing("band")[:1] if not selection.table.is_numeric(i)]
        return {plain_band(value) for i in named for value in selection.values(i)}


def total_and_ratios(
    total: Any, ratios: Any, options: Options, ratios_options: Options
) -> tuple[LightCurve, FluxRatios]:
    """Images chosen for one file are chosen for the other too."""
    first, second = _files(total, ratios, options, ratios_options)
    if ratios_options.columns and not options.columns:
        measured = second.read(combine.ratios)
        curve = first.read(combine.total, like=measured)
    else:
        curve = first.read(combine.total)
        measured = second.read(combine.ratios, like=curve)
    notes = _disagreements(first, second)
    ours, theirs = curve.origin.images, measured.origin.images
    if ours and theirs and {*map(str.upper, ours)} != {*map(str.upper, theirs)}:
        notes.append(
            f"The total is the sum of {' and '.join(ours)}, but the ratios are "
            f"{' / '.join(theirs)}. They must be the same two images."
        )
    measured.origin = replace(measured.origin, notes=(*measured.origin.notes, *notes))
    return curve, measured.ordered_like(curve)


def total_and_images(
    total: Any, images: Any, options: Options, images_options: Options
) -> tuple[LightCurve, dict[str, LightCurve]]:
    """A blended curve and its snapshots."""
    first, second = _files(total, images, options, images_options)
    curve, snapshots = first.read(combine.total), second.read(combine.images)
    notes = (*curve.origin.notes, *_disagreements(first, second))
    curve.origin = replace(curve.origin, notes=notes)
    return curve, snapshots


def _files(total: Any, other: Any, options: Options, own: Options) -> tuple[_File, _File]:
    """The total's `band` and `where` hold for the other file too, unless it has its own."""
    shared: set[str | None] = {key for key in options.where if key not in own.where}
    if options.band and not own.band:
        shared.add(None)
    own = replace(own, band=own.band or options.band, where=options.where | own.where)
    return _File(total, options, shared), _File(other, own, shared)


def _disagreements(first: _File, second: _File) -> list[str]:
    for key in first.lacks.keys() & second.lacks.keys():
        raise first.lacks[key]
    ours, theirs = first.bands(), second.bands()
    if not ours or not theirs or ours & theirs:
        return []
    return [
        f"{first.table.label} is in the band {', '.join(sorted(ours))}, and {second.table.label} "
        f"in {', '.join(sorted(theirs))}. Both must be in the same."
    ]
