"""Numba's settings.

Its cache misses edits in other files, so compiled functions that call each other share a file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, inline: str = "never") -> Function:
    """The function as machine code, cached on disk."""
    options: dict[str, Any] = {
        "inline": inline,
        "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # NaN and infinity keep their meaning
        "error_model": "numpy",
        "nogil": True,
    }
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """For inner functions that take arrays: a call would count references to each of them."""
    return compiled(function, "always")
