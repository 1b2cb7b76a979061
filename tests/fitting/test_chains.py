"""The benchmark's own sampler, on a density that is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from benchmarks import chains


class TwoPeaks:
    """A narrow peak of 30% at −8 and a broad one at 6. Each prefers its own setting."""

    def __init__(self, model):
        pass

    def log_likelihood(self, u, delays):
        peaks = stats.norm.logpdf(delays, [-8, 6], [0.3, 2]) + stats.norm.logpdf(u[:, :1], [-1, 1])
        return special.logsumexp(peaks, axis=1, b=[0.3, 0.7])


@pytest.mark.slow
def test_the_walkers_hop_between_peaks_and_weigh_them(monkeypatch):
    monkeypatch.setattr(chains, "Dense", TwoPeaks)
    chain = chains.run(SimpleNamespace(size=3), (-20, 20), [6.0], 500)
    found = chains.marginal(chain[..., 0], (-20, 20))
    assert [peak.probability for peak in found.peaks] == pytest.approx([0.3, 0.7], abs=0.04)
    assert [peak.median for peak in found.peaks] == pytest.approx([-8, 6], abs=0.2)
    assert [peak.width for peak in found.peaks] == pytest.approx([0.3, 2], rel=0.1)
    assert found.fewest_hops > 5 and np.all(np.diff(found.percentiles) >= 0)
