"""The decks and sliders that `make site` built, read from disk with the network cut."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

from tools.slides import frames, pdf
from tools.slides.chapters import LECTURES, ROOT, chapter, decks

SITE = ROOT / "build/site"
FAULTS = Path(__file__).with_name("slide_faults.js").read_text("utf-8")
MOST_BYTES = 3.5e6  # for a page with all that it loads: "about 3 MB"
FIRST = "00_start_here"


@pytest.fixture
def visit(page, failed_requests):
    """Opens a page, and gives the addresses that it has asked for so far."""
    page.set_viewport_size({"width": 1280, "height": 720})
    asked, errors = set(), []
    page.on("request", lambda request: asked.add(request.url))
    page.on("pageerror", lambda error: errors.append(error.message))

    def visit_(path):
        assert path.exists(), "Run `make site` first."
        asked.clear()
        page.goto(path.as_uri())
        page.wait_for_function("window.Reveal?.isReady() ?? true")
        return asked

    yield visit_
    assert failed_requests + errors == []
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []


def weight(addresses):
    files = {url2pathname(urlparse(url).path) for url in addresses if url.startswith("file:")}
    return sum(Path(name).stat().st_size for name in files)


def go_to_slider(page):
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.slider')))")
    return page.locator(".slider")


@pytest.mark.parametrize("name", decks())
def test_a_deck_shows_whole_and_prints_a_page_for_each_state(page, visit, name):
    asked = visit(SITE / f"slides/{name}.html")
    assert page.evaluate(FAULTS) == []
    assert weight(asked) < MOST_BYTES
    count = len(re.findall(r"(?m)^##? ", (LECTURES / f"{name}.md").read_text("utf-8")))
    assert page.evaluate("Reveal.getTotalSlides()") == page.locator("aside.notes").count() == count
    printed = re.findall(rb"/Type /Page\b", (SITE / f"slides/{name}.pdf").read_bytes())
    assert len(printed) == count + sum(len(plan["after"]) for plan in frames.plans(name))


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("body.innerHTML = '<p>word</p>'.repeat(20)", "overflow"),
        ("body.innerHTML = '<span class=math>x</span>'", "not typeset"),
        ("body.innerHTML = '<img src=\"data:,\">'", "missing picture"),
    ],
)
def test_a_damaged_slide_is_noticed(page, visit, damage, fault):
    visit(SITE / f"slides/{FIRST}.html")
    page.evaluate("async () => { await MathJax.startup.promise }")
    page.locator("h2 + .body").first.evaluate(f"body => {{ {damage} }}")
    assert any(fault in found for found in page.evaluate(FAULTS))


def test_keys_move_a_deck_s_slider_and_a_remote_still_turns_the_slide(page, visit):
    visit(SITE / f"slides/{FIRST}.html")
    slider = go_to_slider(page)
    start, picture = (
        page.evaluate("Reveal.getIndices().h"),
        slider.locator("img").get_attribute("src"),
    )
    page.keyboard.press("ArrowUp")
    expect(slider.locator("output")).to_have_text("0.30")
    expect(slider.locator("img")).not_to_have_attribute("src", picture)
    slider.locator("input").press("ArrowLeft")
    expect(slider.locator("img")).to_have_attribute("src", picture)
    page.keyboard.press("PageDown")
    assert page.evaluate("Reveal.getIndices().h") == start + 1


def test_the_speaker_s_view_has_the_notes_and_moves_the_class_s_slider(page, visit):
    visit(SITE / f"slides/{FIRST}.html")
    slider = go_to_slider(page)
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    speaker = opened.value
    expect(speaker.locator(".speaker-controls-notes")).to_contain_text("blue is capital")
    copy = speaker.frame_locator("#current-slide iframe")
    expect(copy.locator(".slider")).to_be_visible()
    speaker.keyboard.press("ArrowUp")
    expect(slider.locator("output")).to_have_text("0.30")


@pytest.mark.parametrize("name", decks())
def test_a_chapter_s_page_moves_its_widgets_and_links_to_its_deck(page, visit, name):
    asked = visit(SITE / f"notebooks/{name}.html")
    expect(page.locator(".slider")).to_have_count(len(chapter(name).widgets))
    for slider in page.locator(".slider").all():
        expect(slider).to_contain_text("Drawn in advance")
        pictures = [frame["picture"] for frame in json.loads(slider.get_attribute("data-frames"))]
        for control in slider.locator("input, select").all():
            control.press("End")
        if pictures[-1]:
            expect(slider.locator("img")).to_have_attribute("src", pictures[-1])
        drawn = [(SITE / "notebooks" / picture).read_bytes() for picture in pictures if picture]
        assert len(set(drawn)) > len(drawn) / 2
    assert weight(asked) < MOST_BYTES
    page.get_by_role("link", name="Slides for this chapter").click()
    expect(page.locator(".reveal h1")).to_contain_text(name[:2] if name[:2] != "16" else "paper")


@pytest.mark.parametrize("address", [f"notebooks/{FIRST}.html", f"slides/{FIRST}.html"])
def test_a_finger_moves_a_slider_on_a_phone(browser, address):
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
    with browser.new_context(**phone, offline=True) as context:
        page = context.new_page()
        page.goto((SITE / address).as_uri())
        if address.startswith("slides"):
            page.wait_for_function("Reveal.isReady()")
            go_to_slider(page)
        control = page.locator(".slider input")
        box = control.bounding_box()
        control.tap(position={"x": box["width"] - 1, "y": box["height"] / 2})
        expect(page.locator(".slider output")).to_have_text("0.90")
        picture = page.locator(".slider img").bounding_box()
        assert picture["x"] >= 0 and picture["x"] + picture["width"] <= 390


def test_with_no_browser_the_pages_are_written_and_the_pdfs_explained(tmp_path):
    script = (
        "import sys, pathlib, tools.slides as slides\n"
        "slides.pdf.find_browser = lambda playwright: None\n"
        "slides.build(pathlib.Path(sys.argv[1]), students=True, only=['00'])"
    )
    command = [sys.executable, "-c", script, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert pdf.NO_BROWSER in done.stdout
    assert sorted(path.name for path in tmp_path.glob("*.*")) == [f"{FIRST}.html", "index.html"]
    page = (tmp_path / f"{FIRST}.html").read_text("utf-8")
    assert "It falls" in page
    assert not any(words in page for words in ("<aside", "The answer is", "evens out the shares"))
