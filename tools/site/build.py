"""Draw the frames, lay out the pages, and run Sphinx on them."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lensutil.data import InputError
from tools.site import frames, sources

_MARK = ".buildinfo"  # Sphinx leaves it in what it builds


def build(site: Path, cache: Path, with_sliders: list[Path], jobs: int = -1) -> str:
    """Replace `site`, once the new one is whole. Returns the warnings."""
    if site.exists() and not (site / _MARK).exists() and (site.is_file() or any(site.iterdir())):
        raise InputError(f"{site} holds something other than a built site: move it away first.")
    drawn = frames.draw_all(with_sliders, cache, jobs)
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache.parent) as scratch:
        source, html = Path(scratch, "source"), Path(scratch, "html")
        sources.lay_out(source, drawn)
        options = [
            "--quiet",
            "--conf-dir",
            Path(__file__).parent,
            "--doctree-dir",
            source / "_trees",
        ]
        command = [sys.executable, "-m", "sphinx", *options, source, html]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise InputError(f"Sphinx failed:\n{done.stderr}")
        for path, folder in drawn.items():
            target = html / "notebooks" / sources.frame_folder(path)
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns(frames.INDEX))
        if site.exists():
            shutil.rmtree(site)
        shutil.move(html, site)
    without = [
        f"{path.name}: no slider, since its data could not be fetched.\n"
        for path in with_sliders
        if path not in drawn
    ]
    return done.stderr.replace(f"{source}/", "") + "".join(without)
