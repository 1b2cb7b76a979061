"""A fit's report, for a terminal or a notebook."""

import re
import textwrap
from html import escape
from typing import NamedTuple

from lensutil.fitting.findings import (
    AMBIGUOUS,
    DETECTION,
    POOR_FIT,
    SECURE,
    AnyFindings,
    Delay,
    Findings,
    delays_of,
)
from lensutil.fitting.reporting import words
from lensutil.fitting.reporting.words import with_error

_MAX_ROWS = 8
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # in a label, they would steer the terminal


class _Block(NamedTuple):
    """A title over labelled facts, a table with a header, or a list of sentences."""

    title: str
    kind: str
    rows: list[list[str]]


def text(result: AnyFindings) -> str:
    """The report that `lensutil fit` prints."""
    blocks = []
    for title, kind, rows in _blocks(result):
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if kind == "facts":
            lines = [_wrap(value, label.ljust(max(widths[0] + 2, 13))) for label, value in rows]
        elif kind == "table":
            lines = ["  " + "   ".join(map(str.rjust, row, widths)) for row in rows]
        else:
            lines = [_wrap(sentence, "  - ") for (sentence,) in rows]
        blocks.append("\n".join([title] * bool(title) + lines))
    return _CONTROL.sub(" ", "\n\n".join(blocks))


def html(result: AnyFindings) -> str:
    """The same as tables."""

    def cell(content: str, head: bool) -> str:
        tag = "th" if head else "td"
        return f'<{tag} style="text-align:left">{escape(content)}</{tag}>'

    parts = []
    for title, kind, rows in _blocks(result):
        parts.append(f"<b>{escape(title)}</b>" * bool(title))
        if kind == "list":
            parts += ["<ul>", *(f"<li>{escape(sentence)}</li>" for (sentence,) in rows), "</ul>"]
            continue
        parts.append("<table>")
        for i, row in enumerate(rows):
            heads = [(i if kind == "table" else j) == 0 for j in range(len(row))]
            parts += ["<tr>", *map(cell, row, heads), "</tr>"]
        parts.append("</table>")
    # These classes keep MathJax off any dollar signs in a file's name
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _blocks(result: AnyFindings) -> list[_Block]:
    low, high = result.problem.delay_range
    method = [
        "Method",
        f"{getattr(result, 'method', 'likelihood')}, delays from {low:g} to {high:g} days",
    ]
    if isinstance(result, Findings):
        if result.problem.ratios is None:
            facts = _facts_without_ratios(result)
        else:
            facts = [*_facts(result, result.names[1]), *_echo(result)]
        blocks = [_Block("", "facts", [*facts, method]), _candidates(result)]
    else:
        arrival = ["Arrival", words.order_of_arrival(result)]
        blocks = [_Block("", "facts", [arrival, *_echo(result), method])]
        for name, delay in result.delays.items():
            blocks.append(_Block(f"{name} behind {result.names[0]}", "facts", _facts(result, name)))
            blocks += [_candidates(delay)] * (len(delay.candidates) > 1)
            own = [[sentence] for sentence in delay.warnings if sentence not in result.warnings]
            blocks.append(_Block(f"Warnings on {name}", "list", own))
    blocks.append(_Block("Warnings", "list", [[sentence] for sentence in result.warnings]))
    blocks += [_instruments(result), _Block("Data", "list", [[line] for line in _data(result)])]
    return [block for block in blocks if block.rows]


def _facts(result: AnyFindings, image: str) -> list[list[str]]:
    delay = delays_of(result)[image]
    best = delay.candidates[0]
    days = with_error(best.delay, best.delay_error)
    return [
        ["Verdict", f"{delay.verdict}: {_meaning(delay)}"],
        ["Best delay", f"{days} ({words.who_leads(result, image)})"],
        *_mu_and_ranges(result, image),
    ]


