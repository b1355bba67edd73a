"""A series of cash is converted to the rows of the test."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb

DAYS = pd.date_range("1999", "2006")
DAILY = pd.Series(np.random.default_rng(0).uniform(0, 2e-4, len(DAYS)), DAYS)
MONTHLY = (1 + DAILY).resample("ME").prod() - 1
WEEKDAYS = pd.bdate_range("2001", "2002")
MONTHS = {
    "ends": pd.date_range("2000", periods=60, freq="ME"),
    "last business days": pd.date_range("2000", periods=60, freq="BME"),
    "starts": pd.date_range("2000", periods=60, freq="MS"),
    "periods": pd.period_range("2000", periods=60, freq="M"),
}


def earned(index, cash=None, convert_cash=True, **options):
    returns = pd.DataFrame(np.random.default_rng(1).normal(0, 0.01, (len(index), 2)), index)
    options |= {"window": 12, "every": 10_000, "rivals": {}, "convert_cash": convert_cash}
    return rbnb.walk_forward(returns, cash=cash, **options).cash


@pytest.mark.parametrize("months", MONTHS)
@pytest.mark.parametrize(
    "cash", [DAILY, MONTHLY, MONTHLY.to_period("M").to_timestamp()], ids=["days", "ends", "starts"]
)
def test_a_month_earns_its_own_days_however_either_is_labelled(months, cash):
    assert_allclose(earned(MONTHS[months], cash), MONTHLY["2001":"2004"])


def test_monday_earns_the_weekend():
    found = earned(pd.bdate_range("2001", "2001-03"), DAILY)
    assert found["2001-02-05"] == pytest.approx((1 + DAILY["2001-02-03":"2001-02-05"]).prod() - 1)
    assert found["2001-02-06"] == pytest.approx(DAILY["2001-02-06"])


def test_a_month_is_spread_over_its_days():
    found = earned(pd.date_range("2001", "2001-12-31"), MONTHLY)["2001-02":]
    assert_allclose((1 + found).resample("ME").prod() - 1, MONTHLY["2001-02":"2001-12"])


def test_a_row_after_a_gap_earns_one_rows_interest():
    index = MONTHS["ends"].delete(slice(20, 32))
    assert_allclose(earned(index, DAILY), MONTHLY[index[12:]])


def test_a_holiday_in_the_cash_alone_loses_no_interest():
    days = pd.bdate_range("2001", "2001-03")
    cash = DAILY[days].drop("2001-02-14")
    assert (1 + earned(days, cash)).prod() == pytest.approx((1 + cash[days[12] :]).prod())


@pytest.mark.parametrize(
    "cash",
    [
        DAILY[:"2003-06-10"],
        MONTHLY[:"2003-05"],
        MONTHLY.drop("2003-06-30"),
        MONTHLY.mask(MONTHLY.index == "2003-06-30"),
        DAILY.drop(DAILY["2003-06"].index),
    ],
)
def test_cash_that_does_not_cover_a_row_is_refused(cash):
    with pytest.raises(rbnb.InputError, match="no usable return for 2003-06-30"):
        earned(MONTHS["ends"], cash)


@pytest.mark.parametrize(
    ("rows", "own", "per_year", "taken"),
    [
        (MONTHS["ends"], DAYS, 12, r"shorter.*earns 15\.3\d% a year"),
        (WEEKDAYS, DAYS, 252, r"shorter.*earns 0\.70% a year"),
        (WEEKDAYS, MONTHS["starts"], 252, r"longer.*earns 0\.02% a year"),
    ],
)
def test_another_period_is_questioned_and_each_reading_can_be_said(rows, own, per_year, taken):
    cash = pd.Series(0.005 / per_year, own)
    remedies = rf"convert_cash=True.*cash_yield=cash \* {per_year},"
    with pytest.warns(rbnb.RiskBudgetWarning, match=f"{taken}.*{remedies}") as caught:
        found = earned(rows, cash, convert_cash=False)
    assert len(caught) == 1
    assert_allclose(earned(rows, cash), found)
    assert_allclose(earned(rows, cash_yield=cash * per_year), 0.005 / per_year)


@pytest.mark.parametrize(
    ("rows", "cash"),
    [
        (MONTHS["starts"], MONTHLY),
        (MONTHS["last business days"], MONTHLY),
        (WEEKDAYS.delete(slice(None, None, 19)), DAILY[WEEKDAYS.delete(slice(5, None, 23))]),
    ],
)
def test_the_same_period_on_another_calendar_is_not_questioned(rows, cash):
    assert_allclose(earned(rows, cash, convert_cash=False), earned(rows, cash))


def test_days_that_were_picked_out_earn_their_own_days_cash():
    rows = WEEKDAYS[np.random.default_rng(0).random(len(WEEKDAYS)) < 0.2]
    found = earned(rows, DAILY[WEEKDAYS], convert_cash=False, periods_per_year=252)
    assert_allclose(found, DAILY[rows[12:]])


def test_a_missing_holiday_gets_a_remedy_that_works():
    cash = pd.Series(2e-4, WEEKDAYS).mask(WEEKDAYS == "2001-10-08")
    with pytest.raises(rbnb.InputError, match=r"2001-10-08.*cash\.dropna\(\).*cash_yield"):
        earned(WEEKDAYS, cash)
    found = earned(WEEKDAYS, cash.dropna(), convert_cash=False)
    assert (1 + found).prod() == pytest.approx((1 + cash[12:]).prod())
    with pytest.raises(rbnb.InputError, match="must cover every row"):  # dropna would not do
        earned(WEEKDAYS, cash.mask(WEEKDAYS > "2001-12"))


@pytest.mark.parametrize("rate", [0.12 / 252, 0.2 / 252, 1.12 ** (1 / 252) - 1, -0.015 / 252])
def test_a_high_rate_that_was_divided_is_not_questioned(rate):
    assert_allclose(earned(WEEKDAYS, rate), rate)


@pytest.mark.parametrize(
    ("rows", "rate", "message"),
    [
        (WEEKDAYS, 0.0005, r"13% a year.*for 0\.05% a year, write cash_yield=0\.0005"),
        (WEEKDAYS, 0.5 / 252, r"50% a year\. If the rate was in percent, divide it by 100\.$"),
        (MONTHS["ends"], 0.12 / 12, r"cash_yield=0\.01\. For 12%, write cash_yield=0\.12"),
    ],
)
def test_a_number_with_two_readings_is_questioned(rows, rate, message):
    with pytest.warns(rbnb.RiskBudgetWarning, match=message):
        earned(rows, rate)


def test_hours_earn_their_own_half_hours():
    halves = DAILY[:96].set_axis(pd.date_range("2001-01-01 00:30", periods=96, freq="30min"))
    hours = (1 + halves).resample("h", closed="right", label="right").prod() - 1
    assert_allclose(earned(hours.index, halves), hours[12:])
