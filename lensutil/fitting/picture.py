"""The picture of one fit."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensutil.chisquare import ChiSquare, Minimum, limit
from lensutil.fitting import contours, report
from lensutil.fitting.findings import Findings
from lensutil.support import style


def draw(result: Findings, name: str = "", figure: Figure | None = None) -> Figure:
    """The data, the images, the ratios, and the posterior or the χ² map."""
    with mpl.rc_context(style.RC):
        figure, (total, images, ratio, delay) = style.panels(4, height=1.35, figure=figure)
        curve = result.problem.curve
        total.errorbar(curve.time, curve.flux, curve.error, **style.POINTS)
        total.set_ylabel("total flux")
        headline = f"{name[:40]}{': ' * bool(name)}{report.in_words(result)} ({result.verdict})"
        total.set_title(headline, loc="right", y=1, pad=5, fontsize=10.5, parse_math=False)
        _images(images, result)
        _ratios(ratio, result)
        for ax in (total, images, ratio):
            ax.set(xlim=total.get_xlim(), xlabel="time (days)")
        (_chi2 if result.method == "chi2" else _posterior)(delay, result)
        delay.set(xlim=result.problem.delay_range, xlabel="delay (days; positive if A leads)")
        style.legend(images, ratio, delay)
    return figure


def _images(ax: Axes, result: Findings) -> None:
    images, mu = result.images, result.mu
    style.band(ax, images.time, images.a, images.a_error, label="A", **style.SOLID)
    label = rf"B $\times$ {mu:.3g}"
    style.band(ax, images.time, mu * images.b, mu * images.b_error, label=label, **style.DASHED)
    ax.set_ylabel("image flux")


def _ratios(ax: Axes, result: Findings) -> None:
    images, ratios = result.images, result.problem.ratios
    style.band(ax, images.time, images.ratio, images.ratio_error, label="model", **style.SOLID)
    if ratios:
        ax.errorbar(ratios.time, ratios.ratio, ratios.error, fmt="ko", ms=3.5, label="measured")
    ax.set_ylabel("ratio A / B")


def _posterior(ax: Axes, result: Findings) -> None:
    delays, density = result.scan
    ax.plot(delays, density, label="posterior", **style.SOLID)
    for name, ranges, alpha in (("95%", result.delay_95, 0.2), ("68%", result.delay_68, 0.55)):
        inside = np.any([(delays >= low) & (delays <= high) for low, high in ranges], axis=0)
        ax.fill_between(
            delays, density, where=inside, color=style.BLUE, alpha=alpha, lw=0, label=name
        )
    # Logarithmic, so that a rival with 1% of the probability is still seen
    ax.set(yscale="log", ylim=density.max() * np.array([1e-4, 2]), ylabel="probability per day")


def _chi2(ax: Axes, result: Findings) -> None:
    problem, ratios = result.problem, result.problem.ratios
    assert ratios is not None
    steady = problem.constant_flux, problem.constant_flux_error
    chi2 = ChiSquare.of_data(problem.curve, ratios, None, *steady)
    reach = [
        np.log(c.mu) + 6 * s * min(c.mu_error / c.mu, 0.1)
        for c in result.candidates
        for s in (-1, 1)
    ]
    delays = result.scan.delay[:: result.scan.delay.size // 3000 + 1]
    mus = np.exp(np.linspace(min(reach), max(reach), 100))
    levels = {rf"$\chi^2$ within ${s}\sigma$": limit(s, len(ratios)) for s in (1, 2, 3)}
    contours.chi2_regions(ax, delays, mus, chi2.surface(delays, mus), levels)
    contours.cross(ax, Minimum(result.delay, result.mu, result.diagnostics["chi2"]), "best")


def render(result: Findings, kind: str) -> bytes:
    """The picture as a file's content."""
    with mpl.rc_context(style.RC):
        return style.render(draw(result), kind)
