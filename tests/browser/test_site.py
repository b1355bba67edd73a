"""The pages that `make site` built, read from disk with the network cut."""

import re
from io import BytesIO
from pathlib import Path

import nbformat
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from tools.refresh import SOLUTION_HEADING

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"
CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture
def visit(page, failed_requests):
    def visit_(name):
        assert (SITE / name).exists(), "Run `make site` first."
        page.goto((SITE / name).as_uri())

    yield visit_
    assert failed_requests == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_reads_well(page, visit, name):
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", as_version=4).cells
    visit(f"notebooks/{name}.html")
    page.evaluate("async () => { await window.MathJax?.startup.promise }")
    assert_mathematics_is_typeset(page)
    assert_solutions_are_folded(page, cells)
    assert_answers_are_folded(page, cells)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert_equations_show_their_numbers(page, cells)
    assert_nothing_is_cut_off_on_a_laptop(page)
    assert_nothing_is_cut_off_or_covered_in_print(page)


def assert_mathematics_is_typeset(page):
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    # MathJax marks a syntax error with an element, and an unknown macro in red.
    expect(page.locator("mjx-merror, mjx-mtext[style*='color: red']")).to_have_count(0)


def assert_solutions_are_folded(page, cells):
    solutions = page.locator("details.solution")
    assert solutions.count() == sum(cell.source == SOLUTION_HEADING for cell in cells) > 0
    expect(solutions.locator("h2, h3")).to_have_count(0)
    answer = solutions.first.locator("summary + *")
    expect(answer).to_be_hidden()
    solutions.first.locator("summary").click()
    expect(answer).to_be_visible()


def assert_answers_are_folded(page, cells):
    answers = page.locator("details.answer")
    expect(answers).to_have_count(sum("answer" in cell.metadata.get("tags", []) for cell in cells))
    for answer in answers.all():
        text = answer.locator("summary + *")
        expect(text).to_be_hidden()
        answer.locator("summary").click()
        expect(text).to_be_visible()
    expect(page.locator("article").get_by_text("Your answer:", exact=True)).to_have_count(0)


def assert_equations_show_their_numbers(page, cells):
    numbers = re.findall(r"\\tag\{(.*?)\}", "".join(cell.source for cell in cells))
    labels = page.locator("mjx-labels mjx-mtd")
    assert [label.get_attribute("id") for label in labels.all()] == [
        f"mjx-eqn:{number}" for number in numbers
    ]
    column = page.locator("article").bounding_box()
    for number, label in zip(numbers, labels.all(), strict=True):
        box = label.bounding_box()
        assert box["x"] + box["width"] <= column["x"] + column["width"] + 1, number


def cut_off(page):
    """The start of each piece of code, output, formula or table that is wider than its box."""
    boxes = page.locator("article :is(pre, .output, .math-wrapper, .table-wrapper)")
    return boxes.evaluate_all(
        "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1)"
        ".map(box => box.textContent.trim().slice(0, 80))"
    )


def assert_nothing_is_cut_off_on_a_laptop(page):
    for width in (1280, 1366, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        assert cut_off(page) == [], width


def assert_nothing_is_cut_off_or_covered_in_print(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 1000})  # A4, less margins of 1 cm
    assert cut_off(page) == []
    page.evaluate("document.documentElement.classList.add('show-back-to-top')")
    expect(page.locator(".skip-to-content:visible, .back-to-top:visible")).to_have_count(0)


def test_on_a_phone_a_shadow_marks_each_formula_that_is_cut_off_and_no_other(page, visit):
    page.set_viewport_size({"width": 375, "height": 700})
    visit("notebooks/02_existence_and_uniqueness.html")
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
    seen = set()
    for formula in page.locator(".math-wrapper:visible").all():
        hidden = formula.evaluate("box => box.scrollWidth - box.clientWidth")
        if not 0 < hidden < 30:  # Over those last pixels, the shadow fades in.
            picture = imread(BytesIO(formula.screenshot()))
            is_shaded = picture[2, -2, :3].mean() < 0.8
            assert is_shaded == (hidden > 0), formula.text_content()
            seen.add(is_shaded)
    assert seen == {True, False}


def test_the_front_page_has_a_picture_and_three_ways_in(page, visit):
    for way, title in enumerate(["The paper in one sitting", "Start here", "Your own portfolio"]):
        visit("docs/index.html")
        assert page.locator("article img").evaluate("picture => picture.naturalWidth") > 300
        page.locator(".ways-in a").nth(way).click()
        expect(page.locator("article h1")).to_contain_text(title)


def test_the_front_page_leads_to_the_reference(page, visit):
    visit("docs/index.html")
    page.locator("article").get_by_role("link", name="API reference").click()
    expect(page.locator("[id='rbnb.risk_budget'] + dd")).to_contain_text("Parameters")
