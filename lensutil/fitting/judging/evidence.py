"""The numbers that a verdict rests on.

A posterior always peaks somewhere, even for noise. So the lens model must also beat its rivals:
images with no delay, and data that have nothing to do with one another.
"""

import numpy as np
from scipy import special

from lensutil.data import Array
from lensutil.fitting.findings import Candidate, Scan
from lensutil.fitting.judging.coverage import Coverage, tolerance
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.sampling import posterior
from lensutil.fitting.sampling.climbing import Mode, climb
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.fitting.sampling.posterior import Posterior

OWN_ERRORS = 3.5  # how far a solution reaches
_CLEARLY = 5.0  # log odds by which a rival model wins, so that its noise is the one that counts
_APART = 1000.0  # spans by which to move an image so that it shares nothing with the others


def of_pair(
    model: Model, sampled: Posterior, scan: Scan, best: Candidate, coverage: Coverage
) -> dict[str, float]:
    """For two images."""
    signed, mode = len(model.rows.series) > 1, sampled.modes[0]
    found = of_scan(scan, best, model.rows.cadence, signed)
    if model.rows.blended:  # resolved images are known to be two
        found["log_odds_delay"] = sampled.log_evidence - sampled.log_evidence_no_echo
        found["burstiness"] = model.temperature
    if not model.rows.blended:
        found["log_odds_related"] = related(model, mode, 1)
    elif signed:
        rival, unrelated = unrelated_ratios(model, mode)
        rival_evidence = unrelated.log_evidence
        if not model.rows.in_logs:
            delays, echo = posterior.laplace_scan(rival, coverage.delay_range, unrelated)
            rival_evidence = special.logsumexp(echo, b=cell_widths(delays) / np.ptp(delays))
            doubt = -0.5 * np.maximum(np.interp(scan.delay, delays, echo) - rival_evidence, -40)
            near = _near(scan, best, model.rows.cadence, signed)
            found["probability_with_half_echo"] = _share(scan, near, np.exp(doubt))
        found["log_odds_related"] = sampled.log_evidence - rival_evidence
    found["extra_noise"] = extra_noise(model, mode)
    if model.rows.blended and signed and found["log_odds_related"] < -_CLEARLY:
        found["extra_noise"] = extra_noise(rival, unrelated)
    return {name: float(value) for name, value in found.items()}


def of_scan(scan: Scan, best: Candidate, cadence: float, signed: bool = True) -> dict[str, float]:
    """What the posterior itself says."""
    near = _near(scan, best, cadence, signed)
    return {
        "probability_near_best": _share(scan, near),
        "probability_of_sign": _share(scan, scan.delay * best.delay > 0),
    }


def related(model: Model, mode: Mode, image: int) -> float:
    """Log odds that a resolved image shows the others' source, and not one of its own."""
    rough, shifts = model.rough(), model.shifts(mode.delays[None])[0]
    shifts[image] += _APART * model.rows.span
    together, apart = (climb(rough, mode.u, d, mode) for d in (mode.delays, shifts[1:] - shifts[0]))
    return together.height - apart.height


def unrelated_ratios(model: Model, mode: Mode) -> tuple[Model, Mode]:
    """The model in which the ratios ignore the source, and its best settings."""
    rival, start = model.with_unrelated_ratios(), mode.u.copy()
    start[model.priors.where["noise"].stop - 1] = 0
    return rival, climb(rival, start, mode.delays, mode)


def extra_noise(model: Model, mode: Mode) -> float:
    """The unexplained scatter of the ratios, or of the worst image, in stated errors."""
    s = model.settings(mode.u[None])
    scatter = np.hypot(s.extra, s.correlated)[:, 0] / model.priors.noise_scale
    return float(scatter[-1] if model.rows.blended else scatter.max())


def _near(scan: Scan, best: Candidate, cadence: float, signed: bool) -> Array:
    offset = scan.delay - best.delay if signed else np.abs(scan.delay) - abs(best.delay)
    reach = max(tolerance(cadence, best.delay), OWN_ERRORS * best.delay_error)
    return np.abs(offset) <= reach


def _share(scan: Scan, chosen: Array, weight: Array | float = 1.0) -> float:
    mass = scan.value * weight * cell_widths(scan.delay)
    return float(mass[chosen].sum() / mass.sum())
