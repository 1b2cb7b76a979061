"""Pictures for sliders and phones, drawn in advance and kept until the code behind them changes."""

import hashlib
import io
import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat
import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from tqdm import tqdm

from lensutil.course import notebook
from lensutil.course.game import DelayGame
from lensutil.course.real_data import Unavailable
from lensutil.course.widgets import Explorer
from lensutil.data import InputError
from lensutil.run import course
from lensutil.support import files
from tools import in_process
from tools.pages import ROOT
from tools.site import phone

INDEX = "sliders.json"  # written last, so a folder that has it is whole
_WIDE_DPI = 130
_NARROW_DPI = 180  # two dots for each pixel of a phone
_STEPS, _COSTLY_STEPS = 20, 5  # at most so many across a slider's range
_LATER_STEPS = 10  # for all but the first slider, which is the one most moved
_FITTING = ("24", "25", "28", "29", "31")  # notebooks that run a whole fit for each frame
_REALIZATIONS, _SWEEP_REALIZATIONS = 1000, 200


def draw_all(paths: list[Path], cache: Path, jobs: int = -1) -> dict[Path, Path]:
    """The folder of frames of each notebook that has a slider to show."""
    library = _library_digest()
    folders = {path: cache / f"{path.stem}-{_key(path, library)}" for path in paths}
    if missing := [path for path in paths if not (folders[path] / INDEX).exists()]:
        tasks = (delayed(_draw)(path, folders[path]) for path in missing)
        finished = Parallel(jobs, batch_size=1, return_as="generator_unordered")(tasks)
        for _ in tqdm(finished, total=len(missing), desc="Slider frames", unit="notebook"):
            pass
    return {path: folder for path, folder in folders.items() if (folder / INDEX).exists()}


def stops(low: float, high: float, step: float, start: float, steps: int) -> list[float]:
    """Round values that a slider can take, with its two ends and where it starts."""
    ticks = MaxNLocator(steps, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    kept, room = [start], 0.4 * (ticks[1] - ticks[0])
    for value in (low, high, *np.round(ticks / step) * step):
        if low <= value <= high and min(abs(value - other) for other in kept) > room:
            kept.append(type(start)(round(value, 10)))
    return sorted(kept)


def narrow_name(figure_name: str) -> str:
    """The file that holds a figure in a phone's shape."""
    return f"{figure_name}-narrow.webp"


def _draw(path: Path, folder: Path) -> None:
    for stale in folder.parent.glob(f"{path.stem}-*"):
        shutil.rmtree(stale)

    def publish(figure: Figure, name: str, _output_dir: str) -> None:
        _save(phone.restack(figure), folder / narrow_name(name), _NARROW_DPI)

    with tempfile.TemporaryDirectory() as scratch, mock.patch.object(notebook, "publish", publish):
        try:
            variables = in_process.run_cells(path, Path(scratch), small=False)
        except Unavailable:  # no index is kept, so the next build tries for the data again
            return
        widgets = [
            _widget(widget, path, folder / str(number))
            for number, widget in enumerate(variables["explorers"])
        ]
    files.write(folder / INDEX, json.dumps(widgets))


def _widget(widget: object, path: Path, stem: Path) -> dict[str, Any] | None:
    """What a page needs to show a widget; None if it needs a kernel, as an upload does."""
    if isinstance(widget, DelayGame):
        return {"game": widget.setup}
    if not isinstance(widget, Explorer):
        return None
    sizes = {}
    if widget.size:
        defaults = course.find(str(path)).defaults
        sweeps = any(isinstance(value, list) for value in defaults.values())
        most = _SWEEP_REALIZATIONS if sweeps else _REALIZATIONS
        sizes = {"used": min(widget.size, most), "size": widget.size}
    steps = _COSTLY_STEPS if widget.size or path.name[:2] in _FITTING else _STEPS

    used = sizes.get("used")
    at_start = _frame(widget, used, {}, stem.with_name(f"{stem.name}-start"))
    sliders = []
    for name, slider in widget.sliders.items():
        values = stops(slider.min, slider.max, slider.step, slider.value, steps)
        steps = min(steps, _LATER_STEPS)
        frames = []
        for i, value in enumerate(values):
            frame = at_start
            if value != slider.value:
                frame = _frame(
                    widget, used, {name: value}, stem.with_name(f"{stem.name}-{name}{i}")
                )
            frames.append({"value": f"{value:.4g}", **frame})
        start = values.index(slider.value)
        sliders.append({"label": widget.labels[name], "start": start, "frames": frames})
    return {"sliders": sliders, **sizes}


def _frame(
    explorer: Explorer, used: int | None, values: dict[str, float], stem: Path
) -> dict[str, str]:
    """The names of one picture's files, or the reason why there is none."""
    try:
        figure = explorer.figure(used, **values)
    except InputError as error:
        return {"refusal": str(error)}
    names = {"wide": f"{stem.name}.webp", "narrow": narrow_name(stem.name)}
    _save(figure, stem.with_name(names["wide"]), _WIDE_DPI)
    _save(phone.restack(figure), stem.with_name(names["narrow"]), _NARROW_DPI)
    return names


def _save(figure: Figure, path: Path, dpi: int) -> None:
    """As WebP, which takes a third of PNG's room."""
    content = io.BytesIO()
    figure.savefig(content, format="webp", dpi=dpi, pil_kwargs={"method": 1})
    files.write(path, content.getvalue())


def _code(path: Path) -> list[str]:
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def _key(path: Path, library: str) -> str:
    return hashlib.sha256(json.dumps([library, _code(path)]).encode()).hexdigest()[:12]


def _library_digest() -> str:
    """Of all that a frame depends on, but for its notebook."""
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "scipy", "matplotlib"))).encode())
    package = [
        path
        for path in sorted((ROOT / "lensutil").rglob("*"))
        if path.is_file() and not {"run", "__pycache__"} & set(path.relative_to(ROOT).parts)
    ]
    for path in (*package, *map(Path, (__file__, in_process.__file__, phone.__file__))):
        digest.update(path.read_bytes())
    return digest.hexdigest()
