"""The Gaussian-process model of a blended curve and its flux ratios; see docs/likelihood.md.

With a = μ/(1 + μ), the images are A = a·s(t) and B = (1 − a)·s(t − Δt). A total flux measures
A + B. A ratio m, written as the share f = m/(1 + m), says that (1 − f)·A − f·B ≈ 0. Both are
linear in the source s, which therefore integrates out exactly.
"""

import copy
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, special

from lensutil.data import Array, FluxRatios, LightCurve
from lensutil.interpolation import estimate_covariance, matern_shape
from lensutil.support import matern

DRIFT_DEGREE = 3
DRIFT_SIZES = (0.01, 0.03, 0.1)  # of one image's flux
DRIFT_PROBABILITY = 0.3
OFFSET_SIZE = 0.03  # how far μ of the mean fluxes may differ from μ of the variations
MAX_MU_WITHOUT_RATIOS = 12.0
MODEL_PRECISION = 0.03  # of the variations


class Settings(NamedTuple):
    """The parameters that are sampled, one array each. Fluxes are in units of the mean."""

    share: Array  # a
    semivariance: Array  # of the total curve at the reference lag
    timescale: Array
    roughness: Array
    flux_noise: Array  # extra, beyond the stated errors
    ratio_noise: Array  # extra, on f
    steady_flux: Array  # beyond the stated constant flux


N_SETTINGS = len(Settings._fields)
_ROUGHNESS, _FLUX_NOISE, RATIO_NOISE = map(
    Settings._fields.index, ("roughness", "flux_noise", "ratio_noise")
)


