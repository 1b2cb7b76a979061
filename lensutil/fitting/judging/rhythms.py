"""Periods in an observatory's own rhythm, which can pass for an echo."""

from lensutil.data import LightCurve
from lensutil.fitting.findings import Candidate

# In days, with what returns after that time
PERIODS = {53.4: "Fermi's orbit precesses", 27.3: "the Moon returns"}
_NEAR = 0.03  # of the period, or two errors of the delay if that is more, up to half a cadence


def warnings(best: Candidate, curve: LightCurve) -> list[str]:
    """For a delay that rests on an echo alone."""
    found = []
    for period, cause in PERIODS.items():
        for lag, name in ((period, "that"), (period / 2, "half of that")):
            reach = max(_NEAR * lag, min(2 * best.delay_error, curve.cadence / 2))
            if abs(abs(best.delay) - lag) <= reach:
                found.append(
                    f"In {period:g} days {cause}, and the best delay is near {name}. Errors that "
                    "return with it can mimic an echo. Compare other sources nearby on the sky."
                )
    return found
