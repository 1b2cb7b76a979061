"""Real JupyterLab, on loopback, in headless Chromium."""

import os
import secrets
import shutil
import subprocess

import pytest

from tests.helpers import free_port, is_listening, running, wait_for

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.mark.skipif(not CHROMIUM, reason=f"none of {', '.join(NAMES)} is on the PATH")
def test_a_slider_changes_the_picture(tmp_path):
    from playwright.sync_api import expect, sync_playwright

    port, token = free_port(), secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    settings = {"env": os.environ | private, "stderr": subprocess.DEVNULL}
    with (
        running("lensutil", "lab", tmp_path / "class", *options, **settings),
        sync_playwright() as playwright,
    ):
        wait_for(lambda: is_listening(port), "JupyterLab")
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1200, "height": 1100})
        page.set_default_timeout(120_000)
        page.goto(f"http://127.0.0.1:{port}/lab/tree/01_autocorrelation.ipynb?token={token}")
        page.locator("#jp-main-statusbar").get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
        picture = page.locator("img.widget-image")
        picture.scroll_into_view_if_needed()
        source, before = picture.get_attribute("src"), picture.screenshot()
        page.locator(".widget-slider .noUi-base").first.click()
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        wait_for(lambda: picture.screenshot() != before, "the new picture")
        page.screenshot(path=tmp_path / "jupyterlab.png")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        browser.close()
