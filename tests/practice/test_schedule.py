"""Rebalancing by the calendar."""

from datetime import date
from functools import partial

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb

walk = partial(rbnb.walk_forward, window=100, rivals={})


def days(test):
    return list(test.rebalances.strftime("%Y-%m-%d"))


def test_a_rule_trades_at_the_last_close_of_each_month(returns):
    test = walk(returns, every="ME")
    firsts = returns.groupby(returns.index.to_period("M")).head(1).index
    assert test.rebalances.equals(firsts[firsts >= "2020-06"])
    known = returns[:"2020-10-30"].tail(100)  # a Friday, and October ends on Saturday
    held = test.weights["Risk budget"].loc["2020-11-02"]
    assert_allclose(held, rbnb.risk_budget(known).weights)


@pytest.mark.parametrize(
    "every",
    [
        "QE",
        ["2021-06-30", "2020-06-30", "2020-09-30", "2020-12-31", "2021-03-31"],
        pd.date_range("2010", "2030", freq="BQE", tz="Asia/Tokyo"),
        pd.period_range("2020", "2022", freq="Q"),
        pd.Series(pd.date_range("2020", "2022", freq="QE").date),
    ],
    ids=type,
)
def test_a_list_of_dates_is_the_same_as_its_rule(returns, every):
    starts = ["2020-07-01", "2020-10-01", "2021-01-01", "2021-04-01", "2021-07-01"]
    assert days(walk(returns, every=every)) == starts


def test_a_given_start_is_kept(returns):
    assert days(walk(returns, every="YE", start=date(2020, 8, 12))) == ["2020-08-12", "2021-01-01"]


@pytest.mark.parametrize("freq", ["ME", "BME", "MS"])
@pytest.mark.parametrize("every", ["YE", "BYE", pd.offsets.YearEnd()], ids=str)
def test_monthly_rows_are_rebalanced_after_december(returns, freq, every):
    months = returns.set_axis(pd.date_range("1980", periods=400, freq=freq))[:150]
    assert list(walk(months, every=every).rebalances.month) == [1] * 4


@pytest.mark.parametrize(
    ("every", "message"),
    [
        ("monthly", "'ME', 'QE'"),
        ("-1ME", "'ME', 'QE'"),
        ("0D", "'ME', 'QE'"),
        ("ms", "less than a day.*write 'MS'"),
        ("6ms", "write '6MS'"),
        ("min", "less than a day.*number of rows"),
        ([100, 200], "must hold dates"),
        ([], "must hold dates"),
        (["2020-02-28", "2022-01-31"], "no date from 2020-05-22"),
    ],
)
def test_refusals(returns, every, message):
    with pytest.raises(rbnb.InputError, match=message):
        walk(returns, every=every)


def test_a_calendar_needs_dates(returns):
    with pytest.raises(rbnb.InputError, match="every=21"):
        walk(returns.to_numpy(), every="ME")


@pytest.mark.parametrize("every", ["6ME", "6BME", "2QE", "6MS", "2QS", pd.offsets.MonthEnd(6)])
@pytest.mark.parametrize("first", ["2020-01", "2020-02", "2020-04"])
def test_half_years_end_in_june_and_december_wherever_the_data_begin(returns, every, first):
    test = walk(returns[first:], window=20, every=every)
    assert list(test.rebalances.strftime("%Y-%m")) == ["2020-07", "2021-01", "2021-07"]


def test_fortnights_do_not_depend_on_the_first_row(returns):
    early, late = (walk(returns[k:], window=370, every="2W-FRI") for k in (0, 5))
    assert set(late.rebalances) <= set(early.rebalances)
    assert set(early.rebalances.diff()[1:].days) == {14}


def test_hours_are_every_close_of_daily_rows_and_are_refused_for_shorter_ones(returns):
    assert days(walk(returns[:104], every="12h")) == days(walk(returns[:104], every=1))
    with pytest.raises(rbnb.InputError, match="Give a number of rows"):
        walk(returns.set_axis(pd.date_range("2020", periods=400, freq="h")), every="12h")
