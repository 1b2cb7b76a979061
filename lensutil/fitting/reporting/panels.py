"""Panels that the pictures of both kinds of fit share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lensutil.data import Array
from lensutil.fitting.findings import AnyFindings, Delay, Findings, Residuals
from lensutil.support import style

COLOURS = (style.BLUE, style.RED, style.GREEN, style.ORANGE)
MARKERS, DASHES = "os^D", ("-", "--", "-.", ":")
MAGNITUDES = 2.5 / np.log(10)  # in one unit of ln flux
_RING: dict[str, Any] = {"marker": "o", "ms": 8, "mfc": "none", "mec": "#CC0099", "ls": "none"}


def plain(text: str) -> str:
    """A user's text, which Matplotlib must neither typeset nor hide from a legend."""
    return text[:40].replace("$", r"\$").replace("_", " _", text.startswith("_"))


def headline(figure: Figure, name: str, finding: str, size: float = 10.5) -> None:
    """The title: the user's name for the fit, if any, and what it found."""
    title = f"{name[:40]}: {finding}" if name else finding
    figure.suptitle(title, y=0.99, fontsize=size, parse_math=False)


def line(k: int) -> dict[str, Any]:
    """The style of image `k`."""
    return {"color": COLOURS[k % 4], "linestyle": DASHES[k % 4]}


def ring(ax: Axes, time: Array, values: Array, label: str = "outlier") -> None:
    """Mark outliers. One off the scale is drawn at its edge."""
    if time.size:
        low, high = ax.get_ylim()
        shown = np.clip(values, min(low, high), max(low, high))
        ax.plot(time, shown, label=label, clip_on=False, scaley=False, **_RING)


def fit_scale(ax: Axes, values: Array, reach: Array | float = 0.0) -> None:
    """Fit the vertical axis to these values, so that outliers do not flatten the rest."""
    low, high = np.min(values - reach), np.max(values + reach)
    if high > low:
        ax.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))


def ring_outliers(ax: Axes, result: Findings, series: str, model: ArrayLike = ()) -> None:
    """Mark the outliers of one series, and keep a linear scale to the rest."""
    found = result.residuals
    if found is None:
        return
    wild = found.outlier & (found.series == series)
    good = ~found.outlier & (found.series == series)
    if wild.any() and good.any() and ax.get_yscale() == "linear":
        fit_scale(ax, np.append(found.value[good], model), np.median(found.error[good]))
    ring(ax, found.time[wild], found.value[wild])


def model_of_total(ax: Axes, result: AnyFindings, **look: Any) -> None:
    """The sum of the fitted images and the steady flux, over the measured total."""
    if isinstance(result, Findings):
        images = result.images.a + result.images.b
    else:
        images = result.images.flux.sum(axis=0)
    total = images + _steady_flux(result, images)
    look = style.SOLID | {"linewidth": 1.0, "zorder": 3} | look
    ax.plot(result.images.time, total, label="model", **look)


def _steady_flux(result: AnyFindings, images: Array) -> float:
    """What the fitted total holds besides the images. The likelihood may differ from the stated."""
    found = result.residuals
    if found is None or not (own := found.series == "total").any():
        return result.problem.constant_flux
    fitted = (found.value - found.pull * found.error)[own]
    return float(np.median(fitted - np.interp(found.time[own], result.images.time, images)))


def microlensing(ax: Axes, time: Array, factors: Array, names: Sequence[str]) -> None:
    """By how many magnitudes each image is brightened."""
    for k, name in enumerate(names):
        ax.plot(time, MAGNITUDES * factors[k], label=plain(name), **line(k))
    reach = max(1.1 * MAGNITUDES * np.abs(factors).max(), 0.01)
    ax.set(ylim=(-reach, reach), ylabel="microlensing (mag)")


def residuals(ax: Axes, found: Residuals, order: Sequence[str] = ()) -> None:
    """Measured minus fitted, in stated errors."""
    ax.axhline(0, **style.GUIDE)
    for k, series in enumerate(dict.fromkeys([*order, *found.series])):
        own = found.series == series
        look: dict[str, Any] = {
            "color": COLOURS[k % 4],
            "ms": 2.2 if own.sum() > 40 else 4,
            "ls": "none",
        }
        label = plain(series.removeprefix("ratio ").replace(" / ", "/"))
        ax.plot(found.time[own], found.pull[own], marker=MARKERS[k % 4], label=label, **look)
    reach = max(1.15 * np.abs(found.pull[~found.outlier]).max(initial=0), 3)
    ax.set(ylim=(-reach, reach), ylabel="residual / stated error")
    ring(ax, found.time[found.outlier], found.pull[found.outlier], "")


def within(delays: Array, ranges: list[list[float]]) -> Array:
    """True for the delays that lie in one of the ranges."""
    inside = np.zeros(delays.size, bool)
    for low, high in ranges:
        inside |= (delays >= low) & (delays <= high)
    return inside


def posterior(ax: Axes, delay: Delay, label: str = "", k: int = 0) -> None:
    """The density, with its allowed ranges shaded."""
    delays, density = delay.scan
    ax.plot(delays, density, label=label, **line(k))
    for name, ranges, alpha in (("95%", delay.delay_95, 0.2), ("68%", delay.delay_68, 0.55)):
        inside = within(delays, ranges)
        look: dict[str, Any] = {"color": COLOURS[k], "alpha": alpha, "lw": 0}
        ax.fill_between(delays, density, where=inside, label="" if label else name, **look)
    # Logarithmic, so that a rival with 1% of the probability is still seen
    top = max(drawn.get_ydata().max() for drawn in ax.lines)  # type: ignore[union-attr]
    ax.set(yscale="log", ylim=top * np.array([1e-4, 2]), ylabel="probability per day")
