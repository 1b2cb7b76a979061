"""Invented bins in the layouts of the Fermi LAT Light Curve Repository."""

import gzip
import json

import numpy as np
import pytest

from lensutil import InputError, read_lightcurve
from tests.read.helpers import QUIET, close, notes

pytestmark = QUIET
# Flux, error and TS, in a unit of 1e-7; and what becomes of each
SOUND = [(4.0 + i % 3, 1.0, 40.0) for i in range(20)]
FLARE = (2000.0, 25.0, 30000.0)
WILD = [(9e4, 20.0, 100.0), (3000.0, 2500.0, 3.0), (5000.0, 0.0, 30.0), (1e-4, 1e-4, 2.0)]
FAILED = (5.0, 1.0, 40.0)


def served(days=3, unit=1e-7):
    bins = [*SOUND, FLARE, *WILD, FAILED]
    seconds = [239716801 + 86400 * days * i for i in range(len(bins) + 2)]
    measured = list(zip(seconds, bins, strict=False))
    return {
        "ts": [[t, ts] for t, (_, _, ts) in measured] + [[t, 0.1] for t in seconds[-2:]],
        "flux": [[t, f * unit] for t, (f, _, _) in measured],
        "flux_upper_limits": [[t, 2 * unit] for t in seconds[-2:]],
        "flux_error": [[t, (f - e) * unit, (f + e) * unit] for t, (f, e, _) in measured],
        "fit_convergence": [[t, 102 if t == seconds[-3] else 0] for t in seconds],
        "bin_id": list(range(1, len(seconds) + 1)),
    }


@pytest.mark.parametrize(("days", "unit"), [(3, 1e-7), (7, 1e-7), (30, 1e-4)])
@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_json_keeps_the_flare_and_counts_what_it_leaves_out(file, days, unit, packed):
    curve = read_lightcurve(file(packed(json.dumps(served(days, unit)).encode())))
    flux, error, _ = np.transpose([*SOUND, FLARE]) * unit
    assert curve.time == close(54684.5 + days * np.arange(21), 1e-9)
    assert (curve.flux, curve.error) == (close(flux), close(error))
    assert curve.bin_width.tolist() == [days] * 21
    for words in ("2 rows with an upper", "1 row flagged by 'fit_conv", "4 rows with a wild fit"):
        assert words in notes(curve)
    assert len(curve.origin.notes) == 3


@pytest.mark.parametrize("kind", ["Photon", "Energy"])
def test_the_csv_has_the_same_rules(file, kind):
    text = f'"Julian Date","TS","{kind} Flux [0.1-100 GeV](cm-2 s-1)","{kind} Flux Error(cm-2 s-1)"'
    text += ',"MINUIT Return Code"\n'
    for i, (flux, error, ts) in enumerate([*SOUND, FLARE, *WILD, ("< 2", "-", 0)]):
        text += f'"{2454687 + 7 * i}","{ts}","{flux}","{error}","{101 if i == 3 else 0}"\n'
    curve = read_lightcurve(file(text))
    assert (len(curve), curve.flux.max(), set(curve.bin_width)) == (20, 2000, {7})


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(served())[:-200],
        json.dumps(served() | {"flux_error": [[1, 2]]}),
        json.dumps(served() | {"flux": 3}),
        json.dumps({key: [] for key in served()}),
    ],
    ids=["cut short", "no range", "no list", "no bins"],
)
def test_damaged_json_is_named(file, text):
    with pytest.raises(InputError, match=r"lens.dat (is not a readable JSON|has no rows)"):
        read_lightcurve(file(text))
