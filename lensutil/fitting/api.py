"""`fit` and `fit_images`: from an observer's data to delays and verdicts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting import chi2_method, images_method, likelihood_method, limits
from lensutil.fitting.findings import ImagesProblem, Problem
from lensutil.fitting.result import FitResult, LensResult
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

    `delay_range` holds the delays to try, in days, positive where A varies first; by default, up
    to half the campaign either way. `method` is "likelihood" or the paper's "chi2".
    `constant_flux` is steady emission within the total, such as a ring's. Long fits show a bar
    unless `progress` is false. Raises `InputError` if the data cannot be fitted.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be {' or '.join(METHODS)}, not {method!r}.")
    if not isinstance(curve, LightCurve) or not isinstance(ratios, FluxRatios | None):
        raise InputError("fit takes a LightCurve, then FluxRatios or None.")
    ratios = ratios and ratios.ordered_like(curve)
    delay_range = _half_of(curve.span) if delay_range is None else delay_range
    problem = limits.checked(
        Problem(curve, ratios, delay_range, constant_flux, constant_flux_error)
    )
    with terminal_bar("Fitting", progress and method != "chi2" and limits.work(problem) > _LONG):
        result = METHODS[method](problem)
    inputs, notes = _origins([curve, ratios])
    named = [data.origin.images for data in (ratios, curve) if ratios and data and data.origin]
    names = next((names for names in named if len(names) == 2), result.names)
    return replace(result, inputs=inputs, warnings=result.warnings + notes, names=names)


def fit_images(
    images: Mapping[str, LightCurve],
    total: LightCurve | None = None,
    delay_range: tuple[float, float] | None = None,
    progress: bool = True,
    *,
    constant_flux: float = 0.0,
    constant_flux_error: float = 0.0,
) -> LensResult:
    """Measure the delays of two to four images, each behind the first.

    Alone, `images` are resolved light curves, each on its own dates. With the blended `total`
    they are snapshots, of which only the ratios on each date count. The rest is as in `fit`.
    """
    limits.check_images(images, total)
    if delay_range is None:
        delay_range = _half_of((total or min(images.values(), key=lambda curve: curve.span)).span)
    given = ImagesProblem(dict(images), total, delay_range, constant_flux, constant_flux_error)
    problem = limits.checked_images(given)
    with terminal_bar("Fitting", progress and (len(images) > 2 or limits.work(problem) > _LONG)):
        result = images_method.solve(problem)
    inputs, notes = _origins([*images.values(), total])
    delays = {name: replace(d, warnings=d.warnings + notes) for name, d in result.delays.items()}
    return replace(result, inputs=inputs, warnings=result.warnings + notes, delays=delays)


def _half_of(span: float) -> tuple[float, float]:
    return -(span / 2 or 1), span / 2 or 1


def _origins(data: Iterable[LightCurve | FluxRatios | None]) -> tuple[list[str], list[str]]:
    """What the readers made of each file, and their notes."""
    origins = [one.origin for one in data if one and one.origin]
    notes = dict.fromkeys(note for origin in origins for note in origin.notes)
    return list(dict.fromkeys(origin.summary for origin in origins)), list(notes)
