"""Pictures for the site's sliders, drawn in advance and kept until the code behind them changes."""

import hashlib
import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from joblib import Parallel, delayed
from matplotlib.ticker import MaxNLocator
from tqdm import tqdm

from lensutil.course.real_data import Unavailable
from lensutil.course.widgets import Explorer
from lensutil.data import InputError
from lensutil.run import course
from lensutil.support import files, style
from tools import in_process
from tools.pages import ROOT

INDEX = "sliders.json"  # written last, so a folder that has it is whole
DPI = 130
_STEPS, _COSTLY_STEPS = 20, 5  # at most so many across a slider's range
_FITTING = ("24", "25", "28", "29")  # notebooks that run a whole fit for each frame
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


def _draw(path: Path, folder: Path) -> None:
    for stale in folder.parent.glob(f"{path.stem}-*"):
        shutil.rmtree(stale)
    defaults = course.find(str(path)).defaults
    size = defaults.get("n_realizations")
    sweeps = any(isinstance(value, list) for value in defaults.values())
    used = size and min(size, _SWEEP_REALIZATIONS if sweeps else _REALIZATIONS)
    # The notebook's own ensembles may be tiny only if the sliders draw theirs anew
    redrawn = any("n_realizations" in code for code, slides in _code(path) if slides)
    changes = in_process.small_settings({"n_realizations": size}) if redrawn and size else {}
    with tempfile.TemporaryDirectory() as scratch:
        try:
            variables = in_process.run_cells(path, Path(scratch), small=False, changes=changes)
        except Unavailable:  # nothing is kept, so the next build tries for the data again
            return
        sliders: list[dict[str, Any] | None] = []
        for number, explorer in enumerate(variables["explorers"]):
            if not isinstance(explorer, Explorer):  # upload buttons, say
                sliders.append(None)
                continue
            steps = _COSTLY_STEPS if explorer.size or path.name[:2] in _FITTING else _STEPS
            sizes = {"used": used, "size": size} if explorer.size else {}
            sliders.append(_slider(explorer, number, steps, used, folder) | sizes)
    files.write(folder / INDEX, json.dumps(sliders))


def _slider(
    explorer: Explorer, number: int, steps: int, used: int | None, folder: Path
) -> dict[str, Any]:
    """Draw the first of an explorer's sliders at each of its stops."""
    name, slider = next(iter(explorer.sliders.items()))
    values = stops(slider.min, slider.max, slider.step, slider.value, steps)
    frames = []
    for i, value in enumerate(values):
        frame = {"value": f"{value:.4g}"}
        try:
            picture = style.render(explorer.figure(used, **{name: value}), dpi=DPI)
        except InputError as error:
            frames.append(frame | {"refusal": str(error)})
        else:
            files.write(folder / f"{number}-{i}.png", picture)
            frames.append(frame | {"file": f"{number}-{i}.png"})
    return {
        "label": explorer.labels[name],
        "others": len(explorer.sliders) - 1,
        "start": values.index(slider.value),
        "frames": frames,
    }


def _code(path: Path) -> list[tuple[str, bool]]:
    """Each code cell, and whether it holds sliders."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [(cell.source, "skip-execution" in cell.metadata.get("tags", [])) for cell in cells]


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
    for path in (*package, Path(__file__), Path(in_process.__file__)):
        digest.update(path.read_bytes())
    return digest.hexdigest()
