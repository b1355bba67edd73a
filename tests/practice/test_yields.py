"""A yearly yield becomes the return on cash over each row, from what was known beforehand."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb

DAYS = pd.date_range("1999", "2006")
YIELDS = pd.Series(np.random.default_rng(0).uniform(0, 0.06, len(DAYS)), DAYS)
WEEKDAYS = pd.bdate_range("2001", "2001-06")
MONTH_ENDS = pd.date_range("2000", periods=60, freq="ME")
warns = partial(pytest.warns, rbnb.RiskBudgetWarning)
refuses = partial(pytest.raises, rbnb.InputError)


def earned(index, cash_yield, **options):
    returns = pd.DataFrame(np.random.default_rng(1).normal(0, 0.01, (len(index), 2)), index)
    options |= {"window": 12, "every": 10_000, "rivals": {}}
    return rbnb.walk_forward(returns, cash_yield=cash_yield, **options).cash


def test_a_number_is_the_same_test_as_its_share_of_a_row(returns):
    walk = partial(rbnb.walk_forward, returns, window=350, volatility=0.3, spread=0.01)
    pd.testing.assert_frame_equal(walk(cash_yield=0.12).table, walk(cash=0.12 / 252).table)
    assert walk(cash_yield=0, spread=0).cash.eq(0).all()  # and the loan is not questioned


@pytest.mark.parametrize(("rows", "per_year"), [("B", 252), ("D", 365), ("W-WED", 52), ("BME", 12)])
@pytest.mark.parametrize("quotes", ["D", "B", "W-FRI"])
def test_each_row_earns_the_last_yield_known_when_it_began(rows, per_year, quotes):
    rng, index = np.random.default_rng(2), pd.date_range("2000", periods=60, freq=rows)
    yields = YIELDS.asfreq(quotes)
    yields.iloc[::17] = np.nan
    yields = yields.drop(yields.index[5::34])
    expected = [yields[:day].dropna().iloc[-1] / per_year for day in index[11:-1]]
    assert_allclose(earned(index, yields.iloc[rng.permutation(len(yields))]), expected)


@pytest.mark.parametrize("rows", ["ME", "BME", "MS"])
@pytest.mark.parametrize("quotes", ["ME", "BME", "MS"])
def test_a_month_earns_the_month_befores_yield_however_either_is_labelled(rows, quotes):
    yields = YIELDS[:60].set_axis(pd.date_range("2000", periods=60, freq=quotes))
    found = earned(pd.date_range("2000", periods=60, freq=rows), yields)
    assert_allclose(12 * found, yields[11:-1])


def test_a_months_average_is_not_known_during_its_month():
    averages = YIELDS.resample("MS").mean()
    assert_allclose(252 * earned(WEEKDAYS, averages)["2001-03"], averages["2001-02-01"])


def test_a_days_yield_is_not_known_during_its_day():
    hours = pd.date_range("2001-01-02", periods=72, freq="h")
    found = earned(hours, YIELDS, periods_per_year=8760)
    assert_allclose(8760 * found["2001-01-03"], YIELDS["2001-01-02"])


def test_labels_of_other_types_and_repeated_quotes_change_nothing():
    expected = earned(WEEKDAYS, YIELDS)
    text = YIELDS.set_axis(DAYS.strftime("%Y-%m-%d"))
    for yields in (text, YIELDS.tz_localize("Asia/Tokyo"), pd.concat([YIELDS, YIELDS.loc["2001"]])):
        assert_allclose(earned(WEEKDAYS.tz_localize("America/New_York"), yields), expected)


def test_a_central_banks_changes_stand_until_the_next():
    changes = pd.Series([0.06, 0.05, 0.04], pd.to_datetime(["2000-05", "2001-03", "2001-05"]))
    found = 252 * earned(WEEKDAYS, changes)
    assert_allclose(found[["2001-03-01", "2001-03-02", "2001-06-01"]], [0.06, 0.05, 0.04])


def test_a_late_start_is_refused_and_the_remedy_works():
    late = YIELDS["2001-03-02":]
    with refuses(match=r"first known on 2001-03-02.*2001-01-17.*start='2001-03-05'"):
        earned(WEEKDAYS, late)
    assert earned(WEEKDAYS, late, start="2001-03-05").iloc[0] == pytest.approx(late.iloc[0] / 252)
    with refuses(match=r"Give earlier yields\.$"):
        earned(WEEKDAYS, YIELDS["2002":])


@pytest.mark.parametrize(
    "yields", [YIELDS[:"2001-02-28"], YIELDS.mask(DAYS.month.isin([3, 4]) & (DAYS.year == 2001))]
)
def test_an_early_end_or_a_long_gap_is_carried_forward_with_a_warning(yields):
    with warns(match="has a gap, or ends, after 2001-02-28"):
        found = earned(WEEKDAYS, yields)
    assert_allclose(252 * found["2001-03":"2001-04"], YIELDS["2001-02-28"])


def test_yields_that_are_published_late_are_not_questioned():
    assert 252 * earned(WEEKDAYS, YIELDS[:"2001-05-17"]).iloc[-1] == pytest.approx(
        YIELDS["2001-05-17"]
    )
    earned(MONTH_ENDS, YIELDS.resample("MS").mean()[:"2004-10"])


@pytest.mark.parametrize("percent", [5, 1, 100 * YIELDS, YIELDS.where(DAYS > "2000", 4.5)])
def test_percent_is_refused(percent):
    with refuses(match="in percent, divide it by 100"):
        earned(WEEKDAYS, percent)


@pytest.mark.parametrize(
    ("percent", "doubt"),
    [
        (0.25, "reaches 25%"),
        (-0.5, "reaches -50%"),
        (-0.1, "is usually -10%"),
        (10 * YIELDS, "reaches 60%"),
        ((2 * YIELDS).round(2), "by whole percentage points"),
    ],
)
def test_what_may_be_a_low_yield_in_percent_is_questioned(percent, doubt):
    with warns(match=f"{doubt}.*in percent, divide it by 100"):
        earned(WEEKDAYS, percent)
    earned(WEEKDAYS, percent / 100)


def test_a_brief_dip_below_zero_is_earned_and_not_questioned():
    found = earned(WEEKDAYS, YIELDS.mask(DAYS == "2001-03-01", -0.03))
    assert found["2001-03-02"] == pytest.approx(-0.03 / 252)


@pytest.mark.parametrize(
    ("index", "cash_yield", "options", "message"),
    [
        (WEEKDAYS, 0.05, {"cash": 0}, "not both"),
        (WEEKDAYS, YIELDS.to_frame(), {}, "a number, or a Series"),
        (WEEKDAYS, "5%", {}, "cash_yield"),
        (WEEKDAYS, YIELDS.reset_index(drop=True), {}, "dates as its labels"),
        (WEEKDAYS, YIELDS * np.nan, {}, "all its values are missing"),
        (WEEKDAYS, pd.concat([YIELDS, YIELDS[:1] / 2]), {}, "more than one value for 1999-01-01"),
        (range(50), 0.05, {}, "cash_yield needs to know.*periods_per_year"),
        (range(50), YIELDS, {"periods_per_year": 12}, "dates as the labels of returns"),
    ],
)
def test_refusals(index, cash_yield, options, message):
    with refuses(match=message):
        earned(index, cash_yield, **options)
