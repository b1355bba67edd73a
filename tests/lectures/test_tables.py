"""A slide's table holds the right cells of the chapter's, under the right headings."""

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from rbnb.course import style
from tools.slides.chapters import DeckError
from tools.slides.tables import table_html

FRAME = pd.DataFrame(
    np.arange(16).reshape(4, 4) - 1,
    index=pd.MultiIndex.from_product([["p", "q"], ["<b>", "y"]], names=["Market", "Asset"]),
    columns=pd.MultiIndex.from_product([["Ours", "Theirs"], ["Weight", "Error"]]),
)
SAVED = style.table(FRAME)._repr_html_()


def texts(html):
    rows = BeautifulSoup(html, "html.parser")("tr")
    return [
        [c.text for c in row(["th", "td"]) for _ in range(int(c.get("colspan", 1)))] for row in rows
    ]


def test_a_cut_keeps_the_headings_of_its_groups():
    assert texts(table_html(SAVED, rows=[1, 2, 4], columns=[1, 3, 4])) == [
        ["", "", "Ours", "Theirs", "Theirs"],
        ["Market", "Asset", "Weight", "Weight", "Error"],
        ["p", "<b>", "−1", "1", "2"],
        ["", "y", "3", "5", "6"],
        ["q", "y", "11", "13", "14"],
    ]


def test_marks_follow_their_cells_through_a_transposition():
    html = table_html(SAVED, rows=[2, 3], columns=[2, 4], marked_rows=[3], transpose=True)
    assert texts(html)[2:] == [["Ours", "Error", "4", "8"], ["Theirs", "Error", "6", "10"]]
    assert [cell.text for cell in BeautifulSoup(html, "html.parser")(class_="marked")] == [
        "8",
        "10",
    ]


def test_a_row_that_is_not_there_is_refused():
    with pytest.raises(DeckError, match="rows of this table are numbered from 1 to 4"):
        table_html(SAVED, rows=[5])
