"""Run a notebook's cells in this process, to get at its sliders and its exercise's answer."""

import ast
import contextlib
import io
import re
from pathlib import Path
from typing import Any

import nbformat

# The answer's code, and what it prints
ANSWER = re.compile(r"```python\n(?P<code>.*?)```\n\n```text\n(?P<printed>.*?)```", re.S)


def run_cells(
    path: Path,
    output_dir: Path,
    sliders: bool = True,
    small: bool = True,
    changes: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """The notebook's variables after a run, by default with tiny ensembles.

    `changes` to its parameters take the place of those. Its sliders are "explorers", and the
    last of them "explorer".
    """
    variables: dict[str, Any] = {"explorers": []}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in nbformat.read(path, 4).cells:
            tags = cell.metadata.get("tags", [])
            if cell.cell_type != "code" or ("skip-execution" in tags and not sliders):
                continue
            code = ast.parse(cell.source)
            shown = code.body.pop() if "skip-execution" in tags else None
            exec(compile(code, path.name, "exec"), variables)
            if shown:
                variables["explorer"] = eval(ast.unparse(shown), variables)
                variables["explorers"].append(variables["explorer"])
            if "parameters" in tags:
                variables |= changes or (small_settings(variables) if small else {})
                variables["output_dir"] = str(output_dir)
    return variables


def small_settings(defaults: dict[str, Any]) -> dict[str, Any]:
    """Ensemble sizes a fortieth of the defaults, and a sweep's two ends and middle."""
    sizes = ("n_realizations", "n_campaigns")
    small = {name: max(defaults[name] // 40, 1) for name in sizes if name in defaults}
    if "n_unlensed" in defaults:
        small["n_unlensed"] = 0
    if values := defaults.get("values"):
        small["values"] = [values[0], values[len(values) // 2], values[-1]]
    return small


def printed_by(code: str, variables: dict[str, Any]) -> str:
    """What `code` prints when it is run at the end of the notebook."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, dict(variables))
    return printed.getvalue()
