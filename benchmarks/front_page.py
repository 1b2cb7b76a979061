"""The frame rate of the site's front page: python -m benchmarks.front_page, after `make site`."""

import sys

import numpy as np

from tools import pages
from tools.site import visit

SITE = pages.ROOT / "site"
# Width, height, dots for each pixel, and how many times Chromium slows the processor
SCREENS = {
    "laptop": (1366, 768, 1, 1),
    "phone": (375, 667, 2, 1),
    "phone, processor slowed fourfold": (375, 667, 2, 4),
}
# Moves the slider at every frame, from end to end
SWEEP = """async (slider) => {
  const frames = [];
  for (let delay = 0; delay <= slider.max; delay += 0.2) {
    frames.push(await new Promise(requestAnimationFrame));
    slider.value = delay;
    slider.dispatchEvent(new Event("input"));
  }
  return frames;
}"""
PRESS = """(button) => {
  const start = performance.now();
  button.click();
  return performance.now() - start;
}"""


def measure(port: int, width: int, height: int, dots: int, slowdown: int) -> list[str]:
    """With all the ratios and the answer on show, which is the most that a frame draws."""
    with visit.page_on(port, width, height, device_scale_factor=dots) as page:
        page.goto("index.html")
        chromium = page.context.new_cdp_session(page)
        chromium.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
        more, presses = page.get_by_role("button", name="One more ratio"), []
        while more.is_enabled():
            presses.append(more.evaluate(PRESS))
        page.get_by_role("button", name="Show answer").click()
        chromium.send("Performance.enable", {"timeDomain": "threadTicks"})
        frames = page.locator(".delay-game input").evaluate(SWEEP)
        metrics = chromium.send("Performance.getMetrics")["metrics"]
    (busy,) = (metric["value"] for metric in metrics if metric["name"] == "TaskDuration")
    rate = 1000 / np.diff(frames).mean()
    return [f"{rate:.0f}", f"{1000 * busy / len(frames):.1f}", f"{np.median(presses):.0f}"]


def main() -> None:
    if not (visit.CHROMIUM and (SITE / "index.html").is_file()):
        sys.exit("This needs Chromium on the PATH, and the site: run `make site` first.")
    with visit.serving(SITE) as port:
        rows = [[name, *measure(port, *screen)] for name, screen in SCREENS.items()]
    header = ["screen", "frames a second", "CPU for a frame, ms", "one more ratio, ms"]
    pages.update("docs/site.md", "frame rate", pages.table(header, rows))


if __name__ == "__main__":
    main()
