"""The result of a fit, and its stored form."""

import json
import math
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lensutil import files
from lensutil.data import Array, FluxRatios, InputError, LightCurve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
SECURE, AMBIGUOUS, UNCONSTRAINED, POOR_FIT = "secure", "ambiguous", "unconstrained", "poor fit"


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One distinct solution. Its 1σ errors hold if it is the right one."""

    delay: float
    delay_error: float
    mu: float
    mu_error: float
    chi2: float | None = None
    probability: float | None = None

    def __getitem__(self, name: str) -> float | None:
        return asdict(self)[name]


class Scan(NamedTuple):
    """At each trial delay: the posterior density, or χ² minimized over μ."""

    delay: Array
    value: Array


class Images(NamedTuple):
    """The two images' fluxes and their ratio for the best solution, with 1σ errors."""

    time: Array
    a: Array
    a_error: Array
    b: Array
    b_error: Array
    ratio: Array
    ratio_error: Array


@dataclass(frozen=True)
class Problem:
    """What a fit was given."""

    curve: LightCurve
    ratios: FluxRatios | None
    delay_range: tuple[float, float]
    constant_flux: float = 0.0
    constant_flux_error: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult:
    """A time delay, and how far to trust it. `delay` > 0 means that A varies first."""

    delay: float
    mu: float
    delay_68: list[list[float]]
    delay_95: list[list[float]]
    candidates: list[Candidate]
    verdict: str
    warnings: list[str]
    method: str
    diagnostics: dict[str, float]
    inputs: list[str] = field(default_factory=list)  # what the readers made of the files
    scan: Scan
    images: Images
    problem: Problem

    def __repr__(self) -> str:
        return f"<FitResult: delay {self.delay:.4g}, mu {self.mu:.4g}, {self.verdict}>"

    def __str__(self) -> str:
        from lensutil import report

        return report.text(self)

    def _repr_html_(self) -> str:
        from lensutil import report

        return report.html(self)

    def plot(self) -> "Figure":
        """The data, the images, the ratios, and the posterior or the χ² map."""
        from matplotlib import pyplot

        from lensutil import plot_fit

        return plot_fit.draw(self, figure=pyplot.figure())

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
