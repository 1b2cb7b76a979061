"""emcee on the dense likelihood. It uses nothing of the fitter's solver, search or sampling."""

from dataclasses import dataclass
from itertools import pairwise

import emcee
import numpy as np
from scipy import ndimage, signal, special

from benchmarks.dense import Dense
from lensutil.data import Array
from lensutil.fitting.model.likelihood import Model

_FEWEST_WALKERS = 48
_WARM_UPS, _WARM_UP_STEPS = 4, 60  # the moves are fitted anew after each, and then stay fixed
_ANYWHERE = 0.2  # share of the leaps that may land anywhere in the range
_LANDMARKS = 300  # earlier delays, near which the other leaps land
_DIP = 1.5  # factor by which the density must fall between two peaks
_LEAST_PEAK = 0.03  # probability

Range = tuple[float, float]


@dataclass
class Peak:
    """One delay's density from valley to valley."""

    low: float
    high: float
    probability: float
    median: float
    width: float  # half of its central 68%


@dataclass
class Marginal:
    """What a chain says of one delay, and how far to trust that."""

    peaks: list[Peak]
    percentiles: list[float]  # 1 to 99
    effective_samples: float
    steps_over_tau: float  # the chain's length in autocorrelation times
    drift: float  # the largest gap between the cumulative probabilities of the chain's two halves
    mean_hops: float
    fewest_hops: int  # between peaks, by any one walker


class LogPosterior:
    """Of walkers, each of which is a setting followed by its delays."""

    def __init__(self, model: Model, delay_range: Range) -> None:
        self.dense = Dense(model)
        self.size = model.size
        self.delay_range = delay_range

    def __call__(self, walkers: Array) -> Array:
        u, delays = np.hsplit(walkers, [self.size])
        low, high = self.delay_range
        inside = np.all((delays >= low) & (delays <= high), axis=1)
        found = np.full(len(walkers), -np.inf)
        if not inside.any():
            return found
        try:
            found[inside] = self.dense.log_likelihood(u[inside], delays[inside])
        except np.linalg.LinAlgError:  # far out in the priors; find the walker at fault
            if len(walkers) > 1:
                return np.concatenate([self(half) for half in np.array_split(walkers, 2)])
        return found - 0.5 * np.sum(u**2, axis=1)


