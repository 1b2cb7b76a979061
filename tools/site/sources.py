"""The tree that Sphinx reads: the project's pages, and its notebooks with ready-made sliders."""

import base64
import json
import os
import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat

from lensutil.run import course
from lensutil.support import files
from tools.pages import ROOT
from tools.site import frames

_PRIVATE = ROOT / "solutions"
_LINK = re.compile(r"\[(?P<text>[^\]]*)\]\((?P<file>[^):#\s]*)(?P<anchor>#[^)\s]*)?\)")
_HOW_TO_RUN = re.compile(r"^> \*\*To run it:\*\*.*\n\n", re.M)
_NO_SLIDER = "*These controls need the notebook itself: download it at the top of the page.*"


def lay_out(folder: Path, drawn: dict[Path, Path]) -> None:
    """Write every page into `folder`. `drawn` names the frames of the notebooks that have any."""
    docs = sorted(ROOT.glob("docs/*.md"))
    for page in (*docs, ROOT / "figures" / "README.md"):
        files.write(folder / page.relative_to(ROOT), _linked(_text(page), page, folder))
    readme = ROOT / "README.md"
    files.write(folder / "index.md", _linked(_text(readme), readme, folder) + _contents(docs))
    for path in course.paths():
        sliders = json.loads(_text(drawn[path] / frames.INDEX)) if path in drawn else []
        files.write(folder / "notebooks" / path.name, _notebook(path, sliders, folder))
        files.write(folder / "_extra" / "notebooks" / path.name, path.read_bytes())


def frame_folder(path: Path) -> str:
    """Where a notebook's page looks for its frames."""
    return f"frames/{path.name[:2]}"


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _contents(docs: list[Path]) -> str:
    notebooks = [f"notebooks/{path.stem}" for path in course.paths()]
    parts = {
        "The paper": notebooks[:24],
        "Beyond the paper": notebooks[24:],
        "Manual": [*(f"docs/{page.stem}" for page in docs), "figures/README"],
    }
    return "".join(
        "\n```{toctree}\n:hidden:\n" + f":caption: {caption}\n\n" + "\n".join(pages) + "\n```\n"
        for caption, pages in parts.items()
    )


def _linked(text: str, page: Path, folder: Path) -> str:
    """A page's text with its links as Sphinx wants them; the files it points to are copied."""

    def carried(name: str) -> bool:
        target = Path(os.path.normpath(page.parent / name))
        if target.is_dir() or target.is_relative_to(_PRIVATE) or not target.is_relative_to(ROOT):
            return False
        if target.is_file() and target.suffix not in (".md", ".ipynb"):
            files.write(folder / target.relative_to(ROOT), target.read_bytes())
        return True

    def link(found: re.Match[str]) -> str:
        name = found["file"]
        if name and not carried(name):
            return found["text"]
        if (page.parent / name).resolve() == (ROOT / "README.md").resolve():
            name = name.replace("README", "index")
        # JupyterLab's anchors keep their capitals
        return f"[{found['text']}]({name}{(found['anchor'] or '').lower()})"

    for picture in re.findall(r'<img src="([^":]+)"', text):
        carried(picture)
    return _LINK.sub(link, text)


def _notebook(path: Path, sliders: list[dict[str, Any]], folder: Path) -> str:
    notebook = nbformat.read(path, 4)
    waiting = enumerate(sliders)
    for i, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = _linked(
                _HOW_TO_RUN.sub("", cell.source), ROOT / "notebooks" / path.name, folder
            )
        elif "skip-execution" in cell.metadata.get("tags", []):
            number, slider = next(waiting, (0, None))
            text = (
                slider_html(slider, f"slider-{number}", frame_folder(path))
                if slider
                else _NO_SLIDER
            )
            notebook.cells[i] = nbformat.v4.new_markdown_cell(text)
        elif cell.cell_type == "code":
            _present(cell)
    title, _, rest = notebook.cells[0].source.partition("\n")
    download = f'<a href="{path.name}" download>Download this notebook</a> to run and change it.'
    notebook.cells[0].source = f'{title}\n\n<p class="aside">{download}</p>\n{rest}'
    notebook.metadata.setdefault("language_info", {})["pygments_lexer"] = "ipython3"
    return nbformat.writes(notebook)


def _present(cell: nbformat.NotebookNode) -> None:
    """Fold the code that only sets up or draws, and show each figure at its full resolution."""
    if "parameters" in cell.metadata.get("tags", []):
        _fold(cell, "the parameters")
    elif cell.source.endswith("start(globals())"):
        _fold(cell, "the imports")
    for output in cell.outputs:
        data = output.get("data", {})
        text = data.get("text/plain", "")
        if "image/png" in data and (named := re.fullmatch(r"<(fig\d+_(\w+))>", text)):
            cell.metadata.setdefault("mystnb", {})["image"] = {"alt": named[2].replace("_", " ")}
            if (sharp := ROOT / "figures" / f"{named[1]}.png").is_file():
                data["image/png"] = base64.b64encode(sharp.read_bytes()).decode()
            if cell.source.count("\n") > 8:
                _fold(cell, "the code that draws this")
        elif set(data) == {"text/plain"} and "lensutil" in output.metadata and "\n" not in text:
            # Padded with spaces, our number and the paper's would lie off a phone's screen
            parts = "".join(
                f"<span>{escape(part)}</span>" for part in re.split(r" {2,}", text.strip())
            )
            data["text/html"] = f'<div class="result">{parts}</div>'


def _fold(cell: nbformat.NotebookNode, what: str) -> None:
    prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    cell.metadata.setdefault("mystnb", {}).update(prompts)
    cell.metadata["tags"] = [*cell.metadata.get("tags", []), "hide-input"]


def slider_html(slider: dict[str, Any], key: str, folder: str) -> str:
    """One block of HTML, which static/slider.js brings to life."""
    stops = [
        frame | ({"file": f"{folder}/{frame['file']}"} if "file" in frame else {})
        for frame in slider["frames"]
    ]
    first, note = stops[slider["start"]], f"{len(stops)} pictures, drawn in advance."
    if "used" in slider:
        note += f" Each rests on {slider['used']:,} realizations"
        fewer = f", not the notebook's {slider['size']:,}, so expect more noise."
        note += fewer if slider["used"] < slider["size"] else "."
    if slider["others"]:
        note += " The notebook has more sliders."
    return f"""<div class="slider" data-frames="{escape(json.dumps(stops))}">
<label for="{key}">{slider["label"]}: <output for="{key}">{first["value"]}</output></label>
<input id="{key}" type="range" min="0" max="{len(stops) - 1}" value="{slider["start"]}">
<p class="refusal" role="status" hidden></p>
<img src="{first.get("file", "")}" alt="The figure at the slider's value">
<p class="aside">{note}</p>
</div>"""
