"""Which columns hold the time, the values and their errors. In doubt, ask."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lensutil.data import InputError
from lensutil.read import archives, cells, dates, direction, doubts, names
from lensutil.read.archives import Archive
from lensutil.read.options import Absent
from lensutil.read.selection import Selection, plain_band
from lensutil.read.times import Times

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
        numeric = [i for i in range(len(self.meanings)) if self.table.is_numeric(i)]
        self._numeric = [i for i in numeric if not names.is_auxiliary(self.table.headings[i])]
        if not self._of("flux", "mag", "ratio", "dmag"):
            self._numeric = numeric  # "flux_sky_subtracted" may be all that there is
        self._errors = [i for i in self._numeric if self.meanings[i].is_error]
        for i in self._of("dmag"):  # beside "mag" and no other error, "dmag" is its error
            if any(self._same_tag(i, j) for j in self._of("mag")) and not any(
                self._same_tag(i, j) and self.meanings[j].kind != "flux" for j in self._errors
            ):
                self.meanings[i] = self.meanings[i]._replace(kind="mag", is_error=True)
                self._errors.append(i)

    def choose(self, entries: tuple[str, ...]) -> list[Trio]:
        """`entries` lists names, or numbers from 1; see docs/input.md."""
        if entries:
            return self._as_told(entries)
        if self.selection.archives and (known := self._from_archive()):
            return known
        width, bare = len(self.table.columns), not any(self.table.names)
        clock = bare and width > 2 and dates.is_clock(self.table.columns[1])
        if bare and width - clock <= 3 and not self.table.header_trouble:
            self._refuse_band()
            return [
                Trio(0, 1 + clock, (2 + clock,) if width - clock == 3 else self._error(1 + clock))
            ]
        if not any(self.table.headings):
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
        time, *rest = chosen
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
            values = [v for v in values if not any(self._repeats(v, other) for other in values)]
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
        if len(values) < 2:
            return self.ask(f"no column seems to give the {what}")
        cause = f"several columns could give the {what}"
        several = self.purpose == IMAGES or (what == RATIOS and not self._of("ratio", "dmag"))
        return self.ask(cause, [self.table.entry(v) for v in values[: 1 + several]])

    def _of(self, *kinds: str) -> list[int]:
        direct = (i for i in self._numeric if not names.stands_for_error(self.table.headings[i]))
        found = ((i, self.meanings[i]) for i in direct)
        return [i for i, m in found if m.kind in kinds and not m.is_error]

    def _fluxes(self) -> list[int]:
        """Those named as fluxes or magnitudes; then any that have an error column of their own."""
        named = self._of("flux", "mag")
        named = [i for i in named if self.table.headings[i].lower() != "m"] or named
        own = [i for i in self._of("") if any(self._same_tag(i, j) for j in self._errors)]
        own = [i for i in own if self.meanings[i].tag and not self.selection.roles[i]]
        return named or [i for i in own if self.meanings[i].tag not in ("ra", "dec", "x", "y")]

    def _same_tag(self, one: int, other: int) -> bool:
        return self.meanings[one].tag == self.meanings[other].tag

    def _repeats(self, magnitude: int, flux: int) -> bool:
        """Whether one column is the other in magnitudes."""
        kinds = self.meanings[magnitude].kind, self.meanings[flux].kind
        if kinds != ("mag", "flux") or not self._same_tag(magnitude, flux):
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
            Trio(
                self._time(value) if time is None else time, value, self._error(value, len(values))
            )
            for value in values
        ]

    def _time(self, value: int) -> int:
        table = self.table
        usable = [
            i for i, column in enumerate(table.columns) if not all(map(cells.is_blank, column))
        ]
        found = [i for i in usable if self.meanings[i].kind == "time"]
        found = [i for i in found if not dates.is_clock(table.columns[i])]
        found = [i for i in found if self.label(i) and self._same_tag(i, value)] or found
        found = found or [i for i in usable if table.units[i].upper() in ("MJD", "JD")]
        if not found:
            raise self.ask("no column seems to give the time")
        best, *others = sorted(found, key=lambda column: self.meanings[column].rank)
        rank = self.meanings[best].rank
        for other in others:
            tied = self.meanings[other].rank == rank
            # An MJD column beside a running number or a year is no rival
            rival = tied or 2 <= rank < self.meanings[other].rank < names.DOUBTFUL
            if rival and self._disagree(best, other, 0.01 if tied else 1.5):
                raise self.ask("several columns could give the time", self._guess(best, value))
        return best

    def _disagree(self, one: int, other: int, days: float) -> bool:
        """Two spellings of the same times leave nothing to ask; nor does an unreadable spare."""
        with suppress(InputError):
            apart = np.subtract(*(Times(self.table, i, self.options).days for i in (one, other)))
            known = apart[np.isfinite(apart)]
            return known.size > 0 and bool(np.ptp(known) > days)
        return False

    def _error(self, value: int, count: int = 1) -> tuple[int, ...]:
        if self.options.error is not None:
            return ()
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
                raise self.ask(cause, [*self._guess(None, value)[:2], self.table.entry(found[0])])
        cause = f"no column seems to give the error of {self.table.title(value)}"
        if count == 1 and len(guess := self._guess(None, value)) == 3:
            raise self.ask(f"{cause}. If there is none, give one with --error", guess)
        raise self.options.ask(f"{self.table.label}: {cause}. Give one for all rows", error="2%")

    def _find(self, entry: str, values: list[int]) -> int:
        found = [v for v in values if entry and self.label(v).lower() == entry.lower()]
        if (column := self.table.find(entry)) is None and len(found) != 1:
            raise self.ask(f"{entry!r} does not name exactly one column")
        return found[0] if column is None else column

    def _guess(self, time: int | None = None, value: int | None = None) -> list[str]:
        """For an example: the first columns that could be a time, values and their errors."""
        times = [i for i, m in enumerate(self.meanings) if m.kind == "time"]
        time = min(times, key=lambda i: self.meanings[i].rank, default=0) if time is None else time
        free = [i for i in self._numeric if i not in (time, *times) and not self.selection.roles[i]]
        pairs = doubts.likely_pairs(self.table, free, value)
        several = self.purpose == IMAGES or len(self.table.columns) == 5
        pairs = pairs[: 4 if several and value is None and not self.is_long else 1]
        chosen = [i for pair in pairs for i in pair] or (free[:1] if value is None else [value])
        return [self.table.entry(i) for i in (time, *chosen)]

    def ask(self, cause: str, example: list[str] | None = None) -> InputError:
        """A question that lists the columns."""
        table = self.table
        listed = "".join(
            f"\n  {i + 1:>2}  {name or '(no name)'}, starting with {column[0][:24] or 'a blank'}"
            for i, (name, column) in enumerate(zip(table.names[:60], table.columns, strict=False))
        )
        return self.options.ask(
            f"{table.label}: {cause}. Its columns are:{listed}\nSay which to use, by name or "
            "number: TIME,VALUE,ERROR, or for images TIME,A,ERROR_A,B,ERROR_B",
            columns=",".join(example or self._guess()),
        )
