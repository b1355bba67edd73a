"""Dates in several columns, and notes beside the table."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rbnb.errors import InputError

DATES = pd.bdate_range("2023-12-18", periods=20, name="Date")
STEPS = np.random.default_rng(0).normal(0, 0.01, (20, 2))
PRICES = pd.DataFrame(100 * np.exp(STEPS.cumsum(axis=0)), DATES, ["A", "B"])
RETURNS = PRICES.pct_change()[1:]


def assert_read_as(returns, right):
    assert list(returns.columns) == list(right.columns)
    assert list(returns.index) == list(right.index)
    assert_allclose(returns, right)


@pytest.mark.parametrize(
    ("parts", "delimiter"),
    [
        ({"year": "%Y", "mon": "%m", "day": "%d"}, " "),
        ({"Day": "%d", "Month": "%b", "Year": "%Y"}, ","),
        ({"Monat": "%m", "Tag": "%d", "Jahr": "%Y"}, ";"),
        ({"year": "%Y.0", "month": "%m.0", "day": "%d.0"}, ","),
    ],
)
def test_a_date_in_three_columns(read, parts, delimiter):
    table = PRICES.assign(**{name: DATES.strftime(form) for name, form in parts.items()})
    assert_read_as(read(table[[*parts, "A", "B"]].to_csv(index=False, sep=delimiter)), RETURNS)


def test_a_year_and_a_month_stand_for_its_last_day(read):
    months = PRICES.set_axis(pd.date_range("2020", periods=20, freq="ME"))
    table = months.assign(Year=months.index.year, Month=months.index.month)
    assert_read_as(read(table.to_csv(index=False)), months.pct_change()[1:])


def test_tables_side_by_side_with_no_heading_over_their_dates(read):
    a, b = (PRICES[name].rename_axis("").to_csv().splitlines() for name in PRICES)
    del b[5]  # B's market was shut on that day, so its later rows stand higher.
    content = "\n".join(map(",".join, zip(a, [*b, ","], strict=True)))
    assert_read_as(read(content), PRICES.drop(DATES[4]).pct_change()[1:])


def test_a_second_column_of_dates_with_a_heading_starts_no_table(read):
    table = PRICES.assign(Paid=DATES + pd.DateOffset(days=30))[["A", "Paid", "B"]]
    assert_read_as(read(table.to_csv()), RETURNS)


def with_beside(cells, rows=(3,)):
    lines = PRICES.to_csv().splitlines()
    return "\n".join(line + cells * (k in rows) for k, line in enumerate(lines))


@pytest.mark.parametrize("cells", [",,Mean,0.01", ",,0.01", ",ex-dividend", ",Mean,0.01"])
def test_a_note_beside_the_table_is_left_out(read, cells):
    returns = read(with_beside(cells))
    assert_read_as(returns, RETURNS)
    assert "left out the notes beside the table, from line 4" in returns.attrs["report"]


@pytest.mark.parametrize(("cells", "rows"), [(",010", [3]), (",,17.5", range(1, 21))])
def test_a_spilt_number_or_a_whole_column_is_no_note(read, cells, rows):
    with pytest.raises(InputError, match="which has no heading"):
        read(with_beside(cells, rows))


def test_a_workbook_holds_dates_before_1900_as_text(read, workbook):
    days = ["30/11/1899", "31/12/1899", date(1900, 3, 31), date(1900, 4, 30)]
    rows = [["Date", "A"], *map(list, zip(days, [100, 110, 99, 99], strict=True))]
    right = pd.to_datetime(["1899-12-31", "1900-03-31", "1900-04-30"])
    assert_read_as(read(workbook(rows)), pd.DataFrame({"A": [0.1, -0.1, 0]}, right))


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    """It took 12/01/2024 for December, and could make nothing of 15/01/2024."""
    with pytest.raises(InputError, match="not written like the others"):
        read("Date,A\n2024-11-01,100\n2024-12-01,101\n15/01/2024,102\n16/01/2024,103")


def test_a_symbol_that_a_chart_compares_is_not_lost_in_silence(read):
    columns = {"open": 90, "close": PRICES["A"], "OAK: Open": 90, "OAK: Close": PRICES["B"]}
    content = pd.DataFrame(columns).to_csv()
    assert (
        "Warning: XYZ.csv: read 'close', and left out 'OAK: Close'" in read(content).attrs["report"]
    )
    assert_allclose(read(content, assets=["close", "OAK: Close"]), RETURNS)
