"""Upload buttons, and a fit of what was uploaded."""

import re
from collections.abc import Mapping
from html import escape
from itertools import count
from pathlib import Path
from typing import Any

import ipywidgets

from lensutil.course import own_data
from lensutil.course.notebook import SCREEN_DPI
from lensutil.data import InputError
from lensutil.fitting.reporting import picture
from lensutil.read.options import Question
from lensutil.support import files, progress, style

_BUTTONS = dict(zip(own_data.FILES, ("Total flux", "Flux ratios", "Images"), strict=True))
_FIELDS = {"band": "r", "where": "source=LENS1", "columns": "mjd,flux,err"}  # with an example
_STEADY = ("constant_flux", "constant_flux_error")
_WIDE = {"width": "auto"}
_SHORT_LABEL = {"description_width": "70px"}


class Uploader(ipywidgets.HBox):
    """Reads uploaded files as they come, and fits them on request.

    `parameters` are notebook 24's, and give every setting that has no control here. The files are
    kept under `output_dir`. `result` is the last fit's.
    """

    def __init__(self, parameters: Mapping[str, Any], output_dir: str) -> None:
        names = [*own_data.OPTIONS, *(f"ratios_{name}" for name in own_data.OPTIONS), "date_order"]
        self._start = {name: parameters[name] for name in names} | dict.fromkeys(own_data.FILES, "")
        self._settings = {name: parameters[name] for name in ("method", *_STEADY)}
        self._folder = Path(output_dir, "uploads")
        self.values, self.result = dict(self._start), None
        self._answers: dict[str, Any] = {}
        self.uploads = {
            name: ipywidgets.FileUpload(description=words, layout=_WIDE)
            for name, words in _BUTTONS.items()
        }
        looks: dict[str, Any] = {"layout": _WIDE, "style": _SHORT_LABEL}
        self.fields = {
            name: ipywidgets.Text(
                description=name, placeholder=f"such as {example}", continuous_update=False, **looks
            )
            for name, example in _FIELDS.items()
        }
        self.range = [
            ipywidgets.FloatText(parameters[name], description=words, **looks)
            for name, words in (("delay_low", "Δt from"), ("delay_high", "to (days)"))
        ]
        self.accept = ipywidgets.Button(description="Use the example offered", layout=_WIDE)
        self.fit = ipywidgets.Button(description="Fit", button_style="primary", layout=_WIDE)
        self.clear = ipywidgets.Button(description="Start again", layout=_WIDE)
        self.bar = ipywidgets.FloatProgress(max=1, layout=_WIDE | {"visibility": "hidden"})
        self.report = ipywidgets.HTML(layout={"height": "400px", "overflow": "auto"})
        self.picture = ipywidgets.Image(
            format="png", layout={"max_height": "400px", "object_fit": "scale-down"}
        )
        self.tabs = ipywidgets.Tab([self.report, self.picture], titles=["Report", "Figure"])
        self.tabs.layout = {"flex": "1 1 420px", "min_width": "0"}
        controls = [*self.uploads.values(), *self.fields.values(), *self.range]
        controls += [self.accept, self.fit, self.clear, self.bar]
        left = ipywidgets.VBox(controls, layout={"flex": "0 0 230px"})
        super().__init__([left, self.tabs], layout={"flex_flow": "row wrap"})
        for name, upload in self.uploads.items():
            upload.observe(lambda change, name=name: self._receive(name, change.new), "value")
        for name, field in self.fields.items():
            field.observe(lambda change, name=name: self._type(name, change.new), "value")
        self.accept.on_click(lambda _: self._set(self._answers))
        self.clear.on_click(lambda _: self._reset())
        self.fit.on_click(lambda _: self._fit())
        self._reset()

    def _reset(self) -> None:
        for upload in self.uploads.values():
            upload.value = ()
        self._set(self._start)

    def _receive(self, name: str, uploaded: tuple[Any, ...]) -> None:
        if uploaded:
            if self.values[name]:  # answers that have no field would carry over unseen
                unseen = self._start.keys() - {*_FIELDS, *own_data.FILES}
                self.values |= {key: self._start[key] for key in unseen}
            try:
                self._set({name: self._keep(uploaded[0]["name"], bytes(uploaded[0]["content"]))})
            except InputError as error:
                self._say(str(error))

    def _keep(self, name: str, content: bytes) -> str:
        """Save a file under a harmless name, and over no other."""
        wanted = self._folder / (re.sub(r"[^\w.+-]", "_", name)[-80:].lstrip(".") or "upload")
        paths = (wanted.with_stem(f"{wanted.stem}-{n}") if n else wanted for n in count())
        path = next(path for path in paths if not path.exists() or files.read(path) == content)
        files.write(path, content)
        return path.as_posix()

    def _type(self, name: str, text: str) -> None:
        if text != _as_text(self.values[name]):
            self._set({name: text})

    def _set(self, changes: Mapping[str, Any]) -> None:
        self.values |= changes
        for name, field in self.fields.items():
            field.value = _as_text(self.values[name])
        self._read()

    def _read(self) -> None:
        """Show what the files hold, or the reader's question."""
        self._answers, self._data = {}, None
        try:
            if any(self.values[name] for name in own_data.FILES):
                self._data = own_data.read_all(self.values)
                self._say(own_data.account(self._data) + self._as_parameters())
            else:
                self._say("Upload a total and its ratios; or images, with or without a total.")
        except InputError as error:
            self._answers = error.answers if isinstance(error, Question) else {}
            self._say(str(error))
        self.accept.disabled, self.fit.disabled = not self._answers, self._data is None

    def _fit(self) -> None:
        self.fit.disabled, self.bar.value, self.bar.layout.visibility = True, 0, "visible"
        try:
            with progress.listening(lambda done: setattr(self.bar, "value", done)):
                delays = tuple(box.value for box in self.range)
                result = own_data.fit(
                    self._data or {}, delay_range=delays, progress=False, **self._settings
                )
            self._say(f"{result}{self._as_parameters()}")
            self.picture.value = style.render(picture.draw(result), dpi=SCREEN_DPI)
            self.result, self.picture.layout.visibility = result, "visible"
        except InputError as error:
            self._say(str(error))
        finally:
            self.fit.disabled, self.bar.layout.visibility = False, "hidden"

    def _as_parameters(self) -> str:
        changed = {name: value for name, value in self.values.items() if value != self._start[name]}
        changed |= {"delay_low": self.range[0].value, "delay_high": self.range[1].value}
        lines = "".join(f"\n{name} = {value!r}" for name, value in changed.items())
        return f"\n\nTo keep the result, put these among the parameters and run all cells:{lines}"

    def _say(self, text: str) -> None:
        """Any earlier result no longer matches the controls."""
        self.result, self.picture.layout.visibility, self.tabs.selected_index = None, "hidden", 0
        # These classes keep MathJax off any dollar signs in a file
        self.report.value = (
            '<pre class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap; '
            f'line-height: 1.3; font-size: 12px">{escape(text)}</pre>'
        )


def _as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}={item}" for key, item in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
