"""Only regular dates show a period, and a long run of another step is a change of spacing."""

import pickle

import numpy as np
import pandas as pd
import pytest

from rbnb import InputError, RiskBudgetWarning
from rbnb.periods import Time

WEEKDAYS = pd.bdate_range("2012", "2020")
# A market that shuts for eleven days each February and for nine each October.
SHUT = ((WEEKDAYS.month == 2) & (WEEKDAYS.day <= 11)) | (
    (WEEKDAYS.month == 10) & (WEEKDAYS.day <= 9)
)
OPEN = WEEKDAYS[~SHUT]


def last_of_each(days, period):
    return days[~days.to_period(period).duplicated(keep="last")]


def run(first, n, freq):
    return pd.date_range(first, periods=n, freq=freq)


@pytest.mark.parametrize(
    ("dates", "period", "per_year"),
    [
        (OPEN, "daily", 252),
        (OPEN[OPEN.year != 2015], "daily", 252),
        (OPEN[15:25], "daily", 252),
        (run("2011-11-04", 9, "W-FRI").append(OPEN), "daily", 252),
        (last_of_each(OPEN, "W"), "weekly", 52),
        (last_of_each(OPEN, "M"), "monthly", 12),
        (last_of_each(OPEN, "Q"), "quarterly", 4),
        (last_of_each(OPEN, "Y"), "yearly", 1),
        (run("2000", 50, "2W"), None, None),
        (run("2000", 50, "h"), None, None),
    ],
)
def test_closures_and_gaps_hide_no_period(dates, period, per_year):
    time = Time(dates)
    assert (time.period, time.rows_per_year()) == (period, per_year)


@pytest.mark.parametrize("share", [0.03, 0.1, 0.15, 0.2, 0.5, 0.9])
def test_days_picked_at_random_are_daily_or_show_nothing(share):
    for seed in range(20):
        picked = WEEKDAYS[np.random.default_rng(seed).random(len(WEEKDAYS)) < share]
        assert Time(picked).rows_per_year() in ([252] if share > 0.8 else [None, 252])


@pytest.mark.parametrize("share", [0.1, 0.25, 0.7, 0.9])
def test_months_picked_at_random_are_monthly_or_show_nothing(share):
    months = run("1950", 600, "ME")
    for seed in range(20):
        picked = months[np.random.default_rng(seed).random(600) < share]
        assert Time(picked).rows_per_year() == (12 if share > 0.5 else None)


@pytest.mark.parametrize(
    ("early", "late", "change"),
    [
        (run("2000", 12, "ME"), run("2001-01-02", 900, "B"), "2001-01-02, from monthly to daily"),
        (run("1971", 360, "ME"), run("2001-01-02", 20, "B"), "2001-01-02, from monthly to daily"),
        (run("2001", 260, "B"), run("2002-01-04", 6, "W-FRI"), "2002-01-04, from daily to weekly"),
        (run("1991", 40, "QE"), run("2001", 99, "ME"), "2001-01-31, from quarterly to monthly"),
        (run("2000-01-14", 26, "14D"), run("2001", 99, "B"), "from one in 14 days to daily"),
        (run("2000", 366, "D"), run("2001", 99, "h"), "from daily to several a day"),
    ],
)
def test_a_change_of_spacing_is_dated_and_overrides_a_stated_period(early, late, change):
    time = Time(early.append(late), period="daily")
    with pytest.warns(RiskBudgetWarning, match=change):
        assert time.rows_per_year() is None
    assert time.period is None
    assert time.for_rows().period is None


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Lisbon"])
@pytest.mark.parametrize(("week", "per_year"), [("1111100", 252), ("1111110", 313), ("1" * 7, 365)])
def test_midnights_in_utc_keep_their_week(zone, week, per_year):
    days = pd.bdate_range("2019", "2020", freq="C", weekmask=week, tz=zone).tz_convert("UTC")
    assert {Time(days[k : k + 126]).per_year for k in range(0, 130, 5)} == {per_year}


def test_a_market_that_moves_its_weekend_keeps_five_days():
    sundays = pd.bdate_range("2021", "2021-12-30", freq="C", weekmask="Sun Mon Tue Wed Thu")
    assert Time(sundays.append(pd.bdate_range("2022", "2023"))).per_year == 252


def test_a_time_pickled_with_the_fields_of_version_0_3_works():
    old = Time.__new__(Time)
    vars(old).update(labels=OPEN, _period=None, _per_year=None, _in_doubt=False)
    time = pickle.loads(pickle.dumps(old))
    assert (time.period, time.rows_per_year()) == ("daily", 252)


@pytest.mark.parametrize(("starts", "ends"), [("MS", "ME"), ("QS", "QE"), ("YS", "YE")])
def test_a_row_labelled_by_its_first_day_ends_with_its_period(starts, ends):
    assert Time(run("2001", 9, starts)).ends.equals(run("2001", 9, ends))


def test_any_positive_number_of_rows_a_year_is_taken():
    assert [Time().rows_per_year(given) for given in (0.5, 1, 252)] == [0.5, 1, 252]
    with pytest.raises(InputError, match="must be positive"):
        Time().rows_per_year(0)
