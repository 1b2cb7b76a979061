"""Which rows to read, where a table holds several bands, sources or images. In doubt, ask."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from lensutil.data import Array, InputError
from lensutil.read import archives, cells, direction, names
from lensutil.read.cells import Cells
from lensutil.read.options import Absent, Options

MOST_IMAGES = 8
_BANDS = ("band", "frequency")
_SAME_FREQUENCY = 0.03  # receivers are tuned a little differently from night to night
_SAME_PLACE = 1.0  # arcseconds
_DECORATION = re.compile(
    r"^(ztf|lsst|sdss|ps1|atlas|gaia|wise)[-_ .]?|^z(?=[gri]$)|(?<=^[ugriz])['p]$", re.I
)


class Selection:
    """The `table` cut down by `where` and `band`, and the `roles` that its columns play."""

    def __init__(self, table: Cells, options: Options) -> None:
        self.table, self.options = table, options
        renamed = {self._find(old, "rename"): new for old, new in options.rename.items()}
        units = ["" if i in renamed else unit for i, unit in enumerate(table.units)]
        self.table = table = replace(table, read_as=renamed, units=units)
        self.archives = archives.matching(table)
        self.roles = [names.role(heading) for heading in table.headings]
        for pair in self.archives[0].roles.split() if self.archives else ():
            name, role = pair.split("=")
            if (column := archives.find(table, name)) is not None and column not in renamed:
                self.roles[column] = role
        spelt = [_respelt(c, role) for c, role in zip(table.columns, self.roles, strict=True)]
        self.table = replace(table, columns=spelt)
        self.chosen: dict[int, list[str]] = {}  # by column, the values that the user named
        self.wide_band = ""  # a band that is to be found among the columns' names
        self.notes: list[str] = []
        for key, wanted in options.where.items():
            self._keep(self._find(key, "where"), wanted, "where")
        if options.band:
            if columns := self.playing(*_BANDS):
                self._keep(self._best_for(options.band, columns), options.band, "band")
            else:
                self.wide_band = options.band

    def playing(self, *roles: str) -> list[int]:
        """The columns that play any of these roles, and are not empty."""
        return [
            i for role in roles for i, r in enumerate(self.roles) if r == role and self.values(i)
        ]

    def values(self, column: int) -> Counter[str]:
        """How often each value occurs, blanks aside."""
        return Counter(cell for cell in self.table.columns[column] if cell)

    def image_column(self) -> int | None:
        """The column of a long table that names each row's image."""
        for column in self.playing("image"):
            found = self.values(column)
            labelled = all(map(direction.is_label, found))
            repeated = len(found) <= max(1, len(self.table.places) / 2)
            is_frame = any(re.search(r"\.fits?|\d{5}", value, re.I) for value in found)
            is_frame |= any(cells.number(value) > MOST_IMAGES for value in found)  # or a star
            if len(found) <= MOST_IMAGES and (labelled or repeated) and not is_frame:
                return column
        for column in self.playing("source", "identifier"):
            if all(re.fullmatch("[A-D]{1,2}[1-4]?", value) for value in self.values(column)):
                return column
        return None

    def instrument_columns(self) -> list[int]:
        """Those that tell instruments apart, or else one that names the only instrument."""
        varied = [i for i in self.playing("instrument", "field") if len(self.values(i)) > 1]
        return varied or self.playing("instrument")[:1]

    def instruments(self) -> Array | None:
        """One label a row."""
        columns = [self.table.columns[i] for i in self.instrument_columns()]
        labels = [" ".join(filter(None, row)) or "unnamed" for row in zip(*columns, strict=True)]
        return np.array(labels) if labels else None

    def insist_on_one_series(self, wants_images: bool) -> None:
        """Ask which, if the rows still hold several bands or sources."""
        mixed = self._mixed()
        if wants_images and self.table.width <= 3:  # then the file's own series are the images
            mixed = [i for i in mixed if i not in self.table.added or self.roles[i] in _BANDS]
        if not mixed:
            return
        table = self.table
        rows = zip(*(table.columns[column] for column in mixed), strict=True)
        commonest = Counter(row for row in rows).most_common(1)[0][0]
        where = {table.entry(i): value for i, value in zip(mixed, commonest, strict=True)}
        answers: dict[str, object] = {}
        if self.roles[mixed[0]] in _BANDS and not self.options.band and commonest[0]:
            answers["band"] = where.pop(table.entry(mixed[0]))
        listed = "".join(f"\n  {table.title(i)}: {self.listing(i)}" for i in mixed)
        raise self.options.ask(
            f"{table.label} holds several series, which must not be merged:{listed}\nChoose one",
            **answers | ({"where": where} if where else {}),
        )

    def listing(self, column: int) -> str:
        """A column's values, with the number of rows of each."""
        found = self.values(column)
        shown = [f"{value[:40]} ({n} row{'s' * (n > 1)})" for value, n in list(found.items())[:12]]
        return ", ".join(shown) + (f" and {len(found) - 12} more" if len(found) > 12 else "")

    def _mixed(self) -> list[int]:
        rows, image = len(self.table.places), self.image_column()
        mixed = []
        for column in self.playing(*_BANDS, "source", "identifier", "field", "system"):
            found, role = self.values(column), self.roles[column]
            is_measured = role == "source" and any(cells.number(v) % 1 > 0 for v in found)
            is_measured |= role == "system" and self.table.is_numeric(column)
            if len(found) < 2 or is_measured or column == image or column in self.chosen:
                continue
            if role == "frequency" and _near(list(found), next(iter(found))).all():
                self.notes.append(
                    f"{self.table.label}: the values of {self.table.title(column)} lie within "
                    f"{_SAME_FREQUENCY:.0%}, and were taken as one band."
                )
            elif not (role == "identifier" and len(found) > rows / 3) and not (
                role == "field" and self._is_one_object(column)
            ):
                mixed.append(column)
        return mixed

    def _is_one_object(self, column: int) -> bool:
        """A survey numbers an object anew in each field; its position tells."""
        if (sky := offsets(self.table)) is None:
            return False
        places: dict[str, list[complex]] = {}
        for label, place in zip(self.table.columns[column], sky.tolist(), strict=True):
            places.setdefault(label, []).append(place)
        east = [median(place.real for place in own) for own in places.values()]
        north = [median(place.imag for place in own) for own in places.values()]
        return bool(np.hypot(np.ptp(east), np.ptp(north)) < _SAME_PLACE)

    def _find(self, entry: str, option: str) -> int:
        if (column := self.table.find(entry)) is None:
            known = ", ".join(map(self.table.entry, range(len(self.table.names))))
            text = f"{self.table.label}: {option} names {entry!r}, but its columns are {known}."
            raise Absent(text, entry) if option == "where" else InputError(text)
        return column

    def _best_for(self, band: str, columns: list[int]) -> int:
        return next((i for i in columns if self._matches(i, band.split(",")[0])), columns[0])

    def _keep(self, column: int, wanted: str, option: str) -> None:
        table = self.table
        each = [wanted] if wanted in table.columns[column] else wanted.split(",")
        matches = [self._matches(column, entry.strip()) for entry in each]
        found = [value for match in matches for value in match]
        if not all(matches):
            example = next(iter(self.values(column)), "")
            raise self.options.ask(
                f"{table.label}: no row has {each[matches.index([])]!r} in "
                f"{table.title(column)}, which holds {self.listing(column)}. Choose among those",
                **{option: example if option == "band" else {self._key(column): example}},
            )
        self.chosen[column] = list(dict.fromkeys(found))
        self.table = table.only(np.isin(table.columns[column], found))

    def _key(self, column: int) -> str:
        return next(key for key in self.options.where if self.table.find(key) == column)

    def _matches(self, column: int, wanted: str) -> list[str]:
        """The column's values that the user means: the closest spelling that occurs."""
        present = list(dict.fromkeys(self.table.columns[column]))
        if self.roles[column] == "frequency":
            near = _near(present, re.sub(r"\s*[a-z]+$", "", wanted, flags=re.I))
            if near.any():
                return [value for value, is_near in zip(present, near, strict=True) if is_near]
        codes = dict(code.split("=") for a in self.archives[:1] for code in a.codes.split())
        ways: list[Callable[[str], object]]
        ways = [str, _exact_number, lambda text: _bare(text).lower()]
        if self.roles[column] == "band":
            ways += [lambda text: plain_band(codes.get(text, text))]
        for way in ways:
            if found := [value for value in present if way(value) == way(wanted)]:
                return found
        is_counted = self.table.names[column] == "block" and wanted.isdigit() and int(wanted) > 0
        return present[int(wanted) - 1 :][:1] if is_counted else []


