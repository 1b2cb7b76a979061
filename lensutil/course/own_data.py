"""From an observer's files to a result: what `lensutil fit` and notebook 24 share."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve, Origin
from lensutil.fitting.findings import Problem
from lensutil.simulation import EXAMPLE, EXAMPLE_RANGE, simulate
from lensutil.support import files


def example() -> Problem:
    """The built-in simulated campaign, with the ring's flux as its observer measured it."""
    campaign = simulate(EXAMPLE)
    campaign.curve.origin = Origin(
        f"Simulated campaign like B0218+357: true delay {EXAMPLE.delay} days, "
        f"mu = {EXAMPLE.mu}, with a ring."
    )
    ring = campaign.constant_flux, campaign.constant_flux_error
    return Problem(campaign.curve, campaign.ratios, EXAMPLE_RANGE, *ring)


def write_example(folder: str) -> tuple[tuple[str, str], dict[str, float]]:
    """Write the example as two CSV files. Returns their paths, and the ring for `fit`."""
    problem, paths = example(), []
    for name, data, column in (
        ("total", problem.curve, "flux"),
        ("ratios", problem.ratios, "ratio"),
    ):
        header = ["time", column, "error"]
        rows = np.transpose([getattr(data, key) for key in header]).round(6).tolist()
        paths.append(Path(folder, f"simulated_{name}.csv"))
        files.write(paths[-1], files.csv_text([header, *rows]))
    ring = {key: getattr(problem, key) for key in ("constant_flux", "constant_flux_error")}
    return (paths[0].as_posix(), paths[1].as_posix()), ring


def read(
    total_file: str,
    ratios_file: str | None,
    total_options: dict[str, Any],
    ratios_options: dict[str, Any],
    date_order: str | None,
) -> tuple[LightCurve, FluxRatios | None]:
    """Read both files. The readers' notes are not printed here, since the fit repeats them."""
    from lensutil.read import ReadNote, read_lightcurve, read_ratios

    def given(options: dict[str, Any]) -> dict[str, Any]:
        options = options | {"date_order": date_order}
        return {name: value for name, value in options.items() if value not in ("", None)}

    if not total_file:
        raise InputError("Flux ratios need a total light curve to go with them.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadNote)
        curve = read_lightcurve(total_file, **given(total_options))
        return curve, read_ratios(ratios_file, **given(ratios_options)) if ratios_file else None
