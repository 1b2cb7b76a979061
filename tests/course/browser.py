"""Headless Chromium that can reach one server on loopback, and nothing else."""

import shutil
from contextlib import contextmanager

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
needs_chromium = pytest.mark.skipif(
    not CHROMIUM, reason=f"none of {', '.join(NAMES)} is on the PATH"
)


@contextmanager
def page_on(port, width=1366, height=768):
    """A page with relative addresses. A request for any other server is blocked, and fails."""
    from playwright.sync_api import sync_playwright

    home, elsewhere = f"http://127.0.0.1:{port}/", []

    def block(route):
        elsewhere.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(base_url=home, viewport={"width": width, "height": height})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith((home, f"blob:{home}")), block)
        yield page
        browser.close()
    assert elsewhere == []
