"""From a table to the series in it, one an image, with an account of what was done."""

from dataclasses import dataclass, replace

import numpy as np

from lensutil.data import Array, InputError, Origin
from lensutil.read import archives, cells, doubts, fermi, names, quality
from lensutil.read.archives import Archive
from lensutil.read.bins import Bins
from lensutil.read.cells import Cells
from lensutil.read.columns import IMAGES, RATIOS, Chooser
from lensutil.read.options import Options
from lensutil.read.selection import Selection
from lensutil.read.values import Values
from lensutil.support import differences


@dataclass(frozen=True)
class Series:
    """One image, the total or the ratio. `faults` say which of the table's `rows` to leave out."""

    name: str
    rows: Array
    time: Array
    flux: Array
    error: Array
    faults: dict[str, Array]

    def at(self, index: Array) -> "Series":
        """Some of the points."""
        faults = {reason: faulty[index] for reason, faulty in self.faults.items()}
        rows, time, flux, error = (c[index] for c in (self.rows, self.time, self.flux, self.error))
        return Series(self.name, rows, time, flux, error, faults)


class Reading:
    """A table's `series`, for one purpose; `sift` and `origin` finish the job."""

    def __init__(self, table: Cells, purpose: str, options: Options) -> None:
        numbers = [int(entry) for entry in options.columns if entry.isdecimal()]
        if table.as_typed and max(numbers, default=0) > table.width:
            table = table.as_typed()  # the user counted "±" or "&" as columns
        self.selection = selection = Selection(table, options)
        self.options, self.purpose, self._rows = options, purpose, len(table.places)
        selection.insist_on_one_series(wants_images=purpose == IMAGES)
        self.image_column = selection.image_column()
        entries, labels = self._entries_and_labels()
        self.chooser = Chooser(selection, purpose, is_long=len(labels) > 1)
        self.trios = self.chooser.choose(entries)
        if len(labels) > 1 and len(self.trios) > 1:
            raise self.chooser.ask("its images are in rows, so one column of values is enough")
        self.archive = self._archive()
        self.table = table = self._as_the_archive_means_it()
        self.is_ratio = purpose == RATIOS and len(self.trios) == 1 and len(labels) < 2
        self.times = {trio.time: Bins(table, trio.time, options) for trio in self.trios}
        self.values = [Values(table, trio, options, self.is_ratio) for trio in self.trios]
        self.notes = [*table.notes, *selection.notes]
        self.notes += [note for times in self.times.values() for note in times.notes]
        self._scaled = self._to_one_scale()
        self.notes += [note for values in self.values for note in values.notes]
        self._flags = quality.flagged(table, self.archive) if self.archive else {}
        self._statistic = None
        if self.archive and self.archive.statistic:
            self._statistic = archives.find(table, self.archive.statistic)
        self.series = [self._series(i) for i in range(len(self.trios))]
        if len(labels) > 1:
            column = np.array(table.columns[self.image_column or 0])
            self.series = [replace(self.series[0].at(column == n), name=n) for n in labels]
            if blank := np.sum(column == ""):
                self.notes.append(f"{table.label}: left out {blank} rows that name no image.")
        self.instruments = selection.instruments()

    def bin_width(self, series: Series) -> Array | None:
        """The width in days of each point's bin, if the file gives bins."""
        place = [other.name for other in self.series].index(series.name)
        times = self.times[self.trios[min(place, len(self.trios) - 1)].time]
        if times.width is not None:
            return times.width[series.rows]
        steps = np.diff(np.unique(times.days))
        if self._statistic is None or not np.isfinite(steps).any():
            return None
        return np.full(series.rows.size, np.nanmedian(steps).round(6))

    def _entries_and_labels(self) -> tuple[tuple[str, ...], list[str]]:
        """The entries of `columns`, and the images of a long table, in the order to use."""
        column, entries = self.image_column, self.options.columns
        self.order_chosen = len(entries) > 1
        if column is None:
            return entries, []
        selection, table = self.selection, self.selection.table
        present = list(selection.values(column))
        if len(entries) > 1 and set(entries) <= set(present):
            return (), list(dict.fromkeys(entries))
        self.order_chosen = column in selection.chosen
        if self.order_chosen or self.purpose == IMAGES:
            return entries, selection.chosen.get(column, present)
        if len(self.options.images) == 2 and set(self.options.images) <= set(present):
            return entries, list(self.options.images)
        if len(present) > 2:
            raise self.options.ask(
                f"{table.label}: {table.title(column)} holds the images "
                f"{selection.listing(column)}. Name those to use",
                where={table.entry(column): ",".join(present[:2])},
            )
        return entries, sorted(present)

    def _archive(self) -> Archive | None:
        """The entry whose values were chosen; or else any that fits, for its times and flags."""
        table, trio, found = self.selection.table, self.trios[0], self.selection.archives
        heading = table.names[trio.value].lower()
        for fits in (
            lambda archive: archives.columns(table, archive)[1] == trio.value,
            lambda archive: archive.band and heading.startswith(archive.band.lower()),
            lambda archive: not archive.band,
        ):
            if archive := next(filter(fits, found), None):
                return archive
        return None

    def _as_the_archive_means_it(self) -> Cells:
        table, trio = self.selection.table, self.trios[0]
        if self.archive is None:
            return table
        time, value, error = archives.columns(table, self.archive)
        read_as = {time: self.archive.time} if self.archive.time else {}
        self._is_the_archives_value = trio.value == value and value not in table.read_as
        if trio.value == value:
            read_as |= {value: self.archive.value, error: "error"}
        return replace(table, read_as=read_as | table.read_as)

    def _to_one_scale(self) -> list[int]:
        """Bring the images to one unit, and counts to one zero point. Returns the columns used."""
        first, used = self.values[0], self.selection.playing("scale")[:1]
        for values in self.values[1:]:
            values.match(first)
        if not used or first.in_magnitudes:
            return []
        zero = cells.numbers(self.table, used[0])
        self.zero_point = float(np.nanmedian(zero))
        for values in self.values:
            values.scale_by(10 ** (0.4 * np.clip(self.zero_point - zero, -50, 50)))
        return used

    def _series(self, index: int) -> Series:
        trio, values = self.trios[index], self.values[index]
        time = self.times[trio.time].days
        faults = {
            f"flagged by {self.table.title(column)}": rows
            for column, rows in self._flags.items()
            if column not in self.selection.chosen
        }
        if self._statistic is not None and self._is_the_archives_value:
            statistic = cells.numbers(self.table, self._statistic)
            wild = fermi.wild(values.flux, values.error, statistic)
            faults["with a wild fit (an error at odds with TS, or with the other bins)"] = wild
        faults |= values.faults
        faults["with a blank or NaN cell"] = faults["with a blank or NaN cell"] | ~np.isfinite(time)
        faults["with a value out of range"] = ~np.isfinite(values.flux + values.error)
        labels = [self.chooser.label(other.value) for other in self.trios]
        if len(set(filter(None, labels))) < len(labels):
            labels = [self.table.names[other.value] for other in self.trios]
        name = labels[index] if len(set(filter(None, labels))) == len(labels) else chr(65 + index)
        return Series(name, np.arange(time.size), time, values.flux, values.error, faults)

    def sift(self, series: Series, of: str = "") -> Series:
        """Leave out the faulty rows, with a counted note for each reason."""
        table, label = self.table, self.table.label + of
        repeated = np.ones(series.time.size, dtype=bool)
        kept = ~np.any(list(series.faults.values()), axis=0)
        points = np.array([series.time, series.flux, series.error])[:, kept]
        repeated[np.flatnonzero(kept)[np.unique(points, axis=1, return_index=True)[1]]] = False
        kept, notes = np.ones_like(kept), []
        for reason, faulty in {**series.faults, "as an exact repeat": repeated}.items():
            if (lost := series.rows[kept & faulty]).size:
                notes.append(
                    f"{label}: left out {lost.size} row{'s' * (lost.size > 1)} {reason}, "
                    f"the first in {table.place_word} {table.places[lost.min()]}."
                )
            kept &= ~faulty
        if not kept.any():
            if self._flags:
                notes.append("To keep flagged rows, name the flag's value with --where.")
            raise InputError(f"{label}: no usable row is left. {' '.join(notes)}")
        series = series.at(kept)
        if np.any(np.diff(series.time[np.argsort(series.rows)]) < 0):
            notes.append(f"{table.label}: the rows were not in time order, and have been sorted.")
        self.notes += notes + doubts.look_for_series(
            self.selection, self._unused(), series.rows, series.time, series.flux, series.error
        )
        return series

    def origin(
        self, values: str, count: str, images: tuple[str, ...], flux: list[Series]
    ) -> Origin:
        """`values` says what was made of the value columns, and `count` how many were kept."""
        table, selection = self.table, self.selection
        spare = [column for column in self._unused() if column not in table.added]
        parts = [f"read as {self.archive.name}"] if self.archive else []
        parts += [
            f"rows with {table.title(column)} = {' or '.join(found[:6])} "
            f"({len(table.places)} of {self._rows})"
            for column, found in selection.chosen.items()
        ]
        for times in self.times.values():
            titles = " and ".join(map(table.title, times.used))
            parts.append(f"time from {titles} ({times.system})")
        if (widths := self.bin_width(flux[0])) is not None and self.purpose != RATIOS:
            parts.append(f"bins of {np.median(widths):.3g} days")
        parts += [values, self._errors_from()]
        parts += [
            f"scaled by {table.title(i)} to the zero point {self.zero_point:g}"
            for i in self._scaled
        ]
        if self.purpose != RATIOS:
            parts += [
                f"instrument from {table.title(column)}: {selection.listing(column)}"
                for column in selection.instrument_columns()
            ]
        summary = f"{table.label}: {'; '.join(parts)}; {count}."
        if spare:
            more = f" and {len(spare) - 6} more" * (len(spare) > 6)
            summary += f" Not used: {', '.join(map(table.title, spare[:6]))}{more}."
        notes = self.notes + doubts.notes(selection, spare, self.values[0].in_magnitudes)
        if self.archive and self.archive.note and self._is_the_archives_value:
            notes.append(f"{table.label}: {table.title(self.trios[0].value)} {self.archive.note}")
        if passed := self.chooser.passed_over:
            notes.append(
                f"{table.label}: {', '.join(map(table.title, passed[:6]))} could also give the "
                f"value; if so, use {self.options.advice(columns=table.entry(passed[0]))}"
            )
        difference, said = (False, []) if self.is_ratio else self._difference(flux)
        notes = list(dict.fromkeys(notes + said))
        return Origin(summary, tuple(notes), images, self.order_chosen and bool(images), difference)

    def _errors_from(self) -> str:
        if self.options.error is not None:
            return f"error given as {self.options.error}"
        titles = [" and ".join(map(self.table.title, trio.errors)) for trio in self.trios]
        averaged = any(len(trio.errors) > 1 for trio in self.trios)
        return f"error from {', '.join(titles)}{' (their mean)' * averaged}"

    def _unused(self) -> list[int]:
        used = {*self.selection.chosen, *self._flags, *self._scaled}
        used.update(i for i in (self.image_column, self._statistic) if i is not None)
        used.update(self.selection.instrument_columns(), self.selection.playing("frequency"))
        used.update(column for times in self.times.values() for column in times.used)
        for trio in self.trios:
            used.update((trio.value, *trio.errors), quality.limit_columns(self.table, trio.value))
        return doubts.varying(self.selection, used)

    def _difference(self, found: list[Series]) -> tuple[bool, list[str]]:
        """Whether the file declares difference fluxes, and a note if it may hold them."""
        value, table = self.trios[0].value, self.selection.table
        kind = self.archive.difference if self.archive and value not in table.read_as else ""
        if not self.values[0].in_magnitudes and names.is_difference(table.headings[value]):
            kind = "always"
        seen = any(differences.look_like(series.flux, series.error) for series in found)
        zero_point = self.zero_point if self._scaled else None
        return kind == "always", doubts.of_differences(table, value, kind, seen, zero_point)
