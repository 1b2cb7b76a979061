"""Why there are two images and a delay: a galaxy as a singular isothermal sphere.

Angles are in arcseconds on the sky, with the galaxy at the origin and the source at (offset, 0).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy import constants, units
from astropy.cosmology import FlatLambdaCDM
from numpy.typing import ArrayLike

from lensutil.data import Array, InputError


class Image(NamedTuple):
    """One image of the source. It lies on the line through the galaxy and the source."""

    position: float
    magnification: float
    arrival: float  # days


@dataclass(frozen=True)
class Lens:
    """A galaxy that bends every ray towards itself by the same angle, in a flat universe."""

    einstein_radius: float = 0.5  # θ_E
    z_lens: float = 0.5
    z_source: float = 1.5
    h0: float = 70.0  # km/s/Mpc
    omega_m: float = 0.3

    def __post_init__(self) -> None:
        if not 0 < self.z_lens < self.z_source < math.inf:
            raise InputError("The source must lie behind the lens: 0 < z_lens < z_source.")
        if not (self.einstein_radius > 0 and self.h0 > 0 and 0 < self.omega_m <= 1):
            raise InputError("einstein_radius and h0 must be positive, and omega_m from 0 to 1.")

    @property
    def distances(self) -> tuple[float, float]:
        """Comoving distances to the galaxy and the source, in Mpc. In these, rays are straight."""
        return _distances(self)

    @property
    def days_per_square_arcsecond(self) -> float:
        """(1 + z_l)·D_l·D_s / (c·D_ls): the one factor that holds H₀."""
        near, far = self.distances
        time = near * far / (far - near) * units.Mpc / constants.c
        return float(time.to_value(units.day) * units.arcsec.to(units.rad) ** 2)

    def detour(self, x: ArrayLike, y: ArrayLike, offset: float) -> Array:
        """Days lost on the longer path through (x, y): ½|θ − β|²."""
        return self.days_per_square_arcsecond * np.hypot(np.subtract(x, offset), y) ** 2 / 2

    def gravity(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Days lost in the galaxy's gravity, against a ray through its centre: −θ_E·|θ|."""
        return -self.days_per_square_arcsecond * self.einstein_radius * np.hypot(x, y)

    def arrival_time(self, x: ArrayLike, y: ArrayLike, offset: float) -> Array:
        """The arrival-time surface in days, up to a constant. Images form where it is level."""
        return self.detour(x, y, offset) + self.gravity(x, y)

    def source_position(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The lens equation, β = θ − θ_E·θ/|θ|: where the ray seen at (x, y) came from."""
        shrink = 1 - self.einstein_radius / np.hypot(x, y)
        return np.multiply(shrink, x), np.multiply(shrink, y)

    def images(self, offset: float) -> list[Image]:
        """A, at β + θ_E; then B, at β − θ_E, if the source lies inside the Einstein radius."""
        if not 0 < offset < math.inf:
            raise InputError("The source's offset must be positive; at 0 its image is a ring.")
        sides = (1, -1) if offset < self.einstein_radius else (1,)
        positions = [offset + side * self.einstein_radius for side in sides]
        return [
            Image(x, abs(x) / offset, float(self.arrival_time(x, 0, offset))) for x in positions
        ]

    def ratio_and_delay(self, offset: float) -> tuple[float, float]:
        """μ, the magnification of A over that of B, and Δt, the days by which A leads."""
        a, *others = self.images(offset)
        if not others:
            raise InputError("A source outside the Einstein radius has one image, and no delay.")
        return a.magnification / others[0].magnification, others[0].arrival - a.arrival


@lru_cache
def _distances(lens: Lens) -> tuple[float, float]:
    universe = FlatLambdaCDM(H0=lens.h0, Om0=lens.omega_m)
    near, far = universe.comoving_distance([lens.z_lens, lens.z_source]).to_value(units.Mpc)
    return float(near), float(far)
