"""The likelihood method on one data set: from the posterior to candidates and images."""

from itertools import pairwise

import numpy as np

from lensutil.data import Array, InputError
from lensutil.fitting import limits, posterior, verdict
from lensutil.fitting.findings import Candidate, Images, Problem, Scan
from lensutil.fitting.model import Model
from lensutil.fitting.posterior import Posterior, cell_widths
from lensutil.fitting.result import FitResult
from lensutil.minima import distinct_minima, ranges_below
from lensutil.support import progress

_WORTH_LISTING = 0.005  # probability of a candidate
_VALLEY = 2.0  # twice the log of the factor by which the density must dip between candidates
_IMAGE_DRAWS, _IMAGE_POINTS = 8, 400


def solve(problem: Problem) -> FitResult:
    """The delay's posterior, with everything else integrated out."""
    if limits.work(problem) > limits.MAX_WORK:
        raise InputError(
            "Too many points fall within one delay: points × (points within the longest delay)² "
            f"is {limits.work(problem):.2g}, and the limit is {limits.MAX_WORK:.0g}. "
            "Bin the curve or narrow the delay range."
        )
    model = model_of(problem)
    with progress.stage(0, 0.85):
        sampled = posterior.sample(model, _searched(problem))
    scan = Scan(*sampled.density())
    if problem.ratios is None:
        scan = _unfolded(scan, problem.delay_range)
    candidates, basin = _candidates(problem, scan, sampled)
    best = candidates[0]
    own = basin if problem.ratios else _folded(basin)
    draws = sampled.draws(_IMAGE_DRAWS, *own)
    if problem.ratios is None:
        draws = [(u, float(np.copysign(delay, best.delay))) for u, delay in draws]

    delay_95 = credible(scan, 0.95)
    with progress.stage(0.85, 0.95):
        diagnostics = verdict.diagnose(problem, model, sampled, scan, best.delay)
    word, warnings = verdict.judge(problem, diagnostics, candidates, delay_95)
    return FitResult(
        delay=best.delay,
        mu=best.mu,
        delay_68=credible(scan, 0.6827),
        delay_95=delay_95,
        candidates=candidates,
        verdict=word,
        warnings=warnings + limits.gap_warnings(problem),
        method="likelihood",
        diagnostics=diagnostics,
        scan=scan,
        images=_images(model, draws),
        problem=problem,
    )


def model_of(problem: Problem) -> Model:
    """The likelihood of a problem's data."""
    return Model(problem.curve, problem.ratios, problem.constant_flux, problem.constant_flux_error)


def credible(scan: Scan, probability: float) -> list[list[float]]:
    """The ranges of highest density that together hold `probability`."""
    order = np.argsort(-scan.value, kind="stable")
    held = np.cumsum((scan.value * cell_widths(scan.delay))[order])
    level = np.interp(probability * held[-1], held, scan.value[order])
    return ranges_below(scan.delay, -scan.value, -level)


def _searched(problem: Problem) -> tuple[float, float]:
    """Without ratios the likelihood is even in the delay, so only its size is searched."""
    return problem.delay_range if problem.ratios else _folded(problem.delay_range)


def _folded(delays: tuple[float, float]) -> tuple[float, float]:
    low, high = delays
    return max(low, -high, 0.0), max(-low, high)


def _unfolded(scan: Scan, delay_range: tuple[float, float]) -> Scan:
    delays = np.unique(np.clip([-scan.delay, scan.delay], *delay_range)) + 0.0  # no "-0.0"
    density = np.interp(np.abs(delays), *scan)
    return Scan(delays, density / (density @ cell_widths(delays)))


def _candidates(
    problem: Problem, scan: Scan, sampled: Posterior
) -> tuple[list[Candidate], tuple[float, float]]:
    """One candidate per peak, most probable first, and the delays that belong to the first."""
    delays, density = scan
    depth = -2 * np.log(density)
    peaks: list[int] = []
    for peak in sorted(distinct_minima(depth, barrier=_VALLEY), key=lambda i: (depth[i], -i)):
        if np.all(np.abs(delays[peaks] - delays[peak]) > problem.curve.cadence):
            peaks.append(peak)
    peaks.sort()
    valleys = [i + int(np.argmax(depth[i:j])) for i, j in pairwise(peaks)]
    at = delays if problem.ratios else np.abs(delays)
    log_mu, log_mu_variance = (np.interp(at, *pair) for pair in sampled.log_mu_moments())

    found = []
    for peak, start, stop in zip(peaks, [0, *valleys], [*valleys, delays.size - 1], strict=True):
        part = slice(start, stop + 1)
        mass = density[part] * cell_widths(delays[part])
        mean = np.average(log_mu[part], weights=mass)
        variance = np.average(log_mu_variance[part] + (log_mu[part] - mean) ** 2, weights=mass)
        low, high = np.interp(
            [0.1587, 0.8413], (np.cumsum(mass) - mass / 2) / mass.sum(), delays[part]
        )
        candidate = Candidate(
            delay=float(delays[peak]),
            delay_error=float(high - low) / 2,
            mu=float(np.exp(mean)),
            mu_error=float(np.exp(mean) * np.sqrt(variance)),
            probability=min(float(mass.sum()), 1.0),
        )
        # Rounded, so that of two mirror images the positive delay comes first
        found.append((round(mass.sum(), 3), delays[peak], candidate, (delays[start], delays[stop])))
    found.sort(key=lambda entry: entry[:2], reverse=True)
    listed = [entry[2] for entry in found if entry[0] >= min(_WORTH_LISTING, found[0][0])]
    return listed, found[0][3]


def _images(model: Model, draws: list[tuple[Array, float]]) -> Images:
    """Mean and scatter over the draws, on an even grid that shows the gaps too."""
    time = np.linspace(model.curve.time[0], model.curve.time[-1], _IMAGE_POINTS)
    predictions = [model.predict(u, delay, time) for u, delay in draws]
    means = np.array([mean for mean, _ in predictions])
    a, b = mean = means.mean(axis=0)
    covariance = np.mean([spread for _, spread in predictions], axis=0)
    covariance += np.einsum("dit,djt->ijt", means - mean, means - mean) / len(draws)
    slopes = np.array([1 / b, -a / b**2])
    variances = [*covariance.diagonal().T, np.einsum("it,ijt,jt->t", slopes, covariance, slopes)]
    a_error, b_error, ratio_error = np.sqrt(np.maximum(variances, 0))
    return Images(time, a, a_error, b, b_error, a / b, ratio_error)
