"""Old module names, which students' copies of released notebooks still import."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MODULES = {
    "cli": "run.cli",
    "cosmology": "course.cosmology",
    "notebook": "course.notebook",
    "own_data": "course.own_data",
    "planning": "fitting.planning",
    "plot_fit": "fitting.reporting.picture",
    "plots": "course.plots",
    "posterior": "fitting.sampling.posterior",
    "progress": "support.progress",
    "result": "fitting.result",
    "style": "support.style",
    "trials": "fitting.trials",
    "widgets": "course.widgets",
}


class _Redirect(MetaPathFinder, Loader):
    """Answers an import of an old name with the very module that has the new one."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "lensutil" and name in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = import_module(f"lensutil.{MODULES[old.partition('.')[2]]}")


def install() -> None:
    """Make the old names importable."""
    sys.meta_path.append(_Redirect())
