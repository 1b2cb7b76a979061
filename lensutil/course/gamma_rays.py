"""Gamma-ray light curves that come with lensutil. `python -m tools.fermi_tables` makes them."""

from pathlib import Path

FOLDER = Path(__file__).parent / "fermi"
LENSES = {"PKS 1830-211": FOLDER / "PKS1830-211.csv", "B0218+357": FOLDER / "B0218+357.csv"}
SURVEY = FOLDER / "sources.csv"  # lists them all, for `lensutil batch 31 --rows`


def unlensed() -> dict[str, Path]:
    """The tables of sources not known to be lensed, by their names in Fermi's catalogue."""
    return {path.stem.replace("_", " "): path for path in sorted(FOLDER.glob("4FGL_*.csv"))}
