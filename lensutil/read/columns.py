"""Which columns hold the time, the values and their errors. In doubt, ask."""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array, InputError
from lensutil.read import archives, cells, dates, direction, names
from lensutil.read.archives import Archive
from lensutil.read.bins import Bins
from lensutil.read.options import Absent, OneCurve
from lensutil.read.selection import Selection, plain_band
from lensutil.read.suggestions import LISTED, Suggester

TOTAL, RATIOS, IMAGES = "flux", "ratio", "images"


class Trio(NamedTuple):
    """The columns of one series. Two errors are those up and down; none, that it was given."""

    time: int
    value: int
    errors: tuple[int, ...]


class Chooser:
    """Chooses the columns for one purpose: TOTAL, RATIOS or IMAGES."""

    def __init__(self, selection: Selection, purpose: str, is_long: bool) -> None:
        self.selection, self.purpose, self.is_long = selection, purpose, is_long
        self.table, self.options = selection.table, selection.options
        self.meanings = [names.meaning(heading) for heading in self.table.headings]
        self.passed_over: list[int] = []
        self._by_tag: dict[str, list[int]] = {}
        for i, meaning in enumerate(self.meanings):
            self._by_tag.setdefault(meaning.tag, []).append(i)
        numeric = [i for i in range(self.table.width) if self.table.is_numeric(i)]
        self._numeric = [i for i in numeric if not names.is_auxiliary(self.table.headings[i])]
        if not self._of("flux", "mag", "ratio", "dmag"):
            self._numeric = numeric  # "flux_sky_subtracted" may be all that there is
        self._errors = [i for i in self._numeric if self.meanings[i].is_error]
        for i in self._of("dmag"):  # beside "mag" and no other error, "dmag" is its error
            beside = [self.meanings[j] for j in self._tagged_like(i) if j in numeric]
            has_error = any(other.is_error and other.kind != "flux" for other in beside)
            if any(other.kind == "mag" for other in beside) and not has_error:
                self.meanings[i] = self.meanings[i]._replace(kind="mag", is_error=True)
                self._errors.append(i)
        most = 2 if purpose == RATIOS else 4
        if is_long or (purpose == TOTAL and any(self.table.names[: self.table.width])):
            most = (
                1  # named columns that are not known as images may be bands, and no sum is offered
            )
        self._suggester = Suggester(selection, self._numeric, most)
        self.ask = self._suggester.ask

    def choose(self, entries: tuple[str, ...]) -> list[Trio]:
        """`entries` lists names, or numbers from 1; see docs/input.md."""
        if entries:
            return self._as_told(entries)
        if self.selection.archives and (known := self._from_archive()):
            return known
        width = self.table.width
        bare = not any(self.table.names[:width])
        clock = bare and width > 2 and dates.is_clock(self.table.columns[1])
        if bare and width - clock <= 3 and not self.table.header_trouble:
            self._refuse_band()
            return [
                Trio(
                    0,
                    1 + clock,
                    (2 + clock,) if width - clock == 3 else self._error(1 + clock, [1 + clock]),
                )
            ]
        if not any(self.table.headings[:width]):
            raise self.ask(self.table.header_trouble or "the columns have no names")
        return self._completed(None, self._unaided())

    def label(self, column: int) -> str:
        """The image's name in a column's heading; nothing, if it has none."""
        band = plain_band(self.selection.wide_band)
        words = self.meanings[column].words
        return "".join(word for word in words if len(words) == 1 or plain_band(word) != band)

    def _as_told(self, entries: tuple[str, ...]) -> list[Trio]:
        values = self._in_band(self._fluxes())
        chosen = [self._find(entry, values) for entry in entries]
        if len(set(chosen)) != len(chosen):
            raise self.ask("give each column once")
        if set(chosen) <= {*self._fluxes(), *self._of("ratio", "dmag")}:
            return self._completed(None, chosen)
        if len(chosen) % 2 == 0 and set(chosen[1::2]) <= set(self._errors):  # no time was named
            pairs = zip(chosen[::2], chosen[1::2], strict=True)
            if not any(self.meanings[value].kind == "time" for value in chosen[::2]):
                return [Trio(self._time(value), value, (error,)) for value, error in pairs]
        time, *rest = chosen
        if times := [i for i in rest[:1] if self.meanings[i].kind == "time"]:
            raise self.ask(f"{self.table.title(times[0])} is a time, and cannot be the value")
        bare_images = self.purpose == IMAGES and self.options.error is not None and not self.is_long
        if len(rest) == 1 or (rest and (bare_images or set(rest) <= set(self._fluxes()))):
            return self._completed(time, rest)
        if not rest or len(rest) % 2:
            raise self.ask("give the time, then each value and its error")
        return [Trio(time, v, (e,)) for v, e in zip(rest[::2], rest[1::2], strict=True)]

    def _from_archive(self) -> list[Trio]:
        """An archive's own choice, unless the table has images side by side as well."""
        if self.purpose == RATIOS and self._of("ratio", "dmag"):
            return []
        found = [a for a in self.selection.archives if self._is_filled(a)]
        bands = list(dict.fromkeys(archive.band for archive in found if archive.band))
        wanted = self.selection.wide_band
        if bands and (wanted or len(bands) > 1):
            found = [archive for archive in found if archive.band.lower() == wanted.lower()]
            if not found:
                raise self.options.ask(
                    f"{self.table.label} holds the bands {', '.join(bands)}. Choose one",
                    band=bands[0],
                )
        elif found:
            self._refuse_band()
        trios = [archives.columns(self.table, archive) for archive in found[:1]]
        if trios and self.purpose == RATIOS and not self.is_long:
            raise self._no_ratios(trios[0][1])
        return [Trio(time, value, (error,)) for time, value, error in trios]

    def _is_filled(self, archive: Archive) -> bool:
        _, value, error = archives.columns(self.table, archive)
        has_errors = self.options.error is not None or self.table.is_numeric(error)
        return self.table.is_numeric(value) and has_errors

    def _unaided(self) -> list[int]:
        values = self._of("ratio", "dmag") if self.purpose == RATIOS else []
        are_ratios = bool(values)
        values = self._in_band(values or self._fluxes())
        if not are_ratios:
            known = set(values)
            values = [
                v
                for v in values
                if not any(self._repeats(v, o) for o in self._tagged_like(v) if o in known)
            ]
        images = [v for v in values if direction.is_label(self.label(v)) and not are_ratios]
        plain = [v for v in values if not self.label(v)]
        distinct = direction.are_images([self.label(v) for v in images])
        lent = [v for name in self.options.images for v in images if self.label(v) == name]
        only_images = distinct and len(images) == len(values) - len(plain) > 1
        if self.purpose == IMAGES and only_images:
            return images
        if len(lent) == 2 and distinct and (self.purpose == RATIOS or not plain):
            return lent
        if only_images and len(images) == 2 and (self.purpose == RATIOS or not plain):
            return sorted(images, key=lambda column: self.label(column).lower())
        if len(plain) == 1 or len(values) == 1:
            (value,) = plain or values
            own = self.meanings[value].kind == "" or names.is_symbol(self.table.headings[value])
            if self.purpose != RATIOS or are_ratios or own or self.is_long:
                self.passed_over = [v for v in values if v != value and v not in images]
                return [value]
        raise self._ask_for_value(values, images if distinct else [])

    def _ask_for_value(self, values: list[int], images: list[int]) -> InputError:
        what = RATIOS if self.purpose == RATIOS else TOTAL
        if images:
            labels = [self.label(column) for column in images]
            whole = " For the sum of all, name all." * (self.purpose == TOTAL)
            return self.ask(
                f"it has the images {', '.join(labels)}.{whole} Name those to use",
                labels[: None if self.purpose == IMAGES else 2],
            )
        if len(values) == 1:
            return self._no_ratios(values[0])
        if not values:
            return self.ask(f"no column seems to give the {what}")
        cause = f"several columns could give the {what}"
        several = self.purpose == IMAGES or (what == RATIOS and not self._of("ratio", "dmag"))
        return self.ask(cause, [self.table.entry(v) for v in values[: 1 + several]])

    def _no_ratios(self, value: int) -> OneCurve:
        entries = ",".join(self._suggester.for_value(value))
        return OneCurve(
            f"{self.table.label} seems to hold a light curve, not flux ratios. If it is one image "
            "of a lens, give a file for each image to --images (read_images in Python). If "
            f"{self.table.title(value)} is a ratio or a difference of magnitudes all the same, say "
            f"so with {self.options.advice(columns=entries)}"
        )

    def _of(self, *kinds: str) -> list[int]:
        direct = (i for i in self._numeric if not names.stands_for_error(self.table.headings[i]))
        found = ((i, self.meanings[i]) for i in direct)
        return [i for i, m in found if m.kind in kinds and not m.is_error]

    def _fluxes(self) -> list[int]:
        """Those named as fluxes or magnitudes; then any that have an error column of their own."""
        named = self._of("flux", "mag")
        named = [i for i in named if self.table.headings[i].lower() != "m"] or named
        with_error = {self.meanings[i].tag for i in self._errors}
        own = [i for i in self._of("") if self.meanings[i].tag in with_error]
        own = [i for i in own if self.meanings[i].tag and not self.selection.roles[i]]
        return named or [i for i in own if self.meanings[i].tag not in ("ra", "dec", "x", "y")]

    def _tagged_like(self, column: int) -> list[int]:
        return self._by_tag[self.meanings[column].tag]

    def _repeats(self, magnitude: int, flux: int) -> bool:
        """Whether one column is the other in magnitudes."""
        kinds = self.meanings[magnitude].kind, self.meanings[flux].kind
        if kinds != ("mag", "flux"):
            return False
        m, f = (np.array(list(map(cells.number, self.table.columns[i]))) for i in (magnitude, flux))
        both = (np.abs(m) < 90) & (f > 0)
        zero = m[both] + 2.5 * np.log10(f[both])
        return bool(both.any() and np.percentile(np.abs(zero - np.median(zero)), 80) < 0.006)

    def _in_band(self, values: list[int]) -> list[int]:
        if not (band := self.selection.wide_band):
            return values
        for way in (str, plain_band):
            for_band = [
                v
                for v in values
                if way(band) in map(way, [*self.meanings[v].words, self.meanings[v].tag])
            ]
            if for_band:
                return for_band
        if not any(archive.band.lower() == band.lower() for archive in self.selection.archives):
            self._refuse_band()
        return values

    def _refuse_band(self) -> None:
        if band := self.selection.wide_band:
            raise Absent(
                f"{self.table.label}: no column gives a band, so {band!r} cannot be chosen."
            )

    def _completed(self, time: int | None, values: list[int]) -> list[Trio]:
        return [
            Trio(self._time(value) if time is None else time, value, self._error(value, values))
            for value in values
        ]

    def _time(self, value: int) -> int:
        table = self.table
        usable = [
            i for i, column in enumerate(table.columns) if not all(map(cells.is_blank, column))
        ]
        found = [i for i in usable if self.meanings[i].kind == "time"]
        found = [i for i in found if not dates.is_clock(table.columns[i])]
        found = [i for i in found if self.label(i) and i in self._tagged_like(value)] or found
        found = found or [i for i in usable if table.units[i].upper() in ("MJD", "JD")]
        if not found:
            raise self.ask("no column seems to give the time")
        best, *others = sorted(found, key=lambda column: self.meanings[column].rank)
        rank = self.meanings[best].rank
        for other in others[:LISTED]:
            tied = self.meanings[other].rank == rank
            ours, theirs = self._days(best), self._days(other)
            apart = (ours - theirs)[np.isfinite(ours - theirs)]
            if not apart.size:
                continue
            if np.all(np.abs(apart) < 1) and not np.any(ours % 1 > 0) and np.any(theirs % 1 > 0):
                return other  # the same dates, with the time of day
            # An MJD column beside a running number or a year is no rival
            rival = tied or 2 <= rank < self.meanings[other].rank < names.DOUBTFUL
            if rival and np.ptp(apart) > (0.01 if tied else 1.5):
                raise self.ask(
                    "several columns could give the time", self._suggester.for_value(value, best)
                )
        return best

    def _days(self, column: int) -> Array:
        """An unreadable spare leaves nothing to ask."""
        try:
            return Bins(self.table, column, self.options).days
        except InputError:
            return np.full(len(self.table.places), np.nan)

    def _error(self, value: int, values: list[int]) -> tuple[int, ...]:
        if self.options.error is not None:
            return ()
        count = len(values)
        kind, tag = self.meanings[value].kind, self.meanings[value].tag
        rivals = [i for i in self._of("flux", "mag", "ratio", "dmag") if i != value]
        alone = count == 1 and not any(self.meanings[i].tag == "" for i in rivals)
        others = [(kind, ""), ("mag" if kind in ("", "dmag") else kind, ""), ("", "")] * alone
        others += [("flux", "")] * (count > 1 and tag in ("s", "f"))  # "err_S", of the image S
        for fitting in ((kind, tag), ("", tag), (kind or "mag", tag), *others):
            found = [
                i for i in self._errors if (self.meanings[i].kind, self.meanings[i].tag) == fitting
            ]
            found = [i for i in found if not self.meanings[i].is_one_sided] or found
            if len(found) == 1 or (len(found) == 2 and self.meanings[found[0]].is_one_sided):
                return tuple(found)
            if found:
                cause = f"several columns could give the error of {self.table.title(value)}"
                raise self.ask(
                    cause, [*self._suggester.for_value(value)[:2], self.table.entry(found[0])]
                )
        if all(offered := [self._qualified_errors(v) for v in values]):
            titles = ", ".join(map(self.table.title, self._qualified_errors(value)[:LISTED]))
            # Numbered errors are stages of a reduction, of which the last is the whole
            numbered = self.meanings[offered[0][0]].words[-1].isdigit()
            example = [self._time(value)]
            for other, errors in zip(values, offered, strict=True):
                example += [other, errors[-1 if numbered else 0]]
            cause = f"{titles} could give the error of {self.table.title(value)}"
            raise self.ask(cause, list(map(self.table.entry, example)))
        cause = f"no column seems to give the error of {self.table.title(value)}"
        if count == 1 and len(guess := self._suggester.for_value(value)) == 3:
            raise self.ask(f"{cause}. If there is none, give one with --error", guess)
        raise InputError(
            f"{self.table.label}: {cause}. Give your own estimate for all rows, as a number or a "
            f"percentage, in the form {self.options.advice(error='SIZE')}"
        )

    def _qualified_errors(self, value: int) -> list[int]:
        """Such as "magerr_A_5" for "mag_A", or "flux_err_stat" for "flux"."""
        own = self.meanings[value]
        found = ((i, self.meanings[i]) for i in self._errors)
        return [
            i
            for i, error in found
            if error.kind == own.kind and error.words and error.words[:-1] == own.words
        ]

    def _find(self, entry: str, values: list[int]) -> int:
        found = [v for v in values if entry and self.label(v).lower() == entry.lower()]
        if (column := self.table.find(entry)) is None and len(found) != 1:
            raise self.ask(f"{entry!r} does not name exactly one column")
        return found[0] if column is None else column
