"""Find the delay by hand: one widget for notebook 6 and for the site's front page.

The library simulates the campaigns. All that depends on the trial delay is computed in game.js.
"""

from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from lensutil.chisquare import ChiSquare, limit
from lensutil.data import Array
from lensutil.parameters import Parameters
from lensutil.simulation import Campaign, simulate

FOLDER = Path(__file__).parent
MOST_RATIOS = 10  # by then a rival is rare (Figure 14)
_LONGEST_DELAY = 50.0  # the paper's range of trial delays
_HIDDEN_DELAYS = (0.15, 0.8)  # as shares of the slider's range: clear of both ends
_HIDDEN_MUS = (2.0, 4.0)  # around the paper's 3, where the recursion converges quickly
_DIGITS = 6  # far below the noise, and a third of the text that full precision takes


class DelayGame(anywidget.AnyWidget):
    """A slider for the trial delay, and `n_lenses` simulated lenses to try it on.

    The first lens is that of `p` and `seed`. The others have a random delay and μ, and so has the
    first if it is `blind`. Each starts with `p.n_ratios` ratios, the latest ones.
    """

    _esm = (FOLDER / "game.js").read_text(encoding="utf-8")
    _css = (FOLDER / "game.css").read_text(encoding="utf-8")
    setup = traitlets.Dict().tag(sync=True)  # its fields are described in types.d.ts

    def __init__(
        self, p: Parameters, seed: int = 0, n_lenses: int = 20, blind: bool = False
    ) -> None:
        self.campaigns = _campaigns(p, seed, n_lenses, blind)
        counts = range(1, len(self.campaigns[0].ratios) + 1)
        setup = {
            "lenses": [_described(campaign) for campaign in self.campaigns],
            "firstRatios": p.n_ratios,
            "longestDelay": _longest_delay(p),
            "limits": [limit(3, count) for count in counts],
        }
        super().__init__(setup=setup)


def _longest_delay(p: Parameters) -> float:
    return max(min(_LONGEST_DELAY, p.period / 2), abs(p.delay))


def _campaigns(p: Parameters, seed: int, count: int, blind: bool) -> list[Campaign]:
    """Evenly sampled, and with the brighter image leading, as game.js assumes."""
    room = int(p.n_steps * p.cadence // p.ratio_spacing) + 1
    plain = p.replace(
        delay=abs(p.delay),
        mu=max(p.mu, 1 / p.mu),
        jitter=0.0,
        gap_fraction=0.0,
        n_ratios=max(p.n_ratios, min(MOST_RATIOS, room)),
    )
    random = np.random.default_rng(seed)
    lenses = [] if blind else [plain]
    while len(lenses) < count:
        delay = _longest_delay(p) * random.uniform(*_HIDDEN_DELAYS)
        lenses.append(plain.replace(delay=round(delay, 1), mu=random.uniform(*_HIDDEN_MUS)))
    return [simulate(lens, seed, index) for index, lens in enumerate(lenses)]


def _described(campaign: Campaign) -> dict[str, Any]:
    p, ratios = campaign.parameters, campaign.ratios
    data = ChiSquare.of_campaign(campaign).data
    true_a, true_b = campaign.images(data.time)
    measured = [
        {"time": time, "value": value, "error": error}
        for time, value, error in _rounded(np.transpose([ratios.time, ratios.ratio, ratios.error]))
    ]
    return {
        "start": float(data.time[0]),
        "cadence": p.cadence,
        "flux": _rounded(data.flux[0]),
        "meanFlux": float(data.mean_flux[0]),
        "meanFluxVariance": data.mean_flux_variance,
        "interpolationVariance": _rounded(data.variance[0]),
        "windows": _rounded(data.windows),
        "windowVariance": _rounded(data.window_variance[0]),
        "ratios": measured[::-1],
        "truth": {"delay": p.delay, "a": _rounded(true_a), "b": _rounded(true_b)},
    }


def _rounded(values: Array) -> list[Any]:
    return np.char.mod(f"%.{_DIGITS}g", values).astype(float).tolist()
