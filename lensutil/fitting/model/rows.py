"""Measurements as rows that are linear in the source; see docs/likelihood.md.

A blend with a few ratios is linear in flux: a total measures A + B, and a ratio, written as the
share f = A/(A + B), says that (1 − f)·A − f·B is zero. Where the shares are known on most nights,
the rows are linear in the logarithm, which makes microlensing of any size exact.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from lensutil.data import Array, FluxRatios, LightCurve

FEW_RATIOS = 40  # up to this many cannot be checked against their neighbours in time
MAX_INSTRUMENTS = 8
OTHER_INSTRUMENTS = "all others"
_NIGHT = 0.2  # cadences between points of one night
_WELL_COVERED = 0.7  # share of the totals with a ratio nearby, from which logarithms are used
_PRECISE = 0.05  # relative error up to which a point is its own best guess
_SHARED_NIGHTS = 10  # needed to measure an error that nights share


class Ratios(NamedTuple):
    """Ratios of two of the images, given by their numbers."""

    label: str
    images: tuple[int, int]
    data: FluxRatios
    common: Array | float = 0.0  # the part of each error that is the denominator's


class Series(NamedTuple):
    """What one run of measurements is."""

    label: str
    is_ratio: bool
    group: int  # series of a group share their noise settings


@dataclass(frozen=True)
class Rows:
    """All measurements in time order. Values and errors are relative to the images' flux."""

    table: Array  # with the fields of `_FIELDS`
    weight: Array  # (rows, images)
    series: tuple[Series, ...]
    instruments: tuple[str, ...]
    fluxes: Array  # each image's typical flux, in the data's units
    cadence: float
    blended: bool
    in_logs: bool

    def __getitem__(self, field: str) -> Array:
        return np.ascontiguousarray(self.table[field])

    def __len__(self) -> int:
        return self.table.size

    @property
    def shares(self) -> Array:
        """Each image's typical share of the flux."""
        return self.fluxes / self.fluxes.sum()

    @property
    def span(self) -> float:
        """Time from the first row to the last."""
        return float(np.ptp(self.table["time"]))

    def of_series(self, name: str) -> Array:
        """A field of `Series`, for each row."""
        return np.array([getattr(series, name) for series in self.series])[self.table["series"]]

    def changed(self, **fields: Array | int) -> "Rows":
        """A copy with other values in some fields."""
        table = self.table.copy()
        for name, values in fields.items():
            table[name] = values
        return replace(self, table=table)

    def alone(self, index: int) -> "Rows":
        """One series as the curve of a single image, which needs no delay; if it can, in logs."""
        table = self.table[self.table["series"] == index]
        if not self.in_logs and index == 0 and np.quantile(table["value"], 0.1) > -0.9:
            table["value"], table["error"] = _logarithm(1 + table["value"], table["error"])
        series = (Series(self.series[index].label, False, 0),)
        fluxes, weight = np.ones(1), np.ones((table.size, 1))
        lone = Rows(table, weight, series, self.instruments, fluxes, self.cadence, False, True)
        return lone.changed(series=0, night=-1, common=0, total=1)


_FIELDS = np.dtype(
    [(name, float) for name in ("time", "value", "error", "measured", "stated_error")]
    + [("total", float)]  # the total flux at that time, where a row's size depends on it
    + [("common", float)]  # see `Ratios`
    + [("wild", float)]  # variance added to an outlier
    + [(name, int) for name in ("series", "instrument", "night")]
)


def of_images(images: Mapping[str, LightCurve]) -> Rows:
    """Resolved images."""
    instruments, parts, fluxes = _instruments(list(images.values())), [], []
    for k, curve in enumerate(images.values()):
        value, error = _logarithm(curve.flux, curve.error)
        fluxes.append(np.exp(np.median(value)))
        table = _curve_table(curve, value - np.median(value), error, instruments)
        parts.append((table, np.eye(len(images))[k]))
    series = [Series(name, False, k) for k, name in enumerate(images)]
    cadence = min(curve.cadence for curve in images.values())
    return _joined(parts, series, instruments, np.array(fluxes), cadence, False, True)


