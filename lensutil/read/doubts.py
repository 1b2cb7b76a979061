"""What could change the meaning of the rows: unused columns, and difference fluxes."""

import re
from itertools import combinations

import numpy as np

from lensutil.data import Array
from lensutil.read import archives, cells, names
from lensutil.read.cells import Cells
from lensutil.read.selection import Selection, offsets
from lensutil.support import differences

_ELSEWHERE = 3.0  # arcseconds
_STEP = 2.5  # between series, in steps within one


def varying(selection: Selection, used: set[int]) -> list[int]:
    """The unused columns that differ from row to row."""
    columns = enumerate(selection.table.columns)
    return [i for i, column in columns if i not in used and len(set(column)) > 1]


def notes(selection: Selection, columns: list[int], in_magnitudes: bool) -> list[str]:
    """What the user should know of these unused columns."""
    table, options, found = selection.table, selection.options, []
    if flags := [i for i in columns if selection.roles[i] == "flag"]:
        usual = max(
            set(table.columns[flags[0]]), key=lambda v: (table.columns[flags[0]].count(v), v)
        )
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
    """Find series by their fluxes, whatever their column is called: a question, or else a note."""
    table, options = selection.table, selection.options
    order = np.argsort(time, kind="stable")
    rows, time, flux, error = rows[order], time[order], flux[order], error[order]
    instruments = selection.instruments()
    if rows.size < 8:
        return []
    for column in columns:
        heading = table.headings[column]
        labels = np.array(table.columns[column])[rows]
        is_measure = names.is_known(heading) or selection.roles[column] in ("flag", "scale")
        if is_measure or not 1 < len(set(labels)) <= min(12, rows.size / 4):
            continue
        if instruments is not None and len(set(zip(labels, instruments[rows], strict=True))) == len(
            set(instruments[rows])
        ):
            continue  # it follows the instrument, whose gain is fitted
        if _separates(labels, time, flux, error):
            entry, first = table.entry(column), str(labels[0])
            text = (
                f"{table.label}: {table.title(column)} seems to part several series: "
                f"{selection.listing(column)}. If they are telescopes or images, say so with "
                f"{options.advice(rename={entry: 'telescope'})} Otherwise choose one"
            )
            question = options.ask(text, where={entry: first})
            is_label = all(not cells.number(label) % 1 > 0 for label in set(labels))
            if selection.archives or not is_label:
                return [str(question)]
            raise question
    twice = (np.diff(time) == 0) & (np.abs(np.diff(flux)) > 10 * np.hypot(error[1:], error[:-1]))
    if twice.sum() > 0.2 * rows.size and instruments is None:
        return [
            f"{table.label}: {twice.sum()} times occur twice with very different values. "
            "If the file holds several series, separate them."
        ]
    return []


def _separates(labels: Array, time: Array, flux: Array, error: Array) -> bool:
    """Whether the labels alternate, with a jump in flux or at one and the same time."""
    change = labels[1:] != labels[:-1]
    if change.sum() < max(4, 0.15 * labels.size):
        return False
    within = np.concatenate([np.abs(np.diff(flux[labels == label])) for label in set(labels)])
    step = max(np.median(within), np.median(error))
    jumps = np.median(np.abs(np.diff(flux))[change]) > _STEP * step
    same_time = np.diff(time) == 0
    return bool(jumps or (same_time.mean() > 0.4 and change[same_time].all()))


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


def likely_pairs(table: Cells, columns: list[int], value: int | None) -> list[tuple[int, int]]:
    """Columns that could be values and their errors, to offer as an example."""
    size = {i: cells.typical(table, i) for i in columns}
    below = {i: np.mean([cell.startswith("-") for cell in table.columns[i]]) for i in columns}
    one_sign = [i for i in columns if i == value or not 0.05 < below[i] < 0.95]
    pairs: list[tuple[int, int]] = []
    for v, e in combinations(one_sign, 2):
        taken = any(v in pair or e in pair for pair in pairs)
        if value in (None, v) and not taken and 0 < size[e] < 0.2 * abs(size[v]):
            pairs.append((v, e))
    return pairs
