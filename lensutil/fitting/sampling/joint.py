"""The posterior of two or three delays: Gibbs sampling, from every peak that the search finds.

Each step draws from the exact density along a line on which a group of images moves. The mean
of those densities is a smooth marginal. The settings are the best of a few at each point.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from lensutil.data import Array
from lensutil.fitting.findings import Scan
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.sampling import grid, search
from lensutil.fitting.sampling.climbing import Mode, climb, first_guesses, variants, without_delay
from lensutil.fitting.sampling.search import Peak, Search
from lensutil.support import progress

_SEARCH_ROWS = 7e6  # points tried × rows: the search's budget
_MAX_PEAKS, _MAX_CLIMBS = 10, 3
_WORTH_POLISHING, _WORTH_SAMPLING = 25.0, 9.0  # log posterior below the best
_HOPELESS, _HOPELESS_IF_ROUGH = 14.0, 50.0
_SWEEP_ROWS, _SWEEPS = 2e4, (16, 48)  # sweeps × rows, and the fewest and most sweeps
_BINS = 4000


@dataclass(frozen=True)
class Joint:
    """Marginals, and weighted samples."""

    scans: list[Scan]
    samples: Array  # (samples, delays)
    weights: Array
    u: Array  # the few settings
    best: Mode
    times_found: int


def sample(model: Model, delay_range: tuple[float, float]) -> Joint:
    """For delays behind the first image that are equally likely anywhere in the range."""
    with progress.stage(0, 0.55):
        peaks, first = _search(model, delay_range)
    walker = _Walker(model, delay_range, variants(model, first.u))
    with progress.stage(0.55, 0.75):
        starts, log_masses, best = _polish(walker, peaks, first)
        for start in starts:
            walker.open_up(start)

    random, shares = np.random.default_rng(0), special.softmax(log_masses)
    sweeps = np.ceil(shares * np.clip(_SWEEP_ROWS / len(model.rows), *_SWEEPS)).astype(int)
    edges, count = np.linspace(*delay_range, _BINS + 1), model.images - 1
    held = np.zeros((len(walker.moves), count, edges.size))
    spread, samples, weights = np.zeros(held.shape[:2]), [], []
    for at, share, number in zip(starts, shares, sweeps, strict=True):
        for _ in range(number):
            for m, moved in enumerate(walker.moves):
                steps, density = grid.density(*walker.line(at, moved))
                below = np.append(0, np.cumsum(np.diff(steps) * (density[1:] + density[:-1]) / 2))
                for k in np.flatnonzero(moved):
                    held[m, k] += share / number * np.interp(edges, at[k] + steps, below)
                spread[m, moved] += share / number * np.ptp(np.interp([0.16, 0.84], below, steps))
                # Drawn as a move against the brightest image, so that the order changes nothing
                backwards = np.append(False, moved)[np.argmin(model.priors.rank)]
                at = at + moved * np.interp(abs(backwards - random.random()), below, steps)
                samples.append(at)
                weights.append(share / number / len(walker.moves))
            progress.report(0.75 + 0.25 * len(samples) / (sweeps.sum() * len(walker.moves)))
    # The widest lines leave the least to the luck of the other delays
    trust = (spread / spread.max(axis=0)) ** 2
    scans = [_scan(edges, below) for below in np.einsum("mk,mkb->kb", trust, held)]
    return Joint(scans, np.array(samples), np.array(weights), walker.u, best, peaks[0].times_found)


def _search(model: Model, delay_range: tuple[float, float]) -> tuple[list[Peak], Mode]:
    """A short search to learn the settings, then the full one."""
    # Resolved images need their shared errors, or the search would find only delays of zero
    quick = model if model.rows.in_logs else model.rough()
    no_delay, budget = without_delay(quick)[0], int(_SEARCH_ROWS / len(model.rows))
    guesses = first_guesses(model, no_delay)
    with progress.stage(0, 0.2):
        peaks = Search(quick, delay_range, guesses).run(budget // 5, [], 0, 6)
    start = guesses[np.argmax(quick.heights(guesses, peaks[0].delays[None]))]
    mode = climb(quick, start, peaks[0].delays, no_delay)
    # One doubting setting smooths the way up, and one plain guess keeps an open mind
    tried = np.vstack([variants(model, mode.u)[:3], guesses[2 * model.rows.in_logs]])
    with progress.stage(0.2, 1):
        full = Search(quick, delay_range, tried)
        peaks = full.run(budget, [p.delays for p in peaks[:4]], 1)
    peaks = sorted(peaks + full.rivals(peaks[0]), key=lambda peak: -peak.height)
    return peaks, climb(model, mode.u, peaks[0].delays, mode)


def _polish(walker: "_Walker", peaks: list[Peak], first: Mode) -> tuple[list[Array], Array, Mode]:
    """The distinct peaks off the lattice, the log of each one's probability, and the best mode."""
    model, modes, tops = walker.model, list[Mode](), list[Array]()
    for peak in peaks[:_MAX_PEAKS]:
        if peak.height < peaks[0].height - _WORTH_POLISHING:
            break
        at = walker.summit(peak.delays)[0]
        if all(np.abs(at - other).max() > walker.step for other in tops):
            if len(modes) < _MAX_CLIMBS:
                modes.append(climb(model, first.u, at, first))
            tops.append(at)
    modes.sort(key=lambda mode: -mode.height)
    rivals = [mode.u for mode in modes if mode.height > modes[0].height - _WORTH_SAMPLING]
    walker.u = np.vstack([rivals, variants(model, modes[0].u)[[2, 3, 1]]])[:4]
    tops, masses = map(list, zip(*map(walker.summit, tops), strict=True))
    kept = np.flatnonzero(np.array(masses) > np.max(masses) - _WORTH_SAMPLING)
    return [tops[i] for i in kept], np.array(masses)[kept], modes[0]


