"""A fit's result in words, for a terminal or a notebook."""

import math
import re
import textwrap
from html import escape
from itertools import pairwise
from typing import NamedTuple

from lensutil.fitting.findings import (
    AMBIGUOUS,
    POOR_FIT,
    SECURE,
    AnyFindings,
    Delay,
    Findings,
    LensFindings,
    delays_of,
)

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


def in_words(result: AnyFindings, image: str | None = None) -> str:
    """An image's best delay, with no sign convention to remember."""
    first, image = result.names[0], image or result.names[1]
    best = delays_of(result)[image].candidates[0]
    days = f"{abs(best.delay):.{_decimals(best.delay_error)}f} days"
    if isinstance(result, Findings) and result.problem.ratios is None:
        return f"one image leads the other by {days}"
    return (
        f"{first} leads {image} by {days}"
        if best.delay >= 0
        else f"{image} leads {first} by {days}"
    )


def order_of_arrival(result: LensFindings) -> str:
    """Such as "C varies first, then A (9.9 days later), then B (18.2 days later)."."""
    times = {result.names[0]: 0.0} | {name: d.delay for name, d in result.delays.items()}
    first, *later = sorted(times, key=times.__getitem__)
    digits = min(_decimals(d.candidates[0].delay_error) for d in result.delays.values())
    rest = (f", then {k} ({times[k] - times[first]:.{digits}f} days after {first})" for k in later)
    unsure = [name for name, delay in result.delays.items() if delay.verdict != SECURE]
    # Each delay is judged against the first image, so two others may still be too close to order
    spread = {name: result.samples[:, k] for k, name in enumerate(result.delays)}
    close = [
        f" {a} and {b} may arrive the other way round."
        for a, b in pairwise([first, *later])
        if a in spread
        and b in spread
        and not {a, b} & set(unsure)
        and (spread[a] > spread[b]).mean() > 0.01
    ]
    doubt = f" The place of {' and '.join(unsure)} is not secure." * bool(unsure)
    return f"{first} varies first{''.join(rest)}.{doubt}{''.join(close)}"


def _blocks(result: AnyFindings) -> list[_Block]:
    low, high = result.problem.delay_range
    method = [
        "Method",
        f"{getattr(result, 'method', 'likelihood')}, delays from {low:g} to {high:g} days",
    ]
    if isinstance(result, Findings):
        blocks = [_Block("", "facts", [*_facts(result, result.names[1]), method])]
        blocks.append(_candidates(result))
    else:
        blocks = [_Block("", "facts", [["Arrival", order_of_arrival(result)], method])]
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
    digits = _decimals(best.delay_error)

    def ranges(pairs: list[list[float]]) -> str:
        return ", ".join(f"{start:.{digits}f} to {stop:.{digits}f}" for start, stop in pairs)

    return [
        ["Verdict", f"{delay.verdict}: {_meaning(delay)}"],
        ["Best delay", f"{_with_error(best.delay, best.delay_error)} ({in_words(result, image)})"],
        [f"mu ({result.names[0]} / {image})", _with_error(best.mu, best.mu_error)],
        ["68% allowed", ranges(delay.delay_68)],
        ["95% allowed", ranges(delay.delay_95)],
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
        merit = f"{c.chi2:.1f}" if c.probability is None else percent(c.probability)
        rows.append([_with_error(c.delay, c.delay_error), _with_error(c.mu, c.mu_error), merit])
    title = "Candidates" + f" (the best {_MAX_ROWS} of {count})" * (count > _MAX_ROWS)
    return _Block(title, "table", rows)


def _instruments(result: AnyFindings) -> _Block:
    rows = [
        [
            i.series,
            i.name,
            _with_error(i.gain, i.gain_error) if i.gain_error else "1",
            f"{i.noise:.1f}",
        ]
        for i in result.instruments
    ]
    header = ["curve", "instrument", "gain", "scatter / stated error"]
    return _Block("Instruments", "table", [header, *rows] if rows else [])


def percent(probability: float) -> str:
    """A probability, never rounded up to certainty."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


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
