"""Public data, which is not part of the project; see docs/validation.md."""

import json

import numpy as np
import pytest

from benchmarks import lenses
from lensutil import InputError, fit, read_lightcurve, read_ratios
from lensutil.fitting.findings import Problem
from lensutil.fitting.sampling.climbing import climb
from lensutil.fitting.sampling.guesses import without_delay
from lensutil.fitting.sampling.preparation import model_of

pytestmark = pytest.mark.filterwarnings("ignore::lensutil.read.ReadNote")


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("ovro_mrk421.csv", 820),
        ("fermi_lcr_3c279.csv", 833),
        ("veritas.ecsv", 42),
        ("vla_no_header.dat", 88),
        ("cosmograil_j1206.rdb", 382),
        ("tdc1_pair.txt", 387),
    ],
)
def test_archive_files_read_unaided(data, name, count):
    curve = read_lightcurve(data / "formats" / name)
    assert len(curve) == count and curve.time.max() < 70_000


def test_archive_files_with_a_choice_of_columns(data):
    gbi, pg1115 = data / "formats" / "gbi_2200+420.txt", data / "formats" / "cosmograil_pg1115.rdb"
    for read, path in ((read_lightcurve, gbi), (read_ratios, pg1115)):
        with pytest.raises(InputError, match="Its columns are"):
            read(path)
    assert any("repeat" in note for note in read_lightcurve(gbi, "1,3,6").origin.notes)
    assert len(read_ratios(pg1115, "C,B")) == 68


def test_chi2_keeps_b1608s_delay_without_claiming_it(data, cli, tmp_path):
    files = [data / "lenses" / "b1608" / name for name in ("total.csv", "ratios.csv")]
    code, out, _ = cli(
        "fit",
        *files,
        *["--delay-range", "-80", "80", "--method", "chi2", "--json", "--plot", "f.png"],
    )
    result = json.loads(out)
    assert code == 0 and (tmp_path / "f.png").stat().st_size > 10_000
    assert result["verdict"] == "ambiguous" and len(result["candidates"]) > 1
    assert any(low <= -31.5 <= high for low, high in result["delay_95"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["b1608", "pg1115", "des0408"])
def test_the_likelihood_reaches_published_delays(data, name):
    case = lenses.cases()[name]
    result = lenses.fit_case(case, "likelihood")
    assert lenses.reaches(result, case)
    best = result.candidates[0]
    assert name != "b1608" or (
        best.probability > 0.85 and abs(best.delay + 31.5) < best.delay_error < 10
    )


@pytest.mark.slow
def test_the_fit_with_no_echo_is_not_left_on_a_lower_mode(data):
    """The faintest echo is as good as none, so no delay can gain much on an unlensed source."""
    curve = read_lightcurve(data / "fermi" / "4FGL+J1312.6+4828.json.gz")
    result = fit(curve, None, (6, 50), progress=False)
    log_odds = result.log_odds_echo + np.log(44 * result.scan.value)
    assert np.median(log_odds) < 0


@pytest.mark.slow
@pytest.mark.parametrize("source", ["J0133.1-5201", "J0359.6+5057", "J2158.8-3013"])
def test_random_starts_find_no_better_fit_without_an_echo(data, source):
    curve = read_lightcurve(data / "fermi" / f"4FGL+{source}.json.gz")
    model = model_of(Problem(curve, None, (6, 50)))
    found = without_delay(model)[0]
    for start in np.random.default_rng(0).standard_normal((3, model.size)):
        assert climb(model, start, found.delays).log_posterior < found.log_posterior + 1
