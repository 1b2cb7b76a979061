"""`fit` on many simulated campaigns: how often it is right, and whether it knows when it is."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from lensutil.data import Array
from lensutil.ensemble import RIGHT_WITHIN, Estimate, check_size, share
from lensutil.fitting.api import fit
from lensutil.fitting.findings import SECURE, Delay
from lensutil.fitting.result import FitResult
from lensutil.parameters import Parameters
from lensutil.simulation import Campaign, simulate
from lensutil.support.progress import track


@dataclass(frozen=True)
class Trials:
    """One entry per fit."""

    error: Array  # best delay minus true delay
    within_68: Array
    within_95: Array
    is_secure: Array

    @classmethod
    def of(cls, results: Iterable[tuple[float, Delay]]) -> "Trials":
        """From pairs of a true delay and its fit."""

        def holds(ranges: list[list[float]], delay: float) -> bool:
            return any(low <= delay <= high for low, high in ranges)

        rows = [
            (r.delay - true, holds(r.delay_68, true), holds(r.delay_95, true), r.verdict == SECURE)
            for true, r in results
        ]
        return cls(*map(np.array, zip(*rows, strict=True)))

    def right(self) -> Estimate:
        """How often the best delay is within 1.5 of the truth."""
        return share(np.abs(self.error) <= RIGHT_WITHIN)

    def secure(self) -> Estimate:
        """How often the verdict is `secure`."""
        return share(self.is_secure)

    def secure_and_wrong(self) -> int:
        """The number of `secure` verdicts whose delay is not right."""
        return int(np.sum(self.is_secure & (np.abs(self.error) > RIGHT_WITHIN)))


def fit_campaign(
    campaign: Campaign, delay_range: tuple[float, float] = (0, 50), method: str = "likelihood"
) -> FitResult:
    """Fit what the observer would have; the ring's flux is given only if there is a ring."""
    ring = campaign.parameters.constant_flux != 0
    return fit(
        campaign.curve,
        campaign.ratios,
        delay_range,
        method,
        constant_flux=ring * campaign.constant_flux,
        constant_flux_error=ring * campaign.constant_flux_error,
        progress=False,
    )


def run_trials(
    p: Parameters,
    n_realizations: int,
    seed: int = 0,
    method: str = "likelihood",
    delay_range: tuple[float, float] = (0, 50),
    jobs: int = 1,
) -> Trials:
    """Simulate campaigns and fit each, with nothing known of the source."""
    check_size(n_realizations)
    campaigns = (simulate(p, seed, index) for index in range(n_realizations))
    tasks = (delayed(fit_campaign)(campaign, delay_range, method) for campaign in campaigns)
    results = track(Parallel(jobs, return_as="generator")(tasks), n_realizations)
    return Trials.of((p.delay, result) for result in results)
