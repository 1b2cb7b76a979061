"""The check of notebook 32. It tries a reader's credible range, and says what seems to be wrong."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lensutil.course import inference
from lensutil.course.hints import Check
from lensutil.data import Array

# Small enough to follow by hand: one peak, two peaks, and two peaks at another level
_CASES = (
    ([0.01, 0.06, 0.24, 0.4, 0.18, 0.08, 0.03], 0.95),
    ([0.005, 0.3, 0.12, 0.01, 0.015, 0.07, 0.48], 0.95),
    ([0.005, 0.3, 0.12, 0.01, 0.015, 0.07, 0.48], 0.68),
)
_WANTED = "an array with one True or False for each delay"


def check_range(credible_range: Callable[..., Any]) -> Check:
    """Whether `credible_range(probability, level)` marks the fewest points that hold `level`."""
    for values, level in _CASES:
        probability = np.array(values)
        try:
            answer = credible_range(probability, level)
        except Exception as error:
            return Check(False, f"Your function raised {type(error).__name__}: {error}")
        if answer is None or answer is ...:
            return Check(False, f"Not written yet: it should return {_WANTED}.")
        if probability.tolist() != values:
            return Check(False, "It changes the array that it is given. Work on a copy.")
        inside = np.array(answer, dtype=object)
        if inside.shape != probability.shape or not all(map(_is_flag, inside)):
            return Check(False, f"It should return {_WANTED}.")
        if hint := _fault(inside.astype(bool), probability, level):
            return Check(False, f"{hint} (Tried: probability = {values}, level = {level}.)")
    return Check(True, "credible_range is right.")


def _is_flag(value: Any) -> bool:
    return np.isscalar(value) and value in (0, 1)


def _fault(inside: Array, probability: Array, level: float) -> str | None:
    right = inference.in_range(probability, level)
    if np.array_equal(inside, right):
        return None
    if np.array_equal(inside, ~right):
        return "True should mark the delays inside the range, not those outside."
    if np.array_equal(inside, right[np.argsort(-probability)]):
        return "Your answer is in sorted order. Put it back into the order of the delays."
    if np.array_equal(inside, inference.in_range(probability, 0.95)):
        return "It works for 95% only. Use the argument level."
    if np.array_equal(inside, probability > probability[right].min()):
        return "One short: the delay that takes the sum past the level belongs inside too."
    if inside.all() or not inside.any():
        return "It treats all delays alike. Compare the running sum with the level."
    if not inside[probability.argmax()]:
        return "The most probable delay is left out. np.sort and np.argsort put the lowest first."
    if len(inference.pieces(inside)) == 1 < len(inference.pieces(right)):
        return "It bridges the valley between two peaks. The range may come in pieces."
    if probability[inside].min() < probability[~inside].max():
        return "A delay inside is less probable than one outside. Take the most probable first."
    if probability[inside].sum() < level:
        return f"Your range holds only {probability[inside].sum():.1%}. Go on adding delays."
    return "The range is wider than it need be. Stop as soon as the sum reaches the level."
