"""Real JupyterLab, on loopback, in headless Chromium."""

import os
import secrets
import subprocess

import pytest

from tests.course.browser import needs_chromium, page_on
from tests.helpers import free_port, is_listening, running, wait_for


@pytest.mark.slow
@needs_chromium
def test_lab_opens_on_notebook_0_and_a_slider_moves_the_source(tmp_path):
    from playwright.sync_api import expect

    port, token = free_port(), secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.extension_manager=readonly",
    ]
    private = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    settings = {"env": os.environ | private, "stderr": subprocess.DEVNULL}
    # Tall, since JupyterLab draws only the cells in sight
    with (
        running("lensutil", "lab", tmp_path / "class", *options, **settings),
        page_on(port, height=2600) as page,
    ):
        wait_for(lambda: is_listening(port), "JupyterLab")
        page.goto(f"?token={token}")
        page.get_by_role("heading", name="Start here").wait_for()
        page.locator("#jp-main-statusbar").get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
        picture = page.locator("img.widget-image").first
        picture.scroll_into_view_if_needed()
        source, before = picture.get_attribute("src"), picture.screenshot()
        page.locator(".widget-slider .noUi-base").first.click()
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        wait_for(lambda: picture.screenshot() != before, "the new picture")
        page.screenshot(path=tmp_path / "jupyterlab.png")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        expect(page.get_by_text("Jupyter news")).to_have_count(0)
