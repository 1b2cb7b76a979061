"""What a fit refuses, and the doubts that both methods share."""

import math
from dataclasses import replace

import numpy as np

from lensutil.data import Array, FluxRatios, InputError, LightCurve
from lensutil.fitting.findings import Problem
from lensutil.minima import ranges_below

MIN_POINTS, MAX_POINTS = 5, 20_000
MAX_WORK = 2e9  # points × (points within the longest delay)², the likelihood's cost per trial
ENOUGH_RATIOS = 4  # two parameters are fitted, and a rival delay needs more to be ruled out
_GAP = 6  # cadences without data that make a gap
_THIN, _TOO_THIN = 0.6, 0.4  # share of a delay's overlap that the gaps leave


def checked(problem: Problem) -> Problem:
    """The problem with plain numbers in it, or an error that says why it cannot be fitted."""
    curve, ratios = problem.curve, problem.ratios
    if not isinstance(curve, LightCurve) or not isinstance(ratios, FluxRatios | None):
        raise InputError("fit takes a LightCurve, then FluxRatios or None.")
    try:
        low, high = map(float, problem.delay_range)
        steady, steady_error = float(problem.constant_flux), float(problem.constant_flux_error)
    except (TypeError, ValueError):
        raise InputError(
            "delay_range must be two numbers; constant_flux and its error, one each."
        ) from None
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        raise InputError(f"The delay range must run from low to high, not {low:g} to {high:g}.")
    if not (math.isfinite(steady) and 0 <= steady_error < math.inf):
        raise InputError("constant_flux must be finite, and its error finite and not negative.")
    if (count := np.unique(curve.time).size) < MIN_POINTS:
        raise InputError(f"A fit needs fluxes at {MIN_POINTS} or more times; there are {count}.")
    if (count := len(curve) + len(ratios or ())) > MAX_POINTS:
        raise InputError(f"{count:,} points pass the limit of {MAX_POINTS:,}: bin the curve.")
    if max(-low, high) >= curve.span:
        raise InputError(
            f"A campaign of {curve.span:.4g} days cannot test a delay of "
            f"{max(low, high, key=abs):g}: no variation would be seen in both images. "
            "Narrow the delay range."
        )
    if ratios and curve.flux.mean() <= steady:
        raise InputError(
            f"The mean flux ({curve.flux.mean():.4g}) must exceed constant_flux ({steady:.4g}), "
            "or none is left for the images. Give fluxes, not magnitudes, with the mean left in."
        )
    return replace(
        problem,
        ratios=ratios and _inside(curve, ratios),
        delay_range=(low, high),
        constant_flux=steady,
        constant_flux_error=steady_error,
    )


def _inside(curve: LightCurve, ratios: FluxRatios) -> FluxRatios:
    """Times that differ from the campaign's ends by rounding alone are moved onto them."""
    time = np.clip(ratios.time, curve.time[0], curve.time[-1])
    if (outside := ratios.time[np.abs(time - ratios.time) > 0.01 * curve.cadence]).size:
        raise InputError(
            f"{outside.size} of {len(ratios)} ratios (the first at {outside[0]:.10g}) lie outside "
            f"the monitored period, {curve.time[0]:.10g} to {curve.time[-1]:.10g}. "
            "Remove them, or check that both sets of times count from the same zero."
        )
    return FluxRatios(time, ratios.ratio, ratios.error)


def work(problem: Problem) -> float:
    """The likelihood's cost for one trial at the longest delay."""
    time = np.sort(np.append(problem.curve.time, problem.ratios.time if problem.ratios else []))
    within = np.arange(time.size) - np.searchsorted(time, time - np.abs(problem.delay_range).max())
    return float(np.sum((within + 1.0) ** 2))


def tolerance(curve: LightCurve, delay: float) -> float:
    """How closely a secure delay must be known: a cadence, or 5% of itself."""
    return max(curve.cadence, 0.05 * abs(delay))


def fills_the_range(problem: Problem, ranges: list[list[float]]) -> bool:
    """Whether more than half of the delays searched are still allowed."""
    low, high = problem.delay_range
    return sum(stop - start for start, stop in ranges) > (high - low) / 2


def doubts(problem: Problem, delay: float, delay_95: list[list[float]]) -> list[str]:
    """Reasons, whatever the method, why this delay cannot be called secure."""
    found, (low, high) = [], problem.delay_range
    start, stop = min(delay_95, key=lambda pair: max(pair[0] - delay, delay - pair[1]))
    margin = min(problem.curve.cadence, 0.02 * (high - low))
    if start <= low or stop >= high or min(delay - low, high - delay) < margin:
        found.append(
            "The best delay is at the edge of the range searched, where false peaks gather; "
            "the true one may lie beyond. Widen the range."
        )
    if problem.ratios and (count := np.unique(problem.ratios.time).size) < ENOUGH_RATIOS:
        found.append(
            f"Too few flux ratios: with {count}, wrong delays fit by chance. "
            f"At least {ENOUGH_RATIOS} are needed, and 8 are usually enough."
        )
    if abs(delay) > 0.6 * problem.curve.span:
        found.append(
            "The best delay is so long that the images overlap for under 40% of the campaign. "
            "Monitor for longer."
        )
    elif overlap(problem.curve, np.array([delay]))[0] < _TOO_THIN:
        found.append(
            "At the best delay most of one image's variations fall into the gaps of the other's, "
            "so little can contradict it. It may be a false peak."
        )
    return found


def gap_warnings(problem: Problem) -> list[str]:
    """Which of the delays searched the gaps leave poorly tested."""
    delays = np.linspace(*problem.delay_range, 201)
    thin = ranges_below(delays, overlap(problem.curve, delays), _THIN)
    if not thin:
        return []
    listed = ", ".join(f"{start:.3g} to {stop:.3g}" for start, stop in thin[:4])
    return [
        f"Seasonal or other long gaps leave delays of {listed}{', …' * (len(thin) > 4)} poorly "
        "tested. False peaks are more likely there."
    ]


def overlap(curve: LightCurve, delays: Array) -> Array:
    """Of the points that a delay shifts to within the campaign, the share that misses the gaps."""
    time = curve.time
    covered = np.diff(time) < _GAP * curve.cadence
    shares = []
    for delay in np.abs(delays):
        shifted = np.concatenate([time - delay, time + delay])
        shifted = shifted[(shifted >= time[0]) & (shifted <= time[-1])]
        shares.append(covered[np.maximum(np.searchsorted(time, shifted) - 1, 0)].mean())
    return np.array(shares)
