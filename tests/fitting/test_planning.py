import numpy as np
import pytest
from scipy import integrate

from lensutil import InputError, Parameters, simulate
from lensutil.course.cosmology import hubble_constant
from lensutil.fitting import planning
from lensutil.fitting.trials import fit_campaign
from lensutil.run import course, execute

P = Parameters()


def test_a_forecast_for_fewer_ratios_is_that_campaigns_own():
    five, three = (planning.forecast(P.replace(n_ratios=count), 200) for count in (5, 3))
    assert five[:3] == three
    assert five[0].value + 0.2 < five[-1].value > 0.95


def test_advice_beats_an_arbitrary_date():
    # nbval repeats notebook 26's simulation, and so keeps these numbers current
    found = execute.results_in(course.find("26").content)
    assert found["gain"] > 2 * found["gain_error"] and found["advised"] > found["before"]


def test_advice_predicts_the_true_ratio_and_knows_a_settled_case():
    campaign, dates = simulate(P.replace(n_ratios=8)), np.array([82.5, 92.5, 97.5])
    advice = planning.advise(fit_campaign(campaign), dates)
    assert advice.bits == pytest.approx(0, abs=1e-9)
    assert np.all(
        np.abs(advice.ratio - np.divide(*campaign.images(dates))) < 4 * advice.ratio_error
    )


@pytest.mark.parametrize("dates", [[], [np.nan], ["soon"]])
def test_advice_needs_dates(dates):
    with pytest.raises(InputError, match="dates"):
        planning.advise(fit_campaign(simulate()), dates)


def test_h0_for_b0218_equals_a_direct_integral():
    lens, source = (
        integrate.quad(lambda z: (0.3 * (1 + z) ** 3 + 0.7) ** -0.5, 0, z)[0]
        for z in (0.6847, 0.944)
    )
    angles = (281**2 - 54**2) * np.radians(1 / 3.6e6) ** 2
    per_second = lens * source / (source - lens) * angles / 2 / (11.3 * 86400)
    h0 = hubble_constant(11.3, 0.6847, 0.944, 281, 54)
    assert h0 == pytest.approx(per_second * 3.0856776e19)
    assert h0 == pytest.approx(72.9, abs=2.6)
    with pytest.raises(InputError, match="must lead"):
        hubble_constant(-11.3, 0.6847, 0.944, 281, 54)
