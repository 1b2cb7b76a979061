"""Sect. 2.1, Eqs. 5 and 6: random source light curves of zero mean and unit variance.

Time is in units of τ_var here, so changing τ_var stretches one and the same source.
"""

from collections.abc import Sequence

import numpy as np

from lensutil.data import Array

BURST_WIDTH = 0.5  # standard deviation of one Gaussian peak
BURST_SPACING = 4.0  # mean time between peaks

_MODES = 1024
_SPAN_PER_BLOCK = 400.0  # a longer curve needs more modes, or it starts to echo itself
_TIMES_PER_PASS = 512


def correlation(spectrum: str, lag: Array) -> Array:
    """C_in(τ) at τ/τ_var = `lag`; for "paper", Eq. 5: (1 − x²) / (1 + x²)²."""
    x = np.abs(lag)
    if spectrum == "paper":
        return (1 - x**2) / (1 + x**2) ** 2
    if spectrum == "drw":
        return np.exp(-x)
    width = np.sqrt(2) * BURST_WIDTH if spectrum == "bursts" else 1.0
    return np.exp(-0.5 * (x / width) ** 2)


def power(spectrum: str, frequency: Array) -> Array:
    """P_in(ω) at ω·τ_var = `frequency`, up to a factor; for "paper", Eq. 6: x·exp(−x)."""
    if spectrum == "paper":
        return frequency * np.exp(-frequency)
    if spectrum == "drw":
        return 1 / (1 + frequency**2)
    width = np.sqrt(2) * BURST_WIDTH if spectrum == "bursts" else 1.0
    return np.exp(-0.5 * (frequency * width) ** 2)


def draw(spectrum: str, time: Array, streams: Sequence[np.random.Generator], span: float) -> Array:
    """One source per random stream, of shape (streams, times), for a campaign `span` long."""
    if spectrum == "bursts":
        return np.array([_bursts(time, stream) for stream in streams])
    normals = np.array([stream.standard_normal(n_normals(span)) for stream in streams])
    return waves(spectrum, time, normals)


def n_normals(span: float) -> int:
    """How many random numbers `waves` needs: two a mode, for its cosine and its sine."""
    return 2 * _MODES * int(1 + span // _SPAN_PER_BLOCK)


def waves(spectrum: str, time: Array, normals: Array) -> Array:
    """One Gaussian source per row of standard normal numbers."""
    frequency, amplitude = _modes(spectrum, normals.shape[1] // 2)
    weights = normals * np.tile(amplitude, 2)
    parts = []
    for start in range(0, time.size, _TIMES_PER_PASS):
        phase = np.outer(frequency, time[start : start + _TIMES_PER_PASS])
        parts.append(weights @ np.vstack([np.cos(phase), np.sin(phase)]))
    return np.hstack(parts)


def _modes(spectrum: str, count: int) -> tuple[Array, Array]:
    """Frequencies, evenly spaced below a knee and logarithmically above, and their amplitudes."""
    knee, highest = (0.05, 2000.0) if spectrum == "drw" else (3.0, 20.0)
    position = (np.arange(count) + 0.5) / count * np.arcsinh(highest / knee)
    frequency = knee * np.sinh(position)
    variance = power(spectrum, frequency) * np.cosh(position)
    return frequency, np.sqrt(variance / variance.sum())


def _bursts(time: Array, stream: np.random.Generator) -> Array:
    """Gaussian peaks at Poisson times, with exponentially distributed heights."""
    # Peaks are laid outwards from t = 0, so a longer campaign keeps the earlier ones.
    count = int(2 * np.abs(time).max() / BURST_SPACING) + 30
    waits, heights = stream.exponential(size=(count, 2, 2)).T
    centres = BURST_SPACING * np.cumsum(waits, axis=1) * [[1], [-1]]
    near = (time.min() - 10 * BURST_WIDTH < centres) & (centres < time.max() + 10 * BURST_WIDTH)
    flux = np.zeros(time.size)
    for centre, height in zip(centres[near], heights[near], strict=True):
        flux += height * np.exp(-0.5 * ((time - centre) / BURST_WIDTH) ** 2)
    # Campbell's theorem gives the mean and variance of shot noise.
    mean = np.sqrt(2 * np.pi) * BURST_WIDTH / BURST_SPACING
    variance = 2 * np.sqrt(np.pi) * BURST_WIDTH / BURST_SPACING
    return (flux - mean) / np.sqrt(variance)