def _facts_without_ratios(result: Findings) -> list[list[str]]:
    """Whether there is an echo comes first: without one, the delay means nothing."""
    detected = result.log_odds_echo is not None and result.log_odds_echo >= DETECTION
    if not detected:
        meaning = "no echo is detected, so the best delay is no measurement"
    elif result.verdict == AMBIGUOUS:
        meaning = "there is an echo, but only flux ratios can make its delay secure"
    else:
        meaning = _meaning(result)
    best = result.candidates[0]
    days = f"{with_error(abs(best.delay), best.delay_error)} days"
    if words.allows_zero(result):
        days += " (the data are also compatible with zero)"
    return [
        *_echo(result),
        ["Best delay", days],
        ["Sign", "unknown: one blended curve does not say which image varies first"],
        *_mu_and_ranges(result, result.names[1]),
        ["Verdict", f"{result.verdict}: {meaning}"],
    ]


def _echo(result: AnyFindings) -> list[list[str]]:
    log_odds = result.log_odds_echo
    if log_odds is None:
        return []
    odds = f"{words.odds(log_odds)} (ln odds {log_odds:+.1f})"
    if words.has_sign(result):
        return [["Echo", f"the odds of a delay against none are {odds}"]]
    if log_odds >= DETECTION:
        return [["Echo", f"detected: the odds of an echo against none are {odds}"]]
    needed = f"a detection needs {words.odds(DETECTION)}"
    return [["Echo", f"not detected: the odds of an echo against none are {odds}; {needed}"]]


def _mu_and_ranges(result: AnyFindings, image: str) -> list[list[str]]:
    delay = delays_of(result)[image]
    best = delay.candidates[0]
    return [
        [f"mu ({result.names[0]} / {image})", with_error(best.mu, best.mu_error)],
        ["68% allowed", words.ranges(delay.delay_68, best)],
        ["95% allowed", words.ranges(delay.delay_95, best)],
    ]


def _meaning(delay: Delay) -> str:
    best = delay.candidates[0]
    if delay.verdict == SECURE:
        precision = float(f"{100 * best.delay_error / max(abs(best.delay), 1e-300):.2g}")
        return f"one solution, which passed every check; its error is {precision:g}%"
    if delay.verdict == AMBIGUOUS and len(delay.candidates) > 1:
        return "the data favour some delays, but do not settle on one"
    if delay.verdict == AMBIGUOUS:
        return "there is one candidate, but it cannot be relied on; the warnings say why"
    if delay.verdict == POOR_FIT:
        return "no delay in the range explains the data"
    return "these data leave too wide a range to measure the delay"


def _candidates(delay: Delay) -> _Block:
    count = len(delay.candidates)
    rows = [["delay", "mu", "chi2" if delay.candidates[0].probability is None else "probability"]]
    for c in delay.candidates[:_MAX_ROWS]:
        merit = f"{c.chi2:.1f}" if c.probability is None else words.percent(c.probability)
        rows.append([with_error(c.delay, c.delay_error), with_error(c.mu, c.mu_error), merit])
    title = "Candidates" + f" (the best {_MAX_ROWS} of {count})" * (count > _MAX_ROWS)
    return _Block(title, "table", rows)


def _instruments(result: AnyFindings) -> _Block:
    rows = [
        [
            i.series,
            i.name,
            with_error(i.gain, i.gain_error) if i.gain_error else "1",
            f"{i.noise:.1f}",
        ]
        for i in result.instruments
    ]
    header = ["curve", "instrument", "gain", "scatter / stated error"]
    return _Block("Instruments", "table", [header, *rows] if rows else [])


def _data(result: AnyFindings) -> list[str]:
    problem = result.problem
    if isinstance(result, Findings):
        total, ratios = result.problem.curve, result.problem.ratios
        counts = f"{len(total)} total fluxes over {total.span:.4g} days"
        counts += f", and {len(ratios) if ratios else 'no'} flux ratios"
    else:
        images = result.problem.images.items()
        counts = "Fluxes: " + ", ".join(f"{len(curve)} of {name}" for name, curve in images)
        if blend := result.problem.total:
            counts += f", of which only the ratios count; {len(blend)} of the total"
    if problem.constant_flux or problem.constant_flux_error:
        counts += f"; steady flux {problem.constant_flux:.4g} ± {problem.constant_flux_error:.2g}"
    return [*result.inputs, counts + "."]


def _wrap(sentence: str, prefix: str) -> str:
    lines = textwrap.wrap(
        sentence, 88 - len(prefix), break_long_words=False, break_on_hyphens=False
    )
    return prefix + ("\n" + " " * len(prefix)).join(lines)
