"""What headings and titles reveal, and the names of assets that they must leave in peace."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb

DATES = pd.bdate_range("2024-01-15", periods=40, name="Date")
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (40, 3)), DATES, ["A", "B", "C"])
PRICES = 100 * (1 + RETURNS).cumprod()


def warnings_of(returns):
    return [line for line in returns.attrs["report"].split("\n") if line.startswith("Warning")]


def beside_a_share(*names):
    """Prices low enough to be yields, under these headings."""
    low = {name: PRICES[column] / 20 for name, column in zip(names, "BC", strict=False)}
    return PRICES[["A"]].assign(**low).to_csv()


@pytest.mark.parametrize(
    ("file", "title", "heading"),
    [
        ("log_returns.csv", "", "B"),
        ("DailyLogReturns.csv", "", "B"),
        ("returns_log.csv", "", "B"),
        ("x.csv", "Continuously compounded returns\n", "B"),
        ("x.csv", "", "B.logret"),
        ("x.csv", "", "B ln return"),
    ],
)
def test_returns_that_are_called_logarithms(read, file, title, heading):
    files = {file: title + np.log1p(RETURNS).rename(columns={"B": heading}).to_csv()}
    [said] = warnings_of(read(files))
    assert repr(heading) in said and said.endswith('If so, give kind="log".')
    returns = read(files, kind="log")
    assert not warnings_of(returns)
    assert_allclose(returns, RETURNS)
    assert not warnings_of(read(files, kind="returns"))


def test_log_returns_in_percent_are_told_to_divide_first(read):
    [said] = warnings_of(read({"log_returns.csv": (100 * np.log1p(RETURNS)).to_csv()}))
    assert 'divide them by 100 and give kind="log"' in said


def test_prices_that_are_called_logarithms(read):
    [said] = warnings_of(read({"log_close.csv": np.log(PRICES).to_csv()}))
    assert "may hold logarithms of prices" in said
    assert not warnings_of(read({"log_close.csv": PRICES.to_csv()}))


@pytest.mark.parametrize("name", ["LOG.MC", "Logistics", "Analog Return", "trade_log", "LN Equity"])
def test_other_logs_are_no_logarithms(read, name):
    assert not warnings_of(read({f"{name}.csv": RETURNS.rename(columns={"B": name}).to_csv()}))


@pytest.mark.parametrize("name", ["Earnings", "Real Dividend", "A_EPS", "P/E", "PE10", "CPI"])
def test_a_figure_that_is_no_price_is_named(read, name):
    [said] = warnings_of(read(beside_a_share(name)))
    assert f"{name!r} may be no asset" in said
    assert not warnings_of(read(beside_a_share(name), assets=["A", name]))


@pytest.mark.parametrize(
    "names", [["USTB3M"], ["EUR6M"], ["US10Y"], ["AAA", "BAA"], ["Baa"], ["Moody's AAA"]], ids=str
)
def test_a_yield_is_named_by_its_tenor_or_its_rating(read, names):
    [said] = warnings_of(read(beside_a_share(*names)))
    assert f": {', '.join(map(repr, names))} may be a yield" in said


@pytest.mark.parametrize(
    "names",
    [
        ["AAA", "BBB"],
        ["BAA", "3M"],
        ["EPS", "PE"],
        ["High Yield", "HighYield"],
        ["Oakmere High Dividend Yield", "Global Dividend"],
        ["Enhanced Yield Fund", "7-10 Year Treasury ETF"],
    ],
    ids=str,
)
def test_tickers_and_funds_are_read_in_silence(read, names):
    returns = read(beside_a_share(*names))
    assert not warnings_of(returns)
    assert_allclose(returns, RETURNS[1:])


def test_a_name_that_may_be_a_strategy_is_not_refused(read):
    assert len(warnings_of(read(beside_a_share("Dividend Yield Leaders")))) == 1


def test_files_that_got_different_units_are_questioned(read):
    cash = RETURNS[["A"]] / 50 + 1e-4
    files = {"cash.csv": (100 * cash).to_csv(), "shares.csv": (100 * RETURNS[["B", "C"]]).to_csv()}
    [said] = warnings_of(read(files))
    assert "'A' are read as decimals, and those of 'B', 'C' as percent" in said
    assert_allclose(read(files, kind="percent"), RETURNS.assign(A=cash))
    signed = RETURNS[["B"]].map("{:.6%}".format).to_csv()
    assert not warnings_of(read({"a.csv": RETURNS[["A"]].to_csv(), "b.csv": signed}))


@pytest.mark.parametrize(
    "table",
    [
        PRICES.assign(Earnings=np.exp(np.sin(np.arange(40) / 9) / 5)),
        PRICES.assign(CPI=250 + np.arange(40) / 50),
        (100 * RETURNS).assign(Repo=1.5 + np.sin(np.arange(40)) / 5),
    ],
    ids=["smooth", "cash-like", "a yield among percent"],
)
def test_a_column_is_doubted_once_from_the_file_to_the_weights(read, table):
    returns = read(table.to_csv())
    [said] = warnings_of(returns)
    assert repr(table.columns[-1]) in said
    rbnb.risk_budget(returns)  # Any warning of its own would fail the test.