class Model:
    """The likelihood of one data set, as a function of the delay and of `N_SETTINGS` numbers.

    Those numbers have independent unit-normal priors; `settings` says what they mean.
    """

    def __init__(
        self,
        curve: LightCurve,
        ratios: FluxRatios | None,
        constant_flux: float = 0.0,
        constant_flux_error: float = 0.0,
    ) -> None:
        self.curve, self.has_ratios, self.unrelated = curve, ratios is not None, False
        self.temperature = burstiness(curve)
        self.unit = float(curve.flux.mean() - constant_flux) if ratios else _any_unit(curve)
        self.zero = float(curve.flux.mean() - self.unit)
        stated = constant_flux != 0 or constant_flux_error != 0
        self.steady_error = constant_flux_error / self.unit if stated else None
        flux, error = (curve.flux - self.zero) / self.unit, curve.error / self.unit
        ratio_time, ratio, ratio_error = (
            (ratios.time, ratios.ratio, ratios.error) if ratios else np.empty((3, 0))
        )
        share, share_error = ratio / (1 + ratio), ratio_error / (1 + ratio) ** 2

        self.cadence, self.flux_error = curve.cadence, _noise_scale(flux, error)
        self.lag, self.semivariance = _reference_lag(curve.time, flux, error, self.cadence)
        self.mean_share = float(np.average(share, weights=share_error**-2)) if ratios else 0.75
        self.share_error = _noise_scale(share, share_error) if ratios else 0.0
        self.share_scatter = float(max(share.std(), self.share_error)) if ratios else 0.0

        # One row for each total flux and each ratio, in time order
        time = np.concatenate([curve.time, ratio_time])
        order = np.argsort(time, kind="stable")
        self.time, self.is_ratio = time[order] - curve.time[0], order >= len(curve)
        self.value = np.concatenate([flux - 1, share])[order]
        self.error = np.concatenate([error, share_error])[order]
        self.total = np.maximum(np.interp(time[order], curve.time, flux), 0.05)
        self.weight_a = np.where(self.is_ratio, 1 - self.value, 1.0)
        self.weight_b = np.where(self.is_ratio, -self.value, 1.0)
        self.basis = self._linear_terms(self.time, self.weight_a, self.weight_b)
        self.scales, self.log_weights = self._linear_priors(3 * max(flux.std(), self.flux_error))

    def with_unrelated_ratios(self) -> "Model":
        """The rival model, in which the ratios scatter without regard to the source."""
        rival = copy.copy(self)
        rival.unrelated = True
        return rival

    def settings(self, u: Array) -> Settings:
        """The priors: physical values from unit-normal numbers of shape (samples, N_SETTINGS)."""
        share, amplitude, timescale, roughness, flux_noise, ratio_noise, steady = np.clip(
            u, -8, 8
        ).T
        if self.has_ratios:
            brighter = 1 if self.mean_share >= 0.5 else -1  # makes swapping A and B exact
            log_mu = special.logit(self.mean_share) + brighter * 0.3 * share
        else:
            log_mu = np.log(MAX_MU_WITHOUT_RATIOS) * special.ndtr(share)
        if self.unrelated:
            ratio_noise = self.share_scatter * np.exp(0.7 * ratio_noise)
        else:
            ratio_noise = 0.25 * self.share_error * np.exp(1.5 * ratio_noise)
        room = 0.95 * self.total[self.is_ratio].min(initial=1.0)
        if self.steady_error is None:
            steady = room * special.expit(2.5 * steady - 5)
        else:
            steady = np.minimum(self.steady_error * steady, room)
        typical = 0.5 * np.sqrt(self.cadence * self.curve.span)
        return Settings(
            share=special.expit(log_mu),
            semivariance=self.semivariance * np.exp(2 * amplitude),
            timescale=np.minimum(typical * np.exp(2 * timescale), 20 * self.curve.span),
            roughness=special.ndtr(1.3 * roughness),
            flux_noise=0.25 * self.flux_error * np.exp(1.5 * flux_noise),
            ratio_noise=ratio_noise,
            steady_flux=steady,
        )

    def other_reading(self, u: Array) -> Array | None:
        """Settings that put the curve's jitter down to noise if `u` blames the source, or back.

        A rough source and a smooth one with understated errors are two separate peaks. None if
        the stated errors already explain the jitter.
        """
        jitter = np.sqrt(np.mean(np.diff(self.value[~self.is_ratio], 4) ** 2) / 70)
        if jitter < 1.5 * self.flux_error:
            return None
        noisy, other = np.log(jitter / (0.25 * self.flux_error)) / 1.5, u.copy()
        other[[_ROUGHNESS, _FLUX_NOISE]] = (-1, noisy) if u[_FLUX_NOISE] < noisy / 2 else (0.5, 0)
        return other

    def evaluate(self, u: Array, delays: Array) -> tuple[Array, Array, Array]:
        """Log likelihood, and the mean and variance of ln μ; each of shape (samples, delays)."""
        s = self.settings(u)
        rows, sources, log_jacobian = self._system(s)
        log_likelihood, offset, offset_squared = matern.log_likelihood(
            self.time, rows, sources, self.lag, self.basis, self.scales, self.log_weights, delays
        )
        slope = (1 / (s.share * (1 - s.share) * (1 - s.steady_flux)))[:, None]
        log_mu = special.logit(s.share)[:, None] + slope * offset
        return (
            (log_likelihood + log_jacobian[:, None]) / self.temperature,
            log_mu,
            slope**2 * (offset_squared - offset**2),
        )

    def predict(self, u: Array, delay: float, time: Array) -> tuple[Array, Array]:
        """Given one setting and delay: A and B's means (2, times) and covariances (2, 2, times)."""
        s = self.settings(u[None])
        (rows,), (source,), _ = self._system(s)
        timescale, a, shape = source[0], source[2], source[3:]
        amplitude = matern.source_amplitude(source, self.lag, delay)
        at, shares = time - self.curve.time[0], np.array([a, 1 - a])

        def covariance(lag: Array) -> Array:
            return amplitude**2 * matern.matern(lag.ravel() / timescale, shape).reshape(lag.shape)

        lag = self.time[:, None] - at
        direct, weight_a, weight_b = covariance(lag), rows[0][:, None], rows[1][:, None]
        with_a = a * (weight_a * direct + weight_b * covariance(lag - delay))
        with_b = (1 - a) * (weight_a * covariance(lag + delay) + weight_b * direct)
        columns = np.column_stack([rows[3], self.basis, rows[4], with_a, with_b])
        oriented = matern.oriented_rows(rows, amplitude, delay)
        matern.whiten(self.time / timescale, oriented, abs(delay) / timescale, shape, columns)
        n = self.scales.shape[1]
        linear, data = columns[:, :n], columns[:, n]
        cross = columns[:, n + 1 :].reshape(-1, 2, at.size)

        coefficients, uncertainty = self._linear_posterior(linear, data)
        terms = np.array(
            [
                np.column_stack([np.full(at.size, share), self._linear_terms(at, *weights)])
                for share, weights in zip(shares, np.eye(2), strict=True)
            ]
        )
        terms -= np.tensordot(cross, linear, (0, 0))
        mean = shares[:, None] * (1 - s.steady_flux) + terms @ coefficients
        mean += np.tensordot(data, cross, (0, 0))
        prior = np.outer(shares, shares) * covariance(np.array([[0, delay], [delay, 0]]))
        spread = prior[..., None] - np.einsum("nit,njt->ijt", cross, cross)
        spread += np.einsum("itk,jtk->ijt", terms @ uncertainty, terms)
        return self.unit * mean, self.unit**2 * spread

    def _system(self, s: Settings) -> tuple[Array, Array, Array]:
        """Per setting: `matern.log_likelihood`'s rows and sources, and log |∂constraint/∂f|."""
        a, ratio, steady = s.share[:, None], self.is_ratio, s.steady_flux[:, None]
        lensed = np.where(ratio, self.total - steady, 1.0)
        extra = np.where(ratio, s.ratio_noise[:, None], s.flux_noise[:, None])
        response = ~ratio if self.unrelated else 1.0
        level = a * self.weight_a + (1 - a) * self.weight_b
        rows = [
            response * a * self.weight_a,
            response * (1 - a) * self.weight_b,
            (self.error**2 + extra**2) * lensed**2,
            response * level,
            np.where(ratio, (steady - 1) * level, self.value),
        ]
        shape, width = matern_shape(s.roughness)
        sources = [s.timescale / width, s.semivariance, s.share, shape]
        return np.stack(rows, axis=1), np.column_stack(sources), np.log(lensed).sum(axis=1)

    def _linear_terms(self, time: Array, weight_a: Array, weight_b: Array) -> Array:
        """Columns for a drift of A, a drift of B, and steady flux moved from B to A."""
        drift = legendre.legvander(2 * time / self.curve.span - 1, DRIFT_DEGREE)[:, 1:].T
        offset = np.broadcast_to(weight_a - weight_b, time.shape)
        return np.ascontiguousarray(np.vstack([weight_a * drift, weight_b * drift, offset]).T)

    def _linear_priors(self, level: float) -> tuple[Array, Array]:
        """Widths and log weights of a mixture: no drift, or a drift of either image."""
        a, falling, none = (
            self.mean_share,
            1 / np.arange(1, DRIFT_DEGREE + 1),
            np.zeros(DRIFT_DEGREE),
        )
        drifts = [(none, none)]
        for size in DRIFT_SIZES:
            drifts += [(size * a * falling, none), (none, size * (1 - a) * falling)]
        scales = [[level, *of_a, *of_b, OFFSET_SIZE * a * (1 - a)] for of_a, of_b in drifts]
        weights = np.full(len(drifts), DRIFT_PROBABILITY / (len(drifts) - 1))
        weights[0] = 1 - DRIFT_PROBABILITY
        return np.array(scales), np.log(weights)

    def _linear_posterior(self, linear: Array, data: Array) -> tuple[Array, Array]:
        """Mean and covariance of the linear terms, over the whole mixture."""
        gram, projection = linear.T @ linear, linear.T @ data
        means, covariances, log_weights = [], [], []
        for scale, log_weight in zip(self.scales, self.log_weights, strict=True):
            precision = np.eye(scale.size) + gram * np.outer(scale, scale)
            covariances.append(linalg.inv(precision) * np.outer(scale, scale))
            means.append(covariances[-1] @ projection)
            fit = means[-1] @ projection - np.linalg.slogdet(precision)[1]
            log_weights.append(log_weight + fit / 2)
        weights = special.softmax(log_weights)
        mean = weights @ np.array(means)
        moments = [
            c + np.outer(m - mean, m - mean) for m, c in zip(means, covariances, strict=True)
        ]
        return mean, np.tensordot(weights, moments, 1)


