"""Integrating the settings out, by importance sampling around their modes."""

import numpy as np
from scipy import special

from lensutil.data import Array
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.sampling.climbing import Mode
from lensutil.support import progress

NEGLIGIBLE = 12.0  # delays this far below the best, in log posterior, are not sampled
_MINOR = 7.0  # those this far below get the first batch of samples only
_BATCH, _MIN_BATCHES, _MAX_BATCHES = 32, 3, 16
_BUDGET = 12_000  # samples × delays, after which a broad posterior has had enough
_EFFECTIVE = 60  # effective sample size at which to stop
_TAILS = 10  # degrees of freedom of the proposal


def sample(
    model: Model, delays: Array, log_prior: Array, envelope: Array, modes: list[Mode]
) -> tuple[Array, Array, Array]:
    """Settings; each one's log weight at each delay; and `Model.evaluate`'s other two results.

    Batches come from Student's t around the modes. If a few samples hold most of the weight, the
    next batch is centred among those (incremental mixture sampling, Raftery & Bao 2010).
    """
    random = np.random.default_rng(0)  # fixed, so that a fit is repeatable
    around_modes = Mixture(
        [mode.u for mode in modes],
        [mode.covariance for mode in modes],
        special.softmax([mode.log_evidence / 3 for mode in modes]),  # minor peaks are measured too
    )
    proposal, proposals, done = around_modes, [], 0.0
    u, values = np.empty((0, model.size)), np.empty((3, 0, len(delays)))
    active = np.flatnonzero(envelope > envelope.max() - NEGLIGIBLE)
    batches = np.zeros(len(delays), dtype=int)  # spent on each delay; `active` only ever shrinks
    while True:
        proposals.append(proposal)
        fresh, batch = proposal.draw(random), np.zeros((3, _BATCH, len(delays)))
        batch[0] = -np.inf
        batch[:, :, active] = model.evaluate(fresh, delays[active])
        batches[active] += 1
        u, values = np.vstack([u, fresh]), np.concatenate([values, batch], axis=1)
        densities = {p: p.log_density(u) for p in set(proposals)}
        pooled = np.logaddexp.accumulate([densities[p] for p in proposals]) + np.log(_BATCH)
        log_normal = -0.5 * (np.sum(u**2, axis=1) + model.size * np.log(2 * np.pi))
        log_weights = values[0] + log_normal[:, None] - pooled[batches - 1].T

        weights = special.softmax(log_weights + log_prior).sum(axis=1)
        effective = 1 / np.sum(weights**2)
        enough = max(effective / _EFFECTIVE, _BATCH * batches.sum() / _BUDGET)
        done = max(done, min(enough, len(proposals) / _MIN_BATCHES), len(proposals) / _MAX_BATCHES)
        progress.report(min(done, 1))
        if done >= 1:
            return u, log_weights, values[1:]
        found = special.logsumexp(log_weights, axis=0)
        standing = np.maximum(found - found.max(), envelope - envelope.max())
        active = active[standing[active] > -_MINOR]
        proposal = around_modes
        if len(proposals) > 1 and effective < 0.25 * len(u):
            scatter = (u - weights @ u).T * weights @ (u - weights @ u)
            blend = effective / (effective + 3 * model.size)
            covariance = blend * scatter + (1 - blend) * modes[0].covariance
            centres = [weights @ u, (weights @ u + u[np.argmax(weights)]) / 2]
            proposal = Mixture(centres, [covariance] * 2, np.full(2, 0.5))


class Mixture:
    """A mixture of multivariate t distributions."""

    def __init__(self, centres: list[Array], covariances: list[Array], shares: Array) -> None:
        # Cholesky factors are unique, so the samples are the same on every processor
        self.centres, self.roots = np.array(centres), np.linalg.cholesky(covariances)
        self.shares, self.size = shares, self.centres.shape[1]

    def draw(self, random: np.random.Generator) -> Array:
        """One batch, in mirrored pairs."""
        half = random.standard_normal((_BATCH // 2, self.size))
        half /= np.sqrt(random.chisquare(_TAILS, (_BATCH // 2, 1)) / _TAILS)
        steps = np.stack([half, -half], axis=1).reshape(_BATCH, self.size)
        positions = (np.arange(_BATCH) + random.random()) / _BATCH
        part = np.searchsorted(np.cumsum(self.shares)[:-1], positions)
        return self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], steps)

    def log_density(self, u: Array) -> Array:
        """The log density at each row of `u`."""
        white = np.linalg.solve(self.roots, u.T - self.centres[..., None])
        power = (_TAILS + self.size) / 2
        parts = -power * np.log1p(np.sum(white**2, axis=1) / _TAILS)
        parts -= np.linalg.slogdet(self.roots)[1][:, None]
        parts += special.gammaln(power) - special.gammaln(_TAILS / 2)
        parts -= self.size / 2 * np.log(_TAILS * np.pi)
        return np.logaddexp.reduce(parts + np.log(self.shares + 1e-300)[:, None])
