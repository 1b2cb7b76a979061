"""A fit's result in words, for a terminal or a notebook."""

import math
import textwrap
from html import escape

from lensutil.fitting.findings import AMBIGUOUS, POOR_FIT, SECURE, UNCONSTRAINED, Findings

_MEANING = {
    SECURE: "one delay stands out, and it passed every check",
    AMBIGUOUS: "the data favour some delays, but do not settle on one",
    UNCONSTRAINED: "these data do not measure the delay",
    POOR_FIT: "no delay in the range explains the data",
}
_MAX_ROWS = 8


def text(result: Findings) -> str:
    """The report that `lensutil fit` prints."""
    lines = [_wrap(value, f"{label:<13}") for label, value in _facts(result)]
    table = _candidates(result)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines += ["", _candidates_title(result)]
    lines += ["  " + "   ".join(map(str.rjust, row, widths)) for row in table]
    for title, sentences in (("Warnings", result.warnings), ("Data", _data(result))):
        if sentences:
            lines += ["", title, *(_wrap(sentence, "  - ") for sentence in sentences)]
    return "\n".join(lines)


def html(result: Findings) -> str:
    """The same as tables."""

    def row(cells: list[str], tags: list[str]) -> str:
        pairs = zip(tags, cells, strict=True)
        return "".join(f'<{t} style="text-align:left">{escape(c)}</{t}>' for t, c in pairs)

    def table(rows: list[str]) -> str:
        return "<table>" + "".join(f"<tr>{cells}</tr>" for cells in rows) + "</table>"

    header, *body = _candidates(result)
    parts = [
        table([row(list(fact), ["th", "td"]) for fact in _facts(result)]),
        f"<b>{_candidates_title(result)}</b>",
        table([row(header, ["th"] * 3), *(row(cells, ["td"] * 3) for cells in body)]),
    ]
    for title, sentences in (("Warnings", result.warnings), ("Data", _data(result))):
        if sentences:
            items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
            parts.append(f"<b>{title}</b><ul>{items}</ul>")
    # These classes keep MathJax off any dollar signs in a file's name
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def in_words(result: Findings) -> str:
    """The best delay with no sign convention to remember."""
    days = f"{abs(result.delay):.{_decimals(result.candidates[0].delay_error)}f} days"
    if result.problem.ratios is None:
        return f"one image leads the other by {days}"
    return f"A leads B by {days}" if result.delay >= 0 else f"B leads A by {days}"


def _facts(result: Findings) -> list[tuple[str, str]]:
    best, (low, high) = result.candidates[0], result.problem.delay_range
    digits = _decimals(best.delay_error)

    def ranges(pairs: list[list[float]]) -> str:
        return ", ".join(f"{start:.{digits}f} to {stop:.{digits}f}" for start, stop in pairs)

    return [
        ("Verdict", f"{result.verdict}: {_MEANING[result.verdict]}"),
        ("Best delay", f"{_with_error(best.delay, best.delay_error)} ({in_words(result)})"),
        ("mu (A / B)", _with_error(best.mu, best.mu_error)),
        ("68% allowed", ranges(result.delay_68)),
        ("95% allowed", ranges(result.delay_95)),
        ("Method", f"{result.method}, delays from {low:g} to {high:g}"),
    ]


def _candidates_title(result: Findings) -> str:
    count = len(result.candidates)
    return "Candidates" + (f" (the best {_MAX_ROWS} of {count})" if count > _MAX_ROWS else "")


def _candidates(result: Findings) -> list[list[str]]:
    rows = [["delay", "mu", "chi2" if result.method == "chi2" else "probability"]]
    for c in result.candidates[:_MAX_ROWS]:
        merit = f"{c.chi2:.1f}" if c.probability is None else percent(c.probability)
        rows.append([_with_error(c.delay, c.delay_error), _with_error(c.mu, c.mu_error), merit])
    return rows


def percent(probability: float) -> str:
    """A probability, never rounded up to certainty."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def _data(result: Findings) -> list[str]:
    problem = result.problem
    counts = f"{len(problem.curve)} total fluxes over {problem.curve.span:.4g} days"
    counts += f", and {len(problem.ratios) if problem.ratios else 'no'} flux ratios"
    if problem.constant_flux or problem.constant_flux_error:
        counts += f"; steady flux {problem.constant_flux:.4g} ± {problem.constant_flux_error:.2g}"
    return [*result.inputs, counts + "."]


def _decimals(error: float) -> int:
    """Decimal places that show an error to one or two digits."""
    return min(max(-math.floor(math.log10(max(error, 1e-9) / 4)), 0), 6)


def _with_error(value: float, error: float) -> str:
    digits = _decimals(error)
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _wrap(sentence: str, prefix: str) -> str:
    lines = textwrap.wrap(
        sentence, 88 - len(prefix), break_long_words=False, break_on_hyphens=False
    )
    return prefix + ("\n" + " " * len(prefix)).join(lines)
