"""Measurements as rows that are linear in the images. A scale makes them; see `scales/`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from lensutil.data import Array, FluxRatios, LightCurve

NONE = -1
FEW_RATIOS = 40  # up to this many cannot be checked against their neighbours in time
MAX_INSTRUMENTS = 8
OTHER_INSTRUMENTS = "all others"
_NIGHT = 0.2  # cadences between the points of one night
_SHARED_NIGHTS = 10  # needed to measure an error that a night's rows share
# A source that can be followed at all hardly changes within this many cadences
_NARROW_BIN = 0.1


class Ratios(NamedTuple):
    """Ratios of two of the images, which are given by their numbers."""

    label: str
    images: tuple[int, int]
    data: FluxRatios
    common: Array | float = 0.0  # the share of each error that is the denominator's


class Series(NamedTuple):
    """What one run of measurements is."""

    label: str
    is_ratio: bool
    group: int  # series of a group share their noise settings. Group 0 is the best measured


@dataclass(frozen=True)
class Rows:
    """One entry a row, in each field. Values and errors are relative to the images' flux."""

    time: Array
    value: Array
    error: Array
    weight: Array  # (rows, images): how much of each image it holds
    measured: Array  # as the observer gave it
    stated_error: Array
    bin_width: Array
    brightness: Array  # the total flux at that time; 1 where a row's size does not depend on it
    common: Array  # see `Ratios`
    wild: Array  # the variance added to an outlier
    outlier: Array  # it is so far out that the report names it
    series: Array
    instrument: Array  # or NONE
    night: Array  # whose shared error it has, or NONE
    source: Array  # 0 for the lens's source. Rival models give it another one, or NONE

    @classmethod
    def of(cls, time: Array, weight: Array, **given: Array | float) -> "Rows":
        """Fields that are not given are as for a point that was not measured."""
        defaults = {field.name: 0.0 for field in fields(cls)}
        defaults |= {"brightness": 1.0, "outlier": False, "source": 0}
        defaults |= {"series": NONE, "instrument": NONE, "night": NONE}
        columns = {name: np.full(time.size, value) for name, value in (defaults | given).items()}
        weights = np.broadcast_to(weight, (time.size, weight.shape[-1]))
        return cls(**columns | {"time": time, "weight": weights})

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        """One after another."""
        return cls(**{k: np.concatenate([vars(part)[k] for part in parts]) for k in vars(parts[0])})

    def __len__(self) -> int:
        return self.time.size

    def take(self, chosen: Array) -> "Rows":
        """Some of the rows."""
        return Rows(**{name: column[chosen] for name, column in vars(self).items()})


def of_curve(
    curve: LightCurve, value: Array, error: Array, weight: Array, instruments: tuple[str, ...]
) -> Rows:
    """A light curve's rows, with its values and errors as a scale has converted them."""
    instrument = np.full(len(curve), NONE)
    if instruments and curve.instrument is not None:
        numbers = {name: number for number, name in enumerate(instruments)}
        instrument[:] = [numbers.get(label, len(instruments) - 1) for label in curve.instrument]
    return Rows.of(
        curve.time,
        weight,
        value=value,
        error=error,
        measured=curve.flux,
        stated_error=curve.error,
        bin_width=0.0 if curve.bin_width is None else curve.bin_width,
        instrument=instrument,
    )


def of_ratios(ratios: Ratios, value: Array, error: Array, weight: Array) -> Rows:
    """The same for ratios."""
    return Rows.of(
        ratios.data.time,
        weight,
        value=value,
        error=error,
        measured=ratios.data.ratio,
        stated_error=ratios.data.error,
        common=ratios.common,
    )


def joined(parts: Sequence[Rows], cadence: float, monitored: bool) -> Rows:
    """The rows of all series in time order, with their nights and bins settled."""
    numbered = [replace(part, series=np.full(len(part), k)) for k, part in enumerate(parts)]
    rows = Rows.stacked(numbered)
    rows = rows.take(np.argsort(rows.time, kind="stable"))
    narrow = _NARROW_BIN * cadence
    # The solver averages over all rows or over none
    widths = np.maximum(rows.bin_width, narrow) * np.any(rows.bin_width > 2 * narrow)
    return replace(rows, bin_width=widths, night=_shared_nights(rows, cadence, monitored))


def nights(time: Array, cadence: float) -> Array:
    """For sorted times: the number of each one's night."""
    return np.cumsum(np.diff(time, prepend=time[0]) > _NIGHT * cadence)


def instruments_of(curves: Sequence[LightCurve]) -> tuple[str, ...]:
    """The labels, the most used first; none if there is only one."""
    labels = [curve.instrument for curve in curves if curve.instrument is not None]
    names, counts = np.unique(np.concatenate([np.empty(0, str), *labels]), return_counts=True)
    ordered = [str(name) for name in names[np.argsort(-counts, kind="stable")]]
    if len(ordered) > MAX_INSTRUMENTS:
        ordered[MAX_INSTRUMENTS - 1 :] = [OTHER_INSTRUMENTS]
    return tuple(ordered) if len(ordered) > 1 else ()


def _shared_nights(rows: Rows, cadence: float, monitored: bool) -> Array:
    """The nights on which several series share an error that is known, or can be measured."""
    night = nights(rows.time, cadence)
    known = rows.common > 0
    sharing = known if known.any() else np.ones(len(rows), dtype=bool)
    seen = np.zeros((night[-1] + 1, rows.series.max() + 1), dtype=bool)
    seen[night[sharing], rows.series[sharing]] = True
    shared = seen.sum(axis=1) > 1
    needed = _SHARED_NIGHTS if monitored else FEW_RATIOS + 1
    if not known.any() and shared.sum() < needed:
        return np.full(len(rows), NONE)
    return np.where(sharing & shared[night], night, NONE)
