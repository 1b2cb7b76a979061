"""`fit`: from a light curve and flux ratios to a delay and a verdict."""

from dataclasses import replace

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting import chi2_method, likelihood_method, limits
from lensutil.fitting.findings import Problem
from lensutil.fitting.result import FitResult
from lensutil.support.progress import terminal_bar

METHODS = {"likelihood": likelihood_method.solve, "chi2": chi2_method.solve}
_LONG = 1e6  # `limits.work` from which a fit takes seconds


def fit(
    curve: LightCurve,
    ratios: FluxRatios | None = None,
    delay_range: tuple[float, float] | None = None,
    method: str = "likelihood",
    *,
    constant_flux: float = 0.0,
    constant_flux_error: float = 0.0,
    progress: bool = True,
) -> FitResult:
    """Measure the time delay between two blended images.

    `delay_range` holds the delays to try, positive where A varies first; by default, up to half
    the campaign either way. `method` is "likelihood" or the paper's "chi2". `constant_flux` is
    steady emission within the total, such as a ring's. Long fits show a bar unless `progress`
    is false. Raises `InputError` if the data cannot be fitted.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be {' or '.join(METHODS)}, not {method!r}.")
    if delay_range is None:
        half = getattr(curve, "span", 0) / 2 or 1
        delay_range = (-half, half)
    problem = limits.checked(
        Problem(curve, ratios, delay_range, constant_flux, constant_flux_error)
    )
    with terminal_bar("Fitting", progress and method != "chi2" and limits.work(problem) > _LONG):
        result = METHODS[method](problem)
    origins = [data.origin for data in (curve, ratios) if data and data.origin]
    return replace(
        result,
        inputs=[origin.summary for origin in origins],
        warnings=result.warnings + [note for origin in origins for note in origin.notes],
    )
