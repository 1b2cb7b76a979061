"""A fit's curves as CSV tables."""

from collections.abc import Mapping

import numpy as np

from lensutil.data import Array
from lensutil.fitting.findings import AnyFindings, Findings, Residuals, delays_of
from lensutil.support import files


def of(findings: AnyFindings) -> dict[str, str]:
    """By file name. The posterior of the χ² method is its χ²."""
    scans = {name: delay.scan for name, delay in delays_of(findings).items()}
    merit = "chi2" if getattr(findings, "method", "") == "chi2" else "density"
    posterior = {
        "image": np.repeat(list(scans), [scan.delay.size for scan in scans.values()]),
        "delay": np.concatenate([scan.delay for scan in scans.values()]),
        merit: np.concatenate([scan.value for scan in scans.values()]),
    }
    residuals = findings.residuals or Residuals(*np.empty((len(Residuals._fields), 0)))
    return {
        "images.csv": _csv(_images(findings)),
        "residuals.csv": _csv(residuals._asdict()),
        "posterior.csv": _csv(posterior),
    }


def _images(findings: AnyFindings) -> dict[str, Array]:
    columns, microlensing = {"time": findings.images.time}, None
    if isinstance(findings, Findings):
        pair, microlensing = findings.images, findings.microlensing
        fluxes, errors = np.array([[pair.a, pair.b], [pair.a_error, pair.b_error]])
    else:
        _, fluxes, errors, microlensing = findings.images
    for k, name in enumerate(findings.names):
        columns |= {f"flux_{name}": fluxes[k], f"error_{name}": errors[k]}
        if microlensing is not None:
            columns[f"microlensing_{name}"] = microlensing[k]
    return columns


def _csv(columns: Mapping[str, Array]) -> str:
    return files.csv_text([columns, *zip(*(c.tolist() for c in columns.values()), strict=True)])
