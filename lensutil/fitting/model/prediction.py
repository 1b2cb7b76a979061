"""What the data imply for one setting and one set of delays: residuals, images, microlensing.

These are needed a few times only, so they use plain dense algebra, on long campaigns in
overlapping windows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from lensutil.data import Array
from lensutil.fitting.model import priors, solver
from lensutil.fitting.model.likelihood import Model
from lensutil.support.jit import compiled

_MATERN_3_2 = np.array([1.0, 1, 0, 0, 0])


class _Probes(NamedTuple):
    """Sums of the source, each image's microlensing and the linear terms, at given times."""

    time: Array
    source: Array  # (probes, images)
    microlensing: Array  # (probes, images)
    linear: Array  # (probes, terms)

    def take(self, index: Array) -> "_Probes":
        return _Probes(*(column[index] for column in self))


class Residuals(NamedTuple):
    """Of each row."""

    fitted: Array  # the row minus the fitted source, microlensing and gains
    left_out: Array  # the row minus what all the others predict
    variance: Array  # of that, for a row that is no outlier


class Prediction:
    """The model, given its data."""

    def __init__(self, model: Model, u: Array, delays: Array | float, window: int = 400) -> None:
        self.model, self.shifts = model, model.shifts(np.reshape(delays, (1, -1)))[0]
        terms = model.terms(u[None], self.shifts[None])[0]
        self.terms = t = solver.Terms(*(column[..., 0] for column in terms))
        self.window, layout = window, model.layout
        self.steady = float(model.settings(u[None]).steady[0])
        self.rows = _Probes(
            layout.time,
            layout.weight * t.amplitude * t.image * t.response[:, None],
            layout.weight * t.microlensing * layout.lensed_flux[:, None],
            np.column_stack([t.level, layout.linear]),
        )

    def residuals(self) -> Residuals:
        """Each row against the fit, and against the other rows."""
        found, position = np.empty((3, len(self.model.rows))), np.arange(len(self.model.rows))
        for index, own, noise, inverse_root in self._windows(position):
            weights = inverse_root.T @ (inverse_root @ self.terms.value[index])
            variance = 1 / np.sum(inverse_root**2, axis=0)
            values = np.array([noise @ weights, weights * variance, variance])
            found[:, own] = values[:, own[index]]
        rows = self.model.rows
        size = np.where(
            self.model.is_ratio & ~np.array(rows.in_logs), rows["total"] - self.steady, 1
        )
        variance = np.maximum(found[2] - rows["wild"] * size**2, 1e-4 * rows["error"] ** 2)
        return Residuals(found[0], found[1], variance)

    def images(self, time: Array) -> tuple[Array, Array, Array]:
        """The fluxes (images, times) in the data's units, their covariance at each time, and
        the log of the factor by which microlensing brightens each.
        """
        rows, t = self.model.rows, self.terms
        mean, covariance, microlensing = self._at(time)
        if rows.in_logs:
            mean = slope = rows.fluxes[:, None] * np.exp(np.clip(mean, -30, 30))
        else:
            slope, microlensing = (
                np.full(mean.shape, rows.fluxes.sum()),
                microlensing / (t.image[:, None] * (1 - self.steady)),
            )
            mean = slope * (mean + (1 - self.steady) * t.image[:, None])
        return mean, covariance * slope[:, None] * slope, microlensing

    def _at(self, time: Array) -> tuple[Array, Array, Array]:
        """The same in the rows' own terms."""
        model, t, layout = self.model, self.terms, self.model.layout
        at, count = time - model.rows["time"][0], model.images
        image = np.repeat(np.eye(count), at.size, axis=0)
        flux = np.interp(at, layout.time, layout.lensed_flux)
        level = priors.LEVEL * model.priors.dispersion * t.image
        linear = np.column_stack([level, model.offsets, np.zeros((count, len(model.gains)))])
        lensed = image * t.microlensing * np.tile(flux, count)[:, None]
        probes = _Probes(np.tile(at, count), image * t.amplitude * t.image, lensed, image @ linear)
        microlensing = np.empty((count, at.size))
        mean, covariance = np.empty((count, at.size)), np.empty((count, count, at.size))
        position = np.minimum(np.searchsorted(layout.time, at), layout.time.size - 1)
        for index, own, _, inverse_root in self._windows(position):
            rows, chosen = self.rows.take(index), probes.take(np.tile(own, count))
            white, lensing = inverse_root @ t.value[index], self._microlensing(rows, chosen)
            cross = inverse_root @ (self._source(rows, chosen) + lensing)
            cross = cross.reshape(index.size, count, -1)
            mean[:, own] = np.tensordot(white, cross, 1)
            microlensing[:, own] = (white @ inverse_root @ lensing).reshape(count, -1)
            covariance[..., own] = -np.einsum("nit,njt->ijt", cross, cross)
        together = probes.take(at.size * np.arange(count))
        covariance += self._source(together, together)[..., None]
        covariance[range(count), range(count)] += (t.microlensing[:, None] * flux) ** 2
        return mean, covariance, microlensing / flux

    def _windows(self, position: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Rows to use, which `position`s they serve, their noise, and L⁻¹ of their covariance."""
        row = np.arange(len(self.model.rows))
        core = row.size if row.size <= 2.5 * self.window else self.window
        sparse = ~self.model.priors.dense[self.model.group]
        for number in np.unique(position // core):
            middle = max(min((number + 0.5) * core, row.size - core), core)
            index = row[(np.abs(row - middle) <= core) | sparse]
            rows, noise = self.rows.take(index), self._noise(index)
            covariance = self._source(rows, rows) + self._microlensing(rows, rows) + noise
            covariance[np.diag_indices(index.size)] *= 1 + 1e-12
            root = linalg.cholesky(covariance, lower=True, check_finite=False)
            yield index, position // core == number, noise, linalg.lapack.dtrtri(root, 1)[0]

    def _source(self, a: _Probes, b: _Probes) -> Array:
        """The covariance that the source and the linear terms give."""
        total, t = a.linear @ b.linear.T, self.terms
        for first, of_a in zip(self.shifts, a.source.T, strict=True):
            for second, of_b in zip(self.shifts, b.source.T, strict=True):
                x, y = t.rates[0] * (a.time - first), t.rates[0] * (b.time - second)
                _add_process(total, x, of_a.copy(), y, of_b.copy(), t.shape.copy())
        return total

    def _microlensing(self, a: _Probes, b: _Probes) -> Array:
        total, rate = np.zeros((a.time.size, b.time.size)), self.terms.rates[1]
        for of_a, of_b in zip(a.microlensing.T, b.microlensing.T, strict=True):
            _add_process(total, rate * a.time, of_a.copy(), rate * b.time, of_b.copy(), _MATERN_3_2)
        return total

    def _noise(self, index: Array) -> Array:
        layout, t = self.model.layout, self.terms
        noise = np.diag(t.variance[index])

        def fading(time: Array) -> Array:
            return np.exp(-t.rates[2] * np.abs(np.subtract.outer(time, time)))

        if (series := layout.series[index]).max() >= 0:
            size = t.correlated[index] * (series >= 0)
            noise += np.outer(size, size) * (series[:, None] == series) * fading(layout.time[index])
        if (night := layout.night[index]).max() >= 0:
            same = (1 - t.memory) * (night[:, None] == night)
            shared = np.outer(t.shared[index], t.shared[index])
            noise += shared * (same + t.memory * fading(layout.night_time[night]))
        return noise


@compiled
def _add_process(total: Array, x: Array, of_x: Array, y: Array, of_y: Array, c: Array) -> None:
    """Add the weighted covariance exp(−lag)·polynomial(lag) between two sets of times."""
    columns = np.flatnonzero(of_y)
    for i in np.flatnonzero(of_x):
        for j in columns:
            lag = abs(x[i] - y[j])
            if lag < 60:
                polynomial = c[0] + lag * (c[1] + lag * (c[2] + lag * (c[3] + lag * c[4])))
                total[i, j] += of_x[i] * of_y[j] * polynomial * np.exp(-lag)
