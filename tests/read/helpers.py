from pathlib import Path

import numpy as np
import pytest

MISREAD = Path(__file__).with_name("misread")
QUIET = pytest.mark.filterwarnings("ignore::lensutil.read.ReadNote")


def rows(data):
    return np.transpose([data.time, data.flux if hasattr(data, "flux") else data.ratio, data.error])


def notes(data):
    return " ".join(data.origin.notes)


def flux_of(magnitude):
    return 10 ** (-0.4 * magnitude)


def close(value, rel=1e-4):
    """With no absolute tolerance, which the flux of a magnitude would pass at any value."""
    return pytest.approx(value, rel=rel, abs=0)
