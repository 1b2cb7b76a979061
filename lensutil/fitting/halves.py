"""A campaign's two halves. Each is a problem of its own, and both must give the same delay."""

from dataclasses import replace

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting import limits
from lensutil.fitting.findings import ImagesProblem, Problem


def split(problem: Problem | ImagesProblem) -> list[Problem | ImagesProblem]:
    """Parted at the middle point of the main curve. Empty if either half cannot be fitted."""
    if isinstance(problem, Problem):
        main = problem.curve
    else:
        main = problem.total or max(problem.images.values(), key=len)
    middle = main.time[len(main) // 2]
    try:
        early_end = main.time[main.time < middle].max(initial=-np.inf)
        return [_between(problem, -np.inf, early_end), _between(problem, middle, np.inf)]
    except InputError:
        return []


def _between(
    problem: Problem | ImagesProblem, start: float, stop: float
) -> Problem | ImagesProblem:
    def part_of(curve: LightCurve) -> LightCurve:
        own = (curve.time >= start) & (curve.time <= stop)
        instrument = None if curve.instrument is None else curve.instrument[own]
        width = None if curve.bin_width is None else curve.bin_width[own]
        columns = curve.time[own], curve.flux[own], curve.error[own]
        return LightCurve(*columns, instrument, bin_width=width)

    if isinstance(problem, ImagesProblem):
        images = {name: part_of(curve) for name, curve in problem.images.items()}
        total = problem.total and part_of(problem.total)
        return limits.checked_images(replace(problem, images=images, total=total))
    ratios = problem.ratios
    if ratios:
        own = (ratios.time >= start) & (ratios.time <= stop)
        ratios = FluxRatios(ratios.time[own], ratios.ratio[own], ratios.error[own])
    return limits.checked(replace(problem, curve=part_of(problem.curve), ratios=ratios))
