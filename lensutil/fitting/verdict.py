"""Whether to trust the likelihood's best delay. The rules are listed in docs/likelihood.md.

A posterior always peaks somewhere, even for noise. So the lens model must also beat two rivals:
images with no delay, and ratios that have nothing to do with the total curve.
"""

import math

import numpy as np
from scipy import special

from lensutil.fitting import limits, posterior
from lensutil.fitting.findings import (
    AMBIGUOUS,
    POOR_FIT,
    SECURE,
    UNCONSTRAINED,
    Candidate,
    Problem,
    Scan,
)
from lensutil.fitting.model import RATIO_NOISE, Model
from lensutil.fitting.posterior import Posterior, cell_widths

SECURE_PROBABILITY = 0.98  # within `limits.tolerance` of the best delay
CAUTIOUS_PROBABILITY = 0.9  # the same, with the echo's evidence halved
STRONG = math.log(20)  # odds of a delay against none
CONFIRMING = math.log(10)  # odds that the ratios follow the total curve
_NOISY = 2.0  # extra scatter, in stated errors, that deserves a warning


def diagnose(
    problem: Problem, model: Model, sampled: Posterior, scan: Scan, delay: float
) -> dict[str, float]:
    """The numbers that the verdict rests on."""
    weights = sampled.weights.sum(axis=1)
    settings = model.settings(sampled.u)
    offset = scan.delay - delay if problem.ratios else np.abs(scan.delay) - abs(delay)
    near = np.abs(offset) <= limits.tolerance(problem.curve, delay)
    mass = scan.value * cell_widths(scan.delay)
    found = {
        "probability_near_best": mass[near].sum(),
        "log_odds_delay": sampled.log_evidence - sampled.log_evidence_no_echo,
        "burstiness": model.temperature,
        "extra_flux_noise": np.exp(weights @ np.log(settings.flux_noise)) / model.flux_error,
    }
    if problem.ratios:
        rival = model.with_unrelated_ratios()
        start = weights @ sampled.u
        start[RATIO_NOISE] = 0
        grid, echo = posterior.laplace_scan(rival, problem.delay_range, start, delay)
        evidence = special.logsumexp(echo, b=cell_widths(grid) / (grid[-1] - grid[0]))
        cautious = np.exp(-0.5 * np.maximum(np.interp(scan.delay, grid, echo) - evidence, -40))
        found |= {
            "probability_with_half_echo": (mass * cautious)[near].sum() / (mass @ cautious),
            "log_odds_ratios": sampled.log_evidence - evidence,
            "extra_ratio_noise": np.exp(weights @ np.log(settings.ratio_noise)) / model.share_error,
        }
    return {name: float(value) for name, value in found.items()}


def judge(
    problem: Problem,
    found: dict[str, float],
    candidates: list[Candidate],
    delay_95: list[list[float]],
) -> tuple[str, list[str]]:
    """The verdict, and the warnings that explain it."""
    doubts = limits.doubts(problem, candidates[0].delay, delay_95)
    remarks = [
        f"The {what} scatter {math.hypot(1, found[name]):.1f} times as much as their stated errors "
        "allow. The fit took this into account; check the errors and look for outliers."
        for name, what in (("extra_flux_noise", "total fluxes"), ("extra_ratio_noise", "ratios"))
        if found.get(name, 0) > _NOISY
    ]
    vague = limits.fills_the_range(problem, delay_95)
    if problem.ratios is None:
        echo = found["log_odds_delay"] >= STRONG
        sentences = [
            "With no flux ratios the delay's sign is unknown, and A is simply the brighter image.",
            f"The odds of an echo against no echo are {_odds(found['log_odds_delay'])}. "
            + ("A source can repeat itself by chance: " if echo else "That is no detection: ")
            + "measure a few flux ratios to test the delay.",
        ]
        return AMBIGUOUS if echo and not vague else UNCONSTRAINED, sentences + doubts + remarks

    if found["log_odds_ratios"] < 0 and found["extra_ratio_noise"] > _NOISY:
        sentence = (
            "The ratios vary, but at no delay in the range do they follow the total curve. Widen "
            "the range; check the ratios' times and errors, and that both share one waveband."
        )
        return POOR_FIT, [sentence, *doubts, *remarks]
    doubts = _weak_evidence(found) + _rivals(found, candidates) + doubts
    if vague or (found["log_odds_delay"] < 0 and found["log_odds_ratios"] < CONFIRMING):
        return UNCONSTRAINED, doubts + remarks
    return AMBIGUOUS if doubts else SECURE, doubts + remarks


def _weak_evidence(found: dict[str, float]) -> list[str]:
    doubts = []
    if found["log_odds_delay"] < STRONG:
        doubts.append(
            f"The odds of a delay against no delay at all are only {_odds(found['log_odds_delay'])}"
            ". The source may vary too little, or the delay be too short for this cadence."
        )
    if found["log_odds_ratios"] < CONFIRMING:
        doubts.append(
            "The ratios do not confirm the delay: the odds that they follow the total curve are "
            f"only {_odds(found['log_odds_ratios'])}. More, or more precise, ratios would help."
        )
    return doubts


def _rivals(found: dict[str, float], candidates: list[Candidate]) -> list[str]:
    elsewhere = 1 - found["probability_near_best"]
    if elsewhere > 1 - SECURE_PROBABILITY:
        rival = candidates[1] if len(candidates) > 1 else None
        if rival and (rival.probability or 0) > elsewhere / 4:
            return [
                f"Other delays, above all {rival.delay:.3g}, hold {elsewhere:.0%} of the "
                "probability. One more ratio, well timed, may decide (see notebook 26)."
            ]
        return [
            f"The delay is not pinned down: {elsewhere:.0%} of the probability lies more than a "
            "cadence, and more than 5%, from the best one. Quote the allowed ranges."
        ]
    if found["probability_with_half_echo"] < CAUTIOUS_PROBABILITY:
        return [
            "The best delay leans on an echo in the total curve, which a source can mimic; "
            "the ratios allow other delays. More ratios would settle it."
        ]
    return []


def _odds(log_odds: float) -> str:
    size = math.exp(min(abs(log_odds), 20))
    number = "over a million" if size > 1e6 else f"{float(f'{size:.2g}'):,g}"
    return f"{number} to 1" if log_odds >= 0 else f"1 to {number}"
