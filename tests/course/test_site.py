"""The static site: all of its pages, but the slider frames of one notebook only."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from lensutil import InputError
from lensutil.run import course
from tests.course.browser import needs_chromium, page_on
from tools.pages import ROOT
from tools.site import frames, sources
from tools.site.build import build

SLIDER_CELL = """
def draw(p, n_realizations):
    if p.mu > 9:
        raise InputError("Too <bright>.")
    with open(log, "a") as file:
        print(p.mu, n_realizations, file=file)
    return Figure((1, 1))
Explorer(draw, Parameters(), ["mu", "eta"], n_realizations=n_realizations)
"""
IMPORTS = """
from matplotlib.figure import Figure
from lensutil import InputError, Parameters
from lensutil.course.widgets import Explorer
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Built into a subfolder, as on a department's server."""
    folder = tmp_path_factory.mktemp("www")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frames, "_STEPS", 3)
        warnings = build(folder / "course", folder / "frames", [course.find("0").path], jobs=1)
    assert warnings == ""
    return folder / "course"


@pytest.fixture
def port(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield server.server_port
        server.shutdown()


@pytest.mark.slow
def test_every_page_is_there_and_refers_only_to_the_site(site):
    pages = [f"{path.parent.name}/{path.stem}.html" for path in ROOT.glob("docs/*.md")]
    pages += [f"notebooks/{path.stem}.html" for path in course.paths()]
    for page in (site / name for name in ("index.html", "figures/README.html", *pages)):
        html = page.read_text(encoding="utf-8")
        assert str(ROOT) not in html and str(site.parent) not in html
        for tag, address in re.findall(r'<(\w+)\s[^>]*?\b(?:src|href)="([^"#][^"]*)"', html):
            parts = urlsplit(address)
            if parts.netloc:
                assert tag == "a", f"{page.name} loads {address}"
            else:
                assert (page.parent / unquote(parts.path)).is_file(), f"{page.name}: {address}"


@pytest.mark.slow
def test_the_assignment_is_published_without_its_solutions(site):
    handed_out = course.find("30")
    assert (site / "notebooks" / handed_out.path.name).read_bytes() == handed_out.content
    solution = b"unblend(data, t - delay"
    assert solution in (ROOT / "solutions" / "assignment.py").read_bytes()
    assert not [
        file for file in site.rglob("*") if file.is_file() and solution in file.read_bytes()
    ]


@pytest.mark.slow
@needs_chromium
def test_a_reader_slides_unfolds_and_searches_on_a_phone(port):
    from playwright.sync_api import expect

    faults = []
    with page_on(port, 375, 700) as page:
        page.on("pageerror", lambda error: faults.append(error))
        page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        page.goto("course/notebooks/00_start_here.html")
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container").count() == page.locator(".math").count() > 50
        assert page.locator("mjx-merror").count() == 0
        assert "$" not in page.locator("article").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375

        lens = page.locator(".slider").first
        before = lens.locator("img").screenshot()
        expect(lens.locator("output")).to_have_text("0.25")
        lens.get_by_label("offset").press("End")
        expect(lens.locator("output")).to_have_text("0.6")
        lens.locator("img").evaluate("picture => picture.decode()")
        assert lens.locator("img").screenshot() != before

        answer = page.get_by_text("The two paths become alike")
        expect(answer).to_be_hidden()
        page.get_by_text("Answer", exact=True).first.click()
        expect(answer).to_be_visible()

        page.locator("button.primary-toggle:visible").click()
        page.get_by_role("link", name="Teaching").locator("visible=true").click()
        page.get_by_role("heading", name="Marking a class").wait_for()

        page.goto("course/search.html?q=Fermat")
        page.locator("ul.search").get_by_role("link", name="Start here").first.wait_for()
    assert faults == []


@pytest.mark.slow
def test_frames_are_drawn_once_and_own_up_to_their_sample_size(tmp_path):
    path, log = tmp_path / "10_toy.ipynb", tmp_path / "log"

    def drawn(size):
        log.write_text("")
        defaults = f"values = [1, 2]\nn_realizations = {size}\nlog = {str(log)!r}"
        cells = [nbformat.v4.new_code_cell(code) for code in (defaults, IMPORTS, SLIDER_CELL)]
        cells[0].metadata.tags, cells[2].metadata.tags = ["parameters"], ["skip-execution"]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        folder = frames.draw_all([path], tmp_path / "cache", jobs=1)[path]
        (slider,) = json.loads((folder / frames.INDEX).read_bytes())
        return sources.slider_html(slider, "key", "frames"), log.read_text().splitlines()[1:]

    html, calls = drawn(1000)
    assert calls == [f"{mu}.0 200" for mu in (1, 2, 3, 4, 6, 8)]
    assert "200 realizations, not the notebook's 1,000" in html
    assert "Too &lt;bright&gt;." in html
    assert drawn(1000) == (html, [])
    html, calls = drawn(80)
    assert calls[0] == "1.0 80" and "rests on 80 realizations." in html
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_a_slider_stops_at_round_values_its_ends_and_its_start():
    assert frames.stops(1.0, 50.0, 0.5, 12.5, 5) == [1, 12.5, 20, 30, 40, 50]
    assert frames.stops(1, 4, 1, 3, 20) == [1, 2, 3, 4]
    assert frames.stops(0.5, 20.0, 0.01, 3.18, 4) == [0.5, 3.18, 10, 15, 20]


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="move it away"):
        build(tmp_path, tmp_path / "frames", [])
    assert (tmp_path / "notes.txt").read_text() == "mine"
