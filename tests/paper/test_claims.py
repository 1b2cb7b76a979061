"""The paper's claims, as docs/reproduction.md scores them."""

import pytest

from tools import claims, pages, scorecard

# Each is explained on that page
DISAGREEMENTS = {
    "mean χ² at the true minimum",
    "mean Δχ²",
    "P1 at `delay` 20 less at 1",
    "P1 at `mean_flux_error` 0.02 less at 0.3",
    "M3 for `drw` less for `paper`",
    "mean C there",
}


@pytest.mark.parametrize("group", claims.GROUPS)
def test_claims_agree_or_are_known_not_to(group):
    page = pages.section("docs/reproduction.md", "scorecard")[0]
    for claim in group():
        assert claim.agrees == (claim.measured not in DISAGREEMENTS), claim
        assert " | ".join(scorecard.row(claim)) in page, "the page is stale: run make refresh"
