"""Sliders that redraw a figure."""

import gc
from collections.abc import Callable
from functools import cache
from html import escape
from typing import Any

import ipywidgets
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from lensutil.course.notebook import SCREEN_DPI
from lensutil.data import InputError
from lensutil.parameters import Parameters
from lensutil.support import progress, style

# Lowest value, highest value and step
RANGES: dict[str, tuple[float, float, float]] = {
    "delay": (0.0, 50.0, 0.5),
    "mu": (1.0, 10.0, 0.1),
    "tau_var": (0.5, 20.0, 0.01),
    "period": (40.0, 300.0, 10.0),
    "cadence": (0.5, 5.0, 0.5),
    "eta": (0.01, 0.5, 0.01),
    "nu": (0.002, 0.1, 0.002),
    "n_ratios": (1, 12, 1),
    "ratio_spacing": (1.0, 20.0, 0.5),
    "ratio_error": (0.001, 0.05, 0.001),
    "mean_flux_error": (0.0, 0.3, 0.01),
    "seed": (0, 100, 1),
    "trial_delay": (1.0, 50.0, 0.5),
    "trial_mu": (1.0, 10.0, 0.1),
}


class Explorer(ipywidgets.VBox):
    """Sliders above the picture that `draw(p, **options)` makes.

    A slider's name is a parameter's or an option's. If `n_realizations` is among the options,
    sliders draw a preview from `preview` realizations, and a button runs them all.
    """

    def __init__(
        self,
        draw: Callable[..., Figure],
        p: Parameters,
        names: list[str],
        *,
        preview: int = 40,
        ranges: dict[str, tuple[float, float, float]] | None = None,
        **options: Any,
    ) -> None:
        self._draw, self._p, self._options, self._preview = draw, p, options, preview
        self._canvas = FigureCanvasAgg(Figure())  # reused, since it remembers typeset labels
        limits = RANGES | (ranges or {})
        start = {name: options[name] if name in options else getattr(p, name) for name in names}
        self.sliders = {name: _slider(name, start[name], *limits[name]) for name in names}
        self.message = ipywidgets.HTML()
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "720px"})
        self.bar = ipywidgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.button = ipywidgets.Button(layout={"width": "auto"})
        parts = [ipywidgets.HBox(list(self.sliders.values()), layout={"flex_flow": "row wrap"})]
        if "n_realizations" in options:
            self.button.description = f"Run all {options['n_realizations']:,} realizations"
            parts.append(ipywidgets.HBox([self.button, self.bar]))
        super().__init__([*parts, self.message, self.picture])
        for slider in self.sliders.values():
            slider.observe(lambda _: self.redraw(), names="value")
        self.button.on_click(lambda _: self._run_all())
        self.redraw()
        _freeze_imports()

    def redraw(self, full: bool = False) -> None:
        """Draw for the sliders' present values."""
        values = {name: slider.value for name, slider in self.sliders.items()}
        options = {name: values.pop(name, value) for name, value in self._options.items()}
        note = ""
        if (size := options.get("n_realizations")) is not None:
            options["n_realizations"] = used = size if full else min(size, self._preview)
            note = (
                f"All {size:,} realizations."
                if used == size
                else f"Preview: {used} of {size:,} realizations, so expect noise."
            )
        try:
            figure = self._draw(self._p.replace(**values), **options)
            self._canvas.figure = figure
            figure.set_canvas(self._canvas)
            self.picture.value = style.render(figure, dpi=SCREEN_DPI)
            self.picture.layout.visibility = "visible"
        except InputError as error:
            self.picture.layout.visibility, note = "hidden", str(error)
        self.message.value = escape(note)

    def _run_all(self) -> None:
        self.button.disabled, self.bar.value, self.bar.layout.visibility = True, 0, "visible"
        try:
            with progress.listening(lambda done: setattr(self.bar, "value", done)):
                self.redraw(full=True)
        finally:
            self.button.disabled, self.bar.layout.visibility = False, "hidden"


@cache
def _freeze_imports() -> None:
    """Once: spare the collector the imported libraries. Scanning them can double a redraw."""
    gc.collect()
    gc.freeze()


def _slider(name: str, value: float, low: float, high: float, step: float) -> ipywidgets.Widget:
    whole = isinstance(step, int)
    return (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
        value=value,
        min=min(low, value),  # widened, or the slider would clamp a changed parameter
        max=max(high, value),
        step=step,
        description=name,
        continuous_update=False,
        readout_format="d" if whole else ".3g",
        style={"description_width": "110px"},
        layout={"width": "350px"},
    )
