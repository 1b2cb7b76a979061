"""The likelihood method, step by step: problem → model → posterior → judgement → result."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting import halves
from lensutil.fitting.description import Description
from lensutil.fitting.findings import Candidate, Delay, Images, ImagesProblem, Problem, Scan
from lensutil.fitting.judging import judgement
from lensutil.fitting.judging.judgement import Judgement
from lensutil.fitting.result import FitResult, LensResult
from lensutil.fitting.sampling import posterior
from lensutil.fitting.sampling.posterior import Posterior
from lensutil.fitting.sampling.preparation import model_of
from lensutil.fitting.sampling.space import cell_widths
from lensutil.support import progress

_JOINT_SAMPLES = 300


class Measurement(NamedTuple):
    """What both kinds of result are made from."""

    posterior: Posterior
    delays: list[Delay]
    description: Description
    warnings: list[str]  # on the data as a whole; each delay repeats them


def solve(problem: Problem, check_halves: bool = False) -> FitResult:
    """A total curve and its ratios."""
    found = measure(problem, check_halves)
    described, (delay,) = found.description, found.delays
    (time, (a, b), (a_error, b_error), microlensing), covariance = described.curves()
    slopes = np.array([1 / b, -a / b**2])
    ratio_variance = np.einsum("it,ijt,jt->t", slopes, covariance, slopes)
    return FitResult(
        **vars(delay),
        method="likelihood",
        images=Images(time, a, a_error, b, b_error, a / b, np.sqrt(np.maximum(ratio_variance, 0))),
        problem=problem,
        residuals=described.residuals,
        instruments=described.instruments(),
        microlensing=microlensing,
        log_odds_echo=delay.diagnostics["log_odds_delay"],
        echo_evidence=None if problem.ratios else described.echo_evidence(),
    )


def solve_images(problem: ImagesProblem, check_halves: bool = False) -> LensResult:
    """Two to four named images."""
    found = measure(problem, check_halves)
    samples = found.posterior.joint(_JOINT_SAMPLES)
    return LensResult(
        delays=dict(zip(list(problem.images)[1:], found.delays, strict=True)),
        covariance=_covariance(found.posterior.scans, samples),
        warnings=found.warnings,
        samples=samples,
        images=found.description.curves()[0],
        residuals=found.description.residuals,
        instruments=found.description.instruments(),
        problem=problem,
        log_odds_echo=found.delays[0].diagnostics.get("log_odds_delay"),
    )


def measure(problem: Problem | ImagesProblem, check_halves: bool = False) -> Measurement:
    """All delays in one fit."""
    own_share = 0.5 if check_halves else 1.0
    with progress.stage(0, own_share):
        sampled, judgements = _judged(problem)
    warnings = []
    if check_halves:
        with progress.stage(own_share, 1):
            by_half = progress.each(_best_if_clear, halves.split(problem))
        for k, one in enumerate(judgements):
            clear = [best for half in by_half if (best := half[k])]
            if len(clear) == 2:
                judgements[k] = one.with_halves(*clear)
        if not any(one.evidence.halves for one in judgements):
            warnings.append("The halves of the campaign were not compared: one gives no delay.")
    described = Description(sampled, [one.basin for one in judgements])
    warnings += described.warnings()
    delays = [one.delay() for one in judgements]
    delays = [replace(delay, warnings=delay.warnings + warnings) for delay in delays]
    return Measurement(sampled, delays, described, warnings)


def _judged(problem: Problem | ImagesProblem) -> tuple[Posterior, list[Judgement]]:
    with progress.stage(0, 0.1):
        model = model_of(problem)
    with progress.stage(0.1, 0.9):
        sampled = posterior.sample(model, problem.delay_range)
    with progress.stage(0.9, 1):
        return sampled, judgement.of(sampled, problem)


def _best_if_clear(half: Problem | ImagesProblem) -> list[Candidate | None]:
    """Each delay's best candidate, if this half of a campaign gives one."""
    return [one.evidence.best if one.gives_a_delay() else None for one in _judged(half)[1]]


def _covariance(scans: list[Scan], samples: Array) -> Array:
    """Widths from the marginals, whose tails the samples miss; correlations from the samples."""
    widths = []
    for delays, density in scans:
        mass = density * cell_widths(delays)
        widths.append(np.sqrt(mass @ (delays - mass @ delays) ** 2))
    off = samples - samples.mean(axis=0)
    scaled = off / np.maximum(off.std(axis=0), np.finfo(float).tiny)
    correlation = scaled.T @ scaled / len(scaled)
    np.fill_diagonal(correlation, 1)
    return correlation * np.outer(widths, widths)
