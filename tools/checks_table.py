"""The table of checks in docs/likelihood.md. Usage: python -m tools.checks_table."""

from lensutil.fitting.judging.checks import CHECKS
from tools import pages

PAGE, SECTION = "docs/likelihood.md", "checks"


def table() -> str:
    """One row a check, in the order in which their warnings come."""
    rows = [
        [check.name, check.rule, f"`{check.otherwise}`", "yes" if check.for_chi2 else ""]
        for check in CHECKS
    ]
    return pages.table(["check", "it passes if", "otherwise", "χ² too"], rows)


if __name__ == "__main__":
    pages.update(PAGE, SECTION, table())
