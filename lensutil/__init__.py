"""Time delays of gravitational lenses from a blended light curve and a few flux ratios.

The names below are the stable interface. Submodules serve the notebooks and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.parameters import Parameters

if TYPE_CHECKING:
    from lensutil.fitting import fit
    from lensutil.read import read_lightcurve, read_ratios
    from lensutil.result import FitResult, read_result
    from lensutil.simulation import simulate

__version__ = "0.1.0"
__all__ = [
    "FitResult",
    "FluxRatios",
    "InputError",
    "LightCurve",
    "Parameters",
    "fit",
    "read_lightcurve",
    "read_ratios",
    "read_result",
    "simulate",
]

# Loaded on first use, so that `import lensutil` costs little more than NumPy.
_LAZY = {
    "FitResult": "result",
    "fit": "fitting",
    "read_lightcurve": "read",
    "read_ratios": "read",
    "read_result": "result",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'lensutil' has no attribute {name!r}")
    return getattr(import_module(f"lensutil.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
