"""The two types that every layer shares."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


class InputError(ValueError):
    """The input cannot be used; the message names the cause."""
