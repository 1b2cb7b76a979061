"""Fetching notebook 28's data, from a server on this machine."""

import csv
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from lensutil import read_lightcurve, read_ratios
from lensutil.course import real_data
from lensutil.support import files
from tests.read.helpers import QUIET, rows

pytestmark = QUIET
CONTENT = b"1 2 0.1\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The folder that the server shows, with the one file that `real_data` then knows."""
    (folder := tmp_path / "web").mkdir()
    (folder / "a.dat").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}/"
        monkeypatch.setattr(real_data, "FILES", {"a.dat": (address, files.checksum(CONTENT))})
        monkeypatch.setattr(real_data, "_cache", lambda: tmp_path / "cache")
        monkeypatch.setenv("LENSUTIL_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("LENSUTIL_OFFLINE")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield folder
        server.shutdown()


def test_a_file_is_downloaded_once(served, tmp_path):
    assert real_data.fetch("a.dat").read_bytes() == CONTENT
    (served / "a.dat").unlink()
    assert real_data.fetch("a.dat") == tmp_path / "cache" / "a.dat"


def test_a_true_local_copy_comes_first(served, tmp_path):
    files.write(local := tmp_path / "data" / "upstream" / "a.dat", CONTENT)
    assert real_data.fetch("a.dat") == local and not (tmp_path / "cache").exists()
    local.write_bytes(b"edited")
    assert real_data.fetch("a.dat").read_bytes() == CONTENT and local.read_bytes() == b"edited"


@pytest.mark.parametrize("cause", ["not the published file", "could not be downloaded", "OFFLINE"])
def test_without_the_file_there_is_a_sentence(served, tmp_path, monkeypatch, cause):
    if cause == "OFFLINE":
        monkeypatch.setenv("LENSUTIL_OFFLINE", "1")
    elif "published" in cause:
        (served / "a.dat").write_bytes(b"another")
    else:
        (served / "a.dat").unlink()
    with pytest.raises(real_data.Unavailable, match=f"{cause}.*LENSUTIL_DATA"):
        real_data.fetch("a.dat")
    assert not list(tmp_path.glob("cache/*"))


def test_the_addresses_are_the_pinned_ones(data):
    with (data / "upstream" / "sources.csv").open() as lines:
        pinned = {row["file"]: (row["url"], row["sha256"]) for row in csv.DictReader(lines)}
    for name, (folder, checksum) in real_data.FILES.items():
        assert (folder + name, checksum) == pinned[name]


def test_blending_gives_the_validation_case(data):
    a, b = (read_lightcurve(data / "upstream" / f"demo{i}.dat", rename="2=flux") for i in (1, 2))
    total, ratios = real_data.blend(a, b, 12)
    case = data / "lenses" / "b1608"
    assert rows(total) == pytest.approx(rows(read_lightcurve(case / "total.csv")), abs=1e-3)
    assert rows(ratios) == pytest.approx(rows(read_ratios(case / "ratios.csv")), abs=1e-3)
