"""Reading and writing whole files, with errors that name the file and the cause."""

import codecs
import csv
import io
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from lensutil.support.types import InputError

PARTIAL = ".partial-"  # prefix of whatever is still being written
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read(path: Path, limit: int = -1) -> bytes:
    """A file's content, or its first `limit` bytes."""
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None


def decoded(content: bytes, legacy: str = "cp1252") -> str:
    """Text in UTF-8, -16 or -32, or else in a legacy code page; those all write numbers alike.

    A byte that `legacy` lacks becomes U+FFFD.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode(legacy if encoding == "utf-8" else encoding, errors="replace")
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def write(path: Path, content: bytes | str) -> None:
    """Makes the folder too. An interruption leaves the old content or the new, never a part."""
    partial = path.with_name(f"{PARTIAL}{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, in which no text can pass for a spreadsheet formula."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue()
