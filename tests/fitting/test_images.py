"""`fit_images`: two to four images, resolved or in snapshots."""

import csv
import io
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import special

from benchmarks import scenarios
from lensutil import FluxRatios, InputError, LightCurve, Parameters, fit, fit_images, read_result
from lensutil.course.many_images import simulate_lens
from lensutil.fitting import images_method
from lensutil.fitting.findings import ImagesProblem
from lensutil.fitting.reporting import picture
from lensutil.fitting.sampling import joint
from lensutil.fitting.sampling.grid import cell_widths
from lensutil.fitting.sampling.preparation import model_of_images

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
slow = pytest.mark.slow
STORED = Path(__file__).parents[1] / "stored"
RANGE, DELAYS = (-40, 40), {"B": 17.0, "C": -11.5}
TRIPLE = scenarios.resolved(0, list(DELAYS.values()), nights=90, kept=0.85)
BLEND = simulate_lens(Parameters(), shares=(0.7, 0.3))


@cache
def triple():
    return fit_images(TRIPLE, delay_range=RANGE, progress=False)


def error(delay):
    return delay.candidates[0].delay_error


def without(curve, index):
    return LightCurve(*(np.delete(c, index) for c in (curve.time, curve.flux, curve.error)))


@slow
def test_resolved_images_on_their_own_dates():
    lens = triple()
    assert list(lens.delays) == ["B", "C"] and lens.warnings == []
    for k, (name, found) in enumerate(lens.delays.items(), 1):
        assert found.verdict == "secure"
        assert abs(found.delay - DELAYS[name]) < 3 * error(found) < 4
        assert found.mu == pytest.approx(0.6**-k, rel=0.2), "each image is microlensed by 5%"
    assert np.sqrt(np.diag(lens.covariance)) == pytest.approx(
        list(map(error, lens.delays.values())), rel=0.25
    )
    assert lens.covariance[0, 1] == lens.covariance[1, 0] > 0, "both hang on A's noise"
    gains = [i for i in lens.instruments if i.name == "South"]
    assert len(gains) == 3 and all(abs(i.gain - 1.03) < 3.5 * i.gain_error < 0.02 for i in gains)
    assert "C varies first, then A" in str(lens) and "C leads A by" in lens._repr_html_()


@slow
def test_another_order_changes_only_the_reference():
    renamed = {"x": TRIPLE["C"], "y": TRIPLE["A"], "z": TRIPLE["B"]}
    lens, b, c = fit_images(renamed, delay_range=RANGE, progress=False), *triple().delays.values()
    assert lens.delays["y"].delay == pytest.approx(-c.delay, abs=0.15 * error(c))
    assert error(lens.delays["y"]) == pytest.approx(error(c), rel=0.15)
    assert lens.delays["z"].delay == pytest.approx(b.delay - c.delay, abs=0.4 * error(c))


@slow
def test_an_error_shared_by_a_nights_images_does_not_trap_the_search_at_zero():
    images = scenarios.resolved(0, list(DELAYS.values()), nights=100, shared=0.06)
    for name, found in fit_images(images, delay_range=RANGE, progress=False).delays.items():
        assert abs(found.delay - DELAYS[name]) < 3 * error(found) < 4


@slow
def test_gibbs_sampling_equals_a_sum_over_a_grid():
    noisy = scenarios.resolved(2, [6, -4], nights=25)
    model = model_of_images(ImagesProblem(noisy, None, (-15, 15)))
    sampled, axis = joint.sample(model, (-15, 15)), np.linspace(-15, 15, 101)
    points = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    exact = special.softmax(model.heights(sampled.u, points).max(axis=0)).reshape(101, 101)
    for scan, mass in zip(sampled.scans, (exact.sum(axis=1), exact.sum(axis=0)), strict=True):
        below = np.interp(axis, scan.delay, np.cumsum(scan.value * cell_widths(scan.delay)))
        assert np.abs(below - (np.cumsum(mass) - mass / 2)).max() < 0.06


@slow
def test_an_image_of_pure_noise_does_not_spoil_the_others():
    c = TRIPLE["C"]
    noise = LightCurve(c.time, np.random.default_rng(0).normal(0.01, 0.004, len(c)), 0.004)
    lens = fit_images(TRIPLE | {"C": noise}, delay_range=RANGE, progress=False)
    assert [delay.verdict for delay in lens.delays.values()] == ["secure", "unconstrained"]
    assert "The place of C is not secure" in " ".join(str(lens).split())


