"""The picture of a fit of named images."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpecBase

from lensutil.data import Array
from lensutil.fitting.findings import LensFindings
from lensutil.fitting.model.rows import nights
from lensutil.fitting.reporting import panels, words
from lensutil.fitting.reporting.panels import plain
from lensutil.support import style


def draw(lens: LensFindings, name: str, figure: Figure) -> None:
    """The shifted curves on the source, microlensing, residuals, and the joint posterior."""
    first, *later = lens.names
    pairs = list(combinations(range(len(later)), 2))
    figure.set_size_inches(10, 6.6)
    outer = {"left": 0.075, "right": 0.985, "top": 0.915, "bottom": 0.07, "hspace": 0.55}
    grid = figure.add_gridspec(3, 1, height_ratios=[1.4, 1, 1], **outer)
    middle = grid[1].subgridspec(1, 2 + bool(lens.problem.total), wspace=0.36)
    lower = grid[2].subgridspec(1, 1 + len(pairs), wspace=0.5, width_ratios=[2] + [1] * len(pairs))
    source, against_time = figure.add_subplot(grid[0]), _row(figure, middle)
    marginal, *joint = _row(figure, lower)

    _source(source, lens)
    findings = (f"{words.who_leads(lens, k)} ({delay.verdict})" for k, delay in lens.delays.items())
    panels.headline(figure, name, "; ".join(findings))
    *total, lensing, residuals = against_time
    for ax in total:
        _total(ax, lens)
    panels.microlensing(lensing, lens.images.time, lens.images.microlensing, lens.names)
    panels.residuals(residuals, lens.residuals, ["total"] if total else lens.names)
    for ax in against_time:
        ax.set(xlabel="time (days)")
    for k, (image, delay) in enumerate(lens.delays.items(), 1):
        panels.posterior(marginal, delay, plain(image), k)
    marginal.set(xlim=lens.problem.delay_range, xlabel=f"delay behind {plain(first)} (days)")
    for ax, (i, j) in zip(joint, pairs, strict=True):
        ax.plot(*lens.samples[:, [i, j]].T, ".", color=style.BLUE, ms=4, alpha=0.4, mew=0)
        ax.plot(*(lens.delays[later[k]].delay for k in (i, j)), "x", color=style.RED, mew=1.6)
        ax.set(xlabel=f"delay of {plain(later[i])}", ylabel=f"delay of {plain(later[j])}")
    style.legend(source, *total, lensing, residuals, marginal)


def _row(figure: Figure, grid: GridSpecBase) -> list[Axes]:
    return [figure.add_subplot(grid[i]) for i in range(grid.ncols)]


def _source(ax: Axes, lens: LensFindings) -> None:
    """Each image moved back by its delay, without its microlensing, at the first one's scale."""
    time, fluxes, errors, microlensing = lens.images
    shifts = [0.0, *(delay.delay for delay in lens.delays.values())]
    unlensed = fluxes * np.exp(-microlensing)
    shown, rings = [], []
    for k, (name, curve) in enumerate(lens.problem.images.items()):
        scale = _onto_first(time, unlensed[0], unlensed[k], shifts[k]) * np.exp(-microlensing[k])
        factor = np.interp(curve.time, time, scale) * _calibration(lens, name)
        model, error = scale * fluxes[k], scale * errors[k]
        ax.plot(time - shifts[k], model, color=style.BLACK, lw=0.7, label="" if k else "source")
        if k == 0 or lens.problem.total:
            ax.fill_between(time - shifts[k], model - error, model + error, color="0.92", lw=0)
        flux = factor * curve.flux
        look: dict[str, Any] = {"color": panels.COLOURS[k], "elinewidth": 0.4}
        look |= {"fmt": panels.MARKERS[k], "ms": 2.2 if len(curve) > 40 else 4.5}
        ax.errorbar(curve.time - shifts[k], flux, factor * curve.error, label=plain(name), **look)
        found = lens.residuals
        wild = np.isin(curve.time, found.time[found.outlier & (found.series == name)])
        shown += [model, np.quantile(flux[~wild], [0.01, 0.99])]
        rings.append([curve.time[wild] - shifts[k], flux[wild]])
    panels.fit_scale(ax, np.concatenate(shown))
    panels.ring(ax, *np.hstack(rings))
    ax.set(xlabel=f"time at {plain(lens.names[0])} (days)", ylabel="flux / median")


def _onto_first(time: Array, first: Array, flux: Array, shift: float) -> Array:
    """Factors that lay an image's fitted curve on the first one's, whose median becomes 1.

    They follow a power of the flux, since an image may vary a little more or less than another.
    """
    seen = (time - shift >= time[0]) & (time - shift <= time[-1])
    ratio = np.interp(time - shift, time, first / np.median(first)) / flux
    if seen.sum() < 10 or min(ratio.min(), flux.min()) <= 0:
        return np.full(time.size, np.median(ratio))
    x, y = np.log(flux) - np.log(flux[seen]).mean(), np.log(ratio[seen])
    power = np.clip(x[seen] @ y / max(x[seen] @ x[seen], 1e-12), -0.5, 0.5)
    return np.exp(y.mean() + power * x)


def _calibration(lens: LensFindings, name: str) -> Array:
    """What undoes an instrument's gain, or a snapshot's own flux scale."""
    own, total = lens.problem.images[name], lens.problem.total
    if total is None:
        gains = {i.name: i.gain for i in lens.instruments if i.series == name}
        labels = [""] * len(own) if own.instrument is None else own.instrument
        gain = np.array([gains.get(label, 1.0) for label in labels])
        return gain.mean() / gain
    curves = lens.problem.images.values()
    fitted = [
        np.interp(c.time, lens.images.time, f)
        for c, f in zip(curves, lens.images.flux, strict=True)
    ]
    time = np.concatenate([curve.time for curve in curves])
    dates = np.sort(time)
    night = nights(dates, total.cadence)
    of_all, of_own = night[np.searchsorted(dates, time)], night[np.searchsorted(dates, own.time)]
    measured = np.bincount(of_all, np.concatenate([curve.flux for curve in curves]))
    return (np.bincount(of_all, np.concatenate(fitted)) / measured)[of_own]


def _total(ax: Axes, lens: LensFindings) -> None:
    own = lens.residuals.series == "total"
    _, time, flux, error, _, wild = (column[own] for column in lens.residuals)
    ax.errorbar(time, flux, error, **style.POINTS)
    panels.model_of_total(ax, lens)
    panels.fit_scale(ax, flux[~wild], np.median(error))
    panels.ring(ax, time[wild], flux[wild])
    ax.set_ylabel("total flux")
