"""The game's JavaScript against the library. test_site.py and test_browser.py play it."""

import numpy as np
import pytest

from lensutil import Parameters, simulate
from lensutil.chisquare import ChiSquare
from lensutil.course.game import FOLDER, DelayGame
from lensutil.reconstruction import reconstruct
from lensutil.simulation import known_covariance
from tests.course.browser import needs_chromium, page_on
from tools.site import front, visit

CASES = {
    "front page": front.CAMPAIGN,
    "standard": Parameters(),
    "coarse": Parameters(delay=14.5, mu=1.6, cadence=3, nu=0.06, mean_flux_error=0.2),
}
DELAYS = np.array([0, 0.4, 3, 12.3, 20, 33.7, 50])  # on and off the samples, and both ends
UNBLEND = "([lens, delay, mu, times]) => times.map(time => game.unblend(lens, delay, mu, time))"
SCAN = "([lens, n, delays]) => delays.map(d => game.bestFit(lens, lens.ratios.slice(0, n), d))"


@pytest.fixture(scope="module")
def page():
    with visit.serving(FOLDER) as port, page_on(port) as page:
        page.goto("")
        page.evaluate("async () => { window.game = await import('./game.js') }")
        yield page


def column(rows, name):
    return np.array([row[name] for row in rows])


@pytest.mark.slow
@needs_chromium
@pytest.mark.parametrize("p", CASES.values(), ids=CASES)
def test_the_browser_unblends_as_the_library_does(page, p):
    game = DelayGame(p, seed=6, n_lenses=1)
    (campaign,), (lens,) = game.campaigns, game.setup["lenses"]
    times = np.linspace(campaign.curve.time[0], p.period, 41)
    known = {
        "covariance": known_covariance(p),
        "constant_flux": campaign.constant_flux,
        "constant_flux_error": campaign.constant_flux_error,
    }
    for delay in DELAYS:
        ours = page.evaluate(UNBLEND, [lens, delay, 2.5, times.tolist()])
        images = reconstruct(campaign.curve, delay, 2.5, times, **known)
        for name in ("a", "b", "ratio"):
            assert column(ours, name) == pytest.approx(getattr(images, name), rel=1e-5)
        # Like the library's χ², the game reads the interpolation's variance from a table.
        # `reconstruct` computes it, which differs by a percent just beside a sample.
        assert column(ours, "variance") ** 0.5 == pytest.approx(images.ratio_error, rel=0.02)


@pytest.mark.slow
@needs_chromium
@pytest.mark.parametrize("p", CASES.values(), ids=CASES)
def test_the_browser_finds_the_same_mu_and_chi2(page, p):
    game, delays = DelayGame(p, n_lenses=4), np.arange(101) / 2
    for campaign, lens in zip(game.campaigns, game.setup["lenses"], strict=True):
        for count in (1, 3, 10):
            fewer = campaign.parameters.replace(n_ratios=count)
            exact = ChiSquare.of_campaign(simulate(fewer, campaign.seed, campaign.index))
            chi2, mu = exact.profile(delays)
            ours = page.evaluate(SCAN, [lens, count, delays.tolist()])
            assert column(ours, "chi2") == pytest.approx(chi2, rel=1e-3, abs=0.01)
            assert column(ours, "mu") == pytest.approx(mu, rel=1e-3)


def test_the_first_lens_is_the_notebooks_and_the_rest_are_new():
    first, *rest = DelayGame(Parameters(n_ratios=1), seed=6, n_lenses=4).campaigns
    of_figure = simulate(Parameters(n_ratios=3), seed=6)
    assert first.curve.flux == pytest.approx(of_figure.curve.flux)
    assert first.ratios.ratio[-3:] == pytest.approx(of_figure.ratios.ratio)
    assert len({lens.parameters.delay for lens in (first, *rest)}) == 4


def test_any_campaign_becomes_one_that_the_slider_can_solve():
    p = Parameters(delay=-45, mu=0.5, period=60, ratio_spacing=20, n_ratios=1, jitter=0.5)
    setup = DelayGame(p, n_lenses=3).setup
    for lens in setup["lenses"]:
        assert 0 < lens["truth"]["delay"] <= setup["longestDelay"]
        assert [ratio["time"] for ratio in lens["ratios"]] == [60, 40, 20, 0]
        assert min(ratio["value"] for ratio in lens["ratios"]) > 1
