"""The data of notebook 30: a simulated lens to practise on, and a blind one for each name."""

import hashlib
import unicodedata

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lensutil.data import Array, InputError
from lensutil.parameters import Parameters
from lensutil.reconstruction import Reconstruction, reconstruct
from lensutil.simulation import known_covariance, simulate
from lensutil.support import style

DELAY_RANGE = (5.0, 40.0)  # what students are told to search
# More generous than the standard campaign, so that no student draws a lens with two answers
CAMPAIGN = Parameters(period=150.0, nu=0.03, n_ratios=12, ratio_spacing=6.5, mean_flux_error=0.0)


class OutsideCampaign(InputError):
    """The total flux was asked for at a time when nobody watched."""

    def __init__(self, time: float, period: float) -> None:
        super().__init__(f"S is known from t = 0 to {period:g} only, not at t = {time:g}.")
        self.time = time


class Observed:
    """What an observer has of a simulated lens: no delay and no μ."""

    def __init__(self, p: Parameters, seed: int) -> None:
        campaign = simulate(p, seed)
        self.curve, self.ratios = campaign.curve, campaign.ratios
        self.mean_flux = float(self.curve.flux.mean())
        # Only the interpolation error needs it, and that sees the source's own timescale alone
        self._covariance = known_covariance(p.replace(delay=0.0))

    def S(self, t: ArrayLike) -> Array:
        """The total flux at time `t` with its mean removed, interpolated between the points."""
        time, at = self.curve.time, np.asarray(t, dtype=float)
        if (outside := (at < time[0]) | (at > time[-1])).any():
            raise OutsideCampaign(float(at[outside][0]), time[-1])
        return np.interp(at, time, self.curve.flux) - self.mean_flux

    def prediction_error(self, delay: float, mu: float) -> Array:
        """σ[m_R] of Eq. 17, on each date of `ratios`."""
        return reference(self, self.ratios.time, delay, mu).ratio_error


def reference(data: Observed, time: ArrayLike, delay: float, mu: float) -> Reconstruction:
    """The library's reconstruction, which a student's is held against."""
    return reconstruct(data.curve, delay, mu, time, covariance=data._covariance)


def practice_lens(delay: float, mu: float, seed: int) -> Observed:
    """A lens whose truth you choose."""
    return Observed(CAMPAIGN.replace(delay=delay, mu=mu), seed)


def blind_lens(name: str) -> Observed:
    """The lens that belongs to a name. Capitals and extra spaces make no difference."""
    return Observed(*hidden_truth(name))


def hidden_truth(name: str) -> tuple[Parameters, int]:
    """For marking: the parameters and the seed behind `blind_lens(name)`."""
    if not isinstance(name, str) or not name.strip():
        raise InputError('Put your name into the first cell, in quotes: name = "...".')
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    digest = hashlib.sha256(plain.encode()).digest()
    first, second, seed = (int.from_bytes(digest[i : i + 4]) for i in (0, 4, 8))
    return CAMPAIGN.replace(delay=8 + 27 * first / 2**32, mu=2.5 + 2 * second / 2**32), seed


def trial_figure(data: Observed, delay: float, mu: float) -> Figure:
    """The data, and the ratios that a trial delay and μ predict from them."""
    figure, (total, ratio) = style.panels(2, height=1.4, sharex=True)
    curve, ratios = data.curve, data.ratios
    trial = reference(data, np.linspace(curve.time[0], curve.time[-1], 600), delay, mu)
    total.errorbar(curve.time, curve.flux, curve.error, label="data.curve", **style.POINTS)
    label = (
        rf"$m_\mathrm{{R}}$ for $\Delta t_\mathrm{{R}} = {delay:g}$, $\mu_\mathrm{{R}} = {mu:g}$"
    )
    style.band(ratio, trial.time, trial.ratio, trial.ratio_error, label=label, **style.SOLID)
    ratio.errorbar(ratios.time, ratios.ratio, ratios.error, fmt="ko", ms=4, label="data.ratios")
    total.set(ylabel="total flux")
    ratio.set(xlabel="time $t$", ylabel="ratio A / B")
    style.legend(total, ratio)
    return figure
