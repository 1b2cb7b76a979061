"""What FITS, VOTable, QDP and SNANA need beyond `Table.read`."""

import io
import re
from xml.parsers import expat

import numpy as np
from astropy.io import ascii as ascii_tables
from astropy.io import fits, votable
from astropy.table import Table, vstack

from lensutil.read import declared, names

QDP_COMMAND = re.compile(r"^\s*READ\s+[ST]ERR\b.*", re.I | re.M)
SNANA_HEADER = re.compile(r"^\s*VARLIST:", re.M)
_XRT_MODE = re.compile(r"\b(WT|PC)(?![a-z])", re.I)
_XRT_LIMIT = re.compile(r"upper ?limits?|(?<![a-z])UL\b|(?<=PC|WT)UL", re.I)


def fits_tables(content: bytes) -> list[Table]:
    """Every table, with the primary header's keywords behind its own."""
    with fits.open(io.BytesIO(content)) as units:
        found = [unit for unit in units if isinstance(unit, fits.BinTableHDU | fits.TableHDU)]
        tables = [Table.read(unit, unit_parse_strict="silent").copy() for unit in found]
        for table in tables:
            table.meta = {**dict(units[0].header), **table.meta}
    return tables


def vo_tables(content: bytes) -> list[Table]:
    """Every table, with the zero point of its times as JDREF."""
    _refuse_outside_data(content)
    document = votable.parse(io.BytesIO(content))
    tables = [table.to_table(use_names_over_ids=True) for table in document.iter_tables()]
    named = {"MJD-origin": declared.JD_OF_MJD_ZERO, "JD-origin": 0}
    origins = {named.get(s.timeorigin, s.timeorigin) for s in document.iter_timesys()} - {None}
    for table in tables:
        table.meta |= {"JDREF": min(origins)} if len(origins) == 1 else {}
    return tables


def _refuse_outside_data(content: bytes) -> None:
    """astropy would open whatever address a STREAM gives."""

    def check(tag: str, attributes: dict[str, str]) -> None:
        if tag.split(":")[-1].upper() == "STREAM" and any("href" in a.lower() for a in attributes):
            raise ValueError(
                "its data are in an external STREAM, and no address is opened on a file's word. "
                "Save the table with its data inside."
            )

    parser = expat.ParserCreate()
    parser.StartElementHandler = check
    parser.Parse(content, True)


def qdp_table(lines: list[str]) -> Table:
    """All blocks as one table. Swift's titles become columns: mode, upper limit and series."""
    commands = [line for line in lines if QDP_COMMAND.match(line)]
    blocks: list[list[str]] = [[]]
    for line in lines:
        if re.fullmatch(r"\s*NO(\s+NO)*\s*", line, re.I):
            blocks.append([])
        elif re.match(r"\s*[-+.\d!]", line):  # the rest are commands for the plot
            blocks[-1].append(re.sub(r"\s+\S*::\S*", "", line).strip())
    parts, heading = [], ["Time", "Rate"]
    for block in blocks:
        if rows := [line for line in block if line[0] != "!"]:
            comments = [line.lstrip("! ") for line in block[: block.index(rows[0])]]
            part = ascii_tables.read("\n".join([*commands, *rows, ""]), format="qdp", table_id=0)
            words = re.findall(r"[^\s(]+(?: ?\([^)]*\))?", comments[-1]) if comments else []
            if len(words) >= len(part.columns) and names.meaning(words[0]).kind == "time":
                heading, comments = [words[0], words[part.colnames.index("col2")]], comments[:-1]
            parts.append(_titled(part, comments[-1] if comments else ""))
    table = vstack(parts, metadata_conflicts="silent")
    for old in table.colnames:
        if own := re.fullmatch(r"col([12])(_.?err)?", old):
            table.rename_column(old, heading[int(own[1]) - 1] + (own[2] or ""))
    table.meta = {"comments": [line.lstrip("! ") for line in lines if line.lstrip()[:1] == "!"]}
    if not declared.unit_stated(table.meta["comments"]):
        table.meta["TIMEUNIT"] = "s"  # as HEASoft and Swift write it
    return table


def _titled(part: Table, title: str) -> Table:
    mode = _XRT_MODE.search(_XRT_LIMIT.sub(" ", title))
    series = re.search(r"hard(ness)?|soft|ratio", title, re.I) if mode else None
    part["instrument"] = mode[0].upper() if mode else ""
    part["upper_limit"] = np.full(len(part), bool(_XRT_LIMIT.search(title)))
    part["band"] = series[0].lower() if series else ""
    part["block"] = "" if mode else title
    return part


def snana_lines(lines: list[str]) -> list[str]:
    """VARLIST and OBS as a plain table. The other lines are blanked, to keep the line numbers."""
    return [
        found[1].partition("#")[0] if (found := re.match(r"\s*(?:VARLIST|OBS):(.*)", line)) else ""
        for line in lines
    ]
