"""Simulated trials of `fit`: is it right, and are its intervals and verdicts honest?

Usage: python -m benchmarks.calibration [STUDY ...] [--jobs N]. Updates docs/validation.md.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from benchmarks import scenarios
from benchmarks.scenarios import STANDARD, Maker
from lensutil import fit
from lensutil.ensemble import Estimate, mean, share
from lensutil.fitting import planning
from lensutil.fitting.trials import Trials
from tools import pages

SEED = 0  # the method was designed on seed 77


def run(
    make: Maker,
    count: int,
    jobs: int,
    method: str = "likelihood",
    delay_range: tuple[float, float] = (0, 50),
) -> Trials:
    cases = [make(SEED, index) for index in range(count)]
    tasks = (delayed(fit)(*data, delay_range, method, progress=False) for _, *data in cases)
    results = tqdm(Parallel(jobs, return_as="generator")(tasks), method, count, leave=False)
    return Trials.of(zip((case[0] for case in cases), results, strict=True))


def percent(estimate: Estimate) -> str:
    return f"{Estimate(100 * estimate.value, 100 * estimate.error):.1f}"


def accuracy(jobs: int) -> str:
    rows = []
    for name, change, target in [
        ("standard", {}, 98),
        ("3 ratios", {"n_ratios": 3}, 85),
        ("μ = 1", {"mu": 1}, 97),
        ("η = 0.2", {"eta": 0.2}, 93),
        ("cadence 3", {"cadence": 3}, 58),
    ]:
        make = scenarios.fixed(STANDARD.replace(**change))
        chi2, likelihood = (run(make, 1000, jobs, method) for method in ("chi2", "likelihood"))
        secure = [f"{t.is_secure.sum()} ({t.secure_and_wrong()})" for t in (chi2, likelihood)]
        rows.append([name, percent(chi2.right()), percent(likelihood.right()), target, *secure])
    header = ["case", "χ² right, %", "likelihood right, %", "goal, %"]
    return pages.table([*header, "χ² secure (wrong)", "likelihood secure (wrong)"], rows)


def coverage(jobs: int) -> str:
    rows = []
    for spectrum in ("paper", "drw", "bursts"):
        for sampling, change in (("even", {}), ("gaps", {"gap_fraction": 0.25, "jitter": 0.5})):
            trials = run(
                scenarios.any_delay(STANDARD.replace(spectrum=spectrum, **change)), 300, jobs
            )
            rows.append([spectrum, sampling, *_honesty(trials, trials.secure_and_wrong())])
    trials = run(scenarios.understated, 200, jobs)
    rows.append(["paper", "errors understated", *_honesty(trials, trials.secure_and_wrong())])
    return pages.table(["source", "data", *_HONESTY], rows)


def quasars(jobs: int) -> str:
    count = 100
    trials = run(scenarios.quasar, count, jobs, delay_range=scenarios.QUASAR_RANGE)
    delays = np.array([scenarios.quasar(SEED, index)[0] for index in range(count)])
    wrong = np.abs(trials.error) > np.maximum(3.5, 0.05 * np.abs(delays))
    return pages.table(_HONESTY, [_honesty(trials, np.sum(wrong & trials.is_secure))])


_HONESTY = ["runs", "in `delay_68`, %", "in `delay_95`, %", "secure", "secure and wrong"]


def _honesty(trials: Trials, wrong: int) -> list[object]:
    inside = percent(share(trials.within_68)), percent(share(trials.within_95))
    return [trials.error.size, *inside, trials.is_secure.sum(), wrong]


def decoys(jobs: int) -> str:
    rows = []
    for name, make, count in [
        ("unlensed source", scenarios.fixed(STANDARD.replace(delay=0)), 400),
        ("pure noise", scenarios.pure_noise, 400),
        ("ratios shuffled, none left in place", scenarios.shuffled(True), 600),
        ("ratios shuffled freely", scenarios.shuffled(False), 600),
    ]:
        trials = run(make, count, jobs)
        rows.append([name, count, percent(trials.secure()), trials.secure_and_wrong()])
    return pages.table(["data", "runs", "secure, %", "secure and wrong"], rows)


def advice(jobs: int) -> str:
    dates = STANDARD.period + np.arange(1.0, 31)
    before, advised, arbitrary = planning.try_advice(
        STANDARD.replace(n_ratios=2), 100, SEED, dates
    ).T
    columns = before, arbitrary, advised, advised - arbitrary
    header = ["campaigns", "before, %", "arbitrary date, %", "advised date, %", "gain, points"]
    return pages.table(header, [[before.size, *(percent(mean(column)) for column in columns)]])


STUDIES = {study.__name__: study for study in (accuracy, coverage, decoys, quasars, advice)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)} (default: all)")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    if unknown := set(args.studies) - set(STUDIES):
        parser.error(f"no such study: {', '.join(unknown)}")
    for name in args.studies or STUDIES:
        pages.update("docs/validation.md", name, STUDIES[name](args.jobs))
