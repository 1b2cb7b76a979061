"""From an observer's files to a result: what `lensutil fit` and notebook 24 share."""

import warnings
from typing import Any

from lensutil.data import FluxRatios, InputError, LightCurve, Origin
from lensutil.result import Problem
from lensutil.simulation import EXAMPLE, EXAMPLE_RANGE, simulate


def example() -> Problem:
    """The built-in simulated campaign, with the ring's flux as its observer measured it."""
    campaign = simulate(EXAMPLE)
    campaign.curve.origin = Origin(
        f"Simulated campaign like B0218+357: true delay {EXAMPLE.delay} days, "
        f"mu = {EXAMPLE.mu}, with a ring."
    )
    ring = campaign.constant_flux, campaign.constant_flux_error
    return Problem(campaign.curve, campaign.ratios, EXAMPLE_RANGE, *ring)


def read(
    total_file: str,
    ratios_file: str | None,
    total_options: dict[str, Any],
    ratios_options: dict[str, Any],
) -> tuple[LightCurve, FluxRatios | None]:
    """Read both files. The readers' notes are not printed here, since the fit repeats them."""
    from lensutil.read import ReadNote, read_lightcurve, read_ratios

    def given(options: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in options.items() if value not in ("", None)}

    if not total_file:
        raise InputError("Flux ratios need a total light curve to go with them.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadNote)
        curve = read_lightcurve(total_file, **given(total_options))
        return curve, read_ratios(ratios_file, **given(ratios_options)) if ratios_file else None
