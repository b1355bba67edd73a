"""The blocks that a deck is written with, as a Sphinx extension. docs/lectures.md lists them."""

import textwrap
from html import escape
from pathlib import Path
from string import ascii_uppercase
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from tools.slides.chapters import Chapter, DeckError, chapter, find, shown
from tools.slides.pictures import View, publish
from tools.slides.running import drawings_of
from tools.slides.sliders import slider_html
from tools.slides.tables import table_html

# Inches. On a slide these give lettering about as large as the slide's smallest text.
WIDE, ONE_PANEL, BESIDE = (7.2, 3.0), (6.0, 2.7), (4.0, 3.0)
WIDGET = (7.4, 2.9)


def numbers(text: str) -> list[int]:
    """Read a list such as ``1 3 5-7``."""
    spans = [[int(end) for end in word.split("-")] for word in text.replace(",", " ").split()]
    return [number for span in spans for number in range(span[0], span[-1] + 1)]


def inches(text: str) -> tuple[float, float]:
    """Read a width and a height."""
    width, height = map(float, text.split())
    return width, height


def html(text: str, **attributes: Any) -> nodes.raw:
    """Wrap finished HTML."""
    return nodes.raw("", text, format="html", **attributes)


class Block(SphinxDirective):
    """A block whose argument is the rest of its first line, and whose faults name that line."""

    required_arguments = 1
    final_argument_whitespace = True

    @property
    def chapter(self) -> Chapter:
        return chapter(self.env.docname)

    def run(self) -> list[nodes.Node]:
        try:
            return self.make(*self.arguments)
        except DeckError as error:
            raise self.error(str(error)) from error

    def make(self, argument: str) -> list[nodes.Node]:
        raise NotImplementedError


class ChapterFigure(Block):
    """The figure of the cell that contains the argument. The body is its alternative text."""

    has_content = True
    option_spec: ClassVar = {"panels": numbers, "size": inches, "beside": directives.flag}

    def make(self, text: str) -> list[nodes.Node]:
        figures, name = self.chapter.figures, self.chapter.name
        kept = drawings_of(name) / f"figure-{figures.index(find(figures, text))}.pickle"
        panels, beside = self.options.get("panels", ()), "beside" in self.options
        size = self.options.get(
            "size", BESIDE if beside else ONE_PANEL if len(panels) == 1 else WIDE
        )
        address = publish(kept, View(panels, size), self.config.pages_folder, name)
        description = escape(" ".join(self.content))
        return [html(f'<img class="drawing" src="{address}" alt="{description}">', beside=beside)]


class Slider(Block):
    """The chapter's first widget, or the one with the given number."""

    required_arguments, optional_arguments = 0, 1
    option_spec: ClassVar = {"panels": numbers, "size": inches}

    def make(self, number: str = "1") -> list[nodes.Node]:
        view = View(self.options.get("panels", ()), self.options.get("size", WIDGET))
        text = slider_html(self.chapter.name, int(number) - 1, view, self.config.pages_folder)
        if text is None:
            raise DeckError(
                f"lectures/sliders.toml has no plan for this chapter's widget {number}."
            )
        return [html(text)]


class ChapterTable(Block):
    """The saved table of the cell that contains the argument."""

    option_spec: ClassVar = {
        **dict.fromkeys(["rows", "columns", "mark-rows", "mark-columns"], numbers),
        "transpose": directives.flag,
    }

    def make(self, text: str) -> list[nodes.Node]:
        saved = shown(find(self.chapter.tables, text), "text/html")
        picks = [self.options.get(key, ()) for key in self.option_spec if key != "transpose"]
        table = table_html(saved, *picks, transpose="transpose" in self.options)
        return [html(f'<div class="tex2jax_ignore mathjax_ignore">{table}</div>')]


class ChapterEquation(Block):
    """A numbered equation of the chapter."""

    def make(self, number: str) -> list[nodes.Node]:
        latex = self.chapter.equation(number).rstrip(" ,.;")
        formula = nodes.math_block(latex, latex, nowrap=False, number=None, label=None)
        label = html(f'<span class="number">({escape(number)})</span>')
        return [nodes.container("", formula, label, classes=["equation"])]


class ChapterCode(Block):
    """The code of the cell that contains the argument, or some of its lines."""

    option_spec: ClassVar = {"lines": numbers}

    def make(self, text: str) -> list[nodes.Node]:
        lines = find(self.chapter.code, text).source.splitlines()
        wanted = self.options.get("lines", range(1, len(lines) + 1))
        if max(wanted) > len(lines):
            raise DeckError(f"That cell has only {len(lines)} lines.")
        code = textwrap.dedent("\n".join(lines[number - 1] for number in wanted))
        formatter = HtmlFormatter(noclasses=True, nobackground=True, style="xcode")
        return [html(highlight(code, PythonLexer(), formatter))]


class Steps(SphinxDirective):
    """Paragraphs, formulas or list items that appear one at a time."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        blocks = self.parse_content_to_nodes()
        steps = []
        for block in blocks:
            if isinstance(block, nodes.bullet_list | nodes.enumerated_list):
                for item in block.children:
                    item["classes"].append("fragment")
                steps.append(block)
            else:
                steps.append(nodes.container("", block, classes=["fragment"]))
        return steps


class Small(SphinxDirective):
    """Sets a wide equation, table or piece of code in smaller type."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        return [nodes.container("", *self.parse_content_to_nodes(), classes=["small"])]


class Vote(SphinxDirective):
    """A list of answers for the class to choose from, lettered from A."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        return [nodes.container("", *self.parse_content_to_nodes(), classes=["vote"])]


class Answer(Block):
    """Marks the slide that answers the last vote, which students' decks leave out."""

    def make(self, letter: str) -> list[nodes.Node]:
        if letter not in list(ascii_uppercase):
            raise DeckError("Give the right answer's letter, such as B.")
        return [html(f'<div class="kicker">The answer is {letter}</div>', answer=True)]


class Notes(Block):
    """What the lecturer says. The argument is how many minutes the slide takes."""

    has_content = True

    def make(self, minutes: str) -> list[nodes.Node]:
        try:
            length = float(minutes)
        except ValueError:
            raise DeckError(f"Give the slide's minutes as a number, not {minutes!r}.") from None
        return [nodes.container("", *self.parse_content_to_nodes(), minutes=length)]


def setup(app: Sphinx) -> None:
    """Register the blocks."""
    app.add_config_value("pages_folder", Path(), "env")
    app.add_directive("chapter-figure", ChapterFigure)
    app.add_directive("chapter-table", ChapterTable)
    app.add_directive("chapter-equation", ChapterEquation)
    app.add_directive("chapter-code", ChapterCode)
    app.add_directive("slider", Slider)
    app.add_directive("steps", Steps)
    app.add_directive("small", Small)
    app.add_directive("vote", Vote)
    app.add_directive("answer", Answer)
    app.add_directive("notes", Notes)