def of_blend(curve: LightCurve, ratios: Sequence[Ratios], constant_flux: float = 0.0) -> Rows:
    """A total curve, and ratios that link all of its images (or none, for two)."""
    tame = _tamed(curve.flux)
    unit = float(tame.mean() - constant_flux)
    if not ratios:  # the zero point of the flux is immaterial, and the mean may be zero
        unit = float(max(tame.mean(), tame.std(), np.median(curve.error)))
    flux, error = (curve.flux - tame.mean()) / unit + 1, curve.error / unit
    total = np.maximum((tame - tame.mean()) / unit + 1, 0.05)
    shares, instruments = _typical_shares(ratios), _instruments([curve])
    in_logs = _well_covered(curve, ratios)

    value, weight, parts = flux - 1, np.ones(shares.size), []
    if in_logs:  # ln(A + B) = Σ f·(ln A − ln f), to second order in the error of the shares f
        weight = _shares_at(curve.time, ratios)
        value, error = _logarithm(flux, error)
        value = value + np.sum(weight * np.log(weight / shares), axis=1)
    parts.append((_curve_table(curve, value, error, instruments), weight))
    for pair in ratios:
        parts.append(_ratio_part(pair, shares, in_logs))
        if in_logs:  # they come from the totals' frames, and each image has its own colour term
            nearest = np.rint(np.interp(pair.data.time, curve.time, np.arange(len(curve))))
            parts[-1][0]["instrument"] = parts[0][0]["instrument"][nearest.astype(int)]
    for table, _ in parts:
        table["total"] = 1.0 if in_logs else np.interp(table["time"], curve.time, total)
    series = [Series("total", False, 0), *(Series(pair.label, True, 1) for pair in ratios)]
    return _joined(parts, series, instruments, unit * shares, curve.cadence, True, in_logs)


def nights(time: Array, cadence: float) -> Array:
    """For sorted times: the number of each one's night."""
    return np.cumsum(np.diff(time, prepend=time[0]) > _NIGHT * cadence)


def _ratio_part(pair: Ratios, shares: Array, in_logs: bool) -> tuple[Array, Array]:
    (first, second), data = pair.images, pair.data
    share, error = data.ratio / (1 + data.ratio), data.error / (1 + data.ratio) ** 2
    both = shares[first] + shares[second]
    weight, typical = np.zeros((len(data), shares.size)), shares[first] / both
    guess = _share_guess(data) if in_logs else typical
    slope = 1 / (guess * (1 - guess))
    value = special.logit(guess) - special.logit(typical) + slope * (share - guess)
    weight[:, first] = 1.0 if in_logs else (1 - share) * slope / both
    weight[:, second] = -1.0 if in_logs else -share * slope / both
    table = _table(data.time, value, slope * error, data.ratio, data.error)
    table["common"] = pair.common
    return table, weight


def _table(*columns: Array) -> Array:
    table = np.zeros(columns[0].size, _FIELDS)
    for name, column in zip(_FIELDS.names or (), columns, strict=False):
        table[name] = column
    table["total"], table["instrument"] = 1.0, -1
    return table


def _curve_table(curve: LightCurve, value: Array, error: Array, names: tuple[str, ...]) -> Array:
    table = _table(curve.time, value, error, curve.flux, curve.error)
    if names and curve.instrument is not None:
        numbers = {name: i for i, name in enumerate(names)}
        table["instrument"] = [numbers.get(label, len(names) - 1) for label in curve.instrument]
    return table


def _joined(
    parts: list[tuple[Array, Array]],
    series: list[Series],
    instruments: tuple[str, ...],
    fluxes: Array,
    cadence: float,
    blended: bool,
    in_logs: bool,
) -> Rows:
    for index, (table, _) in enumerate(parts):
        table["series"] = index
    table = np.concatenate([table for table, _ in parts])
    weight = np.vstack([np.broadcast_to(w, (t.size, fluxes.size)) for t, w in parts])
    order = np.argsort(table["time"], kind="stable")
    table, weight = table[order], weight[order]

    snapshots = table["common"] > 0
    night, sharing = nights(table["time"], cadence), snapshots | (not snapshots.any())
    seen = np.zeros((night[-1] + 1, len(series)), dtype=bool)
    seen[night[sharing], table["series"][sharing]] = True
    shared = seen.sum(axis=1) > 1
    measurable = (
        in_logs or not blended or shared.sum() > FEW_RATIOS
    ) and shared.sum() >= _SHARED_NIGHTS
    sharing &= shared[night] & (snapshots.any() or measurable)
    table["night"] = np.where(sharing, np.cumsum(shared)[night] - 1, -1)
    return Rows(table, weight, tuple(series), instruments, fluxes, cadence, blended, in_logs)


