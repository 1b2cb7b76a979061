"""From an observer's files to a result: what `lensutil fit` and notebook 24 share."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lensutil.data import FluxRatios, InputError, LightCurve, Origin
from lensutil.fitting.findings import Problem
from lensutil.simulation import EXAMPLE, EXAMPLE_RANGE, simulate
from lensutil.support import files

if TYPE_CHECKING:
    from lensutil.read.options import Options

FILES = ("total_file", "ratios_file", "images_file")
IMAGE_FILES = {name: f"image_{name.lower()}_file" for name in "ABCD"}  # notebook 24's
OPTIONS = ("columns", "band", "where", "rename", "error", "magnitudes")  # also with "ratios_"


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


def has_files(values: Mapping[str, Any]) -> bool:
    """Whether any of notebook 24's paths is set."""
    return any(values.get(name) for name in (*FILES, *IMAGE_FILES.values()))


def read_all(values: Mapping[str, Any]) -> dict[str, Any]:
    """The data for `fit`, from notebook 24's parameters or the command's options.

    Beside a total, images take the ratios' options; alone, they take either set.
    """
    data = _read_files(values)
    if width := values.get("bin_width"):
        if "images" in data and data["total"] is None:
            data["images"] = {name: _binned(one, width) for name, one in data["images"].items()}
        else:
            whole = "total" if "images" in data else "curve"
            data[whole] = _binned(data[whole], width)
    return data


def _read_files(values: Mapping[str, Any]) -> dict[str, Any]:
    from lensutil.read import combine, separate, tables, together

    total_file, ratios_file, images = values["total_file"], values["ratios_file"], _images(values)
    total, second = ({name: values[p + name] for name in OPTIONS} for p in ("", "ratios_"))
    order = values["date_order"]
    if not images:
        curve, ratios = read(total_file, ratios_file, total, second, order)
        return {"curve": curve, "ratios": ratios}
    if ratios_file:
        raise InputError("Images stand in place of ratios: give them alone, or with a total.")
    both = _options(total, order), _options(second, order, "ratios_")
    is_pair = isinstance(images, list) and len(images) == 2 and not total_file
    if is_pair and together.are_images_and_total(images[0], images[1], *both):
        images, total_file = images
    if isinstance(images, list | dict):
        images = separate.named(images)
    if total_file:
        curve, snapshots = together.total_and_images(total_file, images, *both)
        return {"images": snapshots, "total": curve}
    options = _options(_given(second) | _given(total), order)
    if isinstance(images, dict):
        loaded = {name: tables.load(path) for name, path in images.items()}
        return {"images": separate.images(loaded, options), "total": None}
    return {"images": combine.images(tables.load(images), options), "total": None}


def _images(values: Mapping[str, Any]) -> Any:
    """One path, or a list or dict of several; nothing, if no images were given."""
    given = values["images_file"]
    each = {name: path for name, key in IMAGE_FILES.items() if (path := values.get(key))}
    if given and each:
        raise InputError("Give images_file, or a file for each image, but not both.")
    if isinstance(given, list | tuple):
        return given[0] if len(given) == 1 else list(given)
    return given or each


def _binned(curve: LightCurve, width: float) -> LightCurve:
    binned = LightCurve(curve.time, curve.flux, curve.error, curve.instrument, bin_width=width)
    binned.unit = curve.unit
    if curve.origin:
        summary = f"{curve.origin.summary} Bins of {width:g} days, as given."
        binned.origin = replace(curve.origin, summary=summary)
    return binned


def account(data: Mapping[str, Any]) -> str:
    """What the readers made of the files that gave `data`."""
    parts = [*data.get("images", {}).values(), *map(data.get, ("total", "curve", "ratios"))]
    lines = (line for part in parts if part for line in (part.origin.summary, *part.origin.notes))
    return "\n".join(dict.fromkeys(lines))


def span(data: Mapping[str, Any]) -> float:
    """The length of the campaign."""
    whole = data.get("curve") or data["total"]
    return float(whole.span if whole else min(image.span for image in data["images"].values()))


def fit(data: Mapping[str, Any], method: str = "likelihood", **settings: Any) -> Any:
    """`lensutil.fit` or `lensutil.fit_images`, whichever the data call for."""
    from lensutil.fitting import api

    if "images" not in data:
        return api.fit(method=method, **{**data, **settings})
    if method != "likelihood":
        raise InputError(f"Images need the likelihood; {method} takes a total and ratios.")
    return api.fit_images(**data, **settings)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in options.items() if v is not False and v not in ("", None)}


def _options(given: dict[str, Any], date_order: str | None, prefix: str = "") -> "Options":
    from lensutil.read.options import Options

    return Options.of(**_given(given), date_order=date_order or None, prefix=prefix)
