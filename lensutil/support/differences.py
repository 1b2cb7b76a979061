"""Difference fluxes: a source's flux less that of a reference image."""

import numpy as np

from lensutil.support.types import Array

ADVICE = (
    "A flux ratio means nothing without the whole flux, so add the reference flux (the source's "
    "flux in the reference image) to every value"
)


def look_like(flux: Array, error: Array) -> bool:
    """Whether more fluxes lie below zero than faintness or a few wild points explain."""
    far_below = np.sum(flux < -3 * error) >= max(3, 0.1 * flux.size)
    return bool(far_below or np.sum(flux < 0) >= max(5, 0.35 * flux.size))


def refusal(name: str, flux: Array, declared: bool, is_total: bool) -> str:
    """Why a fit stops, and what to do."""
    verb = "holds" if declared else "seems to hold"
    negative = np.sum(flux < 0)
    evidence = f" ({negative} of {flux.size} are negative)" if negative else ""
    option = (
        ", or give it with a minus sign as the steady flux: --constant-flux=-REFERENCE "
        "(constant_flux= in Python)"
    )
    return f"{name} {verb} difference fluxes{evidence}. {ADVICE}{option * is_total}."
