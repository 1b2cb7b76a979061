"""What the best solution says of the data: images, residuals, outliers and instruments."""

import numpy as np
from scipy import special

from lensutil.data import Array
from lensutil.fitting.findings import Curves, Instrument, Residuals
from lensutil.fitting.model import priors
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.model.prediction import Prediction
from lensutil.fitting.model.rows import OTHER_INSTRUMENTS
from lensutil.fitting.sampling.cleaning import lone_pulls

Draw = tuple[Array, Array | float]  # settings and delays

_FALSE_ALARMS = 0.001  # chance that clean, Gaussian data have a point called an outlier
_POINTS = 400
_NOISY = 2.2  # scatter, in stated errors, that deserves a warning
_MAX_LISTED = 20


class Description:
    """From a few posterior draws; their middle stands for the best solution."""

    def __init__(self, model: Model, draws: list[Draw]) -> None:
        self.draws, rows = draws, model.rows
        self.u = np.mean([u for u, _ in draws], axis=0)
        self.delays = np.median([delays for _, delays in draws], axis=0)
        found = Prediction(model, self.u, self.delays).residuals()
        pull = np.empty(len(rows))
        for own in rows["series"] == np.arange(len(rows.series))[:, None]:
            pull[own] = lone_pulls(found.left_out[own], found.variance[own])
        if (worst := self._wild_ratio(model, np.abs(found.left_out), found.variance)).any():
            wild = rows["wild"] + worst * (10 * found.left_out) ** 2
            model = Model(rows.changed(wild=wild), model.priors.steady_error, model.temperature)
            found = Prediction(model, self.u, self.delays).residuals()
        self.model = model
        outlier = worst | (
            (rows["wild"] > 0) & (pull > -special.ndtri(_FALSE_ALARMS / 2 / len(rows)))
        )
        time, value, error = rows["time"], rows["measured"], rows["stated_error"]
        pulls = found.fitted / rows["error"]
        self.residuals = Residuals(rows.of_series("label"), time, value, error, pulls, outlier)

    @staticmethod
    def draws_for(model: Model) -> int:
        """How many draws are worth their cost."""
        return 6 if len(model.rows) < 300 else 3

    def curves(self) -> tuple[Curves, Array]:
        """On an even grid, which shows the gaps too; and the images' covariance at each time."""
        time = self.model.rows["time"][0] + np.linspace(0, self.model.rows.span, _POINTS)
        predictions = [Prediction(self.model, *draw).images(time) for draw in self.draws]
        means, spreads, microlensing = map(np.array, zip(*predictions, strict=True))
        off = means - means.mean(axis=0)
        covariance = spreads.mean(axis=0) + np.einsum("dit,djt->ijt", off, off) / len(off)
        error = np.sqrt(np.maximum(covariance.diagonal().T, 0))
        return Curves(time, means.mean(axis=0), error, microlensing.mean(axis=0)), covariance

    def instruments(self) -> list[Instrument]:
        """Each instrument's gain and noise, in each series."""
        model, rows, noise, found = self.model, self.model.rows, self._noise(), []
        terms, at = np.eye(model.layout.linear.shape[1]), np.reshape(self.delays, (1, -1))
        for series, instrument in np.unique([rows["series"], rows["instrument"]], axis=1).T:
            if instrument < 0:
                continue
            mean = variance = 0.0
            if (series, instrument) in model.gains:
                along = terms[model.offsets.shape[1] + model.gains.index((series, instrument))]
                _, mean, variance = model.evaluate(self.u[None], at, along).ravel()
            gain = np.exp(priors.GAIN * mean)
            own = (rows["series"] == series) & (rows["instrument"] == instrument)
            numbers = gain, gain * priors.GAIN * np.sqrt(max(variance, 0)), np.median(noise[own])
            names = rows.series[series].label, rows.instruments[instrument]
            found.append(Instrument(*names, *map(float, numbers)))
        return found

    def warnings(self) -> list[str]:
        """On outliers, and on errors that are far too small."""
        rows, residuals, noise, found = self.model.rows, self.residuals, self._noise(), []
        for index, series in enumerate(rows.series):
            own, what = rows["series"] == index, f"fluxes of {series.label}"
            if rows.blended:
                what = "total fluxes" if index == 0 else series.label.replace("ratio", "ratios", 1)
            if (wild := np.flatnonzero(own & residuals.outlier)).size:
                listed = [f"{residuals.time[i]:.10g} ({residuals.value[i]:.6g})" for i in wild]
                more = f", and {wild.size - _MAX_LISTED} more" * (wild.size > _MAX_LISTED)
                count = "1 outlier" if wild.size == 1 else f"{wild.size} outliers"
                found.append(
                    f"The fit set aside {count} among the {what}, at time "
                    f"{', '.join(listed[:_MAX_LISTED])}{more}."
                )
            if (factor := np.median(noise[own])) > _NOISY:
                found.append(
                    f"The {what} scatter {factor:.1f} times as much as their stated errors allow. "
                    "The fit took this into account; check the errors."
                )
        if OTHER_INSTRUMENTS in rows.instruments:
            found.append(
                f"The {len(rows.instruments) - 1} most used instruments have their own gain and "
                "noise; all others share one."
            )
        return found

    def _noise(self) -> Array:
        """Each row's scatter over its stated error."""
        rows = self.model.rows
        t = self.model.terms(self.u[None], self.model.shifts(np.reshape(self.delays, (1, -1))))[0]
        own = np.maximum(t.variance[:, 0] / rows["total"] ** 2 - rows["wild"], 0)
        return np.sqrt(own + (t.shared[:, 0] / rows["total"]) ** 2) / rows["error"]

    @staticmethod
    def _wild_ratio(model: Model, off: Array, variance: Array) -> Array:
        """True for the one of a few ratios that is an outlier at odds of 20 to 1, if any is."""
        wild = model.layout.outlier_variance
        gain = 0.5 * (off**2 / variance * wild / (variance + wild) - np.log1p(wild / variance))
        return (gain == gain.max()) & (gain + np.log(priors.OUTLIER_ODDS) > np.log(20))