def plain_band(name: str) -> str:
    """ "r" for "zr", "ZTF_r" and "rp"."""
    return _DECORATION.sub("", name).lower()


def offsets(table: Cells) -> Array | None:
    """Each row's place on the sky from the middle one, in arcseconds, as a complex number."""
    found = [archives.find(table, spellings) for spellings in ("ra", "dec")]
    if None in found:
        return None
    ra, dec = (np.array(list(map(cells.number, table.columns[i or 0]))) for i in found)
    if not np.isfinite(ra + dec).all():
        return None
    east = ((ra - ra[0] + 180) % 360 - 180) * np.cos(np.radians(dec))
    return 3600 * (east - np.median(east) + 1j * (dec - np.median(dec)))


def _respelt(column: list[str], role: str) -> list[str]:
    """Labels that were typed in several ways, each in its commonest. Case parts r from R."""
    if role not in ("band", "source", "image", "instrument", "system"):
        return column

    def key(label: str) -> str:
        has_case = role == "band" or (role == "instrument" and len(label) < 3)
        return _bare(label) if has_case else _bare(label).lower()

    found = Counter(column).most_common()
    usual = {key(label): label for label, _ in reversed(found)}
    spelt = {label: usual[key(label)] for label, _ in found}
    return [spelt[label] for label in column]


def _bare(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).split()).rstrip(".")


def _exact_number(text: str) -> object:
    """8.4 and 8.40 are one value, but two long identifiers are not."""
    return text if len(text) > 12 or np.isnan(value := cells.number(text)) else value


def _near(values: list[str], wanted: str) -> Array:
    numbers = np.array(list(map(cells.number, values)))
    return np.abs(numbers - cells.number(wanted)) <= _SAME_FREQUENCY * np.abs(numbers)
