import re

import numpy as np
import pandas as pd

from rbnb.course import style


def test_an_asset_keeps_its_colour_in_any_company():
    four = style.asset_colours(["AAPL", "JPM", "PFE", "XOM"])
    mixed = style.asset_colours(["Other", "XOM", "AAPL", "Another"])
    assert mixed[1:3] == [four[3], four[0]]
    assert len(set(mixed)) == 4
    assert len(style.asset_colours(range(50))) == 50


def test_percent_ticks_have_the_decimals_they_need():
    _, ax = style.subplots()
    style.percent_axis(ax)
    formatter = ax.yaxis.get_major_formatter()
    assert formatter.format_ticks([-1e-18, 0.1]) == ["0%", "10%"]
    assert formatter.format_ticks([-0.025, 0.05]) == ["−2.5%", "5.0%"]


def test_table_formats_by_column_and_hides_the_sign_of_noise():
    data = {"Weight": [0.256, -1e-17], "Rows": [3, 4], "Risk": [np.nan, -0.5]}
    cells = style.table(data, {"Weight": ".1%"}).cells
    assert cells.to_numpy().tolist() == [["25.6%", "3", "–"], ["0.0%", "4", "-0.5000"]]


def test_table_keeps_names_as_text():
    html = style.table(pd.Series({"<b>": 1.0}, name="<i>"), caption="<u>")._repr_html_()
    assert all(f"&lt;{tag}&gt;" in html for tag in "biu")


def test_group_headings_are_marked_and_plain_ones_are_left_alone():
    groups = pd.MultiIndex.from_product([["<A>", "B"], ["x", "y"]])
    html = style.table(pd.DataFrame(np.eye(4), groups, groups))._repr_html_()
    assert re.findall('<div align="center"[^>]*>(.*?)</div>', html) == ["&lt;A&gt;", "B"]
    assert re.findall('vertical-align: top">(.*?)</th>', html) == ["&lt;A&gt;", "B"]
    plain = style.table(pd.DataFrame(np.eye(2)))
    assert plain.cells.to_html(border=0) in plain._repr_html_()


def test_the_name_of_the_columns_stands_over_them_when_the_rows_have_one_too():
    data = pd.DataFrame(np.eye(2)).rename_axis(index="Case", columns="Method")
    html = style.table(data)._repr_html_()
    assert re.findall('<th colspan="2"><div[^>]*>(.*?)</div>', html) == ["Method"]
    assert (html.count("Method"), html.count("Case")) == (1, 1)
