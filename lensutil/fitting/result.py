"""The result of a fit, and its stored form."""

import json
import math
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting import report
from lensutil.fitting.findings import (
    AMBIGUOUS,
    POOR_FIT,
    SECURE,
    UNCONSTRAINED,
    Candidate,
    Findings,
    Images,
    Problem,
    Scan,
)
from lensutil.support import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


class FitResult(Findings):
    """A time delay, and how far to trust it. `delay` > 0 means that A varies first."""

    def __repr__(self) -> str:
        return f"<FitResult: delay {self.delay:.4g}, mu {self.mu:.4g}, {self.verdict}>"

    def __str__(self) -> str:
        return report.text(self)

    def _repr_html_(self) -> str:
        return report.html(self)

    def plot(self) -> "Figure":
        """The data, the images, the ratios, and the posterior or the χ² map."""
        from matplotlib import pyplot

        from lensutil.fitting import picture

        return picture.draw(self, figure=pyplot.figure())

    def to_json(self) -> str:
        """The whole result, data included, one key to a line; `read_result` reads it back."""
        problem = self.problem
        stored = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in _PLAIN},
            "candidates": [asdict(candidate) for candidate in self.candidates],
            "delay_range": problem.delay_range,
            "constant_flux": problem.constant_flux,
            "constant_flux_error": problem.constant_flux_error,
            "scan": _lists(self.scan, Scan._fields),
            "images": _lists(self.images, Images._fields),
            "curve": _lists(problem.curve, ("time", "flux", "error")),
            "ratios": problem.ratios and _lists(problem.ratios, ("time", "ratio", "error")),
        }
        lines = [
            f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in stored.items()
        ]
        return "{\n" + ",\n".join(lines) + "\n}"


_PLAIN = (
    "delay",
    "mu",
    "delay_68",
    "delay_95",
    "verdict",
    "warnings",
    "method",
    "diagnostics",
    "inputs",
)


def _lists(holder: Any, names: tuple[str, ...]) -> dict[str, list[float]]:
    return {name: getattr(holder, name).tolist() for name in names}


def read_result(path: str | PathLike[str]) -> FitResult:
    """A result saved from `FitResult.to_json` or `lensutil fit --json`."""
    try:
        stored = json.loads(files.decoded(files.read(Path(path))))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} comes from a newer lensutil: upgrade to read it.")
        if stored["verdict"] not in (SECURE, AMBIGUOUS, UNCONSTRAINED, POOR_FIT):
            raise ValueError(f"the verdict {stored['verdict']!r}")
        if not (math.isfinite(stored["delay"]) and math.isfinite(stored["mu"])):
            raise ValueError("a delay or mu that is not finite")
        problem = Problem(
            LightCurve(**stored["curve"]),
            stored["ratios"] and FluxRatios(**stored["ratios"]),
            tuple(stored["delay_range"]),
            stored["constant_flux"],
            stored["constant_flux_error"],
        )
        return FitResult(
            **{name: stored[name] for name in _PLAIN},
            candidates=[Candidate(**candidate) for candidate in stored["candidates"]],
            scan=Scan(*(np.array(stored["scan"][name]) for name in Scan._fields)),
            images=Images(*(np.array(stored["images"][name]) for name in Images._fields)),
            problem=problem,
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a whole lensutil result ({error!r}).") from None
