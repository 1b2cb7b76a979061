"""Doubts that come from when the data were taken, whatever the method."""

from dataclasses import dataclass

import numpy as np

from lensutil.data import Array, LightCurve
from lensutil.fitting.findings import Problem
from lensutil.minima import ranges_below

ENOUGH_RATIOS = 4  # two parameters are fitted, and a rival delay needs more to be ruled out
_GAP = 6  # cadences without data that make a gap
_THIN, _TOO_THIN = 0.6, 0.4  # share of a delay's overlap that the gaps leave


def tolerance(cadence: float, delay: float) -> float:
    """Delays closer than this are one solution: a cadence, or 5%."""
    return max(cadence, 0.05 * abs(delay))


@dataclass(frozen=True)
class Coverage:
    """The curves in which two images were seen; for a blend, the total twice."""

    first: LightCurve
    second: LightCurve
    delay_range: tuple[float, float]
    ratio_dates: int | None = None
    images: int = 2

    @classmethod
    def of(cls, problem: Problem) -> "Coverage":
        """For a total curve and its ratios."""
        dates = np.unique(problem.ratios.time).size if problem.ratios else None
        return cls(problem.curve, problem.curve, problem.delay_range, dates)

    def is_filled_by(self, ranges: list[list[float]]) -> bool:
        """Whether more than half of the delays searched are still allowed."""
        low, high = self.delay_range
        return sum(stop - start for start, stop in ranges) > (high - low) / 2

    def doubts(self, delay: float, delay_95: list[list[float]]) -> list[str]:
        """Reasons why this delay cannot be called secure."""
        found, (low, high) = [], self.delay_range
        start, stop = min(delay_95, key=lambda pair: max(pair[0] - delay, delay - pair[1]))
        margin = min(self.first.cadence, 0.02 * (high - low))
        if start <= low or stop >= high or min(delay - low, high - delay) < margin:
            found.append(
                "The best delay is at the edge of the range searched, where false peaks gather; "
                "the true one may lie beyond. Widen the range."
            )
        needed = ENOUGH_RATIOS + self.images - 2  # each further delay multiplies the rivals
        if self.ratio_dates is not None and self.ratio_dates < needed:
            found.append(
                f"Too few flux ratios: with {self.ratio_dates}, wrong delays fit by chance"
                + ", and the allowed ranges may be too narrow" * (self.images > 2)
                + f". At least {needed} are needed, and 8 are usually enough."
            )
        first, second = self.first.time, self.second.time - delay
        common = min(first[-1], second[-1]) - max(first[0], second[0])
        if common < 0.4 * min(self.first.span, self.second.span):
            found.append(
                "The best delay is so long that the images overlap for under 40% of the campaign. "
                "Monitor for longer."
            )
        elif self.overlap(np.array([delay]))[0] < _TOO_THIN:
            found.append(
                "At the best delay most of one image's variations fall into the gaps of the "
                "other's, so little can contradict it. It may be a false peak."
            )
        return found

    def gap_warnings(self) -> list[str]:
        """Which of the delays searched the gaps leave poorly tested."""
        delays = np.linspace(*self.delay_range, 201)
        thin = ranges_below(delays, self.overlap(delays), _THIN)
        if not thin:
            return []
        listed = ", ".join(f"{start:.3g} to {stop:.3g}" for start, stop in thin[:4])
        return [
            f"Seasonal or other long gaps leave delays of {listed}{', …' * (len(thin) > 4)} poorly "
            "tested. False peaks are more likely there."
        ]

    def overlap(self, delays: Array) -> Array:
        """Of the points that a delay shifts into the other curve, the share outside its gaps."""
        inside, seen = np.zeros((2, delays.size))
        for own, other, sign in ((self.first, self.second, 1), (self.second, self.first, -1)):
            shifted, time = own.time + sign * delays[:, None], other.time
            covered = np.diff(time) < _GAP * other.cadence
            within = (shifted >= time[0]) & (shifted <= time[-1])
            interval = np.clip(np.searchsorted(time, shifted) - 1, 0, time.size - 2)
            inside, seen = (
                inside + within.sum(axis=1),
                seen + (within & covered[interval]).sum(axis=1),
            )
        return seen / np.maximum(inside, 1)
