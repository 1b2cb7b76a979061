"""The static site: all of its pages, but the slider frames of one notebook only."""

import json
import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import nbformat
import numpy as np
import pytest

import lensutil
from lensutil import InputError, simulate
from lensutil.chisquare import ChiSquare
from lensutil.run import course
from lensutil.support import style
from tests.course.browser import needs_chromium, page_on
from tools.pages import ROOT
from tools.site import frames, front, phone, pictures, printed, visit
from tools.site.build import build

SLIDER_CELL = """
def draw(p, n_realizations):
    if p.mu > 9:
        raise InputError("Too <bright>.")
    with open(log, "a") as file:
        print(p.mu, p.eta, n_realizations, file=file)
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
        patch.setattr(frames, "_STEPS", 1)
        warnings = build(folder / "course", folder / "frames", [course.find("0").path], jobs=1)
    assert warnings == ""
    return folder / "course"


@pytest.fixture
def port(site):
    with visit.serving(site.parent) as number:
        yield number


@pytest.mark.slow
def test_every_page_is_there_and_refers_only_to_the_site(site):
    pages = [f"{path.parent.name}/{path.stem}.html" for path in ROOT.glob("docs/*.md")]
    pages += [f"notebooks/{path.stem}.html" for path in course.paths()]
    pages += [f"reference/lensutil.{name}.html" for name in lensutil.__all__]
    for page in (site / name for name in ("index.html", "figures/README.html", *pages)):
        html = page.read_text(encoding="utf-8")
        assert str(ROOT) not in html and str(site.parent) not in html
        for tag, address in re.findall(r'<(\w+)\s[^>]*?\b(?:src|srcset|href)="([^"#][^"]*)"', html):
            parts = urlsplit(address)
            if parts.netloc:
                assert tag == "a", f"{page.name} loads {address}"
            else:
                assert (page.parent / unquote(parts.path)).is_file(), f"{page.name}: {address}"


@pytest.mark.slow
def test_the_reference_shows_arguments_and_examples(site):
    html = (site / "reference" / "lensutil.LightCurve.html").read_text(encoding="utf-8")
    assert "<dt><strong>bin_width</strong>" in html and "&gt;&gt;&gt;" in html


def chi2_in_python(campaign, n_ratios, delay):
    p = campaign.parameters.replace(n_ratios=n_ratios)
    chi2 = ChiSquare.of_campaign(simulate(p, campaign.seed, campaign.index))
    return pytest.approx(chi2.profile(np.array([delay]))[0][0], abs=0.06, rel=1e-3)


@pytest.mark.slow
@needs_chromium
def test_a_visitor_finds_the_delay_with_a_finger_on_the_first_screen(port):
    from playwright.sync_api import expect

    first, second = front.game().campaigns[:2]
    truth, faults = first.parameters.delay, []
    with page_on(port, 375, 667, has_touch=True, is_mobile=True) as page:
        page.on("pageerror", lambda error: faults.append(error))
        page.goto("course/index.html")
        game = page.locator(".delay-game")
        expect(game.get_by_role("status").last).to_contain_text("Drag")
        expect(game).to_be_in_viewport(ratio=1)
        screen = page.context.new_cdp_session(page)

        def drag(end):
            delays = np.linspace(shown("delay"), end, 6)
            for kind, delay in zip(["touchStart"] + 5 * ["touchMove"], delays, strict=True):
                x, y = visit.slider_point(page, delay)
                touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
                screen.send("Input.dispatchTouchEvent", touch)
            page.wait_for_function(
                f"Math.abs(document.querySelector('.delay').value - {end}) < 0.3"
            )
            screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        def shown(name):
            return float(game.locator(f"output.{name}").inner_text())

        def points(name):
            return game.locator(f"polyline.{name}").get_attribute("points").split()

        before = [points(name) for name in ("a", "b", "predicted")]
        drag(15)
        assert all(points(name) not in before for name in ("a", "b", "predicted"))
        assert len(points("trace")) == round(10 * (shown("delay") - 3)) + 1
        assert shown("misfit") == chi2_in_python(first, 4, shown("delay"))
        assert game.locator(".ratio circle.miss").count() > 0

        drag(truth)
        game.get_by_role("button", name="One more ratio").tap()
        expect(game.locator(".ratio circle.hit")).to_have_count(5)
        assert shown("misfit") == chi2_in_python(first, 5, shown("delay"))
        expect(game.locator(".truth")).to_have_count(0)
        game.get_by_role("button", name="Show answer").tap()
        expect(game).to_contain_text(f"The true delay is {truth:.1f} days. You found it!")

        game.get_by_role("button", name="New lens").tap()
        expect(game.locator(".truth")).to_have_count(0)
        assert shown("misfit") == chi2_in_python(second, 4, shown("delay"))
    assert faults == []


@pytest.mark.slow
@needs_chromium
def test_nothing_is_cut_off_on_a_phone(port):
    """The lessons with the longest equation, the widest table and the widest printed table."""
    cut_off = """elements => elements
        .filter(el => el.checkVisibility() && !el.closest("mjx-assistive-mml"))
        .filter(el => el.getBoundingClientRect().right > innerWidth + 1
            || (el.scrollWidth > el.clientWidth + 1 && getComputedStyle(el).overflowX == "auto"))
        .map(el => el.outerHTML.slice(0, 100))"""
    with page_on(port, 360, 700) as page:
        for number in ("5", "0", "10"):
            page.goto(f"course/notebooks/{course.find(number).path.stem}.html")
            page.locator("html.fitted").wait_for()
            assert page.locator("article *").evaluate_all(cut_off) == []
            assert page.locator("mjx-merror").count() == 0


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

        for picture in page.locator("article picture img").all():
            assert picture.evaluate("picture => picture.currentSrc").endswith("-narrow.webp")

        several = page.locator(".slider").last
        several.get_by_label("true delay").press("End")
        several.get_by_label("magnification ratio").press("End")
        expect(several.locator("output")).to_have_text(["20", "10", re.compile(r"\d")])
        assert "-mu" in several.locator("source").get_attribute("srcset")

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
        return pictures.explorer_html(slider, "frames"), log.read_text().splitlines()[1:]

    html, calls = drawn(1000)
    mus = [f"{mu}.0 0.1 200" for mu in (3, 1, 2, 4, 6, 8)]
    assert calls == mus + [f"3.0 {eta} 200" for eta in (0.01, 0.2, 0.3, 0.4, 0.5)]
    assert html.count('type="range"') == 2
    assert "200 realizations, not the notebook's 1,000" in html
    assert "Too &lt;bright&gt;." in html
    assert drawn(1000) == (html, [])
    html, calls = drawn(80)
    assert calls[0] == "3.0 0.1 80" and "rests on 80 realizations." in html
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_a_slider_stops_at_round_values_its_ends_and_its_start():
    assert frames.stops(1.0, 50.0, 0.5, 12.5, 5) == [1, 12.5, 20, 30, 40, 50]
    assert frames.stops(1, 4, 1, 3, 20) == [1, 2, 3, 4]
    assert frames.stops(0.5, 20.0, 0.01, 3.18, 4) == [0.5, 3.18, 10, 15, 20]


def test_a_phone_gets_the_panels_in_one_column_with_no_label_lost():
    figure, axes = style.panels(2, 2)
    for ax in axes:
        for number in range(4):
            ax.plot([0, 1], [0, number], label=f"a long name, {number}")
        ax.set(xlabel="time", ylabel="flux")
    style.legend(*axes)
    figure.suptitle("A headline that is far too long for one line of a narrow screen, and wraps")
    phone.restack(figure)
    boxes = [part.get_tightbbox() for part in (*figure.texts, *axes)]
    assert figure.get_figwidth() == phone.WIDTH
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert all(upper.y0 > lower.y1 for upper, lower in pairwise(boxes))
    assert [len(ax.get_legend().get_texts()) for ax in axes] == [4, 4, 4, 4]


def test_printed_columns_become_a_table_and_stay_text():
    assert printed.text_html("mu  <P1>  M\n 2   0.9  3\npaper: a < b") == (
        '<div class="printed"><table><tr><td>mu</td><td>&lt;P1&gt;</td><td>M</td></tr>'
        "<tr><td>2</td><td>0.9</td><td>3</td></tr></table><pre>paper: a &lt; b</pre></div>"
    )


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="move it away"):
        build(tmp_path, tmp_path / "frames", [])
    assert (tmp_path / "notes.txt").read_text() == "mine"
