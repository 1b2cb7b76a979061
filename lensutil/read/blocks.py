"""Series that follow one another in a file. Each gets a label, in a column that is added."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lensutil.data import Array
from lensutil.read import cells, names
from lensutil.read.cells import Cells

Titles = dict[int, list[str]]  # by row, the lines of text, or blank, that stand just before it

_END_OF_OBJECT = -777  # SNANA's mark, in place of a time
_SHORTEST = 3  # rows in the average block; where time turns back more often, rows are just unsorted
_KEY_AND_VALUE = re.compile(r"\W*(\w+)\s*[:=\s-]\s*['\"]?(\w[^'\"]{0,30}?)\W*")


def labelled(table: Cells, titles: Titles) -> Cells:
    """The table with what its titles and the order of its times say about each row."""
    time = _rough_times(table)
    if (ends := time == _END_OF_OBJECT).any():
        starts: list[int] = (np.flatnonzero(ends[:-1]) + 1).tolist()
        table = numbered(table, starts, "series", "objects, parted by rows of -777")
        return table.only(~ends) if not ends.all() else table
    for key, values in _keyed(titles).items():
        if len(set(values.values())) > 1 and table.find(key) is None:
            table = _with_column(table, key, "from the blocks' titles", {0: ""} | values)
    if table.added or "block" in table.names:
        return table
    repeats = np.count_nonzero(time == time[0])
    if 2 <= repeats <= 4 and np.array_equal(time, np.repeat(time[::repeats], repeats)):
        places = {row: str(row % repeats + 1) for row in range(time.size)}
        return _with_column(table, "block", "a row's place among those of its date", places)
    starts = _overlapping(time, list(titles))
    heads = [re.sub(r"[;=,\s]+", " ", " ".join(titles.get(row, [])))[-40:] for row in [0, *starts]]
    heads = [head.strip() for head in heads]
    how = "a new one where time starts over"
    if starts and all(heads) and len(set(heads)) == len(heads):
        return _with_column(table, "block", how, dict(zip([0, *starts], heads, strict=True)))
    return numbered(table, starts, "block", how)


def numbered(table: Cells, starts: list[int], name: str, how: str) -> Cells:
    """With a column that counts from 1, and goes up at each of these rows."""
    labels = {row: str(number) for number, row in enumerate(sorted({0, *starts}), 1)}
    return _with_column(table, name, how, labels) if len(labels) > 1 else table


def _with_column(table: Cells, name: str, how: str, labels: dict[int, str]) -> Cells:
    column: list[str] = []
    for row in range(len(table.places)):
        column.append(labels[row] if row in labels else column[-1])
    return replace(
        table,
        names=[*table.names, name],
        units=[*table.units, ""],
        columns=[*table.columns, column],
        added=table.added | {len(table.names): how},
    )


def _keyed(titles: Titles) -> dict[str, dict[int, str]]:
    """What titles such as "filter: g", "image A" and "R band" say, by key and row."""
    found: dict[str, dict[int, str]] = {}
    for row, lines in titles.items():
        for title in filter(None, map(_KEY_AND_VALUE.fullmatch, lines)):
            for key, value in (title.groups(), title.groups()[::-1]):
                role = names.role(key)
                is_label = " " not in value or re.search("[:=]", title[0])  # and no sentence
                if role in ("band", "frequency", "image", "source", "instrument") and is_label:
                    found.setdefault(key.lower(), {})[row] = value
                    break
    return found


def _rough_times(table: Cells) -> Array:
    """Numbers in the order of the times. It is too early to read units, or to ask."""
    named = (i for i, name in enumerate(table.names) if names.meaning(name).kind == "time")
    column = table.columns[next(named, 0)]
    if re.match(r"\d{4}-\d\d-\d\d", column[0]):
        return np.unique(column, return_inverse=True)[1].astype(float)
    return np.array(list(map(cells.number, column)))


def _overlapping(time: Array, breaks: list[int]) -> list[int]:
    """The rows at which a piece begins that goes back over the times of its block."""
    known = np.flatnonzero(np.isfinite(time))
    steps = np.diff(time[known])
    turns = min(known[1:][steps < 0], known[1:][steps > 0], key=len)  # the latest may be first
    cuts = {0, time.size}
    for rows in (breaks, turns.tolist()):
        if _SHORTEST * len(rows) <= time.size:
            cuts.update(rows)
    starts, first, last = [], np.inf, -np.inf
    for start, stop in pairwise(sorted(cuts)):
        piece = time[start:stop][np.isfinite(time[start:stop])]
        low, high = piece.min(initial=np.inf), piece.max(initial=-np.inf)
        if low < last and high > first:
            starts.append(start)
            first, last = low, high
        first, last = min(first, low), max(last, high)
    return starts
