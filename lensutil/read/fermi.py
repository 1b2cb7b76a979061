"""The Fermi LAT Light Curve Repository: its JSON as a table, and the bins whose fit went wild."""

from typing import Any

import numpy as np

from lensutil.data import Array

_MISSION_START = 51910  # MJD
_SECONDS_A_DAY = 86400
# The test statistic TS is twice the gain in ln likelihood, so a sound fit has flux / error < √TS
_MOST_OVER_ROOT_TS = 2
# Errors go as √(flux / exposure). A tenfold error, of which the flux explains under a quarter,
# comes from a bin in which the source was hardly in view
_LARGE_ERROR = 10
_MOST_UNEXPLAINED = 4
_SMALLEST_ERROR = 1 / 20  # it would take 400 times the usual exposure


def is_served(document: Any) -> bool:
    """Whether parsed JSON has the repository's keys."""
    return isinstance(document, dict) and {"ts", "flux", "flux_upper_limits"} <= document.keys()


def columns(document: dict[str, Any]) -> dict[str, list[Any]]:
    """One row a bin. Each key lists only some bins, each behind its centre in mission seconds."""
    statistic = _by_second(document["ts"])
    limits = {s: f"<{limit}" for s, limit in _by_second(document["flux_upper_limits"]).items()}
    convergence = _by_second(document.get("fit_convergence", ())) | dict.fromkeys(limits, "")
    flux = _by_second(document["flux"]) | limits
    error = {
        float(second): (float(high) - float(low)) / 2
        for second, low, high in document["flux_error"]
        if None not in (low, high)
    }
    seconds = sorted(statistic | flux)
    return {
        "MJD": [_MISSION_START + second / _SECONDS_A_DAY for second in seconds],
        "flux": list(map(flux.get, seconds)),
        "flux_error": list(map(error.get, seconds)),
        "ts": list(map(statistic.get, seconds)),
        "fit_convergence": list(map(convergence.get, seconds)),
    }


def _by_second(rows: Any) -> dict[float, Any]:
    return {float(second): value for second, value in rows}


def wild(flux: Array, error: Array, statistic: Array) -> Array:
    """Bins whose error does not fit their test statistic, or the curve's other errors.

    No flux is wild for being high. A true flare has a high TS too, and its error grows only as
    √flux, as counts of photons do. Only ratios are used, so any bins and any flux unit will do.
    """
    measured = (flux > 0) & (error > 0)
    if not measured.any():
        return measured
    growth = error / np.median(error[measured])
    brightening = np.maximum(flux / np.median(flux[measured]), 1)
    too_sure = flux > _MOST_OVER_ROOT_TS * np.sqrt(np.maximum(statistic, 1)) * error
    too_large = (growth > _LARGE_ERROR) & (growth > _MOST_UNEXPLAINED * np.sqrt(brightening))
    too_small = growth < _SMALLEST_ERROR
    return np.asarray(too_sure | too_large | too_small)