def burstiness(curve: LightCurve) -> float:
    """1 for a Gaussian process; 1/φ if the changes crowd into a share φ of the time.

    Such a curve holds fewer independent facts than a Gaussian likelihood believes, so the log
    likelihood is divided by this number.
    """
    covariance = estimate_covariance(curve)
    expected = 2 * (covariance(np.zeros(1)) - covariance(np.diff(curve.time)))
    steps = np.abs(np.diff(curve.flux)) / np.sqrt(
        expected + curve.error[1:] ** 2 + curve.error[:-1] ** 2
    )
    if not steps.any():
        return 1.0
    chance = 1 / np.sqrt(steps.size)  # about twice the scatter that a Gaussian curve shows
    return float(max(2 / np.pi * np.mean(steps**2) / np.mean(steps) ** 2 - chance, 1))


def _noise_scale(values: Array, errors: Array) -> float:
    """The scale of the extra noise: the stated error, unless that is finer than the model."""
    return float(max(np.median(errors), MODEL_PRECISION * values.std()))


def _any_unit(curve: LightCurve) -> float:
    """Without ratios the zero point of the flux is immaterial, and the mean may be zero."""
    return float(max(curve.flux.mean(), curve.flux.std(), np.median(curve.error)))


def _reference_lag(time: Array, flux: Array, error: Array, cadence: float) -> tuple[float, float]:
    """The shortest lag at which the variations stand clear of the noise, and their size there.

    The data pin that size down whatever the timescale is, so it samples far better than the rms.
    """
    noise = float(np.median(error) ** 2)
    for offset in np.unique(np.geomspace(1, max(time.size / 5, 1), 20).astype(int)):
        lag = float(np.median(time[offset:] - time[:-offset]))
        semivariance = float(np.mean((flux[offset:] - flux[:-offset]) ** 2) / 2)
        if lag >= 0.9 * cadence and semivariance > 6 * noise:
            break
    return max(lag, cadence), max(semivariance - noise, 0.2 * noise)
