"""The package in a new environment, away from the checkout.

The dependencies are borrowed from this environment, so that no download is needed.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.helpers import free_port, is_listening, running, summary, wait_for
from tools.pages import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def built_wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not shutil.which("git"):
        pytest.skip("git is not on the PATH")
    for name in ("lensutil", "notebooks"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *step, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize(("source", "compiles"), [(built_wheel, True), (git_url, False)])
def test_every_command_works(source, compiles, tmp_path, tmp_path_factory, monkeypatch):
    environment = tmp_path / "environment"
    venv.create(environment)
    paths = sysconfig.get_paths("venv", {"base": environment, "platbase": environment})
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = shutil.which("python", path=paths["scripts"])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", str(int(not compiles)))  # slow, so done once
    monkeypatch.setenv("JUPYTERLAB_DIR", str(Path(sys.prefix, "share", "jupyter", "lab")))
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, source(tmp_path_factory.mktemp("source")))
    assert paths["purelib"] in run(python, "-c", "import lensutil; print(lensutil.__file__)")

    lensutil = shutil.which("lensutil", path=paths["scripts"])
    result = json.loads(run(lensutil, "fit", "--method", "chi2", "--json"))
    assert result["delay"] == pytest.approx(11.3, abs=0.5)
    run(lensutil, "figures", 1)
    assert Path("figures", "fig01_autocorrelation.png").is_file()
    run(lensutil, "batch", 1, "--grid", "delay=30", "--out", "runs")
    assert float(summary(tmp_path / "runs")[0]["bump_lag"]) == pytest.approx(30, abs=0.1)
    port = free_port()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    with running("lensutil", "lab", "class", *options, python=python):
        wait_for(lambda: is_listening(port), "JupyterLab")
    assert len([name for name in os.listdir("class") if name.endswith(".ipynb")]) == 28
