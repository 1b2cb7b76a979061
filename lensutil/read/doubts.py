"""What could change the meaning of the rows: unused columns, and difference fluxes."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from lensutil.data import Array
from lensutil.read import archives, cells, names
from lensutil.read.cells import Cells
from lensutil.read.selection import Selection, offsets
from lensutil.support import differences

_ELSEWHERE = 3.0  # arcseconds
_STEP = 2.5  # between series, in steps within one
_ALTERNATING = 0.15  # the share of steps in time at which interleaved series change places


def varying(selection: Selection, used: set[int]) -> list[int]:
    """The unused columns that differ from row to row."""
    columns = enumerate(selection.table.columns)
    return [i for i, column in columns if i not in used and len(set(column)) > 1]


def notes(selection: Selection, columns: list[int], in_magnitudes: bool) -> list[str]:
    """What the user should know of these unused columns."""
    table, options, found = selection.table, selection.options, []
    if flags := [i for i in columns if selection.roles[i] == "flag"]:
        usual = Counter(table.columns[flags[0]]).most_common(1)[0][0]
        found.append(
            f"the flags in {', '.join(map(table.title, flags[:6]))} were not used, since their "
            "meaning is not known. Keep only good rows, for example with "
            + options.advice(where={table.entry(flags[0]): usual})
        )
    for i in columns:
        if selection.roles[i] == "zero point" and not in_magnitudes and not selection.archives:
            found.append(
                f"{table.title(i)} varies, and was not applied. The fluxes need one zero point."
            )
    sky = offsets(table)
    if sky is not None and selection.image_column() is None:
        far = np.sum(np.abs(sky) > _ELSEWHERE)
        found += [
            f"{far} rows lie over {_ELSEWHERE:g} arcseconds from the others, and may be of another "
            "object."
        ] * bool(far > 0.05 * sky.size)
    return [f"{table.label}: {note}" for note in found]


def look_for_series(
    selection: Selection, columns: list[int], rows: Array, time: Array, flux: Array, error: Array
) -> list[str]:
    """Find series, whatever their column is called: a question, or else a note."""
    table, options = selection.table, selection.options
    accepted = [table.columns[i] for i in (*selection.instrument_columns(), *selection.chosen)]
    # Rows that differ in these are of different instruments, or were merged on purpose
    group = _codes(list(zip(*accepted, strict=True)) or [0] * len(table.places))[rows]
    order = np.lexsort((time, group))
    rows, time, flux, error, group = (part[order] for part in (rows, time, flux, error, group))
    neighbours = np.diff(group) == 0
    for column in columns:
        labels = _codes(table.columns[column])[rows]
        kinds = np.unique(labels).size
        change = (np.diff(labels) != 0) & neighbours
        if not 1 < kinds <= rows.size / 3 or change.sum() < 4:
            continue
        role = selection.roles[column]
        is_measure = names.is_known(table.headings[column]) or role in ("flag", "scale")
        is_label = not any(cells.number(value) % 1 > 0 for value in selection.values(column))
        alternate = change.sum() >= _ALTERNATING * rows.size
        same_time = (np.diff(time) == 0) & neighbours
        repeat_dates = same_time.mean() > 0.4 and change[same_time].all()
        repeat_dates &= column not in table.added  # or they may be exposures of one night
        few = kinds <= min(12, rows.size / 4)
        jump = few and _jumps(labels, change, flux, error)
        starts_over = _starts_over(labels[np.argsort(rows)], time[np.argsort(rows)])
        is_sure = (starts_over and (alternate or jump)) or (few and repeat_dates and not is_measure)
        if is_sure or (alternate and jump and not is_measure):
            entry = table.entry(column)
            usual = Counter(table.columns[column][row] for row in np.sort(rows)).most_common(1)[0][
                0
            ]
            text = (
                f"{table.label}: {table.title(column)} seems to part several series that overlap "
                f"in time: {selection.listing(column)}. If they are of one source, from several "
                f"telescopes, say so with {options.advice(rename={entry: 'telescope'})} Otherwise "
                "choose one"
            )
            question = options.ask(text, where={entry: usual})
            if selection.archives or not (is_sure or is_label):
                return [str(question)]
            raise question
    far = np.abs(np.diff(flux)) > 10 * np.hypot(error[1:], error[:-1])
    twice = np.sum((np.diff(time) == 0) & neighbours & far)
    if twice > 0.2 * rows.size and rows.size >= 8:
        return [
            f"{table.label}: {twice} times occur twice with very different values. "
            "If the file holds several series, separate them."
        ]
    return []


def _codes(labels: Sequence[Hashable]) -> Array:
    """A number for each different label."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(label, len(seen)) for label in labels])


def _starts_over(labels: Array, time: Array) -> bool:
    """Whether each label's rows stand together, and time turns back where the next begin."""
    change, direction = np.diff(labels) != 0, np.sign(np.diff(time))
    turns_back = direction[change] * direction.sum() < 0
    return bool(change.sum() < np.unique(labels).size and turns_back.mean() >= 0.5)


def _jumps(labels: Array, change: Array, flux: Array, error: Array) -> bool:
    """Whether the flux steps further where the label changes than it does within one label."""
    within = np.concatenate([np.abs(np.diff(flux[labels == label])) for label in set(labels)])
    step = max(np.median(within), np.median(error))
    return bool(np.median(np.abs(np.diff(flux))[change]) > _STEP * step)


def of_differences(
    table: Cells, value: int, kind: str, seen: bool, zero_point: float | None
) -> list[str]:
    """A note on difference fluxes. `kind` is the archive's word; `seen` is the values'."""
    mentioned = re.search(
        r"differen\w+[ -](flux|imag)|image.subtract", " ".join(table.comments), re.I
    )
    if not (kind or seen or mentioned):
        return []
    verb = "holds" if kind == "always" else "seems to hold" if seen else "may hold"
    note = f"{table.label}: {table.title(value)} {verb} difference fluxes. {differences.ADVICE}."
    nearest = archives.find(table, "nearestrefmag")  # ZTF's, in the reference image
    if nearest is not None and zero_point is not None and table.is_numeric(nearest):
        flux = 10 ** (0.4 * min(zero_point - cells.typical(table, nearest), 99))
        note += f" By 'nearestrefmag' it is {flux:.5g}, if that source is the whole lens."
    return [note]
