"""The χ² map over delay and μ, as a fit's picture and the paper's figures both draw it."""

from typing import Any

from matplotlib.axes import Axes

from lensutil.chisquare import Minimum
from lensutil.data import Array
from lensutil.support import style

DELAY_AXIS, MU_AXIS = r"trial delay $\Delta t_\mathrm{R}$", r"trial $\mu_\mathrm{R}$"
SHADES = ("#C6DFEE", "#6FB0D6", style.BLUE)


def chi2_regions(
    ax: Axes, delays: Array, mus: Array, chi2: Array, levels: dict[str, float]
) -> None:
    """Outline and shade where χ² is below each named level; lower levels are darker."""
    ordered = sorted(levels.items(), key=lambda level: -level[1])
    shades = SHADES if len(levels) == 3 else SHADES[::2]
    for (name, level), shade in zip(ordered, shades, strict=False):
        ax.fill([], [], facecolor=shade, edgecolor=style.BLACK, linewidth=0.5, label=name)
        if chi2.min() < level:
            ax.contourf(delays, mus, chi2, [-1, level], colors=[shade])
            ax.contour(delays, mus, chi2, [level], colors=style.BLACK, linewidths=0.5)
    ax.set(xlim=delays[[0, -1]], ylim=mus[[0, -1]], xlabel=DELAY_AXIS, ylabel=MU_AXIS)


def cross(ax: Axes, minimum: Minimum, label: str | None = "global minimum") -> None:
    """Mark a minimum."""
    marker: dict[str, Any] = {"markersize": 7, "markeredgewidth": 1.6, "color": style.RED}
    ax.plot(minimum.delay, minimum.mu, "x", label=label, **marker)
