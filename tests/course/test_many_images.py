"""What notebook 29 says of its lens."""

import numpy as np

from lensutil import Parameters
from lensutil.course import many_images
from lensutil.run import course


def test_the_default_lens_has_no_snapshot_that_hides_another():
    defaults = course.find("29").defaults
    lens = many_images.simulate_lens(Parameters(), defaults["n_snapshots"], seed=defaults["seed"])
    delays = np.array([0, *lens.delays.values()])
    moved_back = lens.snapshots["A"].time - delays[:, None]
    assert np.diff(np.sort(moved_back.ravel())).min() >= 0.75
    assert np.diff(np.sort(delays)).min() >= 5


def test_the_total_predicts_the_ratios_at_the_true_delays_only():
    p, measured, right, wrong = Parameters(), [], [], []
    for index in range(8):
        lens = many_images.simulate_lens(p, index=index)
        true = np.array(list(lens.delays.values()))
        measured.append(many_images.ratio_changes(lens))
        right.append(many_images.predicted_ratio_changes(p, lens, true))
        wrong.append(many_images.predicted_ratio_changes(p, lens, true + 5))
    measured, right, wrong = map(np.ravel, (measured, right, wrong))
    # A conditional mean is unbiased: the truth rises with it at a slope of 1
    assert 0.85 < np.polyfit(right, measured, 1)[0] < 1.15
    assert np.std(measured - right) < 0.7 * np.std(measured) < np.std(measured - wrong)
