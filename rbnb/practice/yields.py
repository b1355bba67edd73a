"""The return on cash over each row of a test, from a yearly yield that was known beforehand."""

from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.dates import HOLIDAY
from rbnb._shared.inputs import Array, as_floats, as_number
from rbnb.errors import InputError, warn
from rbnb.periods import Time
from rbnb.practice.history import row_name

# Beyond these, a yield is probably in percent. Swiss bills reached -1%, and US bills 17%.
LOWEST_YIELD, HIGHEST_YIELD = -0.02, 0.24
LONGEST_CLOSURE = 14  # days for which any quote stands: China's New Year can shut a market for 11
FEWEST_MOVES = 10  # by whole hundredths, to show that a series of small values is in percent


def returns_at_yield(
    cash_yield: Any, rows: pd.Index, time: Time, per_year: float | None
) -> pd.Series:
    """The return on cash over each of `rows`, which are the last rows of `time`, but not all."""
    if per_year is None:
        raise time.unknown_period("cash_yield")
    if isinstance(cash_yield, pd.Series):
        yields = _known_before(rows, time, _quotes(cash_yield))
    elif np.iterable(cash_yield) and not isinstance(cash_yield, str):
        raise InputError(
            "cash_yield must be a number, or a Series with dates as labels, such as one column of "
            "a table."
        )
    else:
        yields = np.full(len(rows), as_number(cash_yield, "cash_yield"))
        _question_units(yields[:1])
    return pd.Series(yields / per_year, rows, name="cash")


def _quotes(cash_yield: pd.Series) -> pd.Series:
    """The yields that are not missing, by date and oldest first."""
    dates, values = Time(cash_yield.index).dates, as_floats(cash_yield, "cash_yield")
    if dates is None:
        raise _needs_dates("its labels")
    quotes = pd.Series(values, dates)[dates.notna()].dropna().sort_index()
    if quotes.empty:
        raise InputError("cash_yield has no yield: all its values are missing.")
    repeats = quotes.index.duplicated()
    if (differ := repeats & (quotes.diff() != 0).to_numpy()).any():
        raise InputError(
            f"cash_yield has more than one value for {row_name(quotes.index[differ][0])}."
        )
    _question_units(quotes.to_numpy())
    return quotes[~repeats]


def _known_before(rows: pd.Index, time: Time, quotes: pd.Series) -> Array:
    """For each row, the last yield that had been quoted when the row before it ended."""
    own, starts = Time(quotes.index), _starts(time)[-len(rows) :]
    assert own.ends is not None
    quoted = own.ends.normalize()  # a month's average is known at its end, whatever its label
    if time.months and own.months:  # either may label a month by its last business day
        is_last = starts + pd.offsets.BMonthEnd(0) == starts
        starts = starts.where(~is_last, starts + pd.offsets.MonthEnd(0))
    latest = quoted.searchsorted(starts, side="right") - 1
    if latest[0] < 0:
        covered = rows[latest >= 0]
        later = f", or test from there with start={row_name(covered[0])!r}" if len(covered) else ""
        raise InputError(
            f"cash_yield is first known on {row_name(quoted[0])}, too late for the test's first "
            f"row, {row_name(rows[0])}. Give earlier yields{later}."
        )
    ages = (starts - quoted[latest]).days
    if (stale := ages > _lifetime(own)).any():
        first = int(stale.argmax())
        warn(
            f"cash_yield has a gap, or ends, after {row_name(quoted[latest[first]])}. Its last "
            f"yield, {quotes.iloc[latest[first]]:.2%}, was carried forward, and {stale.sum():,} "
            f"rows earn one that is up to {ages.max():,} days old. Add yields for those dates, or "
            "end the returns sooner."
        )
    return quotes.to_numpy()[latest]


def _starts(time: Time) -> pd.DatetimeIndex:
    """For each row but the first, the last day that had ended when it began."""
    if time.ends is None:
        raise _needs_dates("the labels of returns")
    days = time.ends.normalize()
    return days[:-1].where(days[:-1] < days[1:], days[:-1] - pd.Timedelta(days=1))


def _lifetime(quotes: Time) -> float:
    """The days for which a quote stands. Irregular ones, like a central bank's, mark changes."""
    assert quotes.dates is not None
    if quotes.period and quotes.spacing:
        return max(2 * quotes.spacing + HOLIDAY, LONGEST_CLOSURE)
    steps = np.diff(quotes.dates) / np.timedelta64(1, "D")
    marks_changes = (quotes.spacing or 0) > LONGEST_CLOSURE
    return steps.max() if marks_changes else LONGEST_CLOSURE


def _needs_dates(where: str) -> InputError:
    return InputError(
        f"A Series as cash_yield is matched by date, so it needs dates as {where}. Without them, "
        "give cash: the return over each row, under the same labels as returns."
    )


def _question_units(yields: Array) -> None:
    """The whole series is judged, since its highest years show the unit best."""
    extreme = yields[np.abs(yields).argmax()]
    if abs(extreme) >= 1:
        raise InputError(
            f"cash_yield is a yearly rate as a decimal, 0.05 for 5%, and it reaches {extreme:g}. "
            "If it is in percent, divide it by 100. If so high a rate is meant, give each row's "
            "return as cash."
        )
    moves = np.count_nonzero(np.diff(yields))
    in_hundredths = np.allclose(100 * yields, np.round(100 * yields), rtol=0, atol=1e-4)
    is_restless = moves >= max(FEWEST_MOVES, len(yields) / 4)
    if abs(extreme) > HIGHEST_YIELD:
        doubt = f"reaches {extreme:.0%} a year"
    elif (usual := np.median(yields)) < LOWEST_YIELD:  # yields made from a fund's prices can dip
        doubt = f"is usually {usual:.0%} a year"
    elif in_hundredths and is_restless:
        doubt = "often moves, and always by whole percentage points"
    else:
        return
    warn(
        f"cash_yield is read as a decimal, so it {doubt}. If it is in percent, divide it by 100. "
        "If not, the results are right as they stand."
    )
