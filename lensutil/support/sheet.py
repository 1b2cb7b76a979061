"""A figure's axes, kept for the next figure: making axes and ticks is half of a slider's work."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Panels = tuple[Figure, list[Axes]]

_offered: ContextVar["Sheet | None"] = ContextVar("sheet", default=None)


class Sheet:
    """Panels for one function to draw on again and again.

    Wiping them leaves the look of ticks, grid lines and frames, which that function sets anew.
    """

    def __init__(self) -> None:
        self._layout: Hashable = None
        self._panels: Panels | None = None

    @contextmanager
    def offered(self) -> Iterator[None]:
        """The first panels asked for inside this block are this sheet's."""
        token = _offered.set(self)
        try:
            yield
        finally:
            _offered.reset(token)

    def take(self, layout: Hashable, make: Callable[[], Panels]) -> Panels:
        """The last panels, wiped, if they have this layout; otherwise new ones."""
        if self._panels and layout == self._layout and _can_be_wiped(*self._panels):
            for ax in self._panels[1]:
                _wipe(ax)
        else:
            self._panels = make()
            self._layout = layout
        figure, axes = self._panels
        return figure, list(axes)


def blank_panels(layout: Hashable, make: Callable[[], Panels]) -> Panels:
    """Those of the sheet on offer, or else the ones that `make` makes."""
    sheet = _offered.get()
    _offered.set(None)
    return sheet.take(layout, make) if sheet else make()


def _can_be_wiped(figure: Figure, axes: list[Axes]) -> bool:
    """Not with a colour bar, a twin or inset, a text on the figure itself, or dates on an axis."""
    if set(figure.get_children()) != {figure.patch, *axes}:
        return False
    return not any(ax.child_axes or ax.xaxis.have_units() or ax.yaxis.have_units() for ax in axes)


def _wipe(ax: Axes) -> None:
    """Like `ax.clear()`, but that builds every tick again."""
    drawn = [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images, *ax.tables]
    for artist in [*drawn, *ax.artists, ax.get_legend()]:
        if artist is not None:
            artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    for place in ("left", "center", "right"):
        ax.set_title("", loc=place)
    ax.set_axis_on()
    ax.relim()
    ax.set_xscale("linear")  # which also brings back the usual ticks
    ax.set_yscale("linear")
    ax.set_xmargin(mpl.rcParams["axes.xmargin"])
    ax.set_ymargin(mpl.rcParams["axes.ymargin"])
    ax.set_xlim(0, 1, auto=True, emit=False)
    ax.set_ylim(0, 1, auto=True, emit=False)
    ax.set_aspect("auto")
    ax.set_xlabel("")
    ax.set_ylabel("")
