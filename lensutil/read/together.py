"""The files of one fit, read so that they agree in band and in the order of the images."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.read import combine, names, separate, tables
from lensutil.read.cells import Cells
from lensutil.read.options import Absent, OneCurve, Options, TwoImages
from lensutil.read.selection import Selection, plain_band

_DENSE = 0.5  # ratios per point of the total. Ratios are costly, so more may be a second image
_LARGEST_RATIO = 10  # beside a total in magnitudes, larger values are likely magnitudes too
_IMAGES_ADVICE = "If each file is one image, give both to --images (read_images in Python)."


class _File:
    """One file of a fit. `shared` options may be meant for another alone."""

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
    own, shared = _shared(options, ratios_options)
    first, second = _File(total, options, shared), _File(ratios, own, shared)
    if ratios_options.columns and not options.columns:
        measured = second.read(combine.ratios)
        curve = first.read(combine.total, like=measured)
    else:
        curve = first.read(combine.total)
        try:
            measured = second.read(combine.ratios, like=curve)
        except OneCurve as error:
            if len(second.table.places) < _DENSE * len(curve):
                raise
            raise TwoImages(str(error), total, ratios) from None
    notes = _disagreements(first, second)
    kinds = {names.meaning(heading).kind for heading in second.table.headings}
    is_named = kinds & {"ratio", "dmag"} or measured.origin.images or own.rename
    if not is_named and len(measured) >= _DENSE * len(curve):
        doubt = (
            f"{second.table.label} has {len(measured)} rows and does not say that they are ratios, "
            f"so it may be an image. {_IMAGES_ADVICE}"
        )
        if options.magnitudes and np.median(measured.ratio) > _LARGEST_RATIO:
            raise TwoImages(f"{doubt} Otherwise use --ratios-rename 2=ratio.", total, ratios)
        notes.append(doubt)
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
    """A blended curve and its snapshots, which are in one file or in a mapping of files."""
    own, shared = _shared(options, images_options)
    first = _File(total, options, shared)
    if isinstance(images, Mapping):
        others = {name: _File(source, own, shared) for name, source in images.items()}
        second = next(iter(others.values()))
        curve = first.read(combine.total)
        loaded = {name: file.table for name, file in others.items()}
        snapshots = second.read(lambda _, chosen: separate.images(loaded, chosen))
    else:
        second = _File(images, own, shared)
        curve, snapshots = first.read(combine.total), second.read(combine.images)
    notes = (*curve.origin.notes, *_disagreements(first, second))
    curve.origin = replace(curve.origin, notes=notes)
    return curve, snapshots


def are_images_and_total(one: Any, other: Any, options: Options, images_options: Options) -> bool:
    """Whether the first of two files holds several images, and not just one like the second."""
    file = _File(one, *_shared(options, images_options))
    try:
        file.read(combine.images)
    except OneCurve:
        return False
    except InputError:  # files of one image each are alike, and two images take five columns
        ours, theirs = (table.names[: table.width] for table in (file.table, tables.load(other)))
        return ours != theirs and (len(ours) >= 5 or "image" in map(names.role, ours))
    return True


def _shared(options: Options, own: Options) -> tuple[Options, set[str | None]]:
    """The total's `band` and `where` hold for the other file too, unless it has its own."""
    shared: set[str | None] = {key for key in options.where if key not in own.where}
    if options.band and not own.band:
        shared.add(None)
    return replace(own, band=own.band or options.band, where=options.where | own.where), shared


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
