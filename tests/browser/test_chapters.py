"""Every chapter runs in JupyterLab without its solutions, and every control changes its widget."""

import re
from configparser import RawConfigParser
from functools import partial
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from rbnb.cli.copy import chapters, work_digest
from tools.refresh import normalise

ROOT = Path(__file__).parents[2]
CHAPTERS = [path.name for path in chapters(ROOT / "notebooks")]
TIMINGS = RawConfigParser()
TIMINGS.read(ROOT / "tests/nbval.cfg", "utf-8")
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
CONTROLS = ".noUi-handle, select, input[type=checkbox]"

# A redraw that changes nothing sends nothing, so a new address means a new picture.
ON_SHOW = """explorer => {
    const picture = explorer.querySelector('img.widget-image');
    const messages = [...explorer.querySelectorAll('.rbnb-message')].map(m => m.textContent);
    return (picture.offsetParent ? picture.src : '') + messages.join();
}"""


def track_of(handle):
    return handle.locator("xpath=ancestor::*[contains(@class, 'noUi-target')]")


def drag(handle, fraction):
    handle.hover()
    box, mouse = track_of(handle).bounding_box(), handle.page.mouse
    mouse.down()
    mouse.move(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2, steps=3)
    mouse.up()


def there_and_back(control):
    """Two moves: to another value and back, so that each control is tried from the start."""
    if control.get_attribute("type") == "checkbox":
        return [control.click, control.click]
    if control.get_attribute("role") != "slider":
        start, count = control.evaluate("menu => [menu.selectedIndex, menu.length]")
        return [partial(control.select_option, index=i) for i in ((start + 1) % count, start)]
    # By position: the slider's own report of its value is rounded to one decimal.
    handle, track = control.bounding_box(), track_of(control).bounding_box()
    start = (handle["x"] + handle["width"] / 2 - track["x"]) / track["width"]
    return [partial(drag, control, fraction) for fraction in (float(start < 0.5), start)]


def assert_redraws(explorer, move):
    before = explorer.evaluate(ON_SHOW)
    move()
    explorer.page.wait_for_function(
        f"([explorer, before]) => ![before, ''].includes(({ON_SHOW})(explorer))",
        arg=[explorer.element_handle(), before],
        timeout=60_000,
        polling=100,
    )


def as_nbval_sees(cell):
    """The text and HTML of a cell's outputs, without the timings."""
    outputs = [o.get("data") or {"stream": o["text"]} for o in cell.get("outputs", [])]
    kinds = ("stream", "text/plain", "text/html")
    text = "".join("".join(output.get(kind, "")) for kind in kinds for output in outputs)
    for rule in TIMINGS.sections():
        text = re.sub(TIMINGS[rule]["regex"], TIMINGS[rule]["replace"], text)
    return text


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_prints_what_it_saved_and_its_widgets_redraw(open_chapter, lab_server, name):
    # The handout, but with something in each solution's place, which must stay folded when run.
    saved = nbformat.read(ROOT / "notebooks" / name, as_version=4)
    for cell in saved.cells:
        if cell.cell_type == "code" and "solution" in cell.metadata.get("tags", []):
            cell.source = "print('A solution')"
    nbformat.write(saved, Path(lab_server["root_dir"], name))

    chapter = open_chapter(name)
    chapter.run_all()
    assert chapter.errors() == []

    cells = chapter.cells()
    for cell, before in zip(cells, saved.cells, strict=False):  # Running may add an empty cell.
        if {"solution", "nbval-ignore-output"}.isdisjoint(before.metadata.get("tags", [])):
            assert as_nbval_sees(cell) == as_nbval_sees(before), before.source

    shown = chapter.page.locator(".jp-Notebook .jp-Cell")
    moves = 0
    for index, cell in enumerate(cells):
        in_solution = "solution" in cell["metadata"].get("tags", [])
        if in_solution and not cell["metadata"].get("jp-MarkdownHeadingCollapsed"):
            expect(shown.nth(index)).to_be_hidden()
        elif any(WIDGET_VIEW in output.get("data", {}) for output in cell.get("outputs", [])):
            chapter.scroll_to(index)
            explorer = shown.nth(index).locator(".rbnb-explorer")
            expect(explorer.locator("img.widget-image")).to_be_visible()
            for control in explorer.locator(CONTROLS).all():
                for move in there_and_back(control):
                    assert_redraws(explorer, move)
                    moves += 1
    assert moves > 0
    assert chapter.errors() == []


def test_a_returning_student_sees_the_picture_and_has_edited_nothing(open_chapter, lab_server):
    path = Path(lab_server["root_dir"], "returning.ipynb")
    widget = (
        "from rbnb.course import explorer, style\n"
        "explorer.Explorer(lambda x: style.subplots()[0], x=explorer.slider('x', 0, 2, 1, 1))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(widget)])
    normalise(notebook)
    nbformat.write(notebook, path)
    written = path.read_bytes()

    chapter = open_chapter(path.name)
    pictures = chapter.page.locator(".jp-OutputArea img:visible")
    advice = chapter.page.get_by_text("To get the controls back")
    error = chapter.page.get_by_text("model not found")

    def run_and_see_the_widget_alone():
        chapter.run_all()
        expect(chapter.explorers.locator("img")).to_be_visible()
        expect(pictures).to_have_count(1)
        expect(advice).to_be_hidden()

    run_and_see_the_widget_alone()
    chapter.save_and_shut_down()
    assert path.read_bytes() != written
    assert work_digest(path.read_bytes()) == work_digest(written)

    open_chapter(path.name)
    expect(error).to_be_attached()
    expect(error).to_be_hidden()
    expect(advice).to_be_visible()
    expect(pictures).to_have_count(1)
    assert pictures.evaluate("picture => picture.naturalWidth") > 300
    run_and_see_the_widget_alone()


def test_lab_asks_for_its_token_and_opens_at_the_first_chapter(lab_server, browser):
    with browser.new_context() as stranger:
        page = stranger.new_page()
        assert page.request.get(f"{lab_server['url']}api/contents").status == 403
        page.goto(f"{lab_server['url']}?token={lab_server['token']}", wait_until="commit")
        expect(page.locator(".jp-Notebook h1")).to_contain_text("00")
