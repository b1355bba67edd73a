"""When a walk-forward test trades: the rows at whose start it rebalances."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from rbnb._shared.dates import as_dates, to_month_ends
from rbnb._shared.inputs import as_count
from rbnb._shared.report import rows_of
from rbnb.errors import InputError, warn
from rbnb.periods import Time
from rbnb.practice.history import row_name
from rbnb.practice.windows import Windows

# Multiples of weeks, months, quarters and years are counted from this Monday, so that "6ME" means
# the ends of June and December, and "6MS" the starts of January and July.
ORIGIN = pd.Timestamp("1680-01-01")


def rebalance_rows(
    windows: Windows, every: Any, start: Any, per_year: float | None
) -> Sequence[int]:
    """The rows, in order. A given `start` is the first, whether or not the calendar names it."""
    first, n = _first_row(windows, start), len(windows.index)
    if every is None:
        return range(first, n, max(round((per_year or 0) / 12), 1))
    if isinstance(every, Real):
        return range(first, n, as_count(every, "every"))
    time = windows.sample.time
    if time.ends is None:
        raise InputError(
            "every can be a calendar rule or a list of dates only if the rows of returns have "
            "dates as labels. Give a number of rows, such as every=21."
        )
    days = time.ends.normalize()
    if pd.api.types.is_list_like(every):
        dates = _listed_dates(every)
    else:
        dates = _by_rule(_checked_rule(every, time), days)
    if time.months:
        dates = to_month_ends(dates)
    rows = np.unique(days.searchsorted(dates, side="right"))
    rows = rows[(first <= rows) & (rows < n)]
    if start is not None:
        return sorted({first, *rows.tolist()})
    if not len(rows):
        raise InputError(
            f"every names no date from {row_name(days[first - 1])}, when the first window is "
            f"full, to {row_name(days[-2])}, the last but one of the returns."
        )
    return rows.tolist()


def _checked_rule(rule: Any, time: Time) -> pd.offsets.BaseOffset:
    offset = _as_offset(rule)
    if offset is None:
        raise InputError(
            "every must be a number of rows, a list of dates, or a pandas calendar rule such as "
            f"'W-FRI', 'ME', 'QE' or 'YE' (the end of each month, quarter or year); got {rule!r}."
        )
    # Trades are made at a day's close. On rows of a day or more, hours come to every close.
    if _step(offset) < pd.Timedelta(hours=1 if time.period else 24):
        meant = rule.upper() if isinstance(rule, str) and rule.endswith("ms") else None
        raise InputError(
            f"every is {rule!r}, which to pandas is less than a day. "
            + (f"For the start of a month, write {meant!r}." if meant else "Give a number of rows.")
        )
    return offset


def _as_offset(rule: Any) -> Any:
    """The rule as pandas reads it, or None unless it leads forwards in time."""
    try:
        offset = to_offset(rule)
        return offset if ORIGIN + offset > ORIGIN and offset.n > 0 else None
    except (TypeError, ValueError, OverflowError):
        return None


def _step(offset: pd.offsets.BaseOffset) -> pd.Timedelta:
    first = ORIGIN + offset
    return first + offset - first


def _by_rule(offset: pd.offsets.BaseOffset, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The rule's dates. Which weeks or months a multiple names does not depend on the data."""
    if offset.n > 1 and _step(offset.base) >= pd.Timedelta(weeks=1) and days[0] > ORIGIN:
        return pd.date_range(offset.base.rollback(ORIGIN), days[-1], freq=offset)
    return pd.date_range(days[0], days[-1], freq=offset)


def _listed_dates(every: Any) -> pd.DatetimeIndex:
    dates = as_dates(every if isinstance(every, pd.Index) else pd.Index(list(every)))
    if dates is None or dates.hasnans:
        raise InputError(
            "every is a list, so it must hold dates, written alike, such as "
            "['2020-06-30', '2020-12-31']."
        )
    return dates.normalize()


def _first_row(windows: Windows, start: Any) -> int:
    """The first row to test on: `start`, or the first with a full window before it."""
    index, earliest = windows.index, windows.earliest_row()
    if start is None:
        return earliest
    asked = _row_from(start, index, windows.sample.time.dates)
    if asked is None:
        raise InputError(
            f"start must be like the row labels, such as {str(index[earliest])!r}; got {start!r}."
        )
    if asked >= len(index):
        raise InputError(f"start is {start!r}, but the returns end at {row_name(index[-1])}.")
    if asked < earliest:
        rows = max(asked - (earliest - windows.size), 0)
        warn(
            f"Only {rows_of(rows, windows.sample.period)} come before {start!r}, and the window "
            f"needs {windows.size:,}. The test starts at {row_name(index[earliest])}."
        )
    return max(asked, earliest)


def _row_from(start: Any, index: pd.Index, dates: pd.DatetimeIndex | None) -> int | None:
    """The first row at or after `start`, which is like the labels or is a date of another type."""
    try:
        is_native = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
        if dates is None or isinstance(start, Integral) or (is_native and isinstance(start, str)):
            return int(index.slice_locs(start)[0])
        if not is_native and start in index:
            return int(index.get_indexer(pd.Index([start]))[0])
        date = start.start_time if isinstance(start, pd.Period) else pd.Timestamp(start)
        if date.tz and isinstance(index, pd.DatetimeIndex) and index.tz:
            return int(index.searchsorted(date))
        return int(dates.searchsorted(date.tz_localize(None)))
    except (TypeError, ValueError, KeyError):
        return None
