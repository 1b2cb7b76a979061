"""The reference: a page for each exported name, made from its docstring."""

import inspect

import lensutil

INDEX = "reference/index"
# Methods that serve the fitter, and are no part of the stable interface
_INTERNAL = "in_unit, ordered_like, refuse_differences"


def pages() -> dict[str, str]:
    """reStructuredText, by file name."""
    names = sorted(lensutil.__all__, key=str.lower)
    table = "".join(f"   ~lensutil.{name}\n" for name in names)
    contents = "".join(f"   {_stem(name)}\n" for name in names)
    index = (
        f"{_heading('Python reference')}"
        "Every name that ``lensutil`` exports. :doc:`../docs/python` is the overview.\n\n"
        f".. autosummary::\n   :nosignatures:\n\n{table}\n"
        f".. toctree::\n   :hidden:\n\n{contents}"
    )
    return {f"{INDEX}.rst": index} | {f"reference/{_stem(name)}.rst": _page(name) for name in names}


def _stem(name: str) -> str:
    return f"lensutil.{name}"


def _heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n"


def _page(name: str) -> str:
    if inspect.isclass(getattr(lensutil, name)):
        options = f"   :members:\n   :exclude-members: {_INTERNAL}\n"
        return f"{_heading(name)}.. autoclass:: lensutil.{name}\n{options}"
    return f"{_heading(name)}.. autofunction:: lensutil.{name}\n"
