"""The likelihood method for two to four named images."""

from dataclasses import replace

import numpy as np

from lensutil.data import Array
from lensutil.fitting import likelihood_method
from lensutil.fitting.description import Description, Draw
from lensutil.fitting.findings import Delay, ImagesProblem, Scan
from lensutil.fitting.judging import evidence, verdict
from lensutil.fitting.judging.candidates import candidates
from lensutil.fitting.judging.coverage import Coverage
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.result import LensResult
from lensutil.fitting.sampling import joint
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.fitting.sampling.joint import Joint
from lensutil.fitting.sampling.preparation import model_of_images
from lensutil.support import progress

_SAMPLES = 300
_MU_SAMPLES = 24


def solve(problem: ImagesProblem) -> LensResult:
    """All delays in one fit."""
    with progress.stage(0, 0.05):
        model = model_of_images(problem)
    coverages = [_coverage(problem, model, k) for k in range(1, model.images)]
    with progress.stage(0.05, 0.95):
        if model.images == 2:
            delay, draws = likelihood_method.measure(model, coverages[0])
            delays, samples = (
                [delay],
                _evenly(delay.scan.delay[:, None], _masses(delay.scan), _SAMPLES),
            )
        else:
            delays, samples, draws = _measure(model, coverages)
    described = Description(model, draws)
    shared = described.warnings()
    return LensResult(
        delays={
            name: replace(delay, warnings=delay.warnings + shared)
            for name, delay in zip(list(problem.images)[1:], delays, strict=True)
        },
        covariance=_covariance([delay.scan for delay in delays], samples),
        warnings=shared,
        samples=samples,
        images=described.curves()[0],
        residuals=described.residuals,
        instruments=described.instruments(),
        problem=problem,
    )


def _measure(model: Model, coverages: list[Coverage]) -> tuple[list[Delay], Array, list[Draw]]:
    with progress.stage(0, 0.9):
        sampled = joint.sample(model, coverages[0].delay_range)
    best, delays = sampled.best, []
    inside = np.zeros(len(sampled.samples))
    for k, (scan, coverage) in enumerate(zip(sampled.scans, coverages, strict=True), 1):
        found, (low, high) = candidates(scan, model.rows.cadence, _log_mu(model, sampled, k))
        inside += (sampled.samples[:, k - 1] >= low) & (sampled.samples[:, k - 1] <= high)
        facts = evidence.of_scan(scan, found[0], model.rows.cadence)
        facts["times_found"] = float(sampled.times_found)
        facts["extra_noise"] = evidence.extra_noise(model, best)
        if model.rows.blended:
            rival = evidence.unrelated_ratios(model, best)[1]
            facts["log_odds_related"] = best.log_evidence - rival.log_evidence
        else:
            facts["log_odds_related"] = evidence.related(model, best, k)
        delays.append(verdict.judged(model, coverage, scan, found, facts))
    weights = sampled.weights * (inside == inside.max())
    chosen = _evenly(sampled.samples, weights, Description.draws_for(model))
    settings = sampled.u[model.heights(sampled.u, chosen).argmax(axis=0)]
    draws: list[Draw] = list(zip(settings, chosen, strict=True))
    return delays, _evenly(sampled.samples, sampled.weights, _SAMPLES), draws


def _log_mu(model: Model, sampled: Joint, image: int) -> Array:
    """Mean and variance of ln μ along that image's scan."""
    order, best = np.argsort(sampled.samples[:, image - 1]), sampled.best
    at = _evenly(sampled.samples[order], sampled.weights[order], _MU_SAMPLES)
    # Settings 1σ either way along each axis, for the part of the error that they cause
    axes = np.linalg.cholesky(best.covariance).T
    along = model.contrast(image) / np.linalg.norm(model.contrast(image))

    def moments(u: Array, delays: Array) -> Array:
        return model.log_mu(u, model.evaluate(u, delays, along)[1:], image)

    means = moments(np.vstack([best.u + axes, best.u - axes]), best.delays[None])[0].reshape(2, -1)
    mean, variance = moments(best.u[None], at)[:, 0]
    variance += np.sum((np.diff(means, axis=0) / 2) ** 2)
    delays = sampled.scans[image - 1].delay
    return np.array([np.interp(delays, at[:, image - 1], moment) for moment in (mean, variance)])


def _coverage(problem: ImagesProblem, model: Model, image: int) -> Coverage:
    curves, rows = list(problem.images.values()), model.rows
    if problem.total is None:
        return Coverage(curves[0], curves[image], problem.delay_range)
    seen = [np.unique(rows["time"][model.is_ratio & (rows.weight[:, k] != 0)]) for k in (0, image)]
    dates = min(map(len, seen))
    return Coverage(problem.total, problem.total, problem.delay_range, dates, model.images)


def _masses(scan: Scan) -> Array:
    return scan.value * cell_widths(scan.delay)


def _evenly(samples: Array, weights: Array, count: int) -> Array:
    """`count` equally probable ones among weighted samples."""
    held = np.cumsum(weights)
    return samples[np.searchsorted(held, (np.arange(count) + 0.5) / count * held[-1])]


def _covariance(scans: list[Scan], samples: Array) -> Array:
    """Widths from the marginals, which are smoother than the samples; correlations from those."""
    widths = [np.sqrt(_masses(s) @ (s.delay - _masses(s) @ s.delay) ** 2) for s in scans]
    off = samples - samples.mean(axis=0)
    scaled = off / np.maximum(off.std(axis=0), 1e-300)
    correlation = scaled.T @ scaled / len(scaled)
    np.fill_diagonal(correlation, 1)
    return correlation * np.outer(widths, widths)