@slow
def test_a_blended_quad_whose_snapshots_lack_some_images():
    total, snapshots, delays = scenarios.quad(0, 0)
    snapshots = {name: without(curve, 2 * k) for k, (name, curve) in enumerate(snapshots.items())}
    lens = fit_images(snapshots, total, (-25, 25), progress=False)
    for name, found in lens.delays.items():
        assert abs(found.delay - delays[name]) < 3.5 * error(found) < 1.5
    assert len(picture.draw(lens).axes) == 8


@pytest.mark.parametrize(("names", "needed"), [("AB", 4), ("ABC", 5), ("ABCD", 6)])
def test_each_further_image_needs_one_more_snapshot(names, needed):
    for count in (needed - 1, needed):
        total, snapshots, _ = scenarios.quad(0, 0, count)
        problem = ImagesProblem({name: snapshots[name] for name in names}, total, (-25, 25))
        doubts = images_method._coverage(problem, model_of_images(problem), 1).doubts(6, [[5, 7]])
        assert [f"At least {needed} are" in doubt for doubt in doubts] == [True] * (count < needed)


def test_two_images_with_a_total_agree_with_fit():
    a, b = BLEND.snapshots.values()
    ratio = a.flux / b.flux
    ratios = FluxRatios(a.time, ratio, ratio * np.hypot(a.error / a.flux, b.error / b.flux))
    expected = fit(BLEND.total, ratios, (-25, 25))
    scale = np.geomspace(0.1, 50, len(a))  # each snapshot's calibration is free
    rescaled = {
        k: LightCurve(c.time, scale * c.flux, scale * c.error) for k, c in BLEND.snapshots.items()
    }
    found = fit_images(rescaled, BLEND.total, (-25, 25)).delays["B"]
    assert found.verdict == expected.verdict
    assert (found.delay, found.mu) == pytest.approx((expected.delay, expected.mu), rel=1e-3)
    assert np.ravel(found.delay_95) == pytest.approx(np.ravel(expected.delay_95), abs=0.02)


@slow
def test_unrelated_images_are_not_secure():
    images = {"A": TRIPLE["A"], "B": scenarios.resolved(5, [3], nights=90)["A"]}
    assert fit_images(images, delay_range=RANGE).delays["B"].verdict != "secure"


@slow
def test_it_is_stored_whole_and_its_names_stay_text(tmp_path):
    lens, odd = triple(), [r"$\bad{", "_<b>", "=1+1"]
    (tmp_path / "r.json").write_text(lens.to_json())
    assert read_result(tmp_path / "r.json").to_json() == lens.to_json()
    problem = replace(lens.problem, images=dict(zip(odd, TRIPLE.values(), strict=True)))
    lens = replace(
        lens, problem=problem, delays=dict(zip(odd[1:], lens.delays.values(), strict=True))
    )
    assert picture.render(lens, "png").startswith(b"\x89PNG") and "_<b>" not in lens._repr_html_()
    rows = list(csv.DictReader(io.StringIO(lens.tables()["posterior.csv"])))
    assert {row["image"] for row in rows} == {"_<b>", "'=1+1"}


@pytest.mark.parametrize("name", ["result_v2.json", "lens_v2.json"])
def test_format_2_still_opens(name):
    stored, result = json.loads((STORED / name).read_text()), read_result(STORED / name)
    again = json.loads(result.to_json())
    assert {key: again[key] for key in stored} == stored | {"format_version": 3}
    assert "leads" in str(result) and picture.draw(result).axes


def even(count, span=100, level=1.0):
    return LightCurve(np.linspace(0, span, count), np.full(count, level), 0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"images": dict.fromkeys("ABCDE", even(20))}, "2 to 4 images, not 5"),
        ({"images": {"A": even(20)}}, "2 to 4 images, not 1"),
        ({"images": [even(20), even(20)]}, "named light curves"),
        ({"images": {"A": even(20), "B": even(4)}}, "image B at 5 or more"),
        ({"images": {"A": even(20), "B": even(20, level=-11)}}, "B.*(positive|difference)"),
        ({"images": dict.fromkeys("ABCD", even(2000))}, "within one delay"),
        ({"images": dict.fromkeys("ABCD", even(6000))}, "limit of 20,000"),
        ({"total": (-20, 20)}, "total must be"),
        ({"total": even(20, 50)}, "outside the monitored period"),
        (
            {"total": even(101), "images": {"A": even(2), "B": LightCurve([50], [1], 0.1)}},
            "links B",
        ),
        ({"delay_range": (0, 150)}, "cannot test"),
        ({"constant_flux": 1}, "there is none"),
    ],
)
def test_impossible_fits_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        fit_images(**{"images": dict.fromkeys("AB", even(20)), "delay_range": (0, 30)} | change)
