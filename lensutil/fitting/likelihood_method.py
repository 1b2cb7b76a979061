"""The likelihood method for two images: from a model to a delay and its verdict."""

from dataclasses import replace

import numpy as np

from lensutil.fitting import limits
from lensutil.fitting.description import Description, Draw
from lensutil.fitting.findings import Delay, Images, Problem, Scan
from lensutil.fitting.judging import evidence, verdict
from lensutil.fitting.judging.candidates import candidates
from lensutil.fitting.judging.coverage import Coverage
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.result import FitResult
from lensutil.fitting.sampling import posterior
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.fitting.sampling.preparation import model_of
from lensutil.support import progress


def solve(problem: Problem) -> FitResult:
    """The delay's posterior, with everything else integrated out."""
    limits.check_work(limits.work(problem))
    with progress.stage(0, 0.05):
        model = model_of(problem)
    with progress.stage(0.05, 0.95):
        delay, draws = measure(model, Coverage.of(problem))
    described = Description(model, draws)
    (time, (a, b), (a_error, b_error), microlensing), covariance = described.curves()
    slopes = np.array([1 / b, -a / b**2])
    ratio_error = np.sqrt(np.maximum(np.einsum("it,ijt,jt->t", slopes, covariance, slopes), 0))
    return FitResult(
        **vars(replace(delay, warnings=delay.warnings + described.warnings())),
        method="likelihood",
        images=Images(time, a, a_error, b, b_error, a / b, ratio_error),
        problem=problem,
        residuals=described.residuals,
        instruments=described.instruments(),
        microlensing=microlensing,
        log_odds_echo=delay.diagnostics["log_odds_delay"],
    )


def measure(model: Model, coverage: Coverage) -> tuple[Delay, list[Draw]]:
    """The second image's delay, and posterior draws that belong to its best candidate."""
    # Without ratios a blend's likelihood is even in the delay, so only its size is searched
    signed, delay_range = len(model.rows.series) > 1, coverage.delay_range
    with progress.stage(0, 0.9):
        sampled = posterior.sample(model, delay_range if signed else _folded(delay_range))
    scan = Scan(*sampled.density())
    scan = scan if signed else _unfolded(scan, delay_range)
    at = scan.delay if signed else np.abs(scan.delay)
    log_mu = np.array([np.interp(at, *pair) for pair in sampled.log_mu_moments()])
    found, basin = candidates(scan, model.rows.cadence, log_mu)
    draws = sampled.draws(Description.draws_for(model), *(basin if signed else _folded(basin)))
    if not signed:
        draws = [(u, float(np.copysign(delay, found[0].delay))) for u, delay in draws]
    diagnostics = evidence.of_pair(model, sampled, scan, found[0], coverage)
    return verdict.judged(model, coverage, scan, found, diagnostics), [*draws]


def _folded(delays: tuple[float, float]) -> tuple[float, float]:
    low, high = delays
    return max(low, -high, 0.0), max(-low, high)


def _unfolded(scan: Scan, delay_range: tuple[float, float]) -> Scan:
    delays = np.unique(np.clip([-scan.delay, scan.delay], *delay_range)) + 0.0  # no "-0.0"
    density = np.interp(np.abs(delays), *scan)
    return Scan(delays, density / (density @ cell_widths(delays)))
