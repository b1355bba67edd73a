"""The pages that `make site` built, read from disk with the network cut."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"
CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture
def visit(page):
    page.context.set_offline(True)
    failed = []
    page.on("requestfailed", lambda request: failed.append(request.url))

    def visit_(name):
        assert (SITE / name).exists(), "Run `make site` first."
        page.goto((SITE / name).as_uri())

    yield visit_
    assert failed == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_has_typeset_mathematics_and_folded_solutions(page, visit, name):
    visit(f"notebooks/{name}.html")
    page.evaluate("async () => { await window.MathJax?.startup.promise }")
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    # MathJax marks a syntax error with an element, and an unknown macro in red.
    expect(page.locator("mjx-merror, mjx-mtext[style*='color: red']")).to_have_count(0)

    solutions = page.locator("details.solution")
    assert solutions.count() >= 3
    expect(solutions.locator("h2, h3")).to_have_count(0)
    answer = solutions.first.locator("summary + *")
    expect(answer).to_be_hidden()
    solutions.first.locator("summary").click()
    expect(answer).to_be_visible()


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_code_or_output_is_cut_off_on_a_laptop(page, visit, name):
    visit(f"notebooks/{name}.html")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for width in (1280, 1366, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        cut_off = page.locator("div.cell :is(pre, .output)").evaluate_all(
            "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1)"
            ".map(box => box.innerText.slice(0, 80))"
        )
        assert cut_off == [], width


def test_the_front_page_leads_to_the_reference(page, visit):
    visit("docs/index.html")
    page.locator("article").get_by_role("link", name="API reference").click()
    expect(page.locator("[id='rbnb.risk_budget'] + dd")).to_contain_text("Parameters")
