"""The covariances that the filter can carry, and their means over bins."""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array


class Kernel(NamedTuple):
    """k(τ) = exp(−rate·|τ|) · Σ polynomial[j]·|τ|ʲ, for each setting.

    This is a process's state-space form: its states are those coefficients. There are at most five.
    """

    rate: Array | None  # (settings), or None for no decay
    polynomial: Array  # (coefficients, settings), or (coefficients, 1)


def integrated(kernel: Kernel) -> list[Kernel]:
    """Two kernels whose sum K gives the covariances of differences of a signal's running integral.

    A mean over a bin is such a difference, over the bin's width. K solves K″ = −k with K′(0) = 0.
    It is a fading term, and one in |τ| that keeps the integral's random walk.
    """
    rate, polynomial = kernel
    assert rate is not None, "a signal that does not fade needs no averaging"
    # Twice, solve (exp(−rate·τ)·q)′ = exp(−rate·τ)·p for q, from its highest power down
    fading = -polynomial * np.ones_like(rate)
    for _ in range(2):
        derivative = np.zeros_like(rate)
        for power in reversed(range(len(fading))):
            fading[power] = (derivative - fading[power]) / rate
            derivative = power * fading[power]
    slope_at_zero = -rate * fading[0]
    if len(fading) > 1:
        slope_at_zero += fading[1]
    return [Kernel(rate, fading), Kernel(None, np.array([0 * rate, -slope_at_zero]))]
