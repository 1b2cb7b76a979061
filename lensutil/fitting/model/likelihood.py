"""The likelihood of one data set: its rows and their priors, joined for the solver."""

import copy

import numpy as np
from scipy import linalg, ndimage

from lensutil.data import Array
from lensutil.fitting.model import priors, solver
from lensutil.fitting.model.lanes import WIDTH
from lensutil.fitting.model.priors import Priors, Settings
from lensutil.fitting.model.rows import Rows
from lensutil.support import matern

_SLOW = 25  # points over which the flux that microlensing multiplies is averaged
_IMPOSSIBLE = -1e30


class Model:
    """The likelihood as a function of the delays and of `size` unit-normal numbers `u`.

    Delays are each image's behind the first: an array of shape (trials, images − 1), or (trials).
    The log likelihood is divided by `temperature`.
    """

    def __init__(self, rows: Rows, steady_error: float | None = None, temperature: float = 1.0):
        self.rows, self.temperature, self.unrelated = rows, temperature, False
        self.priors = Priors(rows, steady_error)
        self.size, self.images = self.priors.size, rows.fluxes.size
        self.group, self.is_ratio = rows.of_series("group"), rows.of_series("is_ratio")
        self.offsets = self._offsets()
        self.gains, gain_columns = self._gains()
        time, night = rows["time"] - rows["time"][0], rows["night"]
        dense = self.priors.dense[self.group]
        wild = priors.OUTLIER_SIZE**2 * (rows["error"] ** 2 + self.priors.dispersion**2)
        self.layout = solver.Layout(
            time=time,
            weight=rows.weight.copy(),
            lensed_flux=ndimage.uniform_filter1d(rows["total"], _SLOW, mode="mirror"),
            linear=np.column_stack([rows.weight @ self.offsets, *gain_columns]).copy(),
            series=np.where(dense & (self.images > 1), rows["series"], -1),
            night=night,
            night_time=time[night >= 0][np.unique(night[night >= 0], return_index=True)[1]],
            outlier_variance=np.where(dense | (rows["wild"] > 0), 0, wild),
            outlier_odds=priors.OUTLIER_ODDS,
        )

    def with_unrelated_ratios(self) -> "Model":
        """The rival model, in which the ratios scatter without regard to the source."""
        rival = copy.copy(self)
        rival.unrelated = True
        return rival

    def rough(self) -> "Model":
        """The same settings on a far cheaper model: no shared errors, and no doubtful ratios."""
        plain = copy.copy(self)
        plain.layout = self.layout._replace(
            night=np.full(len(self.rows), -1),
            night_time=np.empty(0),
            outlier_variance=np.zeros(len(self.rows)),
        )
        return plain

    def settings(self, u: Array) -> Settings:
        """The physical values of `u`, of shape (samples, size)."""
        return self.priors.settings(u, self.unrelated)

    def heights(self, u: Array, delays: Array) -> Array:
        """Log (likelihood × prior), of shape (samples, trials)."""
        return self.evaluate(u, delays)[0] - 0.5 * np.sum(u**2, axis=1, keepdims=True)

    def evaluate(self, u: Array, delays: Array, along: Array | None = None) -> Array:
        """The log likelihood, and a linear term's mean and variance: (3, samples, trials).

        That term is the first, or the one `along` a unit vector among them.
        """
        count, layout = len(u), self.layout
        if along is not None:
            others = linalg.null_space(along[None])
            layout = layout._replace(linear=layout.linear @ np.column_stack([along, others]))
        shifts = self.shifts(delays)
        terms, log_jacobian = self.terms(u[np.arange(count + -count % WIDTH) % count], shifts)
        in_lanes = solver.Terms(*(np.ascontiguousarray(t).reshape(-1, WIDTH) for t in terms))
        found = solver.log_likelihood(layout, in_lanes, shifts)
        found = found.transpose(2, 1, 3, 0).reshape(3, -1, len(shifts))[:, :count]
        found[0] = (found[0] + log_jacobian[:count, None]) / self.temperature
        found[:, ~(np.abs(found).max(axis=0) < -_IMPOSSIBLE)] = [[_IMPOSSIBLE], [0], [0]]
        return found

    def log_mu(self, u: Array, term: Array, image: int = 1) -> Array:
        """Mean and variance of ln μ, first image over `image`, from the term along `contrast`."""
        s, (offset, variance) = self.settings(u), term
        fluxes = self.rows.fluxes[:, None] if self.rows.in_logs else s.image
        slope = np.linalg.norm(self.contrast(image)) / (1 - s.steady[:, None])
        log_mu = np.log(fluxes[0] / fluxes[image])[:, None] + slope * offset
        return np.array([log_mu, slope**2 * np.maximum(variance, 0)])

    def contrast(self, image: int) -> Array:
        """How that ln μ changes with each linear term."""
        moves = self.offsets / (1.0 if self.rows.in_logs else self.rows.shares[:, None])
        return np.pad(moves[0] - moves[image], (0, len(self.gains)))

    def shifts(self, delays: Array) -> Array:
        """The delays with the first image's zero before them: (trials, images)."""
        shifts = np.zeros((len(delays), self.images))
        shifts[:, 1:] = np.reshape(delays, (len(delays), self.images - 1))
        return shifts

    def terms(self, u: Array, shifts: Array) -> tuple[solver.Terms, Array]:
        """What the solver needs for each sample, and the log Jacobian of the ratios' rows."""
        rows, table, s = self.rows, self.rows.table, self.settings(u)
        group, is_ratio = self.group, self.is_ratio[:, None]
        shape, width = matern.blend(s.roughness)
        rate, mean_response = width / s.timescale, rows.weight @ s.image
        amplitude = self._amplitude(s, shape.T, rate, shifts)

        error = table["error"][:, None]
        evenness, relative = s.evenness[group], error / self.priors.typical_error[group, None]
        variance = (s.stated[group] * error) ** 2
        variance += s.extra[group] ** 2 * (evenness + (1 - evenness) * relative**2)
        if rows.instruments:
            variance *= s.instrument[table["instrument"]] ** 2
        value, response = table["value"][:, None], np.ones(variance.shape)
        size, log_jacobian = np.ones((1, 1)), np.zeros(len(u))
        if not rows.in_logs:
            value = np.where(is_ratio, (s.steady - 1) * mean_response, value)
            size = np.where(is_ratio, table["total"][:, None] - s.steady, 1.0)
            log_jacobian = np.log(size[self.is_ratio]).sum(axis=0)
        elif rows.blended:
            response[~self.is_ratio] = 1 - s.steady
        if self.unrelated:
            response[self.is_ratio] = 0
        sharing = (s.sharing[group] + table["common"][:, None]) * (self.layout.night >= 0)[:, None]
        independent = variance * (1 - sharing**2) + table["wild"][:, None]
        # Or rounding could swamp tiny errors
        floor = 1e-11 * s.semivariance * (1 + (rate * self.priors.lag) ** -2)
        floor = floor + 1e-13 * np.sum(self.layout.linear**2, axis=1, keepdims=True)
        terms = solver.Terms(
            value=value + np.zeros(len(u)),
            variance=independent * size**2 + floor,
            response=response,
            level=priors.LEVEL * self.priors.dispersion * response * mean_response,
            correlated=s.correlated[group],
            shared=sharing * np.sqrt(variance) * size,
            image=s.image,
            microlensing=s.microlensing * (1.0 if rows.in_logs else s.image * (1 - s.steady)),
            shape=shape.T,
            rates=np.array([rate, 1 / s.microlensing_time, 1 / s.correlation_time]),
            memory=s.memory,
            amplitude=amplitude,
        )
        return terms, log_jacobian

    def _amplitude(self, s: Settings, shape: Array, rate: Array, shifts: Array) -> Array:
        """The source's rms that gives the reference curve its semivariance: (trials, samples)."""
        shares, apart = np.ones((1, 1)), np.zeros((len(shifts), 1, 1))
        if self.rows.blended:
            shares = self.rows.shares[:, None] if self.rows.in_logs else s.image
            apart = shifts[:, :, None] - shifts[:, None]
        lags = apart[..., None] + np.array([0, self.priors.lag]).reshape(2, 1, 1, 1, 1)
        same, lagged = matern.correlation(lags * rate, shape)
        drop = np.sum((same - lagged) * shares[:, None] * shares, axis=(1, 2))
        return np.sqrt(s.semivariance / np.maximum(drop, 1e-14))

    def _offsets(self) -> Array:
        """Of shape (images, terms): how each image's mean moves with each linear term."""
        shares, identity = self.rows.shares, np.eye(self.images)
        if self.rows.in_logs:
            moves = priors.LOG_OFFSET * (identity - shares)
        else:
            moves = priors.OFFSET * shares * (identity - shares[:, None])
        return moves[:, :1] if self.images == 2 else moves

    def _gains(self) -> tuple[list[tuple[int, int]], list[Array]]:
        """The (series, instrument) of each gain, and its column. Gains are relative to the
        series' most used instrument, and keep its mean.
        """
        rows, named, columns = self.rows, [], []
        for index in range(len(rows.series) if rows.instruments else 0):
            own = rows["series"] == index
            used, counts = np.unique(rows["instrument"][own], return_counts=True)
            for instrument in np.delete(used, np.argmax(counts)):
                taken = rows["instrument"] == instrument
                named.append((index, int(instrument)))
                columns.append(priors.GAIN * own * rows["total"] * (taken - taken[own].mean()))
        return named, columns
