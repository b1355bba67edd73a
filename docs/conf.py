"""Sphinx settings for `tools/site.py`. The sources are docs/, notebooks/ and the README."""

import inspect
import json
import re
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx

import rbnb
from rbnb.cli.copy import without_solutions
from tools.refresh import SOLUTION_HEADING, is_solution
from tools.slides.chapters import decks, is_widget
from tools.slides.pictures import View
from tools.slides.sliders import slider_html

project = "rbnb"
copyright = "the rbnb contributors"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "tools.students_manual",
]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

nb_execution_mode = "off"  # The saved outputs are the tested ones.
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "literal"

html_theme = "furo"
html_title = "Risk budgeting"
html_static_path = [
    "static",
    "../tools/slides/static/slider.css",
    "../tools/slides/static/slider.js",
]
html_css_files = ["site.css", "slider.css"]
html_js_files = ["slider.js"]
html_copy_source = False

# Sections of the reference. Those named here by subpackage take the top-level names defined in
# it, and the first takes the rest.
API_SECTIONS = {
    "": "Portfolios",
    "measures": "Measures",
    "laws": "Laws",
    "solvers": "Solvers",
    "errors": "Errors",
}
API_MODULES = {
    "data": "Data",
    "practice": "Error bars and backtests",
    "estimator": "The scikit-learn estimator",
    "studies": "The study",
}

# Such as "*Your answer:*". The site leaves it out, since nobody can write there.
BLANK_FOR_PROSE = re.compile(r"\*Your [^*]*:\*")


def fill_reference(app: Sphinx, page: str, source: list[str]) -> None:
    """List every public name on the API page, by topic."""
    if page != "docs/api":
        return
    entries: dict[str, list[str]] = {title: [] for title in API_SECTIONS.values()}
    members = [(name, getattr(rbnb, name)) for name in rbnb.__all__]
    members = [(name, member) for name, member in members if not inspect.ismodule(member)]
    for name, member in sorted(members, key=lambda entry: entry[1].__module__):
        topic = member.__module__.split(".")[1]
        entry = f".. auto{'class' if inspect.isclass(member) else 'function'}:: rbnb.{name}"
        if topic == "laws":
            entry += "\n   :inherited-members:"
        if topic != "practice":  # Listed with its module, below.
            entries[API_SECTIONS.get(topic, API_SECTIONS[""])].append(entry)
    entries |= {title: [f".. automodule:: rbnb.{name}"] for name, title in API_MODULES.items()}
    for title, directives in entries.items():
        source[0] += f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"


def adapt_chapter(app: Sphinx, page: str, source: list[str]) -> None:
    """Make a page of a notebook: a link to its deck, sliders that move, and folded solutions."""
    if not page.startswith("notebooks/"):
        return
    name = page.removeprefix("notebooks/")
    text = without_solutions(source[0].encode()).decode() if app.config.for_students else source[0]
    notebook = nbformat.reads(text, as_version=4)
    link_to_deck(notebook, name, Path(app.outdir))
    replace_stills(notebook, name, Path(app.outdir))
    source[0] = json.dumps(notebook | {"cells": fold_solutions(notebook.cells)})


def link_to_deck(notebook: NotebookNode, name: str, site: Path) -> None:
    """Put a link to the chapter's slides under its title."""
    if name not in decks():
        return
    links = f'<a href="../slides/{name}.html">Slides for this chapter</a>'
    if (site / f"slides/{name}.pdf").exists():
        links += f' · <a href="../slides/{name}.pdf">PDF</a>'
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f'{title}\n\n<p class="deck-link">{links}</p>\n\n{rest}'


def replace_stills(notebook: NotebookNode, name: str, site: Path) -> None:
    """Show each widget as frames that follow a control, where it has a plan for them."""
    for number, cell in enumerate(filter(is_widget, notebook.cells)):
        if slider := slider_html(name, number, View(), site, to_root="../"):
            cell.outputs[-1].data = {"text/html": slider}


def fold_solutions(notebook: list[NotebookNode]) -> list[NotebookNode]:
    """Wrap each solution in a <details> element, in place of its collapsed heading."""
    cells = []
    for in_solution, run in groupby(notebook, is_solution):
        if in_solution:
            cells += [
                nbformat.v4.new_markdown_cell(
                    "<details class=solution><summary>Solution</summary>"
                ),
                *(cell for cell in run if cell.source != SOLUTION_HEADING),
                nbformat.v4.new_markdown_cell("</details>"),
            ]
        else:
            cells += [cell for cell in run if not BLANK_FOR_PROSE.fullmatch(cell.source)]
    return cells


def write_front_door(app: Sphinx, error: Exception | None) -> None:
    """Send the site's root to its first page."""
    redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">'
    Path(app.outdir, "index.html").write_text(redirect)


def setup(app: Sphinx) -> None:
    """Register the hooks."""
    app.add_config_value("for_students", False, "env", bool)
    app.connect("source-read", fill_reference)
    app.connect("source-read", adapt_chapter)
    app.connect("build-finished", write_front_door)
