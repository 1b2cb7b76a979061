"""From a table's series to a total, to ratios, or to one curve for each image."""

from dataclasses import replace

import numpy as np

from lensutil.data import Array, FluxRatios, InputError, LightCurve
from lensutil.read import direction
from lensutil.read.cells import Cells
from lensutil.read.columns import IMAGES, RATIOS, TOTAL
from lensutil.read.options import OneCurve, Options
from lensutil.read.reading import Reading, Series

_SAME_VISIT = 0.02  # days


def total(table: Cells, options: Options) -> LightCurve:
    """The one flux in a table, or the sum of its images."""
    return _total(Reading(table, TOTAL, options))


def one_image(table: Cells, options: Options) -> tuple[LightCurve, bool]:
    """The curve in one image's own file, and whether it was in magnitudes."""
    reading = Reading(table, TOTAL, options)
    if len(reading.series) > 1 and not options.columns:
        raise InputError(
            f"{table.label} holds several images. Give it alone, or give one file for each image."
        )
    return _total(reading), reading.values[0].in_magnitudes


def _total(reading: Reading) -> LightCurve:
    parts = _paired(reading)
    error = np.sqrt(sum(part.error**2 for part in parts)) if len(parts) > 1 else parts[0].error
    flux = np.sum([part.flux for part in parts], axis=0)
    summed = reading.sift(replace(parts[0], flux=flux, error=error))
    curve = _curve(reading, summed)
    images = tuple(part.name for part in parts) if len(parts) == 2 else ()
    said = f"flux from {_described(reading, ' plus ')}"
    curve.origin = reading.origin(said, _count(summed, parts[0]), images, [summed])
    return curve


def ratios(table: Cells, options: Options) -> FluxRatios:
    """The one ratio in a table, or the first image over the second."""
    reading = Reading(table, RATIOS, options)
    if len(reading.series) > 2:
        raise InputError(f"{table.label}: a ratio takes two images, not {len(reading.series)}.")
    with np.errstate(all="ignore"):  # such rows are left out
        whole, images, said = _stated(reading) if reading.is_ratio else _divided(reading)
    series = reading.sift(whole)
    if (bad := np.flatnonzero(series.flux <= 0)).size:
        fault = reading.table.fault(
            series.rows[bad[0]], f"a flux ratio must be positive, not {series.flux[bad[0]]:g}"
        )
        raise options.ask(f"{fault}. If these are magnitude differences, say so", magnitudes=True)
    result = FluxRatios(series.time, series.flux, series.error)
    origin = reading.origin(f"ratio from {said}", _count(series, whole), images, reading.series)
    result.origin = replace(origin, order_chosen=origin.order_chosen and not reading.is_ratio)
    if result.origin.difference:
        raise InputError(result.origin.notes[-1])
    return result


def images(table: Cells, options: Options) -> dict[str, LightCurve]:
    """Each image on its own dates."""
    reading = Reading(table, IMAGES, options)
    if len(reading.series) < 2:
        column = len(table.names) - 1
        if column in table.added and 2 <= len(reading.selection.values(column)) <= 4:
            raise options.ask(
                f"{table.label} has {table.title(column)}: {reading.selection.listing(column)}. "
                "If these are the images, say so",
                rename={table.entry(column): "image"},
            )
        raise OneCurve(
            f"{table.label} seems to hold one light curve, not several images. Give a file for "
            "each image; or one with a column for each, such as 'mag_A' and 'mag_B', or with an "
            "'image' column that names each row's."
        )
    kept = [reading.sift(series, f", image {series.name}") for series in reading.series]
    curves = {series.name: _curve(reading, series) for series in kept}
    counts = ", ".join(f"{len(curve)} of {name}" for name, curve in curves.items())
    said = f"images from {_described(reading, ', ')}"
    origin = reading.origin(said, f"points kept: {counts}", tuple(curves), kept)
    for curve in curves.values():
        curve.origin = origin
    return curves


def _curve(reading: Reading, series: Series) -> LightCurve:
    labels = None if reading.instruments is None else reading.instruments[series.rows]
    width = reading.bin_width(series)
    curve = LightCurve(series.time, series.flux, series.error, labels, bin_width=width)
    curve.unit = reading.values[0].unit
    return curve


def _count(kept: Series, whole: Series) -> str:
    lost = whole.time.size - kept.time.size
    return f"{kept.time.size} of {whole.time.size} rows kept, {lost} left out"


def _described(reading: Reading, joint: str) -> str:
    titles = [reading.table.title(trio.value) for trio in reading.trios]
    how = " (magnitudes)" if reading.values[0].in_magnitudes else ""
    if len(reading.series) == 1:
        return titles[0] + how
    if len(titles) == 1:
        column = reading.table.title(reading.image_column or 0)
        return f"{titles[0]}{how}, where {column} is {joint.join(s.name for s in reading.series)}"
    pairs = zip(titles, reading.series, strict=True)
    return joint.join(f"{title} as {series.name}" for title, series in pairs) + how


