"""Tables 1 and 2: the parameters of a simulated campaign."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from lensutil.data import InputError
from lensutil.support import units

SPECTRA = ("paper", "drw", "gaussian", "bursts")
MAX_SIMULATED_POINTS = 20_000

_TIMES = ("delay", "tau_var", "period", "cadence", "ratio_spacing")
_POSITIVE = ("mu", "tau_var", "period", "cadence", "eta", "nu", "ratio_spacing", "ratio_error")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A lens, a source and an observing plan. The defaults are the paper's Tables 1 and 2."""

    delay: float = 20.0  # Δt; positive when A varies first
    mu: float = 3.0  # μ, magnification of A over that of B
    tau_var: float = 3.18  # τ_var, timescale of the source
    period: float = 100.0  # T, length of the campaign
    cadence: float = 1.0  # ΔT, time between total fluxes
    eta: float = 0.1  # η, flux error over the curve's dispersion
    nu: float = 0.02  # ν, the curve's dispersion over the images' mean flux
    n_ratios: int = 5  # N_I
    ratio_spacing: float = 5.0  # ΔT_I; the last ratio is taken at T
    ratio_error: float = 0.005  # σ[m]/m
    mean_flux_error: float = 0.02  # σ[⟨S⟩]/⟨S⟩
    spectrum: str = "paper"  # one of SPECTRA
    jitter: float = 0.0  # width of each visit's random shift, in cadences
    gap_fraction: float = 0.0  # share of the campaign lost to two gaps
    constant_flux: float = 0.0  # steady ring flux; the two images average 1

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in _TIMES:
                value = units.in_days(value, field.name)
            value = units.in_unit(value, "", field.name)
            object.__setattr__(self, field.name, value)
            if field.name != "spectrum" and not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"{field.name} must be a finite number, not {value!r}.")
        for name in _POSITIVE:
            if getattr(self, name) <= 0:
                raise InputError(f"{name} must be positive, not {getattr(self, name):g}.")
        for name, high in (("jitter", 1), ("gap_fraction", 0.6), ("mean_flux_error", 0.5)):
            if not 0 <= getattr(self, name) <= high:
                raise InputError(f"{name} must lie between 0 and {high}.")
        if self.spectrum not in SPECTRA:
            raise InputError(f"spectrum must be one of {', '.join(SPECTRA)}: {self.spectrum!r}.")
        if not isinstance(self.n_ratios, Integral) or self.n_ratios < 1:
            raise InputError(f"n_ratios must be a whole number from 1 up, not {self.n_ratios}.")
        if not 4 <= self.period / self.cadence <= MAX_SIMULATED_POINTS:
            raise InputError(
                f"A period of {self.period:g} at a cadence of {self.cadence:g} must give "
                f"between 5 and {MAX_SIMULATED_POINTS:,} points."
            )
        if (self.n_ratios - 1) * self.ratio_spacing > self.n_steps * self.cadence:
            raise InputError(
                f"{self.n_ratios} ratios, {self.ratio_spacing:g} apart, do not fit into a "
                f"period of {self.period:g}: take fewer ratios or space them more closely."
            )

    @property
    def n_steps(self) -> int:
        """Whole cadences in the period."""
        return math.floor(self.period / self.cadence + 1e-9)

    def replace(self, **changes: Any) -> "Parameters":
        """A copy with some values changed."""
        return replace(self, **changes)
