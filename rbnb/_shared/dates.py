"""Row labels of any type as dates, and the period that the steps between them show."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array

DATES = ("datetime64", "datetime", "date", "period")  # as pandas infers an index's type
FIRST_YEAR, LAST_YEAR = 1700, 2200  # outside them, digits that read as a date do so by chance
UTC_OFFSET = r"(?<=:\d\d)(?:\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$"
TIME_OF_DAY = r"[T ]+\d\d?:\d\d.*"
QUARTER = r"(?:1[7-9]|2[01])\d\d-?Q[1-4]"
# Formats for a date's words, whatever stood between them.
FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%Y %m", "%Y%m", "%m %Y", "%b %Y", "%b %y", "%B %Y"),
    *(f"{day} {year}" for day in ("%d %m", "%m %d", "%d %b", "%b %d") for year in ("%Y", "%y")),
    *("%d %B %Y", "%B %d %Y"),
)
HOLIDAY = 4  # days by which a weekend and holidays can lengthen a step between dates
EVEN = 8  # the longest step between evenly spaced dates, over the usual one: a week's closure


class Step(NamedTuple):
    """The days from one row of a period to the next."""

    usual: tuple[float, float]  # the range of the median step
    possible: tuple[float, float]  # the range of any one step, beside weekends and holidays
    mean: float | None  # rows that were skipped leave a multiple of this, give or take `slack`
    slack: float = 0


STEPS = {
    "daily": Step((0.9, 1.5), (0.9, 5.1), None),  # any gap is a whole number of days
    "weekly": Step((6, 8), (2.9, 11.1), 7, 1.1),
    "monthly": Step((27, 33), (24, 37), 365.25 / 12, 5),
    "quarterly": Step((88, 94), (84, 99), 365.25 / 4, 7),
    "yearly": Step((360, 370), (355, 376), 365.25, 10),
}
STRAY_STEPS = 0.1  # of the steps. A market's closures come to a hundredth.
LONG_RUN = 5  # steps in a row, which no market's holidays make alike
TRIFLING = 0.03  # of the rows and of the days: so few of another step hardly move a volatility
ALIKE = 1.35  # steps within this factor continue a run


class Change(NamedTuple):
    """The first change of spacing: the steps before and after it, in words, and the first row."""

    before: str
    after: str
    date: pd.Timestamp

    def __str__(self) -> str:
        day = f"{self.date:%Y-%m-%d}"
        return f"The spacing of the rows changes at {day}, from {self.before} to {self.after}"


def as_dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    """The labels' local dates and times, with no time zone. None unless they are clearly dates.

    A span of time, as in a PeriodIndex, stands at its last day.
    """
    if isinstance(labels, pd.DatetimeIndex):
        return labels.tz_localize(None) if labels.tz else labels
    if isinstance(labels, pd.RangeIndex | pd.MultiIndex) or labels.empty:
        return None
    if isinstance(labels, pd.PeriodIndex):
        ends = labels.to_timestamp(how="end")
        is_intraday = ends.min() - labels.to_timestamp().min() < pd.Timedelta(hours=23)
        return ends if is_intraday else ends.normalize()
    if isinstance(labels, pd.CategoricalIndex):
        return as_dates(pd.Index(labels.tolist()))
    if labels.dtype.kind in "iu":  # such as 20200131 and 202001
        could_be = not labels.hasnans and labels.min() > 100 * FIRST_YEAR
        return _read(labels.astype(str)) if could_be else None
    if labels.inferred_type == "string":
        return _read(labels.astype(str))
    if labels.dtype.kind == "M" or labels.inferred_type in DATES:
        local = [x.replace(tzinfo=None) if getattr(x, "tzinfo", None) else x for x in labels]
        try:
            return pd.DatetimeIndex(local)
        except (TypeError, ValueError):
            return None
    return None


def to_month_ends(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Among monthly rows, a month's last business day stands for its end."""
    is_late = dates.days_in_month - dates.day <= HOLIDAY
    return dates.where(~is_late, dates + pd.offsets.MonthEnd(0))


def usual_period(days: float) -> str | None:
    """The period whose rows are usually so many days apart."""
    return next((name for name, step in STEPS.items() if _within(days, step.usual)), None)


def is_regular(dates: pd.DatetimeIndex, period: str) -> bool:
    """Whether nearly all the dates keep to the period. Some of its rows may have been skipped."""
    (_, steps), step = _steps(dates), STEPS[period]
    strays = steps[~_within(steps, step.possible)]
    if step.mean is not None:
        skipped = np.maximum(np.round(strays / step.mean), 1)
        strays = strays[np.abs(strays - skipped * step.mean) > step.slack]
    return len(strays) <= max(STRAY_STEPS * len(steps), 1)