def _divided(reading: Reading) -> tuple[Series, tuple[str, ...], str]:
    a, b = _paired(reading)
    ratio = a.flux / b.flux
    faults = a.faults | {"with an image's flux not positive": (a.flux <= 0) | (b.flux <= 0)}
    error = ratio * np.hypot(a.error / a.flux, b.error / b.flux)
    series = replace(a, flux=ratio, error=error, faults=faults)
    return series, (a.name, b.name), _described(reading, " over ")


def _stated(reading: Reading) -> tuple[Series, tuple[str, ...], str]:
    """A column of ratios, inverted if it is B over A."""
    (series,), table, column = reading.series, reading.table, reading.trios[0].value
    pair = _direction(reading, column)
    a, b = pair or ("A", "B")
    how = f"magnitude of {a} minus that of {b}" if reading.values[0].in_magnitudes else f"{a} / {b}"
    if direction.is_backwards(pair):
        inverse = np.where(series.flux > 0, 1 / series.flux, series.flux)
        series = replace(series, flux=inverse, error=series.error * inverse**2)
        pair, how = pair[::-1], f"{how}, inverted to {b} / {a}"
    elif not pair:
        how = "taken as " + (" / ".join(reading.options.images) or how)
    usual = "".join(pair).lower() == "ab"
    return series, ("A", "B") if usual else pair, f"{table.title(column)} ({how})"


def _direction(reading: Reading, column: int) -> tuple[str, ...]:
    """What the heading says, or else the comments; nothing, if neither does."""
    table, options = reading.table, reading.options
    heading = f"{table.headings[column]} {table.units[column]}".strip()
    if pair := direction.in_heading(heading):
        return pair
    in_magnitudes = reading.values[0].in_magnitudes
    found = [] if column in table.read_as else direction.in_comments(table.comments, in_magnitudes)
    if len(found) == 1:
        if direction.is_backwards(found[0]):
            reading.notes.append(
                f"{table.label}: a comment says that {table.title(column)} is "
                f"{' over '.join(found[0])}, so it was inverted."
            )
        return found[0]
    if found:
        doubt = f"its comments speak of {' and '.join('/'.join(pair) for pair in found)}"
    elif [label.upper() for label in direction.labels_in(heading)] in (["B"], ["2"]):
        doubt = "its name has only the second image in it"
    elif direction.is_backwards(options.images):
        doubt = "the total's images were chosen in the order B, A"
    else:
        return ()
    raise options.ask(
        f"{table.label}: {table.title(column)} could be A/B or B/A, since {doubt}. Say which",
        rename={table.entry(column): "A-B" if in_magnitudes else "A/B"},
    )


def _paired(reading: Reading) -> list[Series]:
    """The images point by point. The first carries the faults of all."""
    first, *others = reading.series
    parts, faults = [first], dict(first.faults)
    alone = np.zeros(first.time.size, dtype=bool)
    for other in others:
        if np.array_equal(first.time, other.time, equal_nan=True):
            partner = np.arange(first.time.size)
        else:
            partner = _partners(first.time, other.time)
        if (partner < 0).all():
            raise InputError(
                f"{reading.table.label}: {first.name} and {other.name} are never measured at the "
                "same time. Fit them as resolved images: --images (read_images in Python)."
            )
        if spare := other.time.size - np.sum(partner >= 0):
            reading.notes.append(
                f"{reading.table.label}: left out {spare} row{'s' * int(spare > 1)} of "
                f"{other.name} with no {first.name} at that time."
            )
        parts.append(other.at(partner))
        alone |= partner < 0
        for reason, faulty in parts[-1].faults.items():
            faults[reason] = faults[reason] | (faulty & (partner >= 0))
    faults["with no other image at that time"] = alone
    return [replace(first, faults=faults), *parts[1:]]


def _partners(ours: Array, theirs: Array) -> Array:
    """For each of our times, the index of theirs in the same visit; −1 for none."""
    steps = np.concatenate([np.diff(np.unique(t[np.isfinite(t)])) for t in (ours, theirs)])
    tolerance = min(_SAME_VISIT, steps.min(initial=1) / 2.01)
    partner, waiting = np.full(ours.size, -1), list(np.argsort(theirs, kind="stable"))[::-1]
    for i in np.argsort(ours, kind="stable"):
        while waiting and theirs[waiting[-1]] < ours[i] - tolerance:
            waiting.pop()
        if waiting and theirs[waiting[-1]] <= ours[i] + tolerance:
            partner[i] = waiting.pop()
    return partner
