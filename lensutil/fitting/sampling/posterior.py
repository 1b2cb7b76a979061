"""The posterior of one delay: a grid in the delay, importance sampling in all the rest."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lensutil.data import Array, FluxRatios, LightCurve
from lensutil.fitting.findings import Problem
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.sampling import grid, importance
from lensutil.fitting.sampling.climbing import (
    Mode,
    climb,
    climb_both,
    first_guesses,
    variants,
    without_delay,
)
from lensutil.fitting.sampling.preparation import model_of
from lensutil.minima import distinct_minima
from lensutil.support import progress

_MAX_CLIMBS = 6
_HOPELESS = 45.0  # delays this far below the best, in log posterior, are not tried again
_WORTH_CLIMBING = 14.0


@dataclass(frozen=True)
class Posterior:
    """Weighted samples of the settings at each delay of a grid."""

    delays: Array
    log_likelihood: Array  # at each delay, with everything else integrated out
    u: Array  # (samples, settings)
    weights: Array  # (samples, delays), summing to 1
    log_mu: Array  # (2, delays): mean and variance
    modes: list[Mode]  # the highest first
    log_evidence: float
    log_evidence_no_echo: float

    def density(self) -> tuple[Array, Array]:
        """The delay's probability density on a finer grid."""
        return grid.density(self.delays, self.log_likelihood)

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


def sample(model: Model, delay_range: tuple[float, float]) -> Posterior:
    """The posterior for a delay that is equally likely anywhere in the range beforehand."""
    with progress.stage(0, 0.55):
        no_echo = without_delay(model)
        modes, delays, envelope = _find_modes(model, delay_range, no_echo)
        delays, envelope = grid.thin(delays, envelope)
    log_prior = np.log(grid.cell_widths(delays) / np.ptp(delays))
    with progress.stage(0.55, 1):
        u, log_weights, offset = importance.sample(model, delays, log_prior, envelope, modes)
    sampled = np.isfinite(log_weights[0])
    log_likelihood = special.logsumexp(log_weights, axis=0)
    top = np.argmax(envelope)
    log_likelihood = np.where(
        sampled, log_likelihood, envelope + log_likelihood[top] - envelope[top]
    )
    weights = special.softmax(log_weights + log_prior)
    conditional = weights / np.maximum(weights.sum(axis=0), 1e-300)
    log_mu, log_mu_variance = model.log_mu(u, offset)
    mean = np.sum(conditional * log_mu, axis=0)
    variance = np.sum(conditional * (log_mu_variance + (log_mu - mean) ** 2), axis=0)
    return Posterior(
        delays=delays,
        log_likelihood=log_likelihood,
        u=u,
        weights=weights,
        log_mu=np.array([mean, variance]),
        modes=modes,
        log_evidence=float(special.logsumexp(log_likelihood + log_prior)),
        log_evidence_no_echo=no_echo[0].log_evidence,
    )


def delay_density(
    curve: LightCurve, ratios: FluxRatios, delay_range: tuple[float, float]
) -> tuple[Array, Array]:
    """Delays and their probability density, without a fit's checks, verdict and images."""
    return sample(model_of(Problem(curve, ratios, delay_range)), delay_range).density()


def laplace_scan(model: Model, delay_range: tuple[float, float], mode: Mode) -> tuple[Array, Array]:
    """Delays and a quick log likelihood, for a model whose settings hardly depend on the delay."""

    def height_at(delays: Array) -> Array:
        return model.heights(mode.u[None], delays)[0] + mode.log_volume

    delays = grid.starting_grid(model.rows.cadence, delay_range)
    return grid.refine(height_at, delays, height_at(delays))


def _find_modes(
    model: Model, delay_range: tuple[float, float], starts: list[Mode]
) -> tuple[list[Mode], Array, Array]:
    """Climb the highest peaks in turn. Returns them, a grid, and the best height seen on it."""
    delays, tried = (
        grid.starting_grid(model.rows.cadence, delay_range),
        np.vstack([first_guesses(model, start) for start in starts]),
    )
    spacing, heights = delays[1] - delays[0], model.heights(tried, delays)
    modes: list[Mode] = []
    favourites = delays[heights.argmax(axis=1)][:: 1 if model.rows.in_logs else 4]
    for done in range(_MAX_CLIMBS + 1):
        delays, heights = _refined(model, tried, delays, heights)
        envelope = heights.max(axis=0)
        peaks = distinct_minima(-2 * envelope)
        peaks = peaks[np.argsort(-envelope[peaks])]
        peaks = peaks[envelope[peaks] > envelope.max() - _WORTH_CLIMBING]
        for mode in modes:
            near = np.abs(delays[peaks] - mode.delays) < 2 * spacing
            peaks = peaks[~near | (envelope[peaks] > mode.height + 2)]
            favourites = favourites[np.abs(favourites - mode.delays) > 4 * spacing]
        # A first guess's own best peak is climbed too, however low that guess left it
        waiting = [*peaks, *np.searchsorted(delays, favourites)]
        if modes and (not waiting or done == _MAX_CLIMBS):
            break
        place = model, tried[np.argmax(heights[:, waiting[0]])], delays[waiting[0]]
        # The first peak finds both readings of the noise; later ones start from the better
        found = [climb(*place, modes[0])] if modes else climb_both(*place, starts[0])
        fresh = np.vstack([variants(model, mode.u) for mode in found])
        is_best = not modes or found[0].height > modes[0].height + _WORTH_CLIMBING
        hopeful = is_best | (envelope > envelope.max() - _HOPELESS)
        hopeful |= np.abs(delays - found[0].delays) < 8 * spacing
        more = np.full((len(fresh), delays.size), -np.inf)
        more[:, hopeful] = model.heights(fresh, delays[hopeful])
        tried, heights = np.vstack([tried, fresh]), np.vstack([heights, more])
        modes = sorted(modes + found, key=lambda mode: -mode.height)
        progress.report((done + 1) / _MAX_CLIMBS)
    lowest = modes[0].height - _WORTH_CLIMBING
    return [mode for mode in modes if mode.height >= lowest], delays, envelope


def _refined(model: Model, tried: Array, delays: Array, heights: Array) -> tuple[Array, Array]:
    """A finer grid. Its new points are tried with the settings that are best somewhere high."""
    envelope = heights.max(axis=0)
    useful = np.unique(heights[:, envelope > envelope.max() - _WORTH_CLIMBING].argmax(axis=0))

    def heights_at(fresh: Array) -> Array:
        found = np.full((len(tried), fresh.size), -np.inf)
        found[useful] = model.heights(tried[useful], fresh)
        return found

    return grid.refine(heights_at, delays, heights)
