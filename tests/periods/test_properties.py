"""One market gets one answer, or a warning, however its rows are ordered, dated and framed."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import rbnb

N, WINDOW = 70, 45
CALENDARS = {
    "five days": (pd.bdate_range("2019-12-02", periods=N), 252),
    "six days": (pd.bdate_range("2019-12-02", periods=N, freq="C", weekmask="1111110"), 313),
    "seven days": (pd.date_range("2019-12-02", periods=N), 365),
    "weeks": (pd.date_range("2011", periods=N, freq="W-FRI"), 52),
    "month ends": (pd.date_range("1995", periods=N, freq="BME"), 12),
}
LABELS = {
    "timestamps": lambda dates: dates,
    "seconds": lambda dates: dates.as_unit("s"),
    "at the close": lambda dates: dates + pd.Timedelta(hours=16),
    "Tokyo": lambda dates: dates.tz_localize("Asia/Tokyo"),
    "datetime.date": lambda dates: pd.Index(dates.date),
    "datetime objects": lambda dates: dates.tz_localize("Europe/Berlin").astype(object),
    "periods": lambda dates: dates.to_period("D"),
    "Arrow dates": lambda dates: pd.Index(dates.date, dtype=pd.ArrowDtype(pa.date32())),
    "ISO": lambda dates: dates.strftime("%Y-%m-%d"),
    "UTC offsets": lambda dates: dates.tz_localize("America/New_York").astype(str),
    "day first": lambda dates: dates.strftime("%d.%m.%Y"),
    "month first": lambda dates: dates.strftime("%m/%d/%y"),
    "month names": lambda dates: dates.strftime("%b %d, %Y"),
    "categories": lambda dates: pd.CategoricalIndex(dates.strftime("%Y/%m/%d")),
    "digits": lambda dates: dates.strftime("%Y%m%d").astype(int),
}
ORDERS = {
    "oldest first": lambda rng: np.arange(N),
    "newest first": lambda rng: np.arange(N)[::-1],
    "shuffled": lambda rng: rng.permutation(N),
}
DEEPEST, WEIGHTS = rbnb.Drawdown(rbnb.WorstLoss()), [0.5, 0.3, 0.2]


def market(rng, calendar):
    dates, per_year = CALENDARS[calendar]
    values = rng.standard_t(5, (N, 3)) * np.array([0.05, 0.1, 0.2]) / per_year**0.5
    cash = pd.Series(rng.uniform(0, 0.05, N) / per_year, dates)
    return pd.DataFrame(values, dates, list("ABC")), cash, per_year


def backtest(returns, cash, **options):
    options = {"window": WINDOW, "every": "ME", "volatility": 0.1, "rivals": {}} | options
    return rbnb.walk_forward(returns, cash=cash, spread=0.01, cost=0.001, **options).table.iloc[0]


def assert_same_answers(given, given_cash, returns, cash, per_year):
    path = np.cumsum(np.append(0, returns @ WEIGHTS))
    assert rbnb.risk(WEIGHTS, given, DEEPEST) == pytest.approx(max(np.fmax.accumulate(path) - path))
    leverage = 0.1 / (returns @ WEIGHTS).std(ddof=0) / per_year**0.5
    assert rbnb.lever(WEIGHTS, given).leverage == pytest.approx(leverage)
    options = {"start": returns.index[WINDOW + 3].date()}
    assert_allclose(backtest(given, given_cash, **options), backtest(returns, cash, **options))


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("order", ORDERS)
def test_any_order_and_type_of_date(order, labels):
    turn = list(ORDERS).index(order) + list(LABELS).index(labels)
    rng = np.random.default_rng(turn)
    returns, cash, per_year = market(rng, list(CALENDARS)[turn % len(CALENDARS)])
    given = returns.set_axis(LABELS[labels](returns.index)).iloc[ORDERS[order](rng)]
    given_cash = cash.set_axis(LABELS[rng.choice(list(LABELS))](cash.index))
    assert_same_answers(given, given_cash.iloc[rng.permutation(N)], returns, cash, per_year)


@pytest.mark.parametrize("labels", ["timestamps", "Tokyo", "datetime.date"])
@pytest.mark.parametrize("frame", [pl.from_pandas, pa.Table.from_pandas])
def test_any_kind_of_frame(frame, labels):
    rng = np.random.default_rng(0)
    returns, cash, per_year = market(rng, "six days")
    table = returns.set_axis(LABELS[labels](returns.index)).reset_index(names="date")
    given = frame(table.iloc[rng.permutation(N)].reset_index(drop=True))
    assert_same_answers(given, cash, returns, cash, per_year)


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(("period", "in_year"), [("weekly", 52), ("quarterly", 4), ("yearly", 1)])
def test_any_stated_period(calendar, period, in_year):
    returns, cash, per_year = market(np.random.default_rng(1), calendar)

    def law(past):
        return rbnb.Gaussian(covariance=past.cov(ddof=0) * per_year / in_year, period=period)

    leverage = rbnb.lever(WEIGHTS, returns).leverage
    assert rbnb.lever(WEIGHTS, law(returns)).leverage == pytest.approx(leverage)
    stated, plain = (backtest(returns, cash, every=7, law=given) for given in (law, None))
    assert_allclose(stated, plain, rtol=1e-6)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("labels", [pd.RangeIndex(N), pd.Index([f"day {k}" for k in range(N)])])
def test_without_dates_the_answer_is_the_same_or_is_questioned(order, labels):
    rng = np.random.default_rng(2)
    returns = market(rng, "weeks")[0]
    given = returns.set_axis(labels).iloc[ORDERS[order](rng)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = rbnb.risk(WEIGHTS, given, DEEPEST)
    questioned = any("order of the rows" in str(warning.message) for warning in caught)
    assert questioned or found == pytest.approx(rbnb.risk(WEIGHTS, returns, DEEPEST))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%Y%m", "%b %Y"])
def test_the_first_of_each_month_is_read_as_months(form):
    months = pd.date_range("2001", periods=N, freq="MS")
    returns = market(np.random.default_rng(3), "month ends")[0].set_axis(months.strftime(form))
    assert rbnb.Sample(returns).time.dates.equals(months)
