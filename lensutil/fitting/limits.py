"""What a fit refuses."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lensutil.data import Array, FluxRatios, InputError, LightCurve
from lensutil.fitting.findings import ImagesProblem, Problem
from lensutil.support import units

MIN_POINTS, MAX_POINTS, MAX_IMAGES = 5, 20_000, 4
MAX_WORK = 2e9  # points × (points within the longest delay)², the likelihood's cost per trial
MAX_WORK_OF_MANY = 2e8  # the same for more than two images, which need far more trials


def checked(problem: Problem) -> Problem:
    """The problem with plain numbers in it, or an error that says why it cannot be fitted."""
    curve, ratios, numbers = problem.curve, problem.ratios, _numbers(problem, problem.curve)
    _check_curve(curve, "fluxes", len(curve) + len(ratios or ()))
    _check_reach(curve.span, numbers["delay_range"])
    if ratios:
        _check_total(curve, numbers["constant_flux"])
        ratios = FluxRatios(_inside(curve, ratios.time, "ratios"), ratios.ratio, ratios.error)
    return replace(problem, ratios=ratios, **numbers)


def check_images(images: Any, total: Any) -> None:
    """Refuse what is not two to four named curves."""
    named = isinstance(images, Mapping) and all(isinstance(name, str) for name in images)
    if not (named and all(isinstance(curve, LightCurve) for curve in images.values())):
        raise InputError('fit_images takes named light curves: {"A": LightCurve(...), "B": ...}.')
    if not isinstance(total, LightCurve | None):
        raise InputError("total must be a LightCurve or None; give delay_range by name.")
    if not 2 <= len(images) <= MAX_IMAGES:
        raise InputError(
            f"A fit takes 2 to {MAX_IMAGES} images, not {len(images)}."
            + " Leave out the faintest, or add up two close ones." * (len(images) > MAX_IMAGES)
        )


def checked_images(problem: ImagesProblem) -> ImagesProblem:
    """The same as `checked`, for named images."""
    total, first = problem.total, next(iter(problem.images.values()))
    images = {name: curve.in_unit(first.unit) for name, curve in problem.images.items()}
    numbers = _numbers(problem, total or first)
    count = sum(map(len, images.values())) + len(total or ())
    for name, curve in images.items():
        if total is None:
            _check_curve(curve, f"fluxes of image {name}", count)
        curve.refuse_differences(image=name)
        if not (curve.flux.min() if total else np.median(curve.flux)) > 0:
            raise InputError(
                f"The fluxes of image {name} must be positive. Give fluxes, not magnitudes"
                + ", and leave an image out of a snapshot that did not detect it." * bool(total)
                + "." * (not total)
            )
    if total:
        _check_curve(total, "total fluxes", count)
        _check_total(total, numbers["constant_flux"])
        for name, curve in images.items():
            _inside(total, curve.time, f"snapshots of image {name}", slack=0.5)
    elif numbers["constant_flux"] or numbers["constant_flux_error"]:
        raise InputError("constant_flux is a part of the total curve, and there is none.")
    times = np.concatenate([curve.time for curve in ([total] if total else images.values())])
    _check_reach(float(np.ptp(times)), numbers["delay_range"])
    problem = replace(problem, images=images, **numbers)
    check_work(work(problem), MAX_WORK if len(images) == 2 else MAX_WORK_OF_MANY)
    return problem


def work(problem: Problem | ImagesProblem) -> float:
    """The likelihood's cost for one trial at the longest delay."""
    longest, per_slot = np.abs(problem.delay_range).max(), 1
    if isinstance(problem, Problem):
        data = [problem.curve, problem.ratios]
    elif problem.total:
        data = [problem.total, *list(problem.images.values())[1:]]
    else:  # the images of one night wait together
        data, per_slot = list(problem.images.values()), len(problem.images)
    time = np.sort(np.concatenate([one.time for one in data if one]))
    within = np.arange(time.size) - np.searchsorted(time, time - longest)
    return float(np.sum((within / per_slot + 1.0) ** 2))


def check_work(work: float, limit: float = MAX_WORK) -> None:
    """Refuse a fit that would take hours."""
    if work > limit:
        raise InputError(
            "Too many points fall within one delay: points × (points within the longest delay)² "
            f"is {work:.2g}, and the limit is {limit:.0g}. Bin the data or narrow the delay range."
        )


def _numbers(problem: Problem | ImagesProblem, curve: LightCurve) -> dict[str, Any]:
    """The range in days, and the steady flux in the curve's unit."""
    days = units.in_days(problem.delay_range, "delay_range")
    fluxes = units.in_unit(
        (problem.constant_flux, problem.constant_flux_error), curve.unit, "constant_flux"
    )
    try:
        (low, high), (steady, error) = map(float, days), map(float, fluxes)
    except (TypeError, ValueError):
        raise InputError(
            "delay_range must be two numbers; constant_flux and its error, one each."
        ) from None
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        raise InputError(f"The delay range must run from low to high, not {low:g} to {high:g}.")
    if high - low < 1e-9 * max(-low, high):
        raise InputError(f"The delay range around {low:g} is too narrow to search.")
    if not (math.isfinite(steady) and 0 <= error < math.inf):
        raise InputError("constant_flux must be finite, and its error finite and not negative.")
    return {"delay_range": (low, high), "constant_flux": steady, "constant_flux_error": error}


def _check_curve(curve: LightCurve, what: str, all_points: int) -> None:
    if (count := np.unique(curve.time).size) < MIN_POINTS:
        raise InputError(f"A fit needs {what} at {MIN_POINTS} or more times; there are {count}.")
    if all_points > MAX_POINTS:
        raise InputError(f"{all_points:,} points pass the limit of {MAX_POINTS:,}: bin the curve.")


def _check_reach(span: float, delay_range: tuple[float, float]) -> None:
    if abs(longest := max(delay_range, key=abs)) >= span:
        raise InputError(
            f"A campaign of {span:.4g} days cannot test a delay of {longest:g}: no variation "
            "would be seen in both images. Narrow the delay range."
        )


def _check_total(curve: LightCurve, steady: float) -> None:
    curve.refuse_differences(steady)
    if (mean := min(curve.flux.mean(), np.median(curve.flux))) <= steady:
        raise InputError(
            f"The typical flux ({mean:.4g}) must exceed constant_flux ({steady:.4g}), "
            "or none is left for the images. Give fluxes, not magnitudes, with the mean left in."
        )


def _inside(curve: LightCurve, times: Array, what: str, slack: float = 0.01) -> Array:
    """Times within `slack` cadences of the campaign's ends are moved onto them."""
    inside = np.clip(times, curve.time[0], curve.time[-1])
    if (outside := times[np.abs(inside - times) > slack * curve.cadence]).size:
        raise InputError(
            f"{outside.size} of {times.size} {what} (the first at {outside[0]:.10g}) lie outside "
            f"the monitored period, {curve.time[0]:.10g} to {curve.time[-1]:.10g}. "
            "Remove them, or check that both sets of times count from the same zero."
        )
    return inside
