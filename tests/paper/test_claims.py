"""The paper's claims, as docs/reproduction.md scores them."""

import pytest

from lensutil.ensemble import Estimate
from tools import claims, pages, scorecard

# Each is explained on that page
DISAGREEMENTS = {
    "share differing by over 1%",
    "mean χ² at the true minimum",
    "mean Δχ²",
    "P1 at `delay` 20 less at 1",
    "P1 at `mean_flux_error` 0.02 less at 0.3",
    "M3 for `drw` less for `paper`",
    "P_A, 10,000 realizations",
    "their rank correlation",
    "their rank correlation, 10,000 realizations",
    "mean C there",
    "mean C there, delays above τ_var",
    "P_A, with median values of C",
    "P1 at `delay` 20.5 less at 49.5",
    "P1 at `delay` 20 less at 20.5, `tau_var` 1",
    "P1 at `delay` 20 less at 20.5, `tau_var` 0.5",
    "P1 there, `delay` 20.5",
    "P1 for `drw` less for `paper`, `delay` 20.5",
}


@pytest.mark.slow
@pytest.mark.parametrize("group", claims.GROUPS)
def test_claims_agree_or_are_known_not_to(group):
    name = "scorecard off the grid" if group is claims.off_the_grid else "scorecard"
    page = pages.section("docs/reproduction.md", name)[0]
    for claim in group():
        assert claim.agrees == (claim.measured not in DISAGREEMENTS), claim
        assert " | ".join(scorecard.row(claim)) in page, "the page is stale: run make refresh"


@pytest.mark.parametrize(
    ("claim", "agrees"),
    [
        (claims.equal("", "", "", Estimate(0.97, 0.007), 0.95), True),
        (claims.equal("", "", "", Estimate(0.975, 0.007), 0.95), False),
        (claims.Claim("", "", "", Estimate(0.04, 0.01), -0.05, 0.05), True),
        (claims.Claim("", "", "", Estimate(0.06, 0.01), -0.05, 0.05), False),
        (claims.trend("", "", "", Estimate(0.04, 0.01)), True),
        (claims.trend("", "", "", Estimate(0.02, 0.01)), False),
    ],
)
def test_the_rule_lends_no_error(claim, agrees):
    assert claim.agrees == agrees
