"""The tree that Sphinx reads: the project's pages, and its notebooks with ready-made sliders."""

import base64
import json
import os
import re
from pathlib import Path
from typing import Any

import nbformat

from lensutil.run import course
from lensutil.support import files
from tools.pages import ROOT
from tools.site import frames, front, pictures, printed, reference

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
    index = front.page(_linked(_text(readme), readme, folder)) + _contents(docs)
    files.write(folder / "index.md", index)
    for name, text in reference.pages().items():
        files.write(folder / name, text)
    for path in course.paths():
        files.write(folder / "notebooks" / path.name, _notebook(path, drawn.get(path), folder))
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
        "Manual": [*(f"docs/{page.stem}" for page in docs), reference.INDEX, "figures/README"],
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


def _notebook(path: Path, drawn: Path | None, folder: Path) -> str:
    notebook = nbformat.read(path, 4)
    widgets = iter(json.loads(_text(drawn / frames.INDEX)) if drawn else [])
    for i, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = _linked(
                _HOW_TO_RUN.sub("", cell.source), ROOT / "notebooks" / path.name, folder
            )
        elif "skip-execution" in cell.metadata.get("tags", []):
            html = _widget_html(next(widgets, None), path)
            notebook.cells[i] = nbformat.v4.new_markdown_cell(html)
        elif cell.cell_type == "code":
            _present(cell, path, drawn, folder)
    title, _, rest = notebook.cells[0].source.partition("\n")
    download = f'<a href="{path.name}" download>Download this notebook</a> to run and change it.'
    notebook.cells[0].source = f'{title}\n\n<p class="aside">{download}</p>\n{rest}'
    notebook.metadata.setdefault("language_info", {})["pygments_lexer"] = "ipython3"
    return nbformat.writes(notebook)


def _widget_html(widget: dict[str, Any] | None, path: Path) -> str:
    if widget is None:
        return _NO_SLIDER
    if "game" in widget:
        return front.game_html(widget["game"])
    return pictures.explorer_html(widget, frame_folder(path))


def _figure_html(name: str, shown: bytes, path: Path, drawn: Path | None, folder: Path) -> str:
    """A figure at its full resolution, and in a phone's shape if that has been drawn."""
    sharp = ROOT / "figures" / f"{name}.png"
    wide = narrow = f"figures/{name}.png"
    content = sharp.read_bytes() if sharp.is_file() else shown
    files.write(folder / "_extra" / "notebooks" / wide, content)
    if drawn and (drawn / frames.narrow_name(name)).is_file():
        narrow = f"{frame_folder(path)}/{frames.narrow_name(name)}"
    return pictures.picture_html(wide, narrow, name.partition("_")[2].replace("_", " "))


def _present(cell: nbformat.NotebookNode, path: Path, drawn: Path | None, folder: Path) -> None:
    """Fold the code that only sets up or draws, and make the outputs fit any screen."""
    if "parameters" in cell.metadata.get("tags", []):
        _fold(cell, "the parameters")
    elif cell.source.endswith("start(globals())"):
        _fold(cell, "the imports")
    for i, output in enumerate(cell.outputs):
        if output.output_type == "stream":
            cell.outputs[i] = nbformat.v4.new_output("display_data", {"text/plain": output.text})
    for output in cell.outputs:
        data = output.get("data", {})
        text = data.get("text/plain", "")
        if "image/png" in data and (named := re.fullmatch(r"<(fig\d+_\w+)>", text)):
            shown = base64.b64decode(data.pop("image/png"))
            data["text/html"] = _figure_html(named[1], shown, path, drawn, folder)
            if cell.source.count("\n") > 8:
                _fold(cell, "the code that draws this")
        elif set(data) == {"text/plain"}:
            is_result = "lensutil" in output.metadata and "\n" not in text
            data["text/html"] = printed.result_html(text) if is_result else printed.text_html(text)


def _fold(cell: nbformat.NotebookNode, what: str) -> None:
    prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    cell.metadata.setdefault("mystnb", {}).update(prompts)
    cell.metadata["tags"] = [*cell.metadata.get("tags", []), "hide-input"]
