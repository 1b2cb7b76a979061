"""The paper's checkable claims, each with our measurement and a rule for agreement."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from lensutil import Parameters, autocorrelation, odds, simulate
from lensutil.chisquare import ChiSquare
from lensutil.ensemble import Ensemble, Estimate, echo_probability, mean, run_ensemble, share
from lensutil.reconstruction import reconstruct_campaign

SIGMAS = 3
STANDARD = Parameters()
P1_ERROR = math.sqrt(0.93 * 0.07 / 1000)  # of the paper's 93%


class Claim(NamedTuple):
    """A number must be met within SIGMAS errors, and a trend be that far above zero.

    A range is our reading of the paper's words, and is lenient already: `ours` must lie inside it.
    """

    figure: str
    paper: str
    measured: str
    ours: Estimate
    low: float
    high: float
    paper_error: float = 0.0  # binomial, for a share that the paper counted in its own sample
    is_trend: bool = False

    @property
    def agrees(self) -> bool:
        slack = SIGMAS * math.hypot(self.ours.error, self.paper_error)
        if self.is_trend:
            return self.ours.value > slack
        if self.low == self.high:
            return abs(self.ours.value - self.low) <= slack
        return self.low <= self.ours.value <= self.high


def equal(figure: str, paper: str, what: str, ours: Estimate, value: float, error=0.0) -> Claim:
    return Claim(figure, paper, what, ours, value, value, error)


def trend(figure: str, paper: str, what: str, ours: Estimate) -> Claim:
    return Claim(figure, paper, what, ours, 0, math.inf, is_trend=True)


def ensemble(size: int = 1000, top: float = 50, **changes) -> Ensemble:
    return _ensemble(STANDARD.replace(**changes), size, top)


@cache
def _ensemble(p: Parameters, size: int, top: float) -> Ensemble:
    return run_ensemble(p, size, 0, (0, top))


def minus(one: Estimate, other: Estimate) -> Estimate:
    return Estimate(one.value - other.value, math.hypot(one.error, other.error))


def change(measure: str, name: str, one: float, other: float, **fixed) -> tuple[str, Estimate]:
    """A measure at one value of a parameter less that at another: its description and size."""
    pair = [ensemble(**{name: value}, **fixed).measures()[measure] for value in (one, other)]
    symbol = {"sigma_delay1": "σ(Δt)", "sigma_mu1": "σ(μ)"}.get(measure, measure)
    given = "".join(f", `{key}` {value:g}" for key, value in fixed.items())
    return f"{symbol} at `{name}` {one:g} less at {other:g}{given}", minus(*pair)


def correlation(x: np.ndarray, y: np.ndarray) -> Estimate:
    return Estimate(float(stats.spearmanr(x, y, nan_policy="omit").statistic), len(x) ** -0.5)


def autocorrelation_method() -> Iterator[Claim]:
    lags = np.arange(5, 50, 0.01)
    bump = Estimate(lags[np.argmax(autocorrelation.lensed_correlation(STANDARD, lags))], 0.01)
    yield equal("1", "Eq. 3 has a maximum at the delay", "its lag", bump, 20)
    standard = echo_probability(STANDARD)
    yield Claim("1", "one campaign often hides it", "P", standard, 0, 0.7)
    longer, even = (echo_probability(STANDARD.replace(**c)) for c in ({"period": 300}, {"mu": 1}))
    yield trend("2", "P rises with T", "P at `period` 300 less at 100", minus(longer, standard))
    yield trend("2", "P falls with μ", "P at `mu` 1 less at 3", minus(even, standard))


def reconstruction() -> Iterator[Claim]:
    campaigns = [simulate(STANDARD, 0, index) for index in range(200)]
    right, wrong = ([reconstruct_campaign(c, delay) for c in campaigns] for delay in (20, 10))
    floor = STANDARD.eta * STANDARD.nu / math.sqrt(STANDARD.mu**2 - 1)
    last = mean(np.array([images.b_error[-1] / floor for images in right]))
    yield Claim("3", "errors step down to a floor", "last σ[S2R] over the floor", last, 1, 1.05)
    truth = np.array([c.images(c.curve.time)[1] for c in campaigns])
    misses = [
        mean(np.std(([r.b for r in trial] - truth)[:, 80:], axis=1) / truth.std(axis=1))
        for trial in (right, wrong)
    ]
    what = "late error of S2R over rms of S2"
    yield Claim("4", "the right delay converges", what, misses[0], 0, 0.2)
    yield Claim("4", "a delay of 10 does not", what, misses[1], 0.5, math.inf)
    terms = np.array([images.ratio_terms[:, -1] for images in right]).T
    part = mean(terms[0] / terms.sum(axis=0))
    yield Claim("5", "the mean-flux term is negligible", "its share of Eq. 17", part, 0, 0.05)
    part = mean(np.sqrt(terms[1] / terms[2]))
    yield Claim("5", "the other two are comparable", "ratio of their errors", part, 0.5, 2)
    single = (
        ChiSquare.of_campaign(simulate(STANDARD.replace(n_ratios=1), 0, i)) for i in range(50)
    )
    left = mean(np.array([np.mean(one.profile(np.linspace(0, 50, 201))[0] < 9) for one in single]))
    yield equal("6", "one ratio excludes no delay", "share of delays allowed", left, 1)
    yield trend(
        "6",
        "three leave several minima",
        "M3 − 1 at `n_ratios` 3",
        minus(ensemble(n_ratios=3).n_minima(), Estimate(1, 0)),
    )
    yield trend("7", "more ratios remove them", *change("M3", "n_ratios", 4, 6))


def statistics() -> Iterator[Claim]:
    e, large, error = ensemble(), ensemble(10_000), P1_ERROR
    yield equal("8", "the best fit is true in 93%", "P1", e.probability(), 0.93, error)
    yield equal("8", "the same", "P1, 10,000 realizations", large.probability(), 0.93, error)
    error = math.sqrt(0.01 * 0.99 / 1000)
    yield equal("8", "rank above 2 in about 1%", "its share", share(e.rank > 2), 0.01, error)
    yield equal("8", "true minima centre on the delay", "their mean", mean(e.true[:, 0]), 20)
    apart = share(np.abs(e.best[:, 1] - e.true[:, 1]) > 0.03)
    yield Claim("8", "μ is alike at both minima", "share differing by over 1%", apart, 0, 0.05)
    few = share(e.counts[:, 2] <= 3)
    yield Claim("8", "mostly one or a few minima", "share with at most 3", few, 0.5, 1)
    yield equal("9", "3 degrees of freedom", "mean χ² at the true minimum", mean(e.true[:, 2]), 3)
    yield equal("9", "5 degrees of freedom", "mean χ² at the exact values", mean(e.exact_chi2), 5)
    gap = mean(e.true[:, 2] - e.best[:, 2])
    yield trend("9", "the global minimum runs lower", "mean χ², true less global", gap)
    yield equal("21", "2 degrees of freedom", "mean Δχ²", mean(e.exact_chi2 - e.true[:, 2]), 2)


def lens_and_source() -> Iterator[Claim]:
    yield Claim("10", "nearly flat in Δt", *change("P1", "delay", 40, 10), -0.05, 0.05)
    yield trend("10", "long delays fail more", *change("P1", "delay", 20, 50))
    yield trend("10", "and are less precise", *change("sigma_mu1", "delay", 45, 10))
    yield trend("10", "very short delays fail more", *change("P1", "delay", 20, 1))
    yield Claim("11", "fails as μ → 1", "P1 at `mu` 1", ensemble(mu=1).probability(), 0, 0.2)
    yield trend("11", "minima multiply there", *change("M3", "mu", 1, 3))
    yield Claim("11", "flat for large μ", *change("P1", "mu", 10, 4), -0.05, 0.05)
    yield trend("12", "many minima below τ_var ≈ 2", *change("M3", "tau_var", 1, 3.18))
    yield trend("12", "and more failures", *change("P1", "tau_var", 3.18, 1))
    yield Claim("12", "slow sources lose little", *change("P1", "tau_var", 3.18, 15.9), 0, 0.1)
    yield trend("12", "but are less precise", *change("sigma_delay1", "tau_var", 15.9, 3.18))
    lively = ensemble(nu=0.04, eta=0.05).probability()
    yield Claim("13", "P1 is near 1 from ν ≈ 0.04", "P1 there", lively, 0.95, 1)


def observing() -> Iterator[Claim]:
    eight = ensemble(n_ratios=8)
    yield Claim("14", "P1 is near 1 with 8 ratios", "P1 there", eight.probability(), 0.98, 1)
    alone = share(eight.counts[:, 2] == 1)
    yield Claim("14", "typically with one minimum", "share with just one", alone, 0.5, 1)
    best = max((2, 3, 4, 6, 8), key=lambda s: ensemble(ratio_spacing=s).probability())
    yield Claim("15", "5 is almost ideal", *change("P1", "ratio_spacing", best, 5), 0, 0.03)
    yield trend("15", "close ratios do worse", *change("P1", "ratio_spacing", 5, 1))
    yield trend("15", "so do distant ones", *change("P1", "ratio_spacing", 5, 20))
    yield trend("16", "short campaigns do worse", *change("P1", "period", 100, 60))
    yield Claim("16", "no gain past T ≈ 100", *change("P1", "period", 200, 100), -0.03, 0.03)
    gain = minus(ensemble(top=30, period=60).probability(), ensemble(period=60).probability())
    yield trend("16", "the range [0, 30] helps", "gain in P1 at `period` 60", gain)
    coarse = ensemble(cadence=3)
    between = share(np.abs(coarse.wrong[:, 0] % 3 - 1.5) < 0.75)
    what = "share in the middle half, less 0.5"
    yield trend("17", "wrong minima avoid multiples of ΔT", what, minus(between, Estimate(0.5, 0)))
    fewer = minus(coarse.n_minima(), ensemble(cadence=3, tau_var=15.9).n_minima())
    yield trend("17", "a slow source has fewer", "M3 at `tau_var` 3.18 less at 15.9", fewer)
    yield Claim("18", "η = 0.1 is good enough", *change("P1", "eta", 0.01, 0.1), 0, 0.05)
    yield trend("18", "more is not", *change("P1", "eta", 0.1, 0.2))
    yield trend("19", "falls past about 1%", *change("P1", "ratio_error", 0.01, 0.02))


def without_a_figure() -> Iterator[Claim]:
    for error in (0.05, 0.3):
        loss = change("P1", "mean_flux_error", 0.02, error)
        yield Claim("§3.4", "the mean-flux error hardly matters", *loss, -0.02, 0.02)
    for spectrum, measure, reach in (
        ("gaussian", "P1", 0.05),
        ("drw", "P1", 0.05),
        ("drw", "M3", 1),
    ):
        pair = (case.measures()[measure] for case in (ensemble(spectrum=spectrum), ensemble()))
        what = f"{measure} for `{spectrum}` less for `paper`"
        yield Claim("§3.4", "nor does the spectrum", what, minus(*pair), -reach, reach)
    plan = run_ensemble(STANDARD.replace(delay=12, period=75, n_ratios=7), 1000, 0, (8, 20))
    what = "P1: `delay` 12 in [8, 20], `period` 75, 7 ratios"
    yield Claim("§4", "2–3 months and 5–10 ratios suffice", what, plan.probability(), 0.95, 1)


def rival_minima() -> Iterator[Claim]:
    e, large = ensemble(), ensemble(10_000)
    ours = odds.probabilities(large, [1, 6])[0]
    yield equal("20, 22", "χ² of 1 against 6 gives 91%", "P_A, 10,000 realizations", ours, 0.91)
    low, high = np.sort([large.true[:, 2], large.wrong[:, 2]], axis=0)
    counted = share(large.rank[(np.abs(low - 1) < 0.5) & (np.abs(high - 6) < 1)] == 1)
    yield equal("20, 22", "the same", "counted among 10,000 realizations", counted, 0.91)
    for name, case in (("", e), (", 10,000 realizations", large)):
        rho = correlation(case.true[:, 2], case.wrong[:, 2])
        yield equal(
            "22", "true and wrong χ² are unrelated", f"their rank correlation{name}", rho, 0
        )
    heard, far = odds.echoes(e, 0), e.wrong[:, 0] > STANDARD.tau_var
    for name, chosen in (("", e.wrong[:, 0] >= 0), (", delays above τ_var", far)):
        centre = mean(heard.wrong[chosen])
        yield equal("23", "C at wrong minima averages 0", f"mean C there{name}", centre, 0)
    rho = correlation(e.wrong[:, 2], heard.wrong)
    yield equal("23", "whatever their χ²", "rank correlation", rho, 0)
    yield trend("23", "C is higher at true minima", "its mean", mean(heard.true))
    typical = [float(np.median(heard.true)), float(np.nanmedian(heard.wrong))]
    both = odds.probabilities(e, [1, 6], typical, heard)[0]
    yield equal("23", "C raises the odds to 95%", "P_A, with median values of C", both, 0.95)


def off_the_grid() -> Iterator[Claim]:
    """The claims that a delay midway between two samples puts in doubt, or rescues."""
    e, at = ensemble(delay=20.5), ", `delay` 20.5"
    yield equal("8", "the best fit is true in 93%", f"P1{at}", e.probability(), 0.93, P1_ERROR)
    what = f"mean χ² at the true minimum{at}"
    yield equal("9", "3 degrees of freedom", what, mean(e.true[:, 2]), 3)
    yield equal("21", "2 degrees of freedom", f"mean Δχ²{at}", mean(e.exact_chi2 - e.true[:, 2]), 2)
    yield trend("10", "long delays fail more", *change("P1", "delay", 20.5, 49.5))
    for tau_var in (3.18, 1, 0.5):
        loss = change("P1", "delay", 20, 20.5, tau_var=tau_var)
        yield Claim("10, 12", "the value of Δt hardly matters", *loss, -0.05, 0.05)
    lively = ensemble(delay=20.5, nu=0.04, eta=0.05).probability()
    yield Claim("13", "P1 is near 1 from ν ≈ 0.04", f"P1 there{at}", lively, 0.95, 1)
    rough = minus(ensemble(delay=20.5, spectrum="drw").probability(), e.probability())
    what = f"P1 for `drw` less for `paper`{at}"
    yield Claim("§3.4", "the spectrum hardly matters", what, rough, -0.05, 0.05)


GROUPS = (
    autocorrelation_method,
    reconstruction,
    statistics,
    lens_and_source,
    observing,
    without_a_figure,
    rival_minima,
    off_the_grid,
)