class Glides:
    """New settings by a Crank–Nicolson step, about a Gaussian fitted to earlier walkers."""

    def __init__(self, earlier: Array) -> None:
        self.mean = earlier.mean(axis=0)
        self.root = np.linalg.cholesky(np.cov(earlier.T))

    def __call__(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        size = self.mean.size
        old = np.linalg.solve(self.root, (walkers[:, :size] - self.mean).T).T
        angle = random.uniform(0.2, np.pi / 2, (len(walkers), 1))
        new = np.cos(angle) * old + np.sin(angle) * random.standard_normal(old.shape)
        moved = np.hstack([self.mean + new @ self.root.T, walkers[:, size:]])
        return moved, 0.5 * np.sum(new**2 - old**2, axis=1)


class Leaps:
    """New delays, wherever the walker is: near those of an earlier walker, or anywhere."""

    def __init__(self, earlier: Array, delay_range: Range, random: np.random.Generator) -> None:
        self.landmarks = random.choice(earlier, _LANDMARKS)
        self.delay_range = delay_range
        self.spread = np.array([one_peaks_width(column) for column in earlier.T]) / 2

    def __call__(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        u, old = np.hsplit(walkers, [-self.spread.size])
        near = random.normal(self.landmarks[random.randint(_LANDMARKS, size=len(old))], self.spread)
        anywhere = random.uniform(*self.delay_range, old.shape)
        new = np.where(random.random((len(old), 1)) < _ANYWHERE, anywhere, near)
        return np.hstack([u, new]), self._log_density(old) - self._log_density(new)

    def redraw_one(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """One delay from its prior, which finds peaks that no earlier walker met."""
        count = len(walkers)
        moved = walkers.copy()
        chosen = random.randint(-self.spread.size, 0, count)
        moved[np.arange(count), chosen] = random.uniform(*self.delay_range, count)
        return moved, np.zeros(count)

    def _log_density(self, delays: Array) -> Array:
        off = (delays[:, None] - self.landmarks) / self.spread
        heights = -0.5 * off**2 - np.log(np.sqrt(2 * np.pi) * self.spread)
        near = special.logsumexp(heights.sum(axis=2), axis=1, b=(1 - _ANYWHERE) / _LANDMARKS)
        return np.logaddexp(near, np.log(_ANYWHERE / np.ptp(self.delay_range) ** self.spread.size))


def run(model: Model, delay_range: Range, truth: list[float], steps: int) -> Array:
    """The delays, of shape (steps, walkers, delays).

    The settings start from their priors. Half of the walkers start at the true delays, and the
    others anywhere.
    """
    random = np.random.default_rng(0)
    count = max(_FEWEST_WALKERS, 2 * (model.size + len(truth)))  # as emcee demands
    delays = random.uniform(*delay_range, (count, len(truth)))
    delays[::2] = np.clip(random.normal(truth, 0.1, delays[::2].shape), *delay_range)
    earlier = np.hstack([random.standard_normal((count, model.size)), delays])
    state = emcee.State(earlier, random_state=np.random.RandomState(0).get_state())
    log_posterior = LogPosterior(model, delay_range)
    for length in [*[_WARM_UP_STEPS] * _WARM_UPS, steps]:
        leaps = Leaps(earlier[:, model.size :], delay_range, random)
        moves = [
            (emcee.moves.DEMove(), 0.25),
            (emcee.moves.MHMove(Glides(earlier[:, : model.size])), 0.4),
            (emcee.moves.MHMove(leaps), 0.27),
            (emcee.moves.MHMove(leaps.redraw_one), 0.08),
        ]
        sampler = emcee.EnsembleSampler(
            *state.coords.shape, log_posterior, None, moves, vectorize=True
        )
        state = sampler.run_mcmc(state, length)
        earlier = sampler.get_chain(discard=length // 2, flat=True)
    return sampler.get_chain(discard=_WARM_UP_STEPS)[..., model.size :]


def one_peaks_width(delays: Array) -> float:
    """The shortest range that holds 38% of them, which is one σ of a Gaussian."""
    ordered = np.sort(delays)
    held = round(0.383 * ordered.size)
    return float(np.min(ordered[held:] - ordered[:-held]))


def marginal(chain: Array, delay_range: Range) -> Marginal:
    """From one delay's values, of shape (steps, walkers)."""
    cuts = valleys(chain.ravel(), delay_range)
    peaks = []
    for low, high in pairwise(cuts):
        own = chain[(chain >= low) & (chain <= high)]
        lower, median, upper = np.quantile(own, special.ndtr([-1, 0, 1]))
        peaks.append(Peak(low, high, own.size / chain.size, median, (upper - lower) / 2))
    tau = emcee.autocorr.integrated_time(chain, tol=0)[0]
    percentiles = np.percentile(chain, np.arange(1, 100))
    early, late = (
        np.mean(half.reshape(-1, 1) < percentiles, 0) for half in np.array_split(chain, 2)
    )
    hops = np.count_nonzero(np.diff(np.digitize(chain, cuts[1:-1]), axis=0), axis=0)
    return Marginal(
        peaks=peaks,
        percentiles=percentiles.tolist(),
        effective_samples=chain.size / tau,
        steps_over_tau=len(chain) / tau,
        drift=np.abs(early - late).max(),
        mean_hops=hops.mean(),
        fewest_hops=int(hops.min()),
    )


def valleys(delays: Array, delay_range: Range) -> list[float]:
    """The ends of the range, and between them the lowest places between peaks."""
    counts, edges = np.histogram(delays, 1000, delay_range)
    blur = one_peaks_width(delays) / 5 / (edges[1] - edges[0])
    density = ndimage.gaussian_filter1d(counts / delays.size, blur)
    depth = -np.log(density + 1e-4 * density.max())
    cuts = [0, *signal.find_peaks(depth, prominence=np.log(_DIP))[0], counts.size]
    while (masses := np.add.reduceat(counts, cuts[:-1]) / delays.size).min() < _LEAST_PEAK:
        least = int(np.argmin(masses))
        sides = [side for side in (least, least + 1) if 0 < side < len(cuts) - 1]
        del cuts[min(sides, key=lambda side: depth[cuts[side]])]
    return edges[cuts].tolist()
