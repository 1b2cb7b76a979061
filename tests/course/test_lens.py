"""The isothermal lens against closed forms, numerical derivatives and counted rays."""

import numpy as np
import pytest
from scipy import integrate

from lensutil import InputError
from lensutil.course.cosmology import hubble_constant
from lensutil.course.lens import Lens
from lensutil.course.lens_picture import lens_figure

LENS = Lens(einstein_radius=0.8, z_lens=0.3, z_source=2.0, h0=65.0, omega_m=0.25)
offsets = pytest.mark.parametrize("offset", [0.05, 0.4, 0.75])


def derivatives(function, x, y, h=1e-4):
    """By central differences, along x and along y."""
    along = [
        np.subtract(function(x + dx, y + dy), function(x - dx, y - dy)) for dx, dy in h * np.eye(2)
    ]
    return np.array(along) / (2 * h)


@offsets
def test_images_are_the_minimum_and_the_saddle_of_the_arrival_time(offset):
    def slope(x, y):
        time = derivatives(lambda x, y: LENS.arrival_time(x, y, offset), x, y)
        return time / LENS.days_per_square_arcsecond

    for image, parity in zip(LENS.images(offset), (1, -1), strict=True):
        assert slope(image.position, 0) == pytest.approx([0, 0], abs=1e-9)
        curvature = derivatives(slope, image.position, 0)
        assert np.sign(np.linalg.eigvalsh(curvature)).tolist() == [parity, 1]
        assert parity / np.linalg.det(curvature) == pytest.approx(image.magnification, rel=1e-4)


def test_the_lens_equation_is_the_slope_of_the_arrival_time():
    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 20))
    slope = derivatives(lambda x, y: LENS.arrival_time(x, y, 0.0), x, y, h=1e-6)
    assert LENS.source_position(x, y) == pytest.approx(slope / LENS.days_per_square_arcsecond)


def test_magnification_is_the_area_of_the_image_over_that_of_the_source():
    x, y = np.meshgrid(np.linspace(-0.6, 1.4, 1000), np.linspace(-0.2, 0.2, 200))
    from_x, from_y = LENS.source_position(x, y)
    lit = np.hypot(from_x - 0.4, from_y) < 0.05
    share = (x[0, 1] - x[0, 0]) * (y[1, 0] - y[0, 0]) / (np.pi * 0.05**2)
    counted = [share * np.sum(lit & half) for half in (x > 0, x < 0)]
    assert counted == pytest.approx([image.magnification for image in LENS.images(0.4)], rel=0.01)


@offsets
def test_ratio_and_delay_have_their_closed_forms(offset):
    def distance(z):  # over c/H0
        return integrate.quad(lambda z: (0.25 * (1 + z) ** 3 + 0.75) ** -0.5, 0, z)[0]

    hubble_time = 3.0856775815e19 / 65 / 86400  # kilometres in a megaparsec; days
    scale = hubble_time * distance(0.3) * distance(2) / (distance(2) - distance(0.3))
    mu, delay = LENS.ratio_and_delay(offset)
    assert mu == pytest.approx((0.8 + offset) / (0.8 - offset))
    assert delay == pytest.approx(scale * 2 * np.radians(0.8 / 3600) * np.radians(offset / 3600))
    milliarcseconds = [1000 * abs(image.position) for image in LENS.images(offset)]
    assert hubble_constant(delay, 0.3, 2.0, *milliarcseconds, 0.25) == pytest.approx(65)


def test_the_detour_is_the_extra_length_of_the_bent_path():
    near, far = LENS.distances
    x, offset = 2000.0, 500.0  # wide angles, or rounding would swallow the difference
    bend, source = (
        near * np.exp(1j * np.radians(x / 3600)),
        far * np.exp(1j * np.radians(offset / 3600)),
    )
    light_days_per_mpc = 3.261563777e6 * 365.25
    extra = (abs(bend) + abs(source - bend) - abs(source)) * light_days_per_mpc
    assert LENS.detour(x, 0, offset) == pytest.approx(extra, rel=1e-3)


def test_a_source_outside_the_einstein_radius_has_one_image():
    assert [image.position for image in LENS.images(1.0)] == [1.8]
    with pytest.raises(InputError, match="one image"):
        LENS.ratio_and_delay(0.8)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: LENS.images(0), "ring"),
        (lambda: LENS.images(np.nan), "positive"),
        (lambda: Lens(z_lens=2), "behind"),
        (lambda: Lens(h0=0), "h0"),
    ],
)
def test_an_impossible_lens_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_the_drawn_rays_are_both_bent_by_the_same_angle():
    side, sky, _ = lens_figure(LENS, 0.4).axes
    bends = [np.diff(np.diff(y) / np.diff(x))[0] for x, y in (a.get_data() for a in side.lines[:2])]
    assert bends[0] < 0 and bends[0] == pytest.approx(-bends[1])
    assert "= 3.0," in sky.get_title("right")
