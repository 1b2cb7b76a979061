"""A plain, slow version of the paper's χ². Tests and benchmarks hold the fast one against it."""

import numpy as np

from lensutil.minima import distinct_minima
from lensutil.reconstruction import window_variance
from lensutil.simulation import Campaign, known_covariance


class PlainChiSquare:
    """Eqs. 7-18 as the paper prints them, one trial delay at a time, for Δt ≥ 0 and μ ≥ 1."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign, self.curve = campaign, campaign.curve
        self.covariance = known_covariance(campaign.parameters)
        self.signal = self.curve.flux - self.curve.flux.mean()
        self.windows = window_variance(self.curve.time, self.curve.flux[None], self.curve.cadence)

    def interpolated(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time, c = self.curve.time, self.covariance
        left = np.clip(np.searchsorted(time, t) - 1, 0, time.size - 2)
        before, after = t - time[left], time[left + 1] - t
        u, w = after / (before + after), before / (before + after)
        variance = (u**2 + w**2) * (self.curve.error[0] ** 2 + c(np.zeros(1))) + c(np.zeros(1))
        variance += 2 * (u * w * c(before + after) - u * c(before) - w * c(after))
        return np.interp(t, time, self.signal), variance

    def chi2(self, delay: float, mus: np.ndarray) -> np.ndarray:
        ratios, mu, start = self.campaign.ratios, mus[:, None], self.curve.time[0]
        steps = int(min(self.curve.span / max(delay, 1e-9) + 1e-6, 40))
        times = ratios.time - delay * np.arange(steps + 1)[:, None]
        flux, variance = self.interpolated(np.maximum(times, start))
        s2 = np.zeros((mus.size, len(ratios)))
        s2_variance = s2 + np.interp(delay, self.windows[0], self.windows[1][0]) / (1 + mu**2)
        for k in range(steps, 0, -1):
            seen = times[k] >= start - 1e-7
            s2 = np.where(seen, (flux[k] - s2) / mu, s2)  # Eqs. 7 and 8
            s2_variance = np.where(seen, (variance[k] + s2_variance) / mu**2, s2_variance)
        mean, s1 = self.curve.flux.mean() - self.campaign.constant_flux, flux[0] - s2
        faint = mean / (1 + mu) + s2
        ratio = (mean * mu / (1 + mu) + s1) / faint  # Eq. 16
        error = (  # Eq. 17
            ((mu * s2 - s1) / (1 + mu) * self.campaign.constant_flux_error) ** 2 / faint**4
            + variance[0] / faint**2
            + (mean + flux[0]) ** 2 / faint**4 * s2_variance
        )
        return np.sum((ratio - ratios.ratio) ** 2 / (error + ratios.error**2), axis=1)  # Eq. 18

    def lowest(self, delay: float) -> tuple[float, float, float]:
        """The delay, the best μ and its χ²: a grid in μ, then a parabola."""
        mus = self.campaign.ratios.ratio.mean() * np.linspace(0.88, 1.12, 81)
        chi2 = self.chi2(delay, mus)
        i = np.clip(np.argmin(chi2), 1, mus.size - 2)
        slope, bend = (chi2[i + 1] - chi2[i - 1]) / 2, chi2[i + 1] - 2 * chi2[i] + chi2[i - 1]
        return delay, mus[i] - slope / bend * (mus[1] - mus[0]), chi2[i] - slope**2 / (2 * bend)

    def minima(self) -> np.ndarray:
        """Rows of (delay, μ, χ²) between delays of 0 and 50, lowest first."""
        scan = [self.lowest(delay) for delay in np.linspace(0, 50, 401)]
        found = []
        for i in distinct_minima(np.array(scan)[:, 2], separation=8.001):
            best = scan[i]
            for width in 0.125 / 2.0 ** np.arange(1, 6):
                trials = np.clip([best[0] - width, best[0] + width], 0, 50)
                best = min(best, *map(self.lowest, trials), key=lambda row: row[2])
            found.append(best)
        return np.array(sorted(found, key=lambda row: row[2]))


def same_minima(one: np.ndarray, other: np.ndarray, below: float) -> bool:
    """Whether each minimum with χ² `below` a limit has its twin in the other list."""
    return all(
        np.any(np.all(np.abs(b - row) < [0.05, 0.01, 0.05], axis=1))
        for a, b in ((one, other), (other, one))
        for row in a[a[:, 2] < below]
    )
