"""A probability for H₀: random draws of the delay and of the lens model, carried through.

H₀ is a product of four independent factors, so the variances of their logarithms add. That gives
each one's share of the error.
"""

import math
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
from scipy.special import ndtri

from lensutil.course.cosmology import hubble_constant, magnification_ratio
from lensutil.data import Array, InputError

N_DRAWS = 200_000  # the quantiles then scatter by a few thousandths of the error
_FEWEST_POSSIBLE = 0.05  # of the draws; with fewer, the data contradict the model


@dataclass(frozen=True)
class LensModel:
    """The arguments of `hubble_constant`, and normal errors on the three that matter most."""

    z_lens: float
    z_source: float
    theta_a: float  # mas
    theta_b: float
    omega_m: float = 0.3
    centre_error: float = 0.0  # mas, along the line through the images
    slope: float = 2.0
    slope_error: float = 0.0
    kappa: float = 0.0
    kappa_error: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"{field.name} must be a finite number, not {value!r}.")
            if field.name.endswith("_error") and value < 0:
                raise InputError(f"{field.name} must not be negative.")
        if min(self.theta_a, self.theta_b) < 0 or self.theta_a == self.theta_b:
            raise InputError("theta_a and theta_b must differ, and must not be negative.")

    @property
    def sign(self) -> int:
        """Of the delay that it predicts: the outer image leads."""
        return 1 if self.theta_a > self.theta_b else -1

    @property
    def mu(self) -> float:
        """The magnification ratio that it predicts. A sheet does not change it."""
        return magnification_ratio(self.theta_a, self.theta_b, self.slope)

    def h0(self, delay: float) -> float:
        """In km/s/Mpc, with no regard to the errors."""
        redshifts, angles = (self.z_lens, self.z_source), (self.theta_a, self.theta_b)
        return hubble_constant(delay, *redshifts, *angles, self.omega_m, self.slope, self.kappa)


@dataclass(frozen=True)
class HubblePosterior:
    """Equally probable values of H₀, as a central value times four factors near 1."""

    central: float
    factors: dict[str, Array]
    delays: Array
    impossible: float  # the share of draws that were left out, since H₀ came out negative

    @property
    def draws(self) -> Array:
        """H₀ in km/s/Mpc."""
        return self.central * np.prod(list(self.factors.values()), axis=0)

    def interval(self, level: float) -> Array:
        """The range that holds `level` of the probability, with equal tails on either side."""
        return np.quantile(self.draws, [(1 - level) / 2, (1 + level) / 2])

    def errors(self) -> dict[str, float]:
        """The relative error that each unknown would give alone: the scatter of its ln factor."""
        return {name: float(np.log(factor).std()) for name, factor in self.factors.items()}

    def shares(self) -> dict[str, float]:
        """Each unknown's share of the variance of ln H₀."""
        errors = self.errors()
        total = sum(error**2 for error in errors.values())
        return {name: error**2 / total if total else 0.0 for name, error in errors.items()}


def even_steps() -> Array:
    """Probabilities from 0 to 1. The quantiles at these are draws with no random scatter."""
    return (np.arange(N_DRAWS) + 0.5) / N_DRAWS


def normal_delays(delay: float, delay_error: float) -> Array:
    """Draws of a delay that is known as a value and a 1σ error."""
    if not 0 <= delay_error < math.inf:
        raise InputError(f"delay_error must be a number from 0 up, not {delay_error:g}.")
    return delay + delay_error * ndtri(even_steps())


def posterior(model: LensModel, delays: Array) -> HubblePosterior:
    """H₀ for each of the equally probable `delays`, each with its own draw of the model."""
    allowed = delays * model.sign > 0
    if allowed.mean() < _FEWEST_POSSIBLE:
        outer = "theta_a" if model.sign > 0 else "theta_b"
        raise InputError(
            f"The image at {outer} is the farther from the lens centre, so it must lead, but the "
            "delay says otherwise. A positive delay needs theta_a > theta_b, and a negative one "
            "the reverse. Are the two angles swapped?"
        )
    middle = float(np.median(delays[allowed]))
    central = model.h0(middle)
    centre, slope, sheet = np.random.default_rng(0).standard_normal((3, delays.size))
    factors = {
        "delay": middle / delays,
        # θ_A² − θ_B² is the images' fixed separation times θ_A − θ_B
        "centre": 1 - 2 * model.centre_error * centre / (model.theta_a - model.theta_b),
        "slope": 1 + model.slope_error * slope / (model.slope - 1),
        "sheet": 1 - model.kappa_error * sheet / (1 - model.kappa),
    }
    possible = np.min(list(factors.values()), axis=0) > 0
    kept = {name: factor[possible] for name, factor in factors.items()}
    return HubblePosterior(central, kept, delays[possible], float(1 - possible.mean()))
