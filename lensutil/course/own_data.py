"""From an observer's files to a result: what `lensutil fit` and notebook 24 share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve, Origin
from lensutil.fitting.findings import Problem
from lensutil.simulation import EXAMPLE, EXAMPLE_RANGE, simulate
from lensutil.support import files

if TYPE_CHECKING:
    from lensutil.read.options import Options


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
    from lensutil.read import combine, tables, together

    if not total_file:
        raise InputError("Flux ratios need a total light curve to go with them.")
    options = _options(total_options, date_order)
    if not ratios_file:
        return combine.total(tables.load(total_file), options), None
    second = _options(ratios_options, date_order, "ratios_")
    return together.total_and_ratios(total_file, ratios_file, options, second)


def read_images(
    images_file: str,
    total_file: str | None,
    total_options: dict[str, Any],
    ratios_options: dict[str, Any],
    date_order: str | None,
) -> tuple[dict[str, LightCurve], LightCurve | None]:
    """Beside a total, the images take the ratios' options; alone, they take either set."""
    from lensutil.read import combine, tables, together

    if not total_file:
        options = _options(_given(ratios_options) | _given(total_options), date_order)
        return combine.images(tables.load(images_file), options), None
    options, second = (
        _options(total_options, date_order),
        _options(ratios_options, date_order, "ratios_"),
    )
    total, images = together.total_and_images(total_file, images_file, options, second)
    return images, total


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in options.items() if v is not False and v not in ("", None)}


def _options(given: dict[str, Any], date_order: str | None, prefix: str = "") -> "Options":
    from lensutil.read.options import Options

    return Options.of(**_given(given), date_order=date_order or None, prefix=prefix)
