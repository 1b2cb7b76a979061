import json
from types import SimpleNamespace

import pytest

from lensutil.run import execute
from tests.helpers import toy_notebook


@pytest.fixture
def batch(cli, tmp_path):
    """`lensutil batch` of the toy notebook into runs/."""
    toy = toy_notebook(tmp_path)
    return lambda *arguments: cli("batch", toy, "--out", "runs", *arguments)


@pytest.fixture
def no_kernel(monkeypatch):
    """Stands in for a notebook's process, where a test is about what happens around it.

    `seen` gathers each run's parameters, and `during(parameters, folder)` is the notebook's work.
    What that returns are its results.
    """
    stand_in = SimpleNamespace(seen=[], during=lambda parameters, folder: None)

    def supervise(folder, *_):
        parameters = json.loads((folder / "settings.json").read_text())
        stand_in.seen.append(parameters)
        results = stand_in.during(parameters, folder / "work") or {}
        notebook = json.loads((folder / "source.ipynb").read_bytes())
        notebook["cells"][-1]["outputs"] = [{"metadata": {"lensutil": results}}]
        (folder / "work" / "executed.ipynb").write_text(json.dumps(notebook))
        return execute.OK, ""

    monkeypatch.setattr(execute, "_supervise", supervise)
    return stand_in
