"""Grids of trial delays: fine where a peak is narrow, coarse where nothing happens."""

from collections.abc import Callable

import numpy as np
from scipy import interpolate

from lensutil.data import Array

MAX_GRID = 4000
_FINEST = 2e-5  # of the range


def cell_widths(grid: Array) -> Array:
    """The trapezoid rule's weights."""
    return np.diff(np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]]))


def starting_grid(cadence: float, delay_range: tuple[float, float]) -> Array:
    """Two trial delays per cadence; peaks are refined later."""
    steps = np.clip(np.ceil(2 * (delay_range[1] - delay_range[0]) / cadence - 1e-6), 60, MAX_GRID)
    return np.linspace(*delay_range, int(steps) + 1)


def refine(
    heights_at: Callable[[Array], Array], grid: Array, heights: Array
) -> tuple[Array, Array]:
    """Halve the grid wherever a peak that matters is narrower than its spacing.

    `heights` may have several rows; the highest counts.
    """
    for _ in range(10):
        top = np.atleast_2d(heights).max(axis=0)
        bend = _bend(grid, top)
        coarse = (bend > 0.7) & (top + bend > top.max() - 5)
        wanted = (coarse[1:] | coarse[:-1]) & (np.diff(grid) > _FINEST * np.ptp(grid))
        if not wanted.any() or grid.size > 2 * MAX_GRID:
            break
        middles, after = ((grid[1:] + grid[:-1]) / 2)[wanted], np.flatnonzero(wanted) + 1
        grid = np.insert(grid, after, middles)
        heights = np.insert(heights, after, heights_at(middles), axis=-1)
    return grid, heights


def thin(grid: Array, heights: Array) -> tuple[Array, Array]:
    """Drop points where a straight line does as well."""
    for _ in range(3):
        index = np.arange(grid.size)
        alternate = np.minimum(index, index[::-1]) % 2 == 1  # counted from both ends alike
        alternate &= np.abs(index - index.mean()) > 1
        keep = ~(alternate & (_bend(grid, heights) < 0.03))
        grid, heights = grid[keep], heights[keep]
    return grid, heights


def _bend(grid: Array, heights: Array) -> Array:
    """How far each point lies from the line through its neighbours."""
    left, right = np.diff(grid)[:-1], np.diff(grid)[1:]
    chord = (heights[:-2] * right + heights[2:] * left) / (left + right)
    return np.pad(np.abs(heights[1:-1] - chord), 1, mode="edge")


def density(grid: Array, log_density: Array) -> tuple[Array, Array]:
    """The normalized density on a finer grid."""
    fine = np.interp(np.linspace(0, grid.size - 1, 8 * grid.size - 7), np.arange(grid.size), grid)
    relative = np.maximum(log_density - log_density.max(), -60)
    ceiling = np.append(np.repeat(np.maximum(relative[1:], relative[:-1]), 8), relative[-1]) + 1
    values = np.exp(np.clip(interpolate.Akima1DInterpolator(grid, relative)(fine), -60, ceiling))
    return fine, values / (values @ cell_widths(fine))
