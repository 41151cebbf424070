"""The site: the README, the manual and the notebooks with their saved outputs. `make site` builds it."""

import shutil
from importlib.resources import files
from pathlib import Path

import nbformat
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

HERE = Path(__file__).parent

project = html_title = "Cyclic appointment schedules"
extensions = ["myst_nb"]
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "outputs"]
root_doc = "README"
nb_execution_mode = "off"
nb_merge_streams = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the solution", "Hide the solution"
myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "text"

html_theme = "furo"
html_show_copyright = False
html_css_files = ["site.css"]
# MathJax is copied into the site, so that formulas show without the internet.
html_static_path = ["static", str(files("jupyter_server_mathjax") / "static")]
mathjax_path = "MathJax.js?config=TeX-AMS-MML_HTMLorMML-full"
mathjax2_config = {
    "HTML-CSS": {"availableFonts": [], "webFont": "STIX-Web", "imageFont": None, "preferredFont": None},
    "tex2jax": {"processClass": "math"},
    "messageStyle": "none",
}

WIDGET = "application/vnd.jupyter.widget-view+json"
NO_WIDGET = "<p><em>The notebook has controls here. Open it with <code>cas lab</code> to use them.</em></p>"


def adapt(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the README the contents. Number a notebook, and stand in for its widgets."""
    if name == root_doc:
        source[0] += "\n" + (HERE / "contents.md").read_text(encoding="utf-8")
    elif name.startswith("notebooks/"):
        notebook = nbformat.reads(source[0], 4)
        title = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
        title.source = title.source.replace("# ", f"# {Path(name).name[:2]} ", 1)
        for cell in notebook.cells:
            for output in cell.get("outputs", ()):
                if WIDGET in output.get("data", ()):
                    output.data = {"text/html": NO_WIDGET}
        source[0] = nbformat.writes(notebook)


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", adapt)
    app.connect("build-finished", add_index)