def first_change(dates: pd.DatetimeIndex) -> Change | None:
    """Where a long run of one step gives way to a long run of another, if it does."""
    dates, steps = _steps(dates)
    if len(steps) < 2 * LONG_RUN:
        return None
    usual = STEPS.get(_in_words(steps[len(steps) // 2]))
    if usual and len(steps) - np.count_nonzero(_within(steps, usual.possible)) < LONG_RUN:
        return None  # the common case, which every solve meets
    is_daily = _within(steps, STEPS["daily"].possible)
    ratios = steps[1:] / steps[:-1]
    goes_on = (is_daily[1:] & is_daily[:-1]) | _within(ratios, (1 / ALIKE, ALIKE))
    edges = np.concatenate([[0], 1 + np.flatnonzero(~goes_on), [len(steps)]])
    is_long = np.diff(edges) >= LONG_RUN
    starts, stops = edges[:-1][is_long], edges[1:][is_long]
    # Dates that were picked at random have runs by chance, but most of them lie in none.
    if (stops - starts).sum() < (1 - STRAY_STEPS) * len(steps) - 1:
        return None
    # A run goes by its mean step, which for days is lengthened by the weekends.
    totals = np.append(0, np.cumsum(steps))
    rows, days = stops - starts, totals[stops] - totals[starts]
    names = [_in_words(step) for step in days / rows]
    for name in set(names):
        others = np.array(names) != name
        if max(rows[others].sum() / len(steps), days[others].sum() / totals[-1]) < TRIFLING:
            return None
    for before, after, start in zip(names, names[1:], starts[1:], strict=False):
        if before != after and (before in STEPS or after in STEPS):
            return Change(before, after, dates[start + 1])
    return None


def days_in_week(dates: pd.DatetimeIndex) -> int:
    """The days on which a market with these daily dates opens in a week."""
    counts = np.bincount(dates.dropna().day_of_week)
    weekdays = int(np.sum(2 * counts >= counts.max()))
    if weekdays <= 5:
        return weekdays
    # A week can move, as London's midnights do in UTC, and so touch more weekdays than it has.
    days = np.append(0, np.cumsum(_steps(dates)[1]))
    in_a_week = np.searchsorted(days, days + 6.5) - np.arange(len(days))
    return min(weekdays, int(np.quantile(in_a_week, 1 - STRAY_STEPS, method="higher")))


def _read(text: pd.Index) -> pd.DatetimeIndex | None:
    """Text in the one format that fits it all, or failing that, the one that spaces it evenly."""
    if re.fullmatch(QUARTER, str(text[0])) and text.str.fullmatch(QUARTER, na=False).all():
        return as_dates(pd.PeriodIndex(text, freq="Q"))
    if ":" in str(text[0]):
        text = text.str.replace(UTC_OFFSET, "", regex=True)
    if (dates := _read_as(text, "ISO8601")) is not None:
        return dates
    words = text.str.replace(TIME_OF_DAY, "", regex=True).str.replace(r"\W+", " ", regex=True)
    words = words.str.strip()
    readings = [dates for form in FORMATS if (dates := _read_as(words, form)) is not None]
    readings = readings[:1] + [dates for dates in readings[1:] if not dates.equals(readings[0])]
    if len(readings) > 1:
        readings = [dates for dates in readings if _is_evenly_spaced(dates)]
    return readings[0] if len(readings) == 1 else None


def _read_as(text: pd.Index, form: str) -> pd.DatetimeIndex | None:
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(text, format=form))
    except (ValueError, OverflowError):
        return None
    known = not dates.hasnans and dates.tz is None
    return (
        dates if known and FIRST_YEAR <= dates.min().year <= dates.max().year < LAST_YEAR else None
    )


def _is_evenly_spaced(dates: pd.DatetimeIndex) -> bool:
    steps = np.diff(np.unique(dates))
    return len(steps) > 0 and bool(steps.max() <= EVEN * np.median(steps))


def _steps(dates: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, Array]:
    """The distinct dates in order, and the days from each to the next."""
    if not (dates.is_monotonic_increasing and dates.is_unique):
        dates = dates.dropna().unique().sort_values()
    ticks_a_day = np.timedelta64(1, "D") / np.timedelta64(1, dates.unit)
    return dates, np.diff(np.asarray(dates).view("i8")) / ticks_a_day


def _in_words(days: float) -> str:
    period = next((name for name, step in STEPS.items() if _within(days, step.possible)), None)
    return period or ("several a day" if days < 1 else f"one in {days:.0f} days")


def _within(days: Array | float, limits: tuple[float, float]) -> Any:
    return (limits[0] <= days) & (days <= limits[1])
