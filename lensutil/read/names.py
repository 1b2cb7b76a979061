"""What a column's name says about it."""

import re
from typing import NamedTuple

# The more exact a kind of time, the earlier; where a table has several, the first is used.
_TIMES = (
    {"mjd", "mhjd", "hmjd", "bmjd", "mjdobs", "obsmjd", "modifiedjulian"},
    {"jd", "hjd", "bjd", "rjd", "julian"},
    {"time", "t", "day", "days", "epoch", "timestamp"},
    {"date", "datetime", "utc", "ut", "year"},
)
_TIME_WORDS = set().union(*_TIMES)
_TIME_FILLER = {"obs", "observation", "mid", "tdb", "modified", "d", "of", "in"}
_KINDS = {
    **dict.fromkeys(["flux", "lc", "f", "s", "fnu", "snu", "rate", "intensity"], "flux"),
    **dict.fromkeys(["mag", "magnitude"], "mag"),
    **dict.fromkeys(["dmag", "dm", "deltamag", "magdiff"], "dmag"),
    **dict.fromkeys(["ratio", "fluxratio"], "ratio"),
}
_ERRORS = {"err", "error", "errors", "e", "sigma", "sig", "σ", "unc", "uncertainty", "std", "rms"}
_DIFFERENCES = {"delta", "δ", "diff", "difference"}
_FILLER = {"photon", "density", "total", "image", "img", "obs", "of", "in"}
_UNITS = {"jy": "Jy", "mjy": "mJy", "ujy": "uJy"}
_GLUED = re.compile(r"(err|sig|sigma|[a-zδσ])?(flux|mag|ratio)(err|error|[a-z0-9])?([a-z0-9])?")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_LIMIT_FLAG = re.compile(r"is_?ul|ul|(is_?)?(upper|up)_?lim(it)?|limit|l_.+", re.I)


class Meaning(NamedTuple):
    """`kind` is time, flux, mag, dmag, ratio or empty; `tag` is the rest: an image or a band."""

    kind: str = ""
    tag: str = ""
    is_error: bool = False
    rank: int = 0  # of a time


def meaning(name: str) -> Meaning:
    """Understand names such as "MJD", "e_Flux", "magerr_A" and "Flux density (Jy)"."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", _BRACKETS.sub(" ", name)).lower()
    words = [part for word in re.findall(r"[^\W_]+", bare) for part in _unglued(word)]
    if re.fullmatch(r"\s*(a\s*/\s*b|b\s*/\s*a)\s*", bare):
        words.append("ratio")
    named = {word for word in words if word not in _TIME_FILLER and not word.isdigit()}
    if named and named <= _TIME_WORDS:
        return Meaning("time", rank=min(i for i, kind in enumerate(_TIMES) if kind & named))
    kinds = {_KINDS[word] for word in words if word in _KINDS}
    if "mag" in kinds and _DIFFERENCES.intersection(words):
        kinds.add("dmag")
    if "total" in words and not kinds and not _ERRORS.intersection(words):
        kinds.add("flux")
    kind = next((kind for kind in ("ratio", "dmag", "mag", "flux") if kind in kinds), "")
    known = {*_KINDS, *_ERRORS, *_DIFFERENCES, *_FILLER, *_UNITS}
    tag = "".join(word for word in words if word not in known)
    return Meaning(kind, tag, bool(_ERRORS.intersection(words)))


def _unglued(word: str) -> list[str]:
    if word in ("dflux", "df", "ferr", "ds", "dratio"):
        return ["ratio" if word == "dratio" else "flux", "err"]
    glued = word not in _KINDS and word != "image" and _GLUED.fullmatch(word)
    return [part for part in glued.groups() if part] if glued else [word]


def is_known(name: str) -> bool:
    """Whether a name is one of the usual ones."""
    found = meaning(name)
    return bool(found.kind or found.is_error) and len(name) < 80


def is_limit_flag(name: str) -> bool:
    """Whether a column marks the rows that are limits."""
    return bool(_LIMIT_FLAG.fullmatch(name))


def unit_in(name: str) -> str:
    """The unit in "Flux (Jy)" or "flux_mjy", if there is one."""
    brackets = _BRACKETS.findall(name)
    return brackets[-1] if brackets else _UNITS.get(re.split(r"[\W_]", name.lower())[-1], "")
