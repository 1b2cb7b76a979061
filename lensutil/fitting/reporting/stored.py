"""Results as JSON. Format 2 added `kind`, and all that format 1 lacks has a default."""

import json
import math
from dataclasses import asdict
from dataclasses import fields as fields_of
from pathlib import Path
from typing import Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve
from lensutil.fitting.findings import (
    AMBIGUOUS,
    POOR_FIT,
    SECURE,
    UNCONSTRAINED,
    AnyFindings,
    Candidate,
    Curves,
    Delay,
    Findings,
    Images,
    ImagesProblem,
    Instrument,
    Problem,
    Residuals,
    Scan,
)
from lensutil.support import files

FORMAT_VERSION = 2
_STEADY = ("constant_flux", "constant_flux_error")


def text(findings: AnyFindings) -> str:
    """One key to a line."""
    problem = findings.problem
    if isinstance(findings, Findings):
        own = {"kind": "fit", **_delay(findings)}
        own |= {name: getattr(findings, name) for name in ("method", "names", "microlensing")}
        own |= {"curve": findings.problem.curve, "ratios": findings.problem.ratios}
    else:
        own = {"kind": "fit_images", "delays": {k: _delay(d) for k, d in findings.delays.items()}}
        own |= {name: getattr(findings, name) for name in ("covariance", "warnings", "samples")}
        own |= {"curves": findings.problem.images, "total": findings.problem.total}
    own |= {
        name: getattr(findings, name) for name in ("inputs", "instruments", "images", "residuals")
    }
    own |= {name: getattr(problem, name) for name in ("delay_range", *_STEADY)}
    lines = [
        f'  "{key}": {json.dumps(_plain(value), allow_nan=False)}'
        for key, value in {"format_version": FORMAT_VERSION, **own}.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}"


def fields(path: Path) -> dict[str, Any]:
    """The fields of the findings in a file."""
    try:
        stored = json.loads(files.decoded(files.read(path)))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} comes from a newer lensutil: upgrade to read it.")
        if stored["format_version"] == 1:
            stored |= {"kind": "fit", "names": "AB", "instruments": []}
            stored |= {"residuals": None, "microlensing": None}
        given = tuple(stored["delay_range"]), *(stored[name] for name in _STEADY)
        return {"fit": _of_fit, "fit_images": _of_images}[stored["kind"]](stored, given) | {
            "inputs": stored["inputs"],
            "instruments": [Instrument(**one) for one in stored["instruments"]],
            "residuals": stored["residuals"] and _arrays(Residuals, stored["residuals"]),
        }
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not a whole lensutil result ({error!r}).") from None


def _delay(delay: Delay) -> dict[str, Any]:
    return {field.name: getattr(delay, field.name) for field in fields_of(Delay)}


def _plain(value: Any) -> Any:
    if isinstance(value, LightCurve | FluxRatios):
        names = ("time", "flux", "ratio", "error", "instrument")
        value = {n: getattr(value, n) for n in names if getattr(value, n, None) is not None}
    elif isinstance(value, Candidate):
        value = asdict(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _of_fit(stored: dict[str, Any], given: tuple[Any, ...]) -> dict[str, Any]:
    ratios = stored["ratios"] and FluxRatios(**stored["ratios"])
    return _of_delay(stored) | {
        "method": stored["method"],
        "names": tuple(stored["names"]),
        "images": _arrays(Images, stored["images"]),
        "microlensing": stored["microlensing"] and np.array(stored["microlensing"]),
        "problem": Problem(LightCurve(**stored["curve"]), ratios, *given),
    }


def _of_images(stored: dict[str, Any], given: tuple[Any, ...]) -> dict[str, Any]:
    curves = {name: LightCurve(**curve) for name, curve in stored["curves"].items()}
    if list(stored["delays"]) != list(curves)[1:]:
        raise ValueError("delays that do not match the images")
    return {
        "delays": {name: Delay(**_of_delay(delay)) for name, delay in stored["delays"].items()},
        "covariance": np.array(stored["covariance"], dtype=float),
        "warnings": stored["warnings"],
        "samples": np.array(stored["samples"], dtype=float),
        "images": _arrays(Curves, stored["images"]),
        "problem": ImagesProblem(curves, stored["total"] and LightCurve(**stored["total"]), *given),
    }


def _of_delay(stored: dict[str, Any]) -> dict[str, Any]:
    if stored["verdict"] not in (SECURE, AMBIGUOUS, UNCONSTRAINED, POOR_FIT):
        raise ValueError(f"the verdict {stored['verdict']!r}")
    if not (math.isfinite(stored["delay"]) and math.isfinite(stored["mu"])):
        raise ValueError("a delay or mu that is not finite")
    return {field.name: stored[field.name] for field in fields_of(Delay)} | {
        "candidates": [Candidate(**candidate) for candidate in stored["candidates"]],
        "scan": _arrays(Scan, stored["scan"]),
    }


def _arrays(kind: Any, columns: dict[str, Any]) -> Any:
    return kind(*(np.array(columns[name]) for name in kind._fields))
