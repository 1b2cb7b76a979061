"""Every prior of the likelihood, in the order of the table in docs/likelihood.md.

Each sampled setting is a function of a unit-normal number. Their scales come from the data, so
that the units of time and flux do not matter.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lensutil.data import Array
from lensutil.fitting.model.rows import FEW_RATIOS, Rows


class LogNormal(NamedTuple):
    """A median, as a multiple of some scale of the data, and the 1σ width of the logarithm."""

    median: float
    width: float

    def __call__(self, u: Array) -> Array:
        return self.median * np.exp(self.width * u)


# The source
AMPLITUDE = LogNormal(1.0, 1.0)  # of the curve's own changes over a short lag
TIMESCALE = LogNormal(0.5, 2.0)  # of √(cadence × span)
SHORTEST_TIMESCALE = 0.3  # cadences, at −3σ: a faster source cannot be told from noise
LONGEST_TIMESCALE = 20.0  # spans
ROUGHNESS_WIDTH = 1.3  # 1 would be even between the smoothest and a random walk
LEVEL = 3.0  # of the curve's dispersion

# The lens
MU = LogNormal(1.0, 0.3)  # of the median ratio
MAX_MU_WITHOUT_RATIOS = 12.0
OFFSET = 0.03  # in flux: how far μ of the means may differ from μ of the variations
LOG_OFFSET = 1.0  # in logarithms: of each image's mean
RESPONSE = LogNormal(1.0, 0.1)  # in logarithms: of an image's variations to the brightest one's
STEADY_LOGIT, STEADY_WIDTH, MOST_STEADY = -5.0, 2.5, 0.95  # unstated steady flux, of the total
MICROLENSING = LogNormal(0.12, 2.3)  # of the curve's dispersion
MICROLENSING_OF_IMAGE = LogNormal(1.0, 0.8)  # in logarithms: of that common size
MICROLENSING_TIME = LogNormal(0.3, 1.0)  # spans, beyond the fastest
FASTEST_MICROLENSING = 10.0  # cadences

# The errors
EXTRA_NOISE = LogNormal(0.25, 1.5)  # of the stated error
OVERSTATED_FROM, OVERSTATED_RATE = -1.8, 3.0  # below this u, the stated errors shrink
SMALLEST_ERROR = 0.05  # of the stated one
MODEL_PRECISION = 0.03  # of the variations: finer errors count as this in the priors
EVENNESS_WIDTH = 1.5  # logit of the part of the extra noise that ignores the stated errors
CORRELATED = LogNormal(0.1, 1.5)  # of the stated error, in flux
LOG_CORRELATED = LogNormal(0.5, 1.2)  # the same in logarithms, where the data can tell
CORRELATION_TIME = LogNormal(4.0, 1.0)  # cadences
SHARING_MEAN, SHARING_WIDTH, MOST_SHARED = 0.15, 0.5, 0.98  # artanh of a night's correlation
MEMORY_LOGIT, MEMORY_WIDTH = -1.0, 1.5  # the part of the shared error that outlasts the night
GAIN = 0.2  # of an instrument
INSTRUMENT_NOISE = LogNormal(1.0, 0.7)
OUTLIER_ODDS = 0.008  # of each of a few ratios
OUTLIER_SIZE = 7.0  # of its error and the curve's dispersion, in quadrature
UNRELATED_NOISE = LogNormal(1.0, 0.7)  # in the rival model: of the ratios' scatter

_UNEVEN = 0.1  # relative spread of the stated errors, from which `evenness` matters


class Settings(NamedTuple):
    """Physical values. The last axis runs over the samples."""

    semivariance: Array  # of the reference curve, at the reference lag
    timescale: Array
    roughness: Array
    image: Array  # (images): shares of the flux, or in logarithms each one's response
    steady: Array  # flux beyond the stated constant one
    microlensing: Array  # (images): relative rms
    microlensing_time: Array
    stated: Array  # (groups): factor on the stated errors
    extra: Array  # (groups): noise beyond them
    evenness: Array  # (groups)
    correlated: Array  # (groups): rms
    correlation_time: Array
    sharing: Array  # (groups): correlation of an error with its night's
    memory: Array
    instrument: Array  # (instruments + 1): factor on the noise; the last is for no label


class Priors:
    """The settings that one data set needs, and their priors."""

    def __init__(self, rows: Rows, steady_error: float | None = None) -> None:
        self.rows, self.steady_error = rows, steady_error
        group, value, error = rows.of_series("group"), rows["value"], rows["error"]
        groups = [(group == g) & (rows["wild"] == 0) for g in range(group.max() + 1)]
        self.typical_error = np.array([np.median(error[g]) for g in groups])
        self.scatter = np.array([_dispersion(value[g]) for g in groups])
        self.noise_scale = np.maximum(self.typical_error, MODEL_PRECISION * self.scatter)
        self.has_ratios = bool(rows.of_series("is_ratio").any())
        self.dense = np.ones(len(groups), dtype=bool)
        if self.has_ratios:
            self.dense[1] = np.sum(group == 1) > FEW_RATIOS * (rows.fluxes.size - 1) or rows.in_logs
        spreads = [_dispersion(np.log(error[group == g])) for g in range(len(groups))]
        uneven = self.dense & (np.array(spreads) > _UNEVEN)

        # Settings go by brightness, so that the order of the images changes nothing
        self.rank = np.argsort(np.argsort(-rows.fluxes, kind="stable"))
        self.group_order = np.arange(len(groups)) if rows.blended else np.argsort(self.rank)
        self.uneven = uneven
        reference = self.group_order[0]
        chosen = groups[reference]
        self.dispersion = max(self.scatter[reference], self.typical_error[reference])
        self.lag, self.semivariance = _reference_lag(
            rows["time"][chosen], value[chosen], error[chosen], rows.cadence
        )
        self.room = MOST_STEADY * rows["total"][rows.of_series("is_ratio")].min(initial=1.0)

        images, lens = rows.fluxes.size, rows.fluxes.size > 1
        nights = rows["night"].max() >= 0 and not rows["common"].any()
        counts = {
            "amplitude": 1,
            "timescale": 1,
            "roughness": 1,
            "image": images - 1,
            "steady": rows.blended,
            "microlensing": lens,
            "microlensing_of_image": images * (lens and rows.in_logs),
            "microlensing_time": lens,
            "noise": len(groups),
            "evenness": uneven.sum(),
            "correlated": lens * self.dense.sum(),
            "correlation_time": lens,
            "sharing": nights * (1 if len(groups) == 2 else len(groups)),
            "memory": nights and rows.in_logs,
            "instrument": len(rows.instruments),
        }
        ends = np.cumsum([0, *map(int, counts.values())])
        self.where = {name: slice(ends[i], ends[i + 1]) for i, name in enumerate(counts)}
        self.size = int(ends[-1])

    def settings(self, u: Array, unrelated: bool = False) -> Settings:
        """Physical values from unit-normal numbers of shape (samples, size)."""
        rows, columns = self.rows, np.clip(u, -8, 8).T
        of = {name: columns[where] for name, where in self.where.items()}
        zero = np.zeros(len(u))

        def one(name: str) -> Array:
            return of[name][0] if of[name].size else zero

        noise, scale = self._by_group(of["noise"]), self.noise_scale[:, None]
        extra = scale * EXTRA_NOISE(noise)
        if unrelated:
            extra[1] = max(self.scatter[1], self.noise_scale[1]) * UNRELATED_NOISE(noise[1])
        shrunk = np.maximum(
            special.expit(OVERSTATED_RATE * (noise - OVERSTATED_FROM)), SMALLEST_ERROR
        )
        correlated = (LOG_CORRELATED if rows.in_logs else CORRELATED)(of["correlated"])
        microlensing = self.dispersion * MICROLENSING(one("microlensing")) * (rows.fluxes.size > 1)
        own = (
            of["microlensing_of_image"]
            if of["microlensing_of_image"].size
            else 0 * self.rank[:, None]
        )
        return Settings(
            semivariance=self.semivariance * AMPLITUDE(one("amplitude")) ** 2,
            timescale=self._timescale(one("timescale")),
            roughness=special.ndtr(ROUGHNESS_WIDTH * one("roughness")),
            image=self._images(np.vstack([zero, of["image"]])[self.rank]),
            steady=self._steady(one("steady")) * rows.blended,
            microlensing=microlensing * MICROLENSING_OF_IMAGE(own[self.rank]),
            microlensing_time=FASTEST_MICROLENSING * rows.cadence
            + rows.span * MICROLENSING_TIME(one("microlensing_time")),
            stated=np.where(self.dense[:, None], shrunk, 1.0),
            extra=extra,
            evenness=special.expit(EVENNESS_WIDTH * self._by_group(of["evenness"], self.uneven)),
            correlated=scale * self._by_group(correlated, self.dense),
            correlation_time=rows.cadence * CORRELATION_TIME(one("correlation_time")),
            sharing=self._sharing(of["sharing"]),
            memory=special.expit(MEMORY_LOGIT + MEMORY_WIDTH * one("memory"))
            * bool(of["memory"].size),
            instrument=np.vstack([INSTRUMENT_NOISE(of["instrument"]), 1 + zero]),
        )

    def _by_group(self, values: Array, chosen: Array | None = None) -> Array:
        """Values for the `chosen` groups, put in their places among zeros."""
        order = self.group_order if chosen is None else self.group_order[chosen[self.group_order]]
        placed = np.zeros((self.group_order.size, values.shape[1]))
        placed[order[: len(values)]] = values
        return placed

    def _timescale(self, u: Array) -> Array:
        cadence, span = self.rows.cadence, self.rows.span
        median = TIMESCALE.median * np.sqrt(cadence * span)
        below = np.clip(np.log(median / (SHORTEST_TIMESCALE * cadence)) / 3, 0.5, TIMESCALE.width)
        width = below + (TIMESCALE.width - below) * special.expit(2 * u)
        return np.minimum(median * np.exp(width * u), LONGEST_TIMESCALE * span)

    def _images(self, u: Array) -> Array:
        if self.rows.in_logs:
            return RESPONSE(u)
        if self.has_ratios:
            fluxes = self.rows.shares[:, None] * MU(u)
        else:
            fluxes = MAX_MU_WITHOUT_RATIOS ** np.array([0 * u[1], -special.ndtr(u[1])])
        return fluxes / fluxes.sum(axis=0)

    def _steady(self, u: Array) -> Array:
        if self.steady_error is None:
            return self.room * special.expit(STEADY_LOGIT + STEADY_WIDTH * u)
        return np.minimum(self.steady_error * u, self.room)

    def _sharing(self, u: Array) -> Array:
        if len(u) != 1:
            return self._by_group(MOST_SHARED * np.tanh(SHARING_MEAN**0.5 + SHARING_WIDTH * u))
        # Two series show only the product, which has either sign
        product = MOST_SHARED * np.tanh(SHARING_MEAN * (not self.rows.blended) + SHARING_WIDTH * u)
        root = np.sqrt(np.abs(product))
        return self._by_group(np.vstack([root, np.sign(product) * root]))


def _dispersion(values: Array) -> float:
    """The standard deviation, with the wildest values pulled in."""
    return float(np.clip(values, *np.quantile(values, [0.04, 0.96])).std())


def _reference_lag(time: Array, flux: Array, error: Array, cadence: float) -> tuple[float, float]:
    """The shortest lag at which the variations stand clear of the noise, and their size there.

    The data pin that size down whatever the timescale is, so it samples far better than the rms.
    """
    noise, lag, semivariance = float(np.median(error) ** 2), cadence, 0.0
    for offset in np.unique(np.geomspace(1, max(time.size / 5, 1), 20).astype(int)):
        if offset < time.size:
            lag = float(np.median(time[offset:] - time[:-offset]))
            squares = (flux[offset:] - flux[:-offset]) ** 2 / 2
            semivariance = float(np.minimum(squares, np.quantile(squares, 0.93)).mean())
        if lag >= 0.9 * cadence and semivariance > 6 * noise:
            break
    return max(lag, cadence), max(semivariance - noise, 0.2 * noise)
