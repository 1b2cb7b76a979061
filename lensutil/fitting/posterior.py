"""The posterior of the delay: a grid in the delay, importance sampling in all the rest."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, optimize, special, stats

from lensutil.data import Array, FluxRatios, LightCurve
from lensutil.fitting.model import N_SETTINGS, RATIO_NOISE, Model
from lensutil.minima import distinct_minima
from lensutil.support import progress

MAX_GRID = 4000
_MAX_MODES = 5
_NEGLIGIBLE = 14.0  # delays this far below the best, in log posterior, are not sampled
_MINOR = 7.0  # those this far below get the first batch of samples only
_BATCH, _MAX_BATCHES = 32, 16
_EFFECTIVE = 60  # effective sample size at which to stop
_TAILS = 8  # degrees of freedom of the proposal


@dataclass(frozen=True)
class Mode:
    """The best settings near one delay, and the Gaussian that approximates their posterior."""

    delay: float
    u: Array
    height: float  # log (likelihood × prior) there
    covariance: Array

    @property
    def log_volume(self) -> float:
        """What Laplace's approximation adds to the height to give the evidence."""
        return float(np.linalg.slogdet(self.covariance)[1] / 2)


@dataclass(frozen=True)
class Posterior:
    """Weighted samples of the settings at each delay of a grid."""

    delays: Array
    log_likelihood: Array  # at each delay, with everything else integrated out
    u: Array  # (samples, N_SETTINGS)
    weights: Array  # (samples, delays), summing to 1
    log_mu: Array  # (2, delays): mean and variance
    log_evidence: float
    log_evidence_no_echo: float

    def density(self) -> tuple[Array, Array]:
        """The delay's probability density on a finer grid."""
        count = self.delays.size
        fine = np.interp(np.linspace(0, count - 1, 8 * count - 7), np.arange(count), self.delays)
        relative = np.maximum(self.log_likelihood - self.log_likelihood.max(), -60)
        density = np.exp(interpolate.Akima1DInterpolator(self.delays, relative)(fine))
        return fine, density / (density @ cell_widths(fine))

    def log_mu_moments(self) -> list[tuple[Array, Array]]:
        """(delays, mean of ln μ) and (delays, its variance), where there are samples."""
        known = self.weights.sum(axis=0) > 1e-200
        return [(self.delays[known], moment[known]) for moment in self.log_mu]

    def draws(
        self, count: int, low: float = -np.inf, high: float = np.inf
    ) -> list[tuple[Array, float]]:
        """Equally probable (settings, delay) pairs, from the delays between `low` and `high`."""
        outside = np.maximum(np.maximum(low - self.delays, self.delays - high), 0)
        weights = (self.weights * (outside == outside.min())).T.ravel()
        chosen = np.searchsorted(
            np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum()
        )
        return [(self.u[i % len(self.u)], float(self.delays[i // len(self.u)])) for i in chosen]


def cell_widths(grid: Array) -> Array:
    """The trapezoid rule's weights."""
    return np.diff(np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]]))


def starting_grid(cadence: float, delay_range: tuple[float, float]) -> Array:
    """Two trial delays per cadence; peaks are refined later."""
    steps = np.clip(np.ceil(2 * (delay_range[1] - delay_range[0]) / cadence - 1e-6), 60, MAX_GRID)
    return np.linspace(*delay_range, int(steps) + 1)


def sample(model: Model, delay_range: tuple[float, float]) -> Posterior:
    """The posterior for a delay that is equally likely anywhere in the range beforehand."""
    grid = starting_grid(model.cadence, delay_range)
    no_echo = _climb_both(model, _start(), 0.0, 0.0, 0.0)[0]
    with progress.stage(0, 0.35):
        modes, envelope = _find_modes(model, grid, no_echo.u)
        grid, envelope = _refine(model, grid, envelope, np.array([mode.u for mode in modes]))
        grid, envelope = _thin(grid, envelope)
    prior = cell_widths(grid) / (grid[-1] - grid[0])
    with progress.stage(0.35, 1):
        u, log_weights, log_mu, log_mu_variance = _importance_sample(model, grid, envelope, modes)
    sampled = np.isfinite(log_weights[0])
    laplace = envelope + modes[0].log_volume
    log_likelihood = np.where(sampled, special.logsumexp(log_weights, axis=0), laplace)
    weights = special.softmax(log_weights + np.log(prior))
    conditional = weights / np.maximum(weights.sum(axis=0), 1e-300)
    mean = np.sum(conditional * log_mu, axis=0)
    variance = np.sum(conditional * (log_mu_variance + (log_mu - mean) ** 2), axis=0)
    return Posterior(
        delays=grid,
        log_likelihood=log_likelihood,
        u=u,
        weights=weights,
        log_mu=np.array([mean, variance]),
        log_evidence=float(special.logsumexp(log_likelihood, b=prior)),
        log_evidence_no_echo=no_echo.height + no_echo.log_volume,
    )


def delay_density(
    curve: LightCurve, ratios: FluxRatios, delay_range: tuple[float, float]
) -> tuple[Array, Array]:
    """Delays and their probability density, without a fit's checks, verdict and images."""
    return sample(Model(curve, ratios), delay_range).density()


def laplace_scan(
    model: Model, delay_range: tuple[float, float], start: Array, delay: float
) -> tuple[Array, Array]:
    """Delays and a quick log likelihood, for a model whose settings hardly depend on the delay."""
    grid = starting_grid(model.cadence, delay_range)
    mode = _climb_both(model, start, delay, delay, delay)[0]
    grid, heights = _refine(model, grid, _heights(model, mode.u[None], grid)[0], mode.u[None])
    return grid, heights + mode.log_volume


def _start() -> Array:
    """Settings that distrust the ratios, as a wrong delay must."""
    return 2.0 * (np.arange(N_SETTINGS) == RATIO_NOISE)


def _heights(model: Model, u: Array, delays: Array) -> Array:
    return model.evaluate(u, delays)[0] - 0.5 * np.sum(u**2, axis=1, keepdims=True)


def _find_modes(model: Model, grid: Array, start: Array) -> tuple[list[Mode], Array]:
    """Climb the highest peaks in turn. Returns them, and the best height seen at each delay."""
    tried = np.array([start, start])
    tried[1, RATIO_NOISE] = min(start[RATIO_NOISE], 0.5)
    heights = _heights(model, tried, grid)
    modes: list[Mode] = []
    visited = np.zeros(grid.size, dtype=bool)
    while len(modes) < _MAX_MODES:
        envelope = heights.max(axis=0)
        peaks = distinct_minima(-2 * envelope)
        peaks = peaks[~visited[peaks] & (envelope[peaks] > envelope.max() - _NEGLIGIBLE)]
        if peaks.size == 0:
            break
        i = peaks[np.argmax(envelope[peaks])]
        low, high = max(i - 1, 0), min(i + 1, grid.size - 1)
        visited[low : high + 1] = True
        place = model, tried[np.argmax(heights[:, i])], grid[i], grid[low], grid[high]
        # The first peak finds both readings of the noise; later ones start from the better
        for mode in [_climb(*place)] if modes else _climb_both(*place):
            modes.append(mode)
            tried = np.vstack([tried, mode.u])
            heights = np.vstack([heights, _heights(model, mode.u[None], grid)])
        progress.report(len(modes) / _MAX_MODES)
    return sorted(modes, key=lambda mode: -mode.height), heights.max(axis=0)


def _climb_both(model: Model, start: Array, delay: float, low: float, high: float) -> list[Mode]:
    """The mode next to `start`, and any with the other reading of the noise; the better first."""
    modes = [_climb(model, start, delay, low, high)]
    if (other := model.other_reading(modes[0].u)) is not None:
        second = _climb(model, other, delay, low, high)
        if np.abs(second.u - modes[0].u).max() > 0.5:
            modes.append(second)
    return sorted(modes, key=lambda mode: -mode.height - mode.log_volume)


def _climb(model: Model, start: Array, delay: float, low: float, high: float) -> Mode:
    """Maximize over the settings, and over the delay between `low` and `high`."""
    # Rough posterior widths: the optimizer needs far fewer steps in these units.
    widths = np.array([0.1, 0.15, 0.2, 0.5, 0.7, 0.5, 0.7])
    step, reach = 1e-4, (high - low) / 4

    def depth(x: Array) -> tuple[float, Array]:
        u, at = x[:-1] * widths, delay + reach * x[-1]
        here, *moved = _heights(
            model, u + step * np.vstack([0 * u, np.diag(widths)]), np.array([at])
        )
        moved.append(_heights(model, u[None], np.array([at + reach * step]))[0] if reach else here)
        return -here[0], (here[0] - np.ravel(moved)) / step

    bounds = [(-7 / width, 7 / width) for width in widths]
    bounds.append(((low - delay) / reach, (high - delay) / reach) if reach else (0, 0))
    options = {"gtol": 0.1, "ftol": 0, "maxfun": 40}
    best = optimize.minimize(depth, [*start / widths, 0], jac=True, bounds=bounds, options=options)
    u, at = best.x[:-1] * widths, delay + reach * best.x[-1]

    # Curvature over about one posterior width, which suits skewed directions too
    axes, (i, j) = np.diag(widths), np.triu_indices(N_SETTINGS, 1)
    moves = np.vstack([axes, axes[i] + axes[j]])
    falls = -2 * best.fun - _heights(model, u + np.vstack([moves, -moves]), np.array([at])).reshape(
        2, -1
    ).sum(0)
    curvature = np.diag(falls[:N_SETTINGS])
    curvature[i, j] = curvature[j, i] = (falls[N_SETTINGS:] - falls[i] - falls[j]) / 2
    values, vectors = np.linalg.eigh(curvature / np.outer(widths, widths))
    # No direction is wider than the prior. The product is free of the eigenvectors' signs.
    return Mode(float(at), u, -float(best.fun), vectors / np.clip(values, 1, 1e8) @ vectors.T)


def _refine(model: Model, grid: Array, heights: Array, u: Array) -> tuple[Array, Array]:
    """Halve the grid wherever a peak that matters is narrower than its spacing."""
    for _ in range(10):
        bend = _bend(grid, heights)
        coarse = (bend > 0.7) & (heights + bend > heights.max() - 5)
        middles = ((grid[1:] + grid[:-1]) / 2)[coarse[1:] | coarse[:-1]]
        if middles.size == 0 or grid.size > 2 * MAX_GRID:
            break
        order = np.argsort(np.concatenate([grid, middles]))
        grid = np.concatenate([grid, middles])[order]
        heights = np.concatenate([heights, _heights(model, u, middles).max(axis=0)])[order]
    return grid, heights


def _thin(grid: Array, heights: Array) -> tuple[Array, Array]:
    """Drop points where a straight line does as well."""
    for _ in range(3):
        index = np.arange(grid.size)
        alternate = np.minimum(index, index[::-1]) % 2 == 1  # counted from both ends alike
        alternate &= np.abs(index - index.mean()) > 1
        keep = ~(alternate & (_bend(grid, heights) < 0.03))
        grid, heights = grid[keep], heights[keep]
    return grid, heights


def _bend(grid: Array, heights: Array) -> Array:
    """How far each point lies from the line through its neighbours."""
    left, right = np.diff(grid)[:-1], np.diff(grid)[1:]
    chord = (heights[:-2] * right + heights[2:] * left) / (left + right)
    return np.pad(np.abs(heights[1:-1] - chord), 1, mode="edge")


def _importance_sample(
    model: Model, grid: Array, envelope: Array, modes: list[Mode]
) -> tuple[Array, Array, Array, Array]:
    """Settings, and for each at each delay: its log weight, and the mean and variance of ln μ.

    Batches come from Student's t around the modes. If a few samples hold most of the weight, the
    next batch is centred among those (incremental mixture sampling, Raftery & Bao 2010).
    """
    random = np.random.default_rng(0)  # fixed, so that a fit is repeatable
    around_modes = _Mixture(
        [mode.u for mode in modes],
        [mode.covariance for mode in modes],
        # Tempered, so that minor peaks are measured too
        special.softmax([(mode.height + mode.log_volume) / 3 for mode in modes]),
    )
    proposal, proposals, done = around_modes, [], 0.0
    u, values = np.empty((0, N_SETTINGS)), np.empty((3, 0, grid.size))
    active = np.flatnonzero(envelope > envelope.max() - _NEGLIGIBLE)
    batches = np.zeros(grid.size, dtype=int)  # spent on each delay; `active` only ever shrinks
    while True:
        proposals.append(proposal)
        fresh, batch = proposal.draw(random), np.zeros((3, _BATCH, grid.size))
        batch[0] = -np.inf
        batch[:, :, active] = model.evaluate(fresh, grid[active])
        batches[active] += 1
        u, values = np.vstack([u, fresh]), np.concatenate([values, batch], axis=1)
        densities = {p: p.log_density(u) for p in set(proposals)}
        pooled = np.logaddexp.accumulate([densities[p] for p in proposals]) + np.log(_BATCH)
        log_weights = values[0] + _log_normal(u)[:, None] - pooled[batches - 1].T

        weights = special.softmax(log_weights + np.log(cell_widths(grid))).sum(axis=1)
        effective = 1 / np.sum(weights**2)
        enough = min(effective / _EFFECTIVE, len(proposals) / 3)
        done = max(done, enough, len(proposals) / _MAX_BATCHES)
        progress.report(min(done, 1))
        if done >= 1:
            return u, log_weights, values[1], values[2]
        found = special.logsumexp(log_weights, axis=0)
        standing = np.maximum(found - found.max(), envelope - envelope.max())
        active = active[standing[active] > -_MINOR]
        proposal = around_modes
        if len(proposals) > 1 and effective < 0.25 * len(u):
            centre = special.softmax(1.5 * np.log(weights + 1e-300)) @ u
            scatter = (u - centre).T * weights @ (u - centre)
            blend = effective / (effective + 2 * N_SETTINGS)
            covariance = blend * scatter + (1 - blend) * modes[0].covariance
            proposal = _Mixture([centre, u[np.argmax(weights)]], [covariance] * 2, np.full(2, 0.5))


def _log_normal(u: Array) -> Array:
    return -0.5 * (np.sum(u**2, axis=1) + N_SETTINGS * np.log(2 * np.pi))


class _Mixture:
    """A mixture of multivariate t distributions."""

    def __init__(self, centres: list[Array], covariances: list[Array], shares: Array) -> None:
        self.parts = [
            stats.multivariate_t(centre, covariance, df=_TAILS)
            for centre, covariance in zip(centres, covariances, strict=True)
        ]
        # Cholesky factors are unique, so the samples are the same on every processor
        self.centres, self.roots = np.array(centres), np.linalg.cholesky(covariances)
        self.shares = shares

    def draw(self, random: np.random.Generator) -> Array:
        """One batch, in mirrored pairs."""
        half = random.standard_normal((_BATCH // 2, N_SETTINGS))
        half /= np.sqrt(random.chisquare(_TAILS, (_BATCH // 2, 1)) / _TAILS)
        steps = np.stack([half, -half], axis=1).reshape(_BATCH, N_SETTINGS)
        positions = (np.arange(_BATCH) + random.random()) / _BATCH
        part = np.searchsorted(np.cumsum(self.shares)[:-1], positions)
        return self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], steps)

    def log_density(self, u: Array) -> Array:
        """The log density at each row of `u`."""
        parts = [part.logpdf(u) for part in self.parts]
        return special.logsumexp(parts, b=self.shares[:, None], axis=0)
