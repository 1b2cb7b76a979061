"""What a cell prints, as HTML that can wrap. Padded with spaces, it would run off a phone."""

import re
from html import escape
from itertools import groupby

_PADDING = re.compile(r" {2,}")
_FEWEST_COLUMNS = 3  # a name and its value read well enough as plain text


def result_html(line: str) -> str:
    """One result: what it is, our number and the paper's."""
    parts = "".join(f"<span>{escape(part)}</span>" for part in _cells(line))
    return f'<div class="result">{parts}</div>'


def text_html(text: str) -> str:
    """Lines in a row that have the same columns become a table; the rest stay as they are."""
    blocks = []
    for columns, group in groupby(text.splitlines(), key=lambda line: len(_cells(line))):
        lines = list(group)
        if columns >= _FEWEST_COLUMNS and len(lines) > 1:
            blocks.append(_table(lines))
        else:
            blocks.append("<pre>" + escape("\n".join(lines)) + "</pre>")
    return f'<div class="printed">{"".join(blocks)}</div>'


def _cells(line: str) -> list[str]:
    return _PADDING.split(line.strip())


def _table(lines: list[str]) -> str:
    lines = [line.replace("± ", "±\N{NO-BREAK SPACE}") for line in lines]
    rows = ["".join(f"<td>{escape(cell)}</td>" for cell in _cells(line)) for line in lines]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
