"""Tables and verdicts look right under JupyterLab's own styles, in a notebook trusted or not."""

import re
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from tools.refresh import refresh

CELL = """\
import pandas as pd
from rbnb.course import style
from rbnb.course.checks import Case, check

one = check("No.")(lambda: [Case(1.0)])
one(1)
one(7)
groups = pd.MultiIndex.from_product([["A", "B"], ["first", "second", "third"]])
style.table(pd.DataFrame(0.5, groups, groups))"""

TEXT_BOX = """cell => {
    const text = document.createRange();
    text.selectNodeContents(cell.firstElementChild ?? cell);
    return text.getBoundingClientRect().toJSON();
}"""


def test_headings_stand_by_their_groups_and_verdicts_have_colours(open_chapter, lab_server):
    path = Path(lab_server["root_dir"], "outputs.ipynb")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)]), path)
    refresh(path)
    chapter = open_chapter(path.name)
    output = chapter.page.locator(".jp-OutputArea")
    assert_looks_right(output)  # As saved elsewhere, so JupyterLab has sanitised it.
    chapter.run_all()
    assert_looks_right(output)


def assert_looks_right(output):
    over_columns, beside_rows = output.locator("th[colspan]"), output.locator("th[rowspan]")
    expect(over_columns).to_have_count(2)
    expect(beside_rows).to_have_count(2)
    for heading in over_columns.all():
        text, cell = heading.evaluate(TEXT_BOX), heading.bounding_box()
        middle = cell["x"] + cell["width"] / 2
        assert text["x"] + text["width"] / 2 == pytest.approx(middle, abs=2)
        expect(heading.locator("div")).to_have_css("border-bottom-style", "solid")
    for heading in beside_rows.all():
        first_row = heading.locator("+ th").evaluate(TEXT_BOX)
        assert heading.evaluate(TEXT_BOX)["y"] == pytest.approx(first_row["y"], abs=2)

    red, green, _ = colour_of(output.get_by_text("✓"))
    assert green > red + 80
    red, green, _ = colour_of(output.get_by_text("✗"))
    assert red > green + 80


def colour_of(text):
    return map(int, re.findall(r"\d+", text.evaluate("text => getComputedStyle(text).color")))
