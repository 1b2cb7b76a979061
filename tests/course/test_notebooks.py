"""The notebooks' form, and papermill on each with changed parameters. nbval does the rest."""

import json
import re
import subprocess
import sys

import nbformat
import papermill
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync

from lensutil.run import course, execute
from tools.in_process import ANSWER, small_settings
from tools.pages import ROOT

every_notebook = pytest.mark.parametrize("path", course.paths(), ids=lambda path: path.name[:2])
CHANGES = {"mu": 2.5, "delay": 14.5, "seed": 3, "example_seed": 2, "method": "chi2", "cadence": 2.0}


def test_the_course_is_complete():
    assert [int(path.name[:2]) for path in course.paths()] == list(range(28))


@every_notebook
def test_form(path):
    notebook, paths = nbformat.read(path, 4), course.paths()
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert code[0].metadata.tags == ["parameters"]
    assert None not in course.find(str(path)).defaults.values(), "literals only"
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert set(notebook.metadata) <= {"kernelspec", "language_info"}
    assert "Predict, then slide" in prose and ANSWER.search(prose)["printed"]
    linked, i = set(re.findall(r"\]\((\S+\.ipynb)\)", prose)), paths.index(path)
    assert {p.name for p in paths[max(i - 1, 0) : i + 2] if p != path} <= linked
    assert all((path.parent / name).is_file() for name in linked)


@pytest.fixture(scope="module")
def kernel():
    """One kernel for all runs, to save the imports. nbval gives each notebook a fresh one."""
    manager = AsyncKernelManager()
    yield manager
    if manager.has_kernel:
        run_sync(manager.shutdown_kernel)(now=True)


@every_notebook
def test_papermill_runs_it_with_other_parameters(path, kernel, tmp_path):
    notebook = course.find(str(path))
    changes = {name: value for name, value in CHANGES.items() if name in notebook.defaults}
    changes |= small_settings(notebook.defaults) | {"output_dir": str(tmp_path)}
    source, executed = nbformat.read(path, 4), tmp_path / "executed.ipynb"
    source.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    options = {"km": kernel, "progress_bar": False, "request_save_on_cell_execute": False}
    papermill.execute_notebook(source, executed, changes, **options)
    committed = {figure.name for figure in (ROOT / "figures").glob(f"fig{path.name[:2]}_*")}
    assert {".png", ".pdf"} <= {name[-4:] for name in committed}
    assert committed <= {made.name for made in tmp_path.iterdir()}
    results = execute.results_in(executed.read_bytes())
    assert results and results != execute.results_in(notebook.content)


def test_plain_papermill_works_from_any_folder(tmp_path):
    notebook = course.find("8").path
    options = ["-p", "mu", "2", "-p", "n_realizations", "20"]
    subprocess.run(
        [sys.executable, "-m", "papermill", notebook, "out.ipynb", *options],
        cwd=tmp_path,
        check=True,
    )
    assert (tmp_path / "output" / "fig08_ensemble.png").is_file()
    assert (
        json.loads((tmp_path / "out.ipynb").read_bytes())["metadata"]["papermill"]["parameters"][
            "mu"
        ]
        == 2
    )
