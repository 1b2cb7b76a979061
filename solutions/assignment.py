"""Solutions to notebook 30, for teachers. Each function can be pasted into the notebook."""

import numpy as np
from scipy.optimize import minimize_scalar


def unblend(data, t, delay, mu):
    """Task 1."""
    s2 = 0.0 if t < delay else unblend(data, t - delay, delay, mu)[0] / mu  # Eq. 8
    return data.S(t) - s2, s2  # Eq. 7


def chi2(data, delay, mu):
    """Task 2."""
    s1, s2 = np.transpose([unblend(data, t, delay, mu) for t in data.ratios.time])
    faint = data.mean_flux / (1 + mu)
    predicted = (mu * faint + s1) / (faint + s2)  # Eq. 16
    variance = data.prediction_error(delay, mu) ** 2 + data.ratios.error**2
    return np.sum((predicted - data.ratios.ratio) ** 2 / variance)  # Eq. 18


def profile(data, delays):
    """As given in the notebook."""
    near = data.ratios.ratio.mean() * np.array([0.9, 1.1])
    search = {"bounds": near, "options": {"xatol": 1e-3}}
    fits = [minimize_scalar(lambda mu, d=d: chi2(data, d, mu), **search) for d in delays]
    return np.array([fit.fun for fit in fits])


def measure(data):
    """Task 3: the delay and its error. A coarse scan finds the valley, and a fine one its width."""
    coarse = np.arange(5, 40.1, 0.25)
    fine = coarse[profile(data, coarse).argmin()] + np.arange(-0.6, 0.6, 0.02)
    values = profile(data, fine)
    allowed = fine[values <= values.min() + 1]
    return fine[values.argmin()], (np.ptp(allowed) + 0.02) / 2