class _Walker:
    """Scans lines through the space of delays, where each delay has any hope."""

    def __init__(self, model: Model, delay_range: tuple[float, float], u: Array) -> None:
        self.model, self.u, self.moves = model, u, search.moves(model)
        self.axis = search.lattice(model, delay_range)
        self.step = self.axis[1] - self.axis[0]
        self.hopeful = np.zeros((model.images - 1, self.axis.size), dtype=bool)

    def summit(self, at: Array) -> tuple[Array, float]:
        """The top next to `at`, and the log of the probability around it."""
        log_widths = []
        for moved in self.moves:
            steps = np.unique(np.clip(self.step * np.arange(-2, 2.1, 0.5), *self._reach(at, moved)))
            steps, heights = self._refined(at, moved, steps, np.ones(steps.size, dtype=bool))
            at = at + moved * steps[np.argmax(heights)]
            width = np.exp(heights - heights.max()) @ grid.cell_widths(steps)
            log_widths.append(np.log(max(width, 1e-300)))
        return at, heights.max() + sum(log_widths[: at.size])

    def open_up(self, at: Array) -> None:
        """Note the delays that any move from `at` finds worth trying."""
        rough = self.model.rough()
        for moved in self.moves:
            steps = self._steps(at, moved)
            points = at + steps[:, None] * moved
            heights = rough.heights(self.u, points).max(axis=0)
            points = points[heights >= heights[steps == 0] - _HOPELESS_IF_ROUGH]
            heights = self.model.heights(self.u, points).max(axis=0)
            for cells, found in zip(
                self.hopeful,
                self._cells(points[heights > heights.max() - _HOPELESS]).T,
                strict=True,
            ):
                cells |= ndimage.binary_dilation(
                    np.isin(np.arange(cells.size), found), iterations=2
                )

    def line(self, at: Array, moved: Array) -> tuple[Array, Array]:
        """Steps from `at`, and the log posterior there."""
        steps = self._steps(at, moved)
        cells = self._cells(at + steps[:, None] * moved)
        tried = self.hopeful[np.arange(at.size), cells][:, moved].all(axis=1)
        return self._refined(at, moved, steps, tried | (np.abs(steps) < 1.5 * self.step))

    def _refined(self, at: Array, moved: Array, steps: Array, tried: Array) -> tuple[Array, Array]:
        def heights_at(steps: Array) -> Array:
            return self.model.heights(self.u, at + steps[:, None] * moved).max(axis=0)

        found = heights_at(steps[tried])
        heights = np.full(steps.size, min(found.min(), found.max() - 2 * _HOPELESS))
        heights[tried] = found
        return grid.refine(heights_at, steps, heights) if steps.size > 2 else (steps, heights)

    def _reach(self, at: Array, moved: Array) -> tuple[float, float]:
        slack = 1e-3 * self.step  # so that a line never shrinks to a point
        return min(self.axis[0] - at[moved].min(), -slack), max(
            self.axis[-1] - at[moved].max(), slack
        )

    def _steps(self, at: Array, moved: Array) -> Array:
        low, high = self._reach(at, moved)
        inner = self.step * np.arange(-self.axis.size, self.axis.size + 1)
        margin = 1e-4 * self.step
        return np.concatenate(
            [[low], inner[(inner > low + margin) & (inner < high - margin)], [high]]
        )

    def _cells(self, points: Array) -> Array:
        return np.clip(np.rint((points - self.axis[0]) / self.step), 0, self.axis.size - 1).astype(
            int
        )


def _scan(edges: Array, below: Array) -> Scan:
    """A density from the probability below each edge, slightly smoothed."""
    quartiles = np.interp([0.375, 0.625], below / below[-1], edges)
    blur = np.clip(0.2 * np.ptp(quartiles) / (edges[1] - edges[0]), 0.5, 0.004 * edges.size)
    density = ndimage.gaussian_filter1d(np.gradient(below), blur, mode="nearest")
    density = np.maximum(density, 1e-20 * density.max())
    return Scan(edges, density / (density @ grid.cell_widths(edges)))
