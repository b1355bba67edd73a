"""Each deck is a whole lecture, and says nothing that its chapter does not."""

import re
from dataclasses import dataclass

import nbformat
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin

from tools.slides import frames
from tools.slides.chapters import LECTURES, ROOT, chapter, decks, find

MARKDOWN = MarkdownIt().use(colon_fence_plugin)
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?%?")
SIGNPOSTS = re.compile(r"[Cc]hapter\s+\d\d|^\s*\d+\. ", re.M)
MOST_WORDS = 45  # in a slide's body, beside its tables and formulas


@dataclass
class Slide:
    title: str
    prose: str
    blocks: list  # of (name, argument, content)

    def having(self, *names):
        return [block for block in self.blocks if block[0] in names]

    @property
    def shown(self):
        return "\n".join([self.title, self.prose])


def split_blocks(text):
    """A text's prose, with that of its steps, and its other blocks."""
    lines, blocks = text.splitlines(), []
    for token in MARKDOWN.parse(text):
        if token.type == "colon_fence":
            name, argument = re.fullmatch(r"\{(.+?)\}\s*(.*)", token.info.strip()).groups()
            prose = ""
            if name in ("steps", "small"):
                prose, inner = split_blocks(token.content)
                blocks += inner
            else:
                blocks.append((name, argument, re.sub(r"(?m)^:[\w-]+:.*", "", token.content)))
            start, end = token.map
            lines[start:end] = [prose, *[""] * (end - start - 1)]
    return "\n".join(lines), blocks


def read(text):
    parts = re.split(r"(?m)^##? (.*)$", text)[1:]
    return [Slide(t, *split_blocks(body)) for t, body in zip(parts[::2], parts[1::2], strict=True)]


def slides_of(name):
    return read((LECTURES / f"{name}.md").read_text("utf-8"))


def text_of(name, solutions=False):
    """What a chapter says and prints."""
    path = ROOT / f"notebooks/{name}.ipynb"
    cells = (nbformat.read(path, as_version=4) if solutions else chapter(name)).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = [o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs]
    return "\n".join([*(cell.source for cell in cells), *printed])


def numbers(text):
    return set(NUMBER.findall(text.replace(r"\%", "%").replace("{,}", ",")))


def stray_numbers(slides, source):
    """Numbers that the chapter lacks. A vote's wrong answers may be any."""
    said = [s.shown for s in slides] + [
        block[2] for slide in slides for block in slide.having("notes", "chapter-figure")
    ]
    return numbers(SIGNPOSTS.sub("", "\n".join(said))) - numbers(source)


def bare(latex):
    """A formula without what only sets its spacing."""
    layout = r"\\(?:begin|end)\{(?:aligned|gathered)\}|\\(?:q?quad|[bB]igg?|left|right)\b|\\[,;! ]"
    return re.sub(r"[\s&]", "", re.sub(layout, "", latex)).rstrip(",.;")


def stray_formulas(slides, source):
    """Formulas, or lines of them, that are no part of one of the chapter's."""
    known = "|".join(bare("".join(match)) for match in FORMULA.findall(source)).replace("\\\\", "")
    shown = [s.shown for s in slides] + [block[2] for s in slides for block in s.having("vote")]
    formulas = ["".join(match) for text in shown for match in FORMULA.findall(text)]
    parts = [part for latex in formulas for part in re.split(r"\\\\|\\qquad", latex)]
    return {part for part in parts if bare(part) not in known}


def test_every_chapter_has_a_deck():
    assert decks() == sorted(path.stem for path in ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))


def test_a_changed_number_or_formula_is_noticed():
    slides = read("# Title\n\n## It is 91%\n\n$a = b^2$\n\n:::{notes} 2\nOr 0.14.\n:::\n")
    source = "About $91\\%$, or 0.14, since $$c = a = b^2 . \\tag{1.1}$$"
    assert not stray_numbers(slides, source) and not stray_formulas(slides, source)
    assert stray_numbers(slides, source.replace("91", "90").replace("14", "145")) == {"91%", "0.14"}
    assert stray_formulas(slides, source.replace("b^2", "b^3")) == {"a = b^2"}


@pytest.mark.parametrize("name", decks())
class TestDeck:
    def test_its_numbers_are_the_chapter_s(self, name):
        *lesson, exercise = slides_of(name)
        assert stray_numbers(lesson, text_of(name)) == set()
        assert numbers(exercise.shown) <= numbers(text_of(name))
        assert stray_numbers([exercise], text_of(name, solutions=True)) == set()

    def test_its_formulas_are_the_chapter_s(self, name):
        assert stray_formulas(slides_of(name), text_of(name)) == set()

    def test_what_it_takes_from_the_chapter_is_there(self, name):
        lesson = chapter(name)
        cells = {"figure": lesson.figures, "table": lesson.tables, "code": lesson.code}
        for slide in slides_of(name):
            for block, argument, content in slide.blocks:
                if block == "chapter-equation":
                    assert lesson.equation(argument)
                elif block.startswith("chapter-"):
                    assert find(cells[block.removeprefix("chapter-")], argument)
                if block == "chapter-figure":
                    assert content.strip(), f"No alternative text on: {slide.title}"
            assert "![" not in slide.prose, "A figure must come from the chapter."

    def test_it_is_a_lecture_with_timed_notes(self, name):
        slides = slides_of(name)
        assert slides[0].title == chapter(name).cells[0].source.splitlines()[0].removeprefix("# ")
        assert 12 <= len(slides) <= 21
        notes = [slide.having("notes") for slide in slides]
        assert all(len(found) == 1 and len(found[0][2].split()) >= 15 for found in notes)
        assert 30 <= sum(float(found[0][1]) for found in notes) <= 75
        said = "\n".join(found[0][2] for found in notes)
        assert "$" not in said, "The speaker's view typesets no formulas."

    def test_the_slides_that_its_plans_skip_are_there(self, name):
        first, *others = slides_of(name)
        plans = " ".join(first.having("notes")[0][2].split("**Plans.**")[1].split())
        for words in re.findall(r'"(.+?)"', plans.replace('"Finance first"', "")):
            assert any(slide.title.startswith(words) for slide in others), words

    def test_its_slides_have_few_words(self, name):
        for slide in slides_of(name):
            prose = FORMULA.sub("", re.sub(r"(?m)^\|.*", "", slide.prose))
            assert len(re.findall(r"[A-Za-z][\w'-]*", prose)) <= MOST_WORDS, slide.title

    def test_each_vote_is_answered_and_each_widget_moves(self, name):
        blocks = [block for slide in slides_of(name) for block in slide.blocks]
        turns = [block for block in blocks if block[0] in ("vote", "answer")]
        assert turns and [block[0] for block in turns] == ["vote", "answer"] * (len(turns) // 2)
        for (_, _, options), (_, letter, _) in zip(turns[::2], turns[1::2], strict=True):
            assert ord(letter) - ord("A") in range(len(re.findall(r"(?m)^- ", options)))
        widgets = len(chapter(name).widgets)
        assert len(frames.plans(name)) == widgets
        assert sum(block[0] == "slider" for block in blocks) == widgets

    def test_it_ends_on_one_of_the_chapter_s_exercises(self, name):
        exercise = re.search(r"Exercise(?: \d+)?", slides_of(name)[-1].title)
        assert exercise and f"### {exercise[0]}" in text_of(name)
        assert "**Answer.**" in slides_of(name)[-1].having("notes")[0][2]
