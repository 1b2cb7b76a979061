"""Sphinx's settings. Everything that a page loads is served from the site itself."""

from pathlib import Path
from typing import Any

project, author = "lensutil", "the lensutil developers"
extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["_extra", "_trees"]
highlight_language = "text"

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the notebooks are committed with their outputs

autodoc_typehints = "none"  # the docstrings give the types, in words
autosummary_generate = False
default_role = "literal"
numpydoc_show_class_members = False  # autodoc lists them

html_theme = "sphinx_book_theme"
html_title = "lensutil"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],
    "show_prev_next": False,  # the notebooks have their own links
}
html_context = {"default_mode": "light"}
html_static_path = ["static"]
html_css_files = ["site.css", "front.css"]
html_js_files = ["fit.js", "slider.js", "widget.js"]
html_copy_source = html_show_copyright = html_use_index = False


def setup(app: Any) -> None:
    """Publish the unchanged notebooks too, for download."""
    app.config.html_extra_path = [str(Path(app.srcdir, "_extra"))]
