"""From what a fit was given to its model."""

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting.findings import ImagesProblem, Problem
from lensutil.fitting.model import rows
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.model.rows import Ratios
from lensutil.fitting.sampling.cleaning import cleaned


def model_of(problem: Problem) -> Model:
    """The likelihood of a total curve and its ratios."""
    ratios = [Ratios("ratio", (0, 1), problem.ratios)] if problem.ratios else []
    return _of_blend(problem.curve, ratios, problem)


def model_of_images(problem: ImagesProblem) -> Model:
    """The likelihood of resolved images, or of a total curve and snapshots."""
    if problem.total is None:
        return Model(cleaned(rows.of_images(problem.images))[0])
    return _of_blend(problem.total, snapshot_ratios(problem.images, problem.total), problem)


def snapshot_ratios(images: dict[str, LightCurve], total: LightCurve) -> list[Ratios]:
    """On each date, every image over the brightest one that was measured then."""
    names, curves = list(images), list(images.values())
    time, flux, error = (
        np.concatenate([getattr(curve, name) for curve in curves])
        for name in ("time", "flux", "error")
    )
    image = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    brightness = np.array([np.median(curve.flux) for curve in curves])
    # Two visits in one night have two calibrations: each image's n-th point goes with the others'
    night = np.empty(time.size, dtype=int)
    night[np.argsort(time)] = rows.nights(np.sort(time), total.cadence)
    key = image * time.size + night
    visit = np.arange(time.size) - np.searchsorted(key, key)

    found: dict[tuple[int, int], list[list[float]]] = {}
    for snapshot in np.unique(label := night * time.size + visit):
        points = np.flatnonzero(label == snapshot)
        base = points[np.argmax(brightness[image[points]])]
        date = np.clip(time[points].mean(), total.time[0], total.time[-1])
        for point in points[points != base]:
            relative = np.hypot(error[point] / flux[point], error[base] / flux[base])
            common = (points.size > 2) * error[base] / flux[base] / relative
            ratio = flux[point] / flux[base]
            pair = int(image[point]), int(image[base])
            found.setdefault(pair, []).append([date, ratio, ratio * relative, common])

    linked = {int(np.argmax(brightness))}
    for pair in list(found) * len(names):
        linked |= set(pair) if linked & set(pair) else set()
    if missing := [name for k, name in enumerate(names) if k not in linked]:
        raise InputError(
            f"No snapshot links {', '.join(missing)} to the other images. With a total curve only "
            "the ratios on one date count, so the images must share dates."
        )
    ratios = []
    for pair in sorted(found, key=lambda pair: tuple(-brightness[list(pair)])):
        date, ratio, ratio_error, common = np.array(sorted(found[pair])).T
        name = f"ratio {names[pair[0]]} / {names[pair[1]]}"
        ratios.append(Ratios(name, pair, FluxRatios(date, ratio, ratio_error), common))
    return ratios


def _of_blend(total: LightCurve, ratios: list[Ratios], problem: Problem | ImagesProblem) -> Model:
    blend, burstiness = cleaned(rows.of_blend(total, ratios, problem.constant_flux))
    stated = problem.constant_flux != 0 or problem.constant_flux_error != 0
    steady_error = problem.constant_flux_error / blend.fluxes.sum() if stated else None
    return Model(blend, steady_error, 1.0 if blend.in_logs else burstiness)