def _instruments(curves: list[LightCurve]) -> tuple[str, ...]:
    """The labels, the most used first; none if there is only one."""
    labels = [curve.instrument for curve in curves if curve.instrument is not None]
    names, counts = np.unique(np.concatenate([np.empty(0, str), *labels]), return_counts=True)
    ordered = [str(name) for name in names[np.argsort(-counts, kind="stable")]]
    if len(ordered) > MAX_INSTRUMENTS:
        ordered[MAX_INSTRUMENTS - 1 :] = [OTHER_INSTRUMENTS]
    return tuple(ordered) if len(ordered) > 1 else ()


def _local(values: Array, points: int = 5) -> Array:
    return ndimage.median_filter(values, points, mode="mirror")


def _tamed(flux: Array) -> Array:
    """The curve with its wildest spikes cut down, for typical values."""
    local = _local(flux)
    reach = np.ptp(local) / 2 + 3 * np.median(np.abs(np.diff(flux)))
    return np.clip(flux, local - reach, local + reach)


def _logarithm(flux: Array, error: Array) -> tuple[Array, Array]:
    """ln flux and its error. Noisy points are expanded about their neighbours, to stay Gaussian."""
    local = np.maximum(_local(flux, 7), np.maximum(_local(error, 7), 0.02 * abs(np.median(flux))))
    trust = 1 / (1 + (error / (_PRECISE * local)) ** 2)
    guess = np.clip(local + trust * (flux - local), local / 3, 3 * local)
    return np.log(guess) + flux / guess - 1, error / guess


def _share_guess(ratios: FluxRatios, reach: float = 1.0) -> Array:
    """The same compromise for the share of a ratio's numerator."""
    log_ratio = np.log(ratios.ratio)
    local, trust = _local(log_ratio, 7), 1 / (1 + (ratios.error / ratios.ratio / _PRECISE) ** 2)
    return special.expit(local + np.clip(trust * (log_ratio - local), -reach, reach))


def _well_covered(curve: LightCurve, ratios: Sequence[Ratios]) -> bool:
    dates: dict[int, list[Array]] = {}
    for pair in ratios:
        for image in pair.images:
            dates.setdefault(image, []).append(pair.data.time)

    def covered(times: Array) -> bool:
        around = np.searchsorted(times, curve.time + curve.cadence * np.array([[-1.5], [1.5]]))
        return times.size > FEW_RATIOS and np.mean(around[1] > around[0]) >= _WELL_COVERED

    return bool(dates) and all(covered(np.unique(np.concatenate(t))) for t in dates.values())


def _from_log_ratios(ratios: Sequence[Ratios], log_ratios: Array) -> Array:
    """Shares, along the last axis, from one log ratio for each pair."""
    images = np.eye(max(max(pair.images) for pair in ratios) + 1)
    weights = np.sqrt([len(pair.data) for pair in ratios])
    design = np.array([images[pair.images[0]] - images[pair.images[1]] for pair in ratios])
    solution = np.linalg.pinv(design * weights[:, None]) * weights
    return special.softmax(log_ratios @ solution.T, axis=-1)


def _typical_shares(ratios: Sequence[Ratios]) -> Array:
    if not ratios:
        return np.array([0.75, 0.25])
    return _from_log_ratios(ratios, np.array([np.median(np.log(r.data.ratio)) for r in ratios]))


def _shares_at(time: Array, ratios: Sequence[Ratios]) -> Array:
    smooth = [special.logit(_share_guess(pair.data, 0.15)) for pair in ratios]
    curves = [np.interp(time, pair.data.time, y) for pair, y in zip(ratios, smooth, strict=True)]
    return _from_log_ratios(ratios, np.transpose(curves))
