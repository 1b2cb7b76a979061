"""From a time delay to the Hubble constant, for an isothermal lens."""

import math
from functools import lru_cache

from astropy import constants, units
from astropy.cosmology import FlatLambdaCDM

from lensutil.data import InputError


def hubble_constant(
    delay: float,
    z_lens: float,
    z_source: float,
    theta_a: float,
    theta_b: float,
    omega_m: float = 0.3,
    slope: float = 2.0,
    kappa: float = 0.0,
) -> float:
    """H₀ in km/s/Mpc from  c·Δt = (1 + z_l)·(D_l·D_s/D_ls)·(θ_A² − θ_B²)/2,  in a flat universe.

    `delay` is in days; the images' distances from the lens centre are in milliarcseconds. A
    density slope ρ ∝ r^−`slope` other than 2 (to first order) and an external convergence
    `kappa` scale the result by (slope − 1)·(1 − κ).
    """
    if not 0 < z_lens < z_source:
        raise InputError("The source must lie behind the lens: 0 < z_lens < z_source.")
    if min(theta_a, theta_b) < 0 or not delay * (theta_a - theta_b) > 0:
        raise InputError(
            "The image farther from the lens centre must lead: a positive delay needs "
            "theta_a > theta_b, and a negative one the reverse."
        )
    if not (0 < omega_m <= 1 and slope > 1 and kappa < 1):
        raise InputError("omega_m must lie between 0 and 1, slope above 1, and kappa below 1.")
    distance = _delay_distance(float(z_lens), float(z_source), float(omega_m))
    angles = ((theta_a**2 - theta_b**2) * units.mas**2).to_value(units.rad**2)
    trial_delay = (distance * angles / (2 * constants.c)).to_value(units.day)
    return float(100 * trial_delay / delay * (slope - 1) * (1 - kappa))


@lru_cache
def _delay_distance(z_lens: float, z_source: float, omega_m: float) -> units.Quantity:
    """(1 + z_l)·D_l·D_s/D_ls in flat space, for H₀ = 100. It scales as 1/H₀."""
    lens, source = FlatLambdaCDM(H0=100, Om0=omega_m).comoving_distance([z_lens, z_source])
    return lens * source / (source - lens)


def magnification_ratio(theta_a: float, theta_b: float, slope: float = 2.0) -> float:
    """μ of A over B, for a round lens with ρ ∝ r^−`slope` and an image on either side of it."""
    if theta_a == theta_b:  # a ring
        return 1.0
    if theta_a == 0 or theta_b == 0:  # an image at the centre has no light
        return math.inf if theta_a else 0.0
    # The deflection α grows as θ^power, and the two deflections span the images' separation
    power = 2 - slope
    strength = (theta_a + theta_b) / (theta_a**power + theta_b**power)

    def magnification(theta: float) -> float:
        bend = strength * theta ** (power - 1)  # α/θ
        return 1 / ((1 - bend) * (1 - power * bend))  # stretched round the lens, and along θ

    return abs(magnification(theta_a) / magnification(theta_b))
