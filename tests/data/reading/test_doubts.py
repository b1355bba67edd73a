"""Warnings, and advice that is safe to follow."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rbnb.errors import InputError

DATES = pd.bdate_range("2024-01-15", periods=40, name="Date")
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (40, 2)), DATES, ["A", "B"])
PRICES = 100 * (1 + RETURNS).cumprod()


def warnings_of(returns):
    return "\n".join(line for line in returns.attrs["report"].split("\n") if "Warning" in line)


def with_cell(table, value):
    table = table.copy()
    table.loc["2024-01-22", "B"] = value
    return table.to_csv()


def test_log_returns(read):
    content = np.log1p(RETURNS).to_csv()
    assert_allclose(read(content, kind="log"), RETURNS)
    assert "assumed to be simple" in read(content).attrs["report"]
    assert "assumed" not in read(content, kind="returns").attrs["report"]
    assert_allclose(read(with_cell(RETURNS, -1.5), kind="log").min()["B"], np.exp(-1.5) - 1)
    signed = np.log1p(RETURNS).map("{:.12%}".format).to_csv()
    assert_allclose(read(signed, kind="log"), RETURNS)
    for table in (100 * RETURNS, PRICES):
        with pytest.raises(InputError, match="too large for log returns"):
            read(table.to_csv(), kind="log")


@pytest.mark.parametrize(
    ("factor", "words"),
    [(1 / 2, "a 2-for-1"), (1 / 7, "a 7-for-1"), (10, "a 1-for-10 reverse"), (0.7, ""), (0.4, "")],
)
def test_a_likely_split_is_named_with_its_date_and_ratio(read, factor, words):
    prices = PRICES.copy()
    prices.loc["2024-01-22":, "B"] *= factor
    said = warnings_of(read(prices.to_csv()))
    assert f"on 2024-01-22, like {words} split" in said if words else not said
    assert not warnings_of(read(prices.pct_change()[1:].to_csv()))


@pytest.mark.parametrize(
    ("rows_later", "is_named"), [(-4, True), (-3, False), (1, False), (3, False), (4, True)]
)
def test_a_halving_near_another_wild_move_is_a_crash(read, rows_later, is_named):
    prices = PRICES.copy()
    prices.iloc[20:, 1] /= 2
    prices.iloc[20 + rows_later :, 1] *= 1.3
    assert ("split" in warnings_of(read(prices.to_csv()))) == is_named


@pytest.mark.parametrize(
    ("name", "title", "heading"),
    [
        ("10Y.csv", "", "PX_LAST"),
        ("Germany 10-Year Bond.csv", "", "Price"),
        ("x.csv", "", "3 Mo"),
        ("x.csv", "Umlaufsrendite\n", "WT1010"),
        ("x.csv", "", "policy_rate"),
    ],
)
def test_a_likely_yield_in_any_layout(read, name, title, heading):
    def said(level, **options):
        content = title + (level * PRICES["A"]).rename(heading).round(3).to_csv()
        return warnings_of(read({name: content}, **options))

    assert "may be a yield" in said(0.035)
    assert not said(1) and not said(0.035, kind="prices")


@pytest.mark.parametrize("name", ["High Yield", "Bonds 10Y", "Dividend Yield Leaders"])
def test_an_index_that_starts_at_1_is_no_yield(read, name):
    indices = (PRICES / PRICES.iloc[0]).rename(columns={"A": name})
    for table in (indices, indices[::-1], indices.assign(B=PRICES["B"])):
        returns = read(table.to_csv())
        assert_allclose(returns, RETURNS[1:])
        assert not warnings_of(returns)


def test_one_yield_of_several_may_start_at_1(read):
    yields = (PRICES / PRICES.iloc[0] * [1, 3]).set_axis(["DGS2", "DGS10"], axis=1)
    with pytest.raises(InputError, match="'DGS2', 'DGS10' may be a yield"):
        read(yields.to_csv())


def test_a_high_yield_fund_is_read_at_a_low_price(read):
    fund = (PRICES / 12).rename(columns={"A": "Oakmere High-Yield"})
    assert_allclose(read(fund.to_csv()), RETURNS[1:])


def test_a_volatile_coin_is_an_asset(read):
    coin = 30 * np.tile([1, 1.4, 0.95, 1.3], 10)
    months = PRICES.assign(Coin=coin).set_axis(pd.date_range("2020", periods=40, freq="ME"))
    assert not warnings_of(read(months.to_csv()))


def test_bills_that_lose_a_little_are_in_percent_like_the_bonds(read):
    table = RETURNS * [1, 0.01] + [0, 1e-4]
    returns = read((100 * table).to_csv())
    assert_allclose(returns, table)
    assert "Cash-like, with next to no risk: 'B'" in warnings_of(returns)


def test_decimals_among_percent_are_questioned(read):
    content = (RETURNS * [1, 100]).to_csv()
    for options in ({}, {"assets": ["A", "B"]}):
        (said,) = warnings_of(read(content, **options)).split("\n")
        assert "'B' look like percent" in said and "'A' like decimals" in said


def test_cash_that_would_take_most_of_the_weight(read):
    content = RETURNS.assign(RF=1e-4 + RETURNS["A"] / 500).to_csv()
    assert "Cash-like, with next to no risk: 'RF'" in warnings_of(read(content))
    assert not warnings_of(read(content, assets=["A", "RF"]))
    bonds_and_crypto = RETURNS * [0.3, 5]
    assert not warnings_of(read(bonds_and_crypto.to_csv()))


def test_prices_do_not_pass_for_returns_in_silence(read):
    returns = (100 * RETURNS[["B"]]).to_csv()
    files = {"returns.csv": returns, "prices.csv": PRICES["A"].to_csv()}
    assert "prices.csv: 'A' may hold prices" in warnings_of(read(files, kind="percent"))
    with pytest.raises(InputError, match="'prices' may hold prices"):
        read(files | {"prices.csv": PRICES["A"].rename("Close").to_csv()}, kind="percent")
    assert "may hold prices" in warnings_of(read((PRICES / 100).to_csv(), kind="log"))
    beside_a_yield = (100 * RETURNS).assign(Y=np.linspace(1, 1.2, 40))
    assert "'Y' may hold prices or yields" in warnings_of(read(beside_a_yield.to_csv()))
    bills = RETURNS.assign(Bills=0.15 / 252)
    assert "may hold" not in warnings_of(read(bills.to_csv(), kind="returns"))


@pytest.mark.parametrize(
    ("content", "options", "advice"),
    [
        (with_cell(RETURNS, -17), {}, "B is -17 on 2024-01-22, a loss of more than 100%. Correct"),
        (with_cell(RETURNS, -17), {"kind": "returns"}, "Correct it"),
        ((1e5 * RETURNS).to_csv(), {}, "amounts of money"),
        (with_cell(PRICES, 0), {}, "Empty the cell"),
        (RETURNS.assign(B=PRICES["B"]).to_csv(), {}, "'B' could be prices.*assets="),
    ],
    ids=range(5),
)
def test_a_fault_that_no_unit_mends_is_not_offered_one(read, content, options, advice):
    with pytest.raises(InputError, match=advice) as caught:
        read(content, **options)
    assert "kind=" not in str(caught.value)


def test_percent_is_offered_when_it_fits(read):
    with pytest.raises(InputError, match='kind="percent"'):
        read((100 * RETURNS).to_csv(), kind="returns")
    assert_allclose(read((100 * RETURNS).to_csv(), kind="percent"), RETURNS)
