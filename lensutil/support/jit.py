"""Numba's settings.

Its cache misses edits in other files, so compiled functions that call each other share a file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **more: Any) -> Function:
    """The function as machine code, cached on disk."""
    options: dict[str, Any] = {
        "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # NaN and infinity keep their meaning
        "error_model": "numpy",
        "nogil": True,
        **more,
    }
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(**options)(function))


def inner_loop(function: Function) -> Function:
    """For a function that allocates nothing. It skips counting references to its arrays."""
    return compiled(function, _nrt=False, forceinline=True)


def inlined(function: Function) -> Function:
    """For inner functions that take arrays: a call would count references to each of them."""
    return compiled(function, inline="always")
