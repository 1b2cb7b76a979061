"""What a fit is given and what it finds, as plain data."""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from lensutil.data import Array, FluxRatios, LightCurve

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
class Findings:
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
