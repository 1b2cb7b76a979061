"""The front page: a game to play at once, and then the way into the course."""

import json
from pathlib import Path
from typing import Any

from lensutil import Parameters
from lensutil.course.game import FOLDER, DelayGame

# The paper's standard campaign, with a slower source: its minima are wide enough for a thumb.
# Four ratios mostly leave a rival, which one or two more remove.
CAMPAIGN = Parameters(tau_var=8.0, n_ratios=4, ratio_spacing=9.0)
_LENSES = 50


def game() -> DelayGame:
    """The lenses are taken as they come: none is picked for being easy."""
    return DelayGame(CAMPAIGN, n_lenses=_LENSES, blind=True)


def page(readme: str) -> str:
    """The page's Markdown, with the README below the game."""
    template = Path(__file__).with_name("front.md").read_text(encoding="utf-8")
    # The README's animation of the game is no use beside the game itself
    lines = [line for line in readme.splitlines()[1:] if "front_page.gif" not in line]
    return template.replace("<!-- game -->", game_html(game().setup)) + "\n".join(lines) + "\n"


def game_html(setup: dict[str, Any]) -> str:
    """The state that anywidget would send to JupyterLab. Here static/widget.js takes it."""
    state = {
        "_esm": (FOLDER / "game.js").read_text(encoding="utf-8"),
        "_css": (FOLDER / "game.css").read_text(encoding="utf-8"),
        "setup": setup,
    }
    text = json.dumps(state, separators=(",", ":")).replace("<", r"\u003c")
    return (
        f'<div class="widget"><script type="application/json">{text}</script>'
        "<noscript>The game needs JavaScript.</noscript></div>"
    )
