"""Whether to trust the likelihood's best delay. The rules are listed in docs/likelihood.md."""

import math

from lensutil.fitting.findings import (
    AMBIGUOUS,
    POOR_FIT,
    SECURE,
    UNCONSTRAINED,
    Candidate,
    Delay,
    Scan,
)
from lensutil.fitting.judging.candidates import credible
from lensutil.fitting.judging.coverage import Coverage
from lensutil.fitting.judging.evidence import OWN_ERRORS
from lensutil.fitting.model.likelihood import Model

MANY_RATIOS = 8  # from which a wrong delay seldom fits them all by chance
# The least probability of the best solution; and the same with the echo's evidence halved
STRICT, WITH_MANY_RATIOS = (0.98, 0.9), (0.95, 0.5)
SURE_SIGN, SURE_SIGN_OF_FAR_PEAK = 0.995, 0.98  # the latter if the best peak keeps clear of zero
BROAD = 0.2  # error over delay, past which a peak rests on slow trends that microlensing mimics
STRONG = math.log(20)  # odds of a delay against none
CONFIRMING = math.log(10)  # odds that the ratios follow the total curve, or an image the others
OVERWHELMING = math.log(1000)  # the same, for ratios that fit badly
_NOISY = 2.0  # unexplained scatter, in stated errors
_TOO_BROAD = (
    f"There is one solution, but its error is over {BROAD:.0%} of the delay. So broad a peak rests "
    "on slow trends, which microlensing can mimic. Quote the allowed ranges; monitor for longer."
)


def judged(
    model: Model,
    coverage: Coverage,
    scan: Scan,
    candidates: list[Candidate],
    found: dict[str, float],
) -> Delay:
    """A delay with its verdict, and the warnings that explain it."""
    best, delay_95 = candidates[0], credible(scan, 0.95)
    doubts = coverage.doubts(best.delay, delay_95)
    vague = coverage.is_filled_by(delay_95)
    if len(model.rows.series) == 1:
        word, reasons = _without_ratios(found, vague)
    else:
        many = not model.rows.in_logs and (coverage.ratio_dates or 0) >= MANY_RATIOS
        rivals = _rivals(
            model.rows.blended, found, candidates, *(WITH_MANY_RATIOS if many else STRICT)
        )
        rivals = rivals or _other_sign(found["probability_of_sign"], best)
        word, reasons = _with_sign(model.rows.blended, found, rivals, vague)
        if word == SECURE and best.delay_error > max(BROAD * abs(best.delay), model.rows.cadence):
            word, reasons = UNCONSTRAINED, [_TOO_BROAD]
    return Delay(
        delay=best.delay,
        mu=best.mu,
        delay_68=credible(scan, 0.6827),
        delay_95=delay_95,
        candidates=candidates,
        verdict=AMBIGUOUS if word == SECURE and doubts else word,
        warnings=reasons + doubts + coverage.gap_warnings(),
        diagnostics=found,
        scan=scan,
    )


def _without_ratios(found: dict[str, float], vague: bool) -> tuple[str, list[str]]:
    echo = found["log_odds_delay"] >= STRONG
    return AMBIGUOUS if echo and not vague else UNCONSTRAINED, [
        "With no flux ratios the delay's sign is unknown, and A is simply the brighter image.",
        f"The odds of an echo against no echo are {_odds(found['log_odds_delay'])}. "
        + ("A source can repeat itself by chance: " if echo else "That is no detection: ")
        + "measure a few flux ratios to test the delay.",
    ]


def _with_sign(
    blended: bool, found: dict[str, float], doubts: list[str], vague: bool
) -> tuple[str, list[str]]:
    related, delayed = found["log_odds_related"], found.get("log_odds_delay", math.inf)
    if related < 0 and found["extra_noise"] > _NOISY:
        return POOR_FIT, [
            "The ratios vary, but at no delay in the range do they follow the total curve. Widen "
            "the range; check the ratios' times and errors, and that both share one waveband."
            if blended
            else "The images vary, but at no delay in the range do they follow each other. Widen "
            "the range, and check that the curves are of one source in one waveband."
        ]
    if delayed < STRONG:
        doubts.append(
            f"The odds of a delay against no delay at all are only {_odds(delayed)}. "
            "The source may vary too little, or the delay be too short for this cadence."
        )
    if related < CONFIRMING:
        doubts.append(
            "The ratios do not confirm the delay: the odds that they follow the total curve are "
            f"only {_odds(related)}. More, or more precise, ratios would help."
            if blended
            else f"The odds that the images show the same variations are only {_odds(related)}. "
            "Monitor for longer."
        )
    elif blended and related < OVERWHELMING and found["extra_noise"] > _NOISY:
        doubts.append(
            "Even at the best delay the ratios miss by more than twice their errors. Check those, "
            "and whether the total holds more images than these: `fit_images` takes up to four."
        )
    if found.get("times_found", math.inf) < 2:
        doubts.append(
            "The search met its best peak only once, so it may have missed a better one. "
            "Narrow the delay range."
        )
    if vague or (delayed < 0 and related < CONFIRMING):
        return UNCONSTRAINED, doubts
    return AMBIGUOUS if doubts else SECURE, doubts


def _rivals(
    blended: bool,
    found: dict[str, float],
    candidates: list[Candidate],
    least: float,
    cautious: float,
) -> list[str]:
    elsewhere = 1 - found["probability_near_best"]
    if elsewhere > 1 - least:
        rival = candidates[1] if len(candidates) > 1 else None
        if rival and (rival.probability or 0) > elsewhere / 4:
            return [
                f"Other delays, above all {rival.delay:.3g}, hold {elsewhere:.0%} of the "
                "probability."
                + " One more ratio, well timed, may decide (see notebook 26)."
                * blended
            ]
        return [
            f"The peak has long tails: {elsewhere:.0%} of the probability lies far outside its "
            "error. Quote the allowed ranges."
        ]
    if found.get("probability_with_half_echo", 1) < cautious:
        return [
            "The best delay leans on an echo in the total curve, which a source can mimic; "
            "the ratios allow other delays. More ratios would settle it."
        ]
    return []


def _other_sign(probability: float, best: Candidate) -> list[str]:
    if abs(best.delay) < OWN_ERRORS * best.delay_error and probability < SURE_SIGN:
        return ["The delay is too short, for its error, to be sure which image leads."]
    if probability < SURE_SIGN_OF_FAR_PEAK:
        return [f"Delays of the opposite sign keep {1 - probability:.0%} of the probability."]
    return []


def _odds(log_odds: float) -> str:
    size = math.exp(min(abs(log_odds), 20))
    number = "over a million" if size > 1e6 else f"{float(f'{size:.2g}'):,g}"
    return f"{number} to 1" if log_odds >= 0 else f"1 to {number}"
