"""Images that are kept in a file each."""

import operator
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from os import PathLike
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from lensutil.data import InputError, LightCurve
from lensutil.read import combine, direction
from lensutil.read.cells import Cells
from lensutil.read.options import Options
from lensutil.read.selection import MOST_IMAGES


def named(sources: Mapping[str, Any] | Sequence[Any]) -> dict[str, Any]:
    """The sources by their images' names: as given, as the paths tell, or else A, B, C."""
    if not 2 <= len(sources) <= MOST_IMAGES:
        raise InputError(f"Give a file for each of two to four images, not {len(sources)}.")
    if isinstance(sources, Mapping):
        return {str(name): source for name, source in sources.items()}
    paths = [Path(s).with_suffix("").as_posix() if _is_file(s) else "" for s in sources]
    words = [Counter(re.split(r"[\W_]+|(?<=[a-z\d])(?=[A-Z])", path)) for path in paths]
    common = reduce(operator.and_, words)
    labels = ["".join(own - common) for own in words]
    if not direction.are_images(labels) or any(map(str.isdigit, labels)):
        labels = list(ascii_uppercase)
    labels = [label if len(label) > 3 else label.upper() for label in labels]
    return dict(zip(labels, sources, strict=False))


def _is_file(source: Any) -> bool:
    return isinstance(source, str | PathLike) and bool(Path(source).name)


def images(tables: Mapping[str, Cells], options: Options) -> dict[str, LightCurve]:
    """Each table's one curve, on the flux scale of the first."""
    curves: dict[str, LightCurve] = {}
    in_magnitudes = {}
    for name, table in tables.items():
        if twin := next((n for n in curves if tables[n].columns == table.columns), None):
            raise InputError(f"{table.label} holds the same rows as image {twin}.")
        curve, in_magnitudes[name] = combine.one_image(table, options)
        first = next(iter(curves), name)
        if in_magnitudes[name] != in_magnitudes[first]:
            raise InputError(
                f"Of {tables[first].label} and {table.label}, one is in magnitudes and the other "
                "is not, so they have no common scale."
            )
        if curve.origin:
            curve.origin = replace(curve.origin, summary=f"Image {name}, {curve.origin.summary}")
        curves[name] = curve.in_unit(curves.get(first, curve).unit)
    return curves
