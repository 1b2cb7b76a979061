"""A blind search for the highest peaks over two or three delays.

Climbing one delay at a time gets stuck where two images must move together, or change places.
So each step moves any group of images across the whole range, and half of the starts are the
best peaks so far with two images swapped or drawn anew.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting.model.likelihood import Model
from lensutil.minima import distinct_minima
from lensutil.support import progress

_MAX_STEPS = 400  # of the lattice, across the range
_SURE, _MIN_STARTS, _MAX_STARTS = 6, 16, 400  # stop once the best peak was met `_SURE` times
_VALLEY = 4.0  # twice the log of the factor by which a line must dip between two tops


class Peak(NamedTuple):
    """A top, and how many climbs ended there."""

    delays: Array
    height: float
    times_found: int


def moves(model: Model) -> list[Array]:
    """Every group of images that can move against the first, as a mask over the delays.

    They come in an order set by brightness, whichever image is first.
    """
    fainter = np.argsort(model.priors.rank)[1:]
    groups = [group for n in range(fainter.size) for group in combinations(fainter, n + 1)]
    return [np.isin(np.arange(1, model.images), group) != (0 in group) for group in groups]


def lattice(model: Model, delay_range: tuple[float, float]) -> Array:
    """Trial delays, about one a cadence."""
    steps = np.clip(np.ceil(np.ptp(delay_range) / model.rows.cadence - 1e-6), 24, _MAX_STEPS)
    return np.linspace(*delay_range, int(steps) + 1)


class Search:
    """On a lattice of delays, each point with the best of a few settings `u`."""

    def __init__(self, model: Model, delay_range: tuple[float, float], u: Array) -> None:
        self.model, self.u, self.axis = model, u, lattice(model, delay_range)
        self.moves, self.heights = moves(model), dict[tuple[int, ...], float]()
        self.found = dict[tuple[int, ...], int]()

    def run(
        self, budget: int, starts: list[Array], seed: int, least: int = _MIN_STARTS
    ) -> list[Peak]:
        """Climb from `starts`, then from others, until sure or `budget` points have been tried."""
        random = np.random.default_rng(seed)  # fixed, so that a fit is repeatable
        for delays in starts:
            self._climb(self._nearest(delays), random)
        for count in range(_MAX_STARTS):
            peaks = self._peaks()
            sure = count >= least and peaks[0].times_found >= _SURE
            if sure or (count > 1 and len(self.heights) > budget):
                break
            self._climb(self._start(peaks if count % 2 else [], random), random)
            progress.report(min(max(len(self.heights) / budget, count / _MAX_STARTS), 1))
        return self._peaks()

    def rivals(self, peak: Peak) -> list[Peak]:
        """The next highest top along each move. Other settings may lift it above the peak."""
        at, found = self._nearest(peak.delays), []
        for moved in self.moves:
            line = self._line(at, moved)
            heights = self._heights(line)
            tops = distinct_minima(-2 * heights, barrier=_VALLEY)
            for top in tops[np.argsort(-heights[tops])][1:2]:
                found.append(Peak(self.axis[line[top]], heights[top], 0))
        return found

    def _peaks(self) -> list[Peak]:
        peaks = [Peak(self.axis[list(at)], self.heights[at], n) for at, n in self.found.items()]
        return sorted(peaks, key=lambda peak: -peak.height)

    def _nearest(self, delays: Array) -> Array:
        return np.abs(self.axis - delays[:, None]).argmin(axis=1)

    def _start(self, peaks: list[Peak], random: np.random.Generator) -> Array:
        fresh = random.uniform(self.axis[0], self.axis[-1], self.model.images - 1)
        if not peaks:
            return self._nearest(fresh)
        shifts = np.append(0, peaks[min(random.geometric(0.5), len(peaks)) - 1].delays)
        pair = random.choice(shifts.size, 2, replace=False)
        shifts[pair] = shifts[pair[::-1]] if random.random() < 0.5 else fresh[:2]
        return self._nearest(shifts[1:] - shifts[0])

    def _climb(self, at: Array, random: np.random.Generator) -> None:
        order, step, idle = random.permutation(len(self.moves)), 0, 0
        while idle < len(order):
            line = self._line(at, self.moves[order[step % len(order)]])
            heights = self._heights(line)
            better = heights.max() > self._heights(at[None])[0]
            at, idle = (line[np.argmax(heights)], 1) if better else (at, idle + 1)
            step += 1
        self.found[tuple(at.tolist())] = self.found.get(tuple(at.tolist()), 0) + 1

    def _line(self, at: Array, moved: Array) -> Array:
        return at + np.arange(-at[moved].min(), self.axis.size - at[moved].max())[:, None] * moved

    def _heights(self, points: Array) -> Array:
        keys = list(map(tuple, points.tolist()))
        if new := [key for key in keys if key not in self.heights]:
            heights = self.model.heights(self.u, self.axis[np.array(new)]).max(axis=0)
            self.heights.update(zip(new, heights, strict=True))
        return np.array([self.heights[key] for key in keys])
