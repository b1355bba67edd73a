"""A Sphinx extension that makes a page of each saved chapter."""

import json
import re
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx

from rbnb.cli.copy import without_solutions
from tools.refresh import SOLUTION_HEADING, is_solution
from tools.slides.chapters import decks, is_widget
from tools.slides.pictures import View
from tools.slides.sliders import slider_html

# Such as "*Your answer:*". The site leaves it out, since nobody can write there.
BLANK_FOR_PROSE = re.compile(r"\*Your [^*]*:\*")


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


def setup(app: Sphinx) -> None:
    """Register the hook."""
    app.setup_extension("tools.site.students_manual")  # which defines `for_students`
    app.connect("source-read", adapt_chapter)
