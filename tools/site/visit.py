"""Headless Chromium that can reach one server on loopback, and nothing else."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from playwright.sync_api import Page, Route

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: Any) -> None:
        """One line for each file would bury what a command prints."""


@contextmanager
def serving(folder: Path) -> Iterator[int]:
    """The port of a web server for `folder`, on loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


@contextmanager
def page_on(port: int, width: int = 1366, height: int = 768, **device: Any) -> Iterator["Page"]:
    """A page with relative addresses. A request for any other server is blocked, and fails."""
    from playwright.sync_api import sync_playwright

    home, elsewhere = f"http://127.0.0.1:{port}/", []

    def block(route: "Route") -> None:
        elsewhere.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        viewport = {"width": width, "height": height}
        page = browser.new_page(base_url=home, viewport=viewport, **device)
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith((home, f"blob:{home}")), block)
        yield page
        browser.close()
    assert elsewhere == []


def slider_point(page: "Page", delay: float) -> tuple[float, float]:
    """Where on the screen the game's thumb is at this delay."""
    slider = page.locator(".delay-game input")
    box = slider.bounding_box()
    thumb = slider.evaluate("el => parseFloat(getComputedStyle(el).getPropertyValue('--thumb'))")
    share = delay / float(slider.get_attribute("max"))
    return box["x"] + thumb / 2 + share * (box["width"] - thumb), box["y"] + box["height"] / 2
