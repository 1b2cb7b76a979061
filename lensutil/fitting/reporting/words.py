"""Delays, odds and ranges in words, for the report and the pictures' titles."""

import math
from itertools import product

from lensutil.fitting.findings import (
    SECURE,
    UNCONSTRAINED,
    AnyFindings,
    Candidate,
    Delay,
    Findings,
    LensFindings,
    delays_of,
)

_MAX_RANGES = 4  # as many as fit on a line
_OPEN_ORDER = 0.025  # chance of the other order, from which a 95% range would reach zero
_LONGEST_ODDS = 1e6  # no model of a real source is good enough to claim more


def has_sign(result: AnyFindings) -> bool:
    """Whether the data can say which image leads. A blended curve alone cannot."""
    return not isinstance(result, Findings) or result.problem.ratios is not None


def allows_zero(delay: Delay) -> bool:
    """Whether a delay of zero lies in a 95% range."""
    return any(low <= 0 <= high for low, high in delay.delay_95)


def who_leads(result: AnyFindings, image: str | None = None) -> str:
    """An image's best delay, with no sign convention to remember."""
    first = result.names[0]
    image = image or result.names[1]
    delay = delays_of(result)[image]
    if allows_zero(delay):
        return f"{first}–{image} delay compatible with zero"
    best = delay.candidates[0]
    days = f"{abs(best.delay):.{decimals(best.delay_error)}f} days"
    if not has_sign(result):
        return f"a delay of {days}, either way"
    if best.delay > 0:
        return f"{first} leads {image} by {days}"
    return f"{image} leads {first} by {days}"


def order_of_arrival(lens: LensFindings) -> str:
    """Such as "C varies first, then A (9.9 days after C), then B (18.2 days after C)."."""
    times = {lens.names[0]: 0.0} | {name: delay.delay for name, delay in lens.delays.items()}
    order = sorted(times, key=times.__getitem__)
    # An image that could come anywhere must not hide the order of the others
    lost = [name for name, delay in lens.delays.items() if delay.verdict == UNCONSTRAINED]
    first, *later = _groups(lens, [name for name in order if name not in lost])
    if not later:
        return f"The order in which {_listed(order)} vary is not known."
    digits = min(decimals(delay.candidates[0].delay_error) for delay in lens.delays.values())
    if len(first) == 1:
        sentence = f"{first[0]} varies first"
    else:
        sentence = f"{_listed(first)} vary first, in an unknown order"
    for group in later:
        days = _listed([f"{times[name] - times[first[0]]:.{digits}f}" for name in group])
        names = group[0] if len(group) == 1 else f"{_listed(group)} in an unknown order"
        sentence += f", then {names} ({days} days after {first[0]})"
    if unsure := [name for name, delay in lens.delays.items() if delay.verdict != SECURE]:
        sentence += f". The place of {_listed(unsure)} is not secure"
    return sentence + "."


def _groups(lens: LensFindings, order: list[str]) -> list[list[str]]:
    """The images in that order, split wherever all before surely precede all after."""
    groups = [order[:1]]
    for place in range(1, len(order)):
        if any(_may_swap(lens, *pair) for pair in product(order[:place], order[place:])):
            groups[-1].append(order[place])
        else:
            groups.append([order[place]])
    return groups


def _may_swap(lens: LensFindings, early: str, late: str) -> bool:
    reference = lens.names[0]
    if reference in (early, late):
        return allows_zero(lens.delays[late if early == reference else early])
    samples = dict(zip(lens.delays, lens.samples.T, strict=True))
    return bool((samples[early] >= samples[late]).mean() > _OPEN_ORDER)


def _listed(items: list[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def ranges(allowed: list[list[float]], best: Candidate) -> str:
    """Each range; or, of many, their extent and the one at the best delay."""
    digits = decimals(best.delay_error)

    def span(low: float, high: float) -> str:
        return f"{low:z.{digits}f} to {high:z.{digits}f}"

    if len(allowed) <= _MAX_RANGES:
        return ", ".join(span(*pair) for pair in allowed)
    lows, highs = zip(*allowed, strict=True)
    covered = sum(highs) - sum(lows)
    nearest = min(allowed, key=lambda pair: max(pair[0] - best.delay, best.delay - pair[1]))
    return (
        f"{span(*nearest)}, and {len(allowed) - 1} more ranges, which the JSON lists; "
        f"together they cover {covered:.{digits}f} days within {span(min(lows), max(highs))}"
    )


def odds(log_odds: float) -> str:
    """Such as "1,100 to 1" or "1 to 3.5", to two digits."""
    if abs(log_odds) > math.log(_LONGEST_ODDS):
        return "over a million to 1" if log_odds > 0 else "under 1 to a million"
    size = float(f"{math.exp(abs(log_odds)):.2g}")
    number = f"{size:,.0f}" if size >= 10 else f"{size:g}"
    return f"{number} to 1" if log_odds >= 0 else f"1 to {number}"


def percent(probability: float) -> str:
    """A probability, never rounded up to certainty."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def decimals(error: float) -> int:
    """Decimal places that show an error to one or two digits."""
    return min(max(-math.floor(math.log10(max(error, 1e-9) / 4)), 0), 6)


def with_error(value: float, error: float) -> str:
    """Such as "20.1 ± 0.4"."""
    digits = decimals(error)
    return f"{value:z.{digits}f} ± {error:.{digits}f}"
