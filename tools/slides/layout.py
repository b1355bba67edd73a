"""Arrange each slide of a parsed deck, and time its notes or leave them out. A Sphinx extension."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx_revealjs.nodes import revealjs_section

from tools.slides.directives import html


def arrange_deck(app: Sphinx, deck: nodes.document) -> None:
    """Give every slide a title, a body, and for the lecturer its notes."""
    elapsed = 0.0
    slides = list(deck.findall(nodes.section))
    total = sum(notes.get("minutes", 0) for notes in deck.findall(nodes.container))
    for slide in slides:
        title, *blocks = [block for block in slide if not isinstance(block, nodes.section)]
        later_slides = [block for block in slide if isinstance(block, nodes.section)]
        answer = [block for block in blocks if block.get("answer")]
        notes = [block for block in blocks if "minutes" in block.attributes]
        if answer and app.config.for_students:
            slide.parent.remove(slide)
            continue
        body = _body([block for block in blocks if block not in answer + notes])
        slide.children = []
        slide += [*answer, title, body]
        if notes and not app.config.for_students:
            minutes = sum(block["minutes"] for block in notes)
            slide += _timed(notes, minutes, elapsed, total)
            elapsed += minutes
        slide += later_slides


def _body(blocks: list[nodes.Element]) -> nodes.container:
    beside = [block for block in blocks if block.get("beside")]
    if not beside:
        return nodes.container("", *blocks, classes=["body"])
    rest = nodes.container("", *(b for b in blocks if b not in beside), classes=["body"])
    return nodes.container("", *beside, rest, classes=["beside"])


def _timed(
    notes: list[nodes.Element], minutes: float, elapsed: float, total: float
) -> list[nodes.Node]:
    pace = revealjs_section()
    pace["data-timing"] = round(60 * minutes)  # for the clock of the speaker's view
    clock = f"{minutes:g} min, from minute {elapsed:g} of {total:g}"
    return [pace, html(f'<aside class="notes"><p><b>{clock}</b></p>'), *notes, html("</aside>")]


def setup(app: Sphinx) -> None:
    """Register the arrangement."""
    app.add_config_value("for_students", False, "env", bool)
    app.connect("doctree-read", arrange_deck)
