"""Write the scorecards of docs/reproduction.md. Usage: python -m tools.scorecard."""

import math

from tools import pages
from tools.claims import GROUPS, Claim, off_the_grid


def expected(claim: Claim) -> str:
    if claim.is_trend:
        return "above 0"
    if claim.high == math.inf:
        return f"at least {claim.low:g}"
    if claim.low != claim.high:
        return f"{claim.low:g} to {claim.high:g}"
    return f"{claim.low:g} ± {claim.paper_error:.3f}" if claim.paper_error else f"{claim.low:g}"


def row(claim: Claim) -> list[str]:
    ours = f"{claim.ours:.{2 if claim.ours.error > 0.04 else 3}f}"
    return [*claim[:3], expected(claim), ours, "yes" if claim.agrees else "**no**"]


def card(claims: list[Claim]) -> str:
    header = ["figure", "the paper says", "measured", "paper", "ours", "agrees"]
    total = f"{sum(claim.agrees for claim in claims)} of {len(claims)} checks agree."
    return f"{total}\n\n{pages.table(header, map(row, claims))}"


def write() -> None:
    as_printed = [claim for group in GROUPS if group is not off_the_grid for claim in group()]
    pages.update("docs/reproduction.md", "scorecard", card(as_printed))
    pages.update("docs/reproduction.md", "scorecard off the grid", card(list(off_the_grid())))


if __name__ == "__main__":
    write()
