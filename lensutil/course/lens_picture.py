"""A lens from the side, on the sky, and as a cut through its arrival-time surface."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensutil.course.lens import Lens
from lensutil.support import style

SOURCE_RADIUS = 0.09  # in Einstein radii; far larger than a quasar, so that its images show
_REACH = 3.0  # half the width of sky shown, in Einstein radii
_KILOPARSEC_PER_MPC_ARCSEC = 1e3 * np.radians(1 / 3600)
_LINES = (style.SOLID, style.DASHED)
_SOURCE: dict[str, Any] = {"marker": "*", "markersize": 10, "color": style.ORANGE, "linestyle": ""}
_GALAXY: dict[str, Any] = {"marker": "o", "markersize": 8, "color": style.GREY, "linestyle": ""}


def lens_figure(lens: Lens, offset: float) -> Figure:
    """The rays, the images and their arrival times, for a source `offset` from the galaxy."""
    figure, (side, sky, cut) = style.panels(2, 2, height=1.65, wide_first=True)
    _rays(side, lens, offset)
    _sky(sky, lens, offset)
    _cut(cut, lens, offset)
    style.legend(side, cut)
    return figure


def _rays(ax: Axes, lens: Lens, offset: float) -> None:
    near, far = lens.distances
    along = np.array([0, near, far])
    images = lens.images(offset)
    for name, image, line in zip("AB", images, _LINES, strict=False):
        height = along * [0, image.position, offset] * _KILOPARSEC_PER_MPC_ARCSEC
        label = f"{name}, magnified {image.magnification:.1f} times"
        ax.plot(along / 1e3, height, label=label, **line)
    unit = lens.einstein_radius * near * _KILOPARSEC_PER_MPC_ARCSEC
    for name, x, y, look in (
        ("us", 0, 0, {"marker": "o", "color": style.BLACK}),
        ("galaxy", near, 0, _GALAXY),
        ("quasar", far, offset * far * _KILOPARSEC_PER_MPC_ARCSEC, _SOURCE),
    ):
        ax.plot(x / 1e3, y, **look)
        ax.annotate(name, (x / 1e3, y), (0, 7), textcoords="offset points", ha="center")
    ax.axhline(0, **style.GUIDE)
    ax.set(xlabel="distance from us today (Gpc)", ylabel="sideways (kpc)", xmargin=0.05)
    ax.set_ylim(-1.3 * unit, 3.7 * unit)


def _sky(ax: Axes, lens: Lens, offset: float) -> None:
    reach = _REACH * lens.einstein_radius
    # Even counts keep the grid off the galaxy's centre, where the bending has no direction
    x, y = np.meshgrid(np.linspace(-reach, reach, 240), np.linspace(-0.6 * reach, 0.6 * reach, 144))
    images = lens.images(offset)
    late = lens.arrival_time(x, y, offset) - images[0].arrival
    step = lens.days_per_square_arcsecond * lens.einstein_radius**2 / 4
    ax.contour(x, y, late, step * np.arange(1, 16), colors="0.7", linewidths=0.5)
    from_x, from_y = lens.source_position(x, y)
    miss = np.hypot(from_x - offset, from_y) / lens.einstein_radius
    for name, image, line in zip("AB", images, _LINES, strict=False):
        half = np.ma.masked_where(x * np.sign(image.position) < -reach / 200, miss)
        ax.contourf(x, y, half, [0, SOURCE_RADIUS], colors=[line["color"]], zorder=3)
        shift, colour = (11 * np.sign(image.position), -3), line["color"]
        place = {"textcoords": "offset points", "ha": "center", "fontweight": "bold"}
        ax.annotate(name, (image.position, 0), shift, color=colour, **place)  # type: ignore[arg-type]
    ax.plot(0, 0, **_GALAXY)
    ax.plot(offset, 0, **_SOURCE)
    ax.set(xlabel="on the sky (arcsec)", ylabel="arcsec", aspect="equal")
    if len(images) == 2:
        verdict = r"$\mu$ = {:.1f},  $\Delta t$ = {:.1f} days".format(*lens.ratio_and_delay(offset))
    else:
        verdict = "one image, so no delay"
    ax.set_title(verdict, loc="right", y=1, pad=5, fontsize=10.5)


def _cut(ax: Axes, lens: Lens, offset: float) -> None:
    x = _REACH * lens.einstein_radius * np.linspace(-1, 1, 241)
    ax.plot(x, lens.detour(x, 0, offset), label="detour", **style.DOTTED)
    ax.plot(x, lens.gravity(x, 0), label="gravity", color=style.GREY, linestyle="-.", linewidth=1)
    ax.plot(x, lens.arrival_time(x, 0, offset), label="sum", color=style.BLACK)
    images = lens.images(offset)
    for name, image, line in zip("AB", images, _LINES, strict=False):
        ax.plot(image.position, image.arrival, "o", color=line["color"])
        ax.axhline(image.arrival, **(line | {"linewidth": 0.6}))
        place = (image.position, image.arrival), (0, 6)
        ax.annotate(name, *place, textcoords="offset points", ha="center", color=line["color"])
    unit = lens.days_per_square_arcsecond * lens.einstein_radius**2
    ax.set(xlabel="on the sky (arcsec)", ylabel="arrival time (days)", xlim=(x[0], x[-1]))
    ax.set_ylim(-2.1 * unit, 2.1 * unit)
