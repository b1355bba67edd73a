"""Faulty returns are named once, wherever they come in, and right ones are left in peace."""

import io
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb
from benchmarks import false_warnings

STOCKS = rbnb.data.load_four_stocks().iloc[-750:]
PRICES = 100 * (1 + STOCKS).cumprod()
DATE = "2020-11-17"


def said(use, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        use(*arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


def returns_of(prices):
    return prices.pct_change().iloc[1:]


def mistyped(factor=10.0, dates=DATE):
    prices = PRICES.copy()
    prices.loc[dates, "PFE"] *= factor
    return prices


def read(table, **options):
    return rbnb.read_returns(io.StringIO(table.to_csv()), **options)


FAULTS = {
    f"on {DATE}, and back on the next row": returns_of(mistyped()),
    "'PFE' look like percent": STOCKS * [1, 1, 100, 1],
    "'PFE' does not move like a traded price": returns_of(
        PRICES.assign(PFE=PRICES["PFE"].rolling(12, min_periods=1).mean())
    ),
    "'PFE' has only 2 different values": STOCKS.assign(PFE=1.0 * (STOCKS.index.year == 2020)),
    "'PFE' has only 12 different values": STOCKS.assign(PFE=STOCKS.index.month),
}
USES = [
    rbnb.risk_budget,
    partial(rbnb.risk, [0.25] * 4),
    partial(rbnb.lever, [0.25] * 4),
    partial(rbnb.bootstrap, n_resamples=19, seed=0),
    lambda returns: rbnb.risk_budget(returns[::-1]),
    lambda returns: rbnb.risk_budget(returns.set_axis(returns.index.strftime("%Y-%m-%d"))),
]


@pytest.mark.parametrize("words", FAULTS)
def test_each_entry_point_names_a_fault_once(words):
    for use in USES:
        (message,) = said(use, FAULTS[words])
        assert words in message and "PFE" in message


@pytest.mark.parametrize("universe", ["fixed", "changing"])
@pytest.mark.parametrize("law", [None, lambda past: rbnb.Sample(past[-300:])])
def test_a_backtest_names_a_fault_once_and_not_in_each_window(universe, law):
    options = {"window": 400, "every": 100, "rivals": {}, "universe": universe, "law": law}
    for _ in range(2):
        (message,) = said(rbnb.walk_forward, returns_of(mistyped()), **options)
        assert DATE in message


def test_an_asset_that_is_not_held_is_not_questioned():
    for table in list(FAULTS.values())[:4]:
        rbnb.risk_budget(table, budgets=[1, 1, 0, 1])


@pytest.mark.parametrize("assets", [None, ["PFE", "XOM"]])
@pytest.mark.parametrize("words", [words for words in FAULTS if "only 12" not in words])
def test_the_reader_names_a_fault_and_the_solve_does_not_repeat_it(words, assets):
    table, kind = FAULTS[words], "percent" if "percent" in words else "returns"
    (message,) = said(read, table, kind=kind, assets=assets)
    assert words in message
    assert said(lambda: rbnb.risk_budget(read(table, kind=kind, assets=assets)[5:])) == [message]


def test_a_fault_made_after_the_reading_is_still_named():
    with pytest.warns(rbnb.RiskBudgetWarning, match=DATE):
        returns = read(mistyped())
    returns.loc["2021-06-01":"2021-06-02", "PFE"] = [-0.9, 9]
    (message,) = said(rbnb.risk_budget, returns)
    assert "2021-06-01" in message and DATE not in message


@pytest.mark.parametrize("factor", [1000, 100, 10, 2, 1 / 2, 1 / 10, 1 / 1000])
def test_a_wrong_price_in_a_file_is_no_split_and_no_change_of_unit(factor):
    (message,) = said(read, mistyped(factor))
    assert f"on {DATE}, and back" in message
    assert said(rbnb.Sample, 100 * returns_of(mistyped(factor))) == [message]


def test_removing_the_date_of_a_wrong_price_mends_the_weights():
    mended = rbnb.risk_budget(returns_of(mistyped().drop(pd.Timestamp(DATE))))
    assert_allclose(mended.weights, rbnb.risk_budget(STOCKS).weights, atol=2e-3)


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize(("row", "words"), [(0, "its first price"), (-1, "its last price")])
def test_a_wrong_price_at_either_end(factor, row, words):
    prices = mistyped(factor, PRICES.index[row])
    for (message,) in (said(read, prices), said(rbnb.Sample, returns_of(prices))):
        assert words in message


def test_two_wrong_prices_do_not_hide_each_other():
    (message,) = said(rbnb.Sample, returns_of(mistyped(10, [DATE, "2020-12-01"])))
    assert DATE in message and "2020-12-01" in message


def test_a_change_of_unit_is_named_once():
    prices = mistyped(100, slice(DATE, None))
    for (message,) in (
        said(rbnb.Sample, returns_of(prices)),
        said(lambda: rbnb.Sample(read(prices))),
    ):
        assert f"on {DATE}. If its unit changed" in message


def test_a_flag_in_a_file_of_percent_and_a_month_among_prices():
    tables = (100 * STOCKS).assign(X=STOCKS.index.year % 2), PRICES.assign(X=PRICES.index.month)
    for table in tables:
        (message,) = said(lambda table=table: rbnb.Sample(read(table)))
        assert "'X' has only" in message and 'assets=["AAPL", "JPM", "PFE", "XOM"]' in message
        read(table, assets=["AAPL", "JPM", "PFE", "XOM"])


def test_money_and_scenarios_are_quiet():
    for positions in ([1e6, 5e3, 2e4, 1e3], [100] * 4):
        rbnb.risk_budget(STOCKS * positions)
    for table in FAULTS.values():
        if table["PFE"].min() <= 0:  # or else it is like prices, in any order
            rbnb.Sample(table.to_numpy())


def test_a_bankruptcy_and_a_crash_are_no_mistakes():
    for row, loss in [(-1, -1), (400, -0.9)]:
        returns = STOCKS.copy()
        returns.iloc[row, 2] = loss
        rbnb.Sample(returns)


@pytest.mark.parametrize("beside", ["KO", "XOM", "JPM"])
def test_a_crash_that_other_assets_share_is_no_mistake_but_a_slip_on_that_day_is(beside):
    returns = rbnb.data.load_stocks(["UNH", beside], "2007", "2008-10-03")
    assert returns.loc["2008-09-29":"2008-09-30", "UNH"].abs().min() > 0.18
    rbnb.Sample(returns)
    prices = (1 + returns).cumprod()
    prices.loc["2008-09-29", "UNH"] /= 2
    with pytest.warns(rbnb.RiskBudgetWarning, match="'UNH' jumps by .* on 2008-09-29"):
        rbnb.Sample(returns_of(prices))


def test_a_backtest_does_not_judge_what_its_law_makes_of_a_window():
    def one_wild_asset(past):
        return past * [100, 1, 1, 1]

    rbnb.walk_forward(STOCKS, window=250, every=250, law=one_wild_asset, rivals={}, progress=False)


def test_factors_need_not_be_traded():
    factors = pd.DataFrame({"Crisis": STOCKS.index.year == 2020, "Rate": 100 * STOCKS["JPM"]})
    rbnb.factor_loadings(STOCKS, factors.astype(float).assign(Market=STOCKS.mean(axis=1)))


@pytest.mark.parametrize("load", [rbnb.data.load_stocks, rbnb.data.load_century])
def test_the_bundled_data_are_quiet(load):
    returns = load()
    growth = (1 + returns).cumprod()
    longer = [growth.resample(rule).last() for rule in (["W", "ME"] if len(returns) > 5000 else [])]
    for table in (returns, *map(returns_of, longer)):
        rbnb.Sample(100 * table)
        for size in (36, 250, len(table)):
            for start in range(0, len(table) - size + 1, max(size // 2, len(table) // 25)):
                rbnb.Sample(table.iloc[start : start + size])


def test_a_holiday_is_no_delisting_but_three_weeks_are():
    returns = STOCKS.copy()
    returns.iloc[-6:, 3] = 0
    rbnb.risk_budget(returns)
    returns.iloc[-15:, 3] = 0
    assert "'XOM' end in zeros (15 rows" in said(rbnb.risk_budget, returns)[0]


@pytest.mark.parametrize("columns", [STOCKS.columns, range(4)])
def test_stacked_covariances_are_refused_with_a_remedy_that_works(columns):
    returns = STOCKS.set_axis(columns, axis=1)[:100]
    stack = returns.rolling(60).cov()
    for table in (stack, stack.dropna(), stack.tail(4)):
        with pytest.raises(rbnb.InputError, match=r"stack\.loc\[stack\.index\[-1\]\[0\]\]"):
            rbnb.risk_budget(table)
    last = rbnb.risk_budget(stack.loc[stack.index[-1][0]])
    assert_allclose(last.weights, rbnb.risk_budget(returns[-60:]).weights, atol=1e-6)
    rbnb.Sample(returns.set_axis(pd.MultiIndex.from_product([range(25), range(4)])))


def test_a_whole_law_has_no_thin_tail_but_a_weighted_sample_may():
    es = rbnb.ExpectedShortfall(0.95)
    law = rbnb.Sample([[0, 0], [-1, 0], [0, -1], [-1, -1]], [0.9604, 0.0196, 0.0196, 0.0004])
    assert rbnb.risk([1, 1], law, es) == pytest.approx((0.0392 + 2 * 0.0004) / 0.05)
    # Weights that fall by a tenth each day are worth (1 + 0.9) / (1 - 0.9) equal ones.
    fading = rbnb.Sample(STOCKS, 0.9 ** np.arange(750.0)[::-1])
    assert "750 rows are worth 19 equal ones" in said(rbnb.risk, [1] * 4, fading, es)[0]


def test_neither_false_warnings_nor_misses_have_grown():
    gross = [name for name in false_warnings.FAULTS if "of 10" in name or "percent" in name]
    panels = list(false_warnings.panels([]))
    found = false_warnings.trials(panels, 20, {"DataFrame": 1}, gross, most_rows=1000)
    rates = found.groupby("case")["happened"].mean()
    assert rates["Clean: warned of"] < 0.01
    assert rates[gross].min() >= 0.95
