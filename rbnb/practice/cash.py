"""The return on cash over each row of a test, from a number or from a series of any period."""

from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.dates import HOLIDAY, to_month_ends
from rbnb._shared.inputs import Array, as_floats, as_number
from rbnb.errors import InputError, warn
from rbnb.periods import Time
from rbnb.practice.history import row_name
from rbnb.practice.yields import HIGHEST_YIELD, LOWEST_YIELD

HIGHEST_CONSTANT = 0.10  # a year. Above it, a yearly rate may have been given as one row's.
LEAST_LIKELY_YIELD = 0.001  # a smaller number with many digits is one row's share of a yield
LARGEST_QUARTER = 0.20  # US bills have never earned more than 16% a year over a quarter
LEAST_COVER = 0.8  # of a row, that the series must reach: a month can end on a Sunday
SAME_ROWS = 1.1  # two markets' holidays change the count of their rows by less than this factor


def cash_returns(
    cash: Any, rows: pd.Index, time: Time, per_year: float | None, convert: bool = False
) -> pd.Series:
    """The return on cash over each of `rows`, which are the last rows of `time`.

    `convert` says that a Series of another period is meant as returns over its own rows.
    """
    values_per_row = 1.0
    if isinstance(cash, pd.Series):
        rates, values_per_row = _from_series(cash, rows, time, per_year)
    elif np.iterable(cash) and not isinstance(cash, str):
        raise InputError(
            "cash must be a number, or a Series with the row labels of returns, such as "
            "pd.Series(values, returns.index)."
        )
    else:
        rates = np.full(len(rows), 0.0 if cash is None else as_number(cash, "cash"))
    if not (usable := _is_usable(rates)).all():
        raise InputError(
            f"cash has no usable return for {row_name(rows[~usable][0])}. "
            + _remedy_for_gaps(cash, rows, time, per_year)
        )
    if not convert and not 1 / SAME_ROWS < values_per_row < SAME_ROWS:
        _question_conversion(rates, values_per_row, per_year)
    elif per_year and isinstance(cash, pd.Series):
        _question_series(rates, per_year)
    elif per_year:
        _question_constant(rates[0], per_year)
    return pd.Series(rates, rows, name="cash")


def _is_usable(rates: Array) -> Array:
    return np.isfinite(rates) & (rates > -1)


def _remedy_for_gaps(cash: Any, rows: pd.Index, time: Time, per_year: float | None) -> str:
    is_series = isinstance(cash, pd.Series)
    if is_series and _is_usable(_from_series(cash.dropna(), rows, time, per_year)[0]).all():
        return (
            "If that was a holiday, pass cash.dropna(), and the next value is spread over it. "
            "Yearly yields can be given as cash_yield, holidays and all."
        )
    return "It must cover every row tested, by dates or under the same labels as returns."


def _from_series(
    cash: pd.Series, rows: pd.Index, time: Time, per_year: float | None
) -> tuple[Array, float]:
    """The return over each row, and the values to a row, which is 1 if their periods are alike."""
    if not cash.index.is_unique:
        repeated = cash.index[cash.index.duplicated()][0]
        raise InputError(f"cash has more than one value for {row_name(repeated)}.")
    own, values = Time(cash.index), as_floats(cash, "cash")
    if own.dates is None or time.dates is None or not own.spacing or not own.dates.is_unique:
        return as_floats(cash.reindex(rows), "cash"), 1
    if time.period:
        is_alike = own.per_year == time.per_year
    else:
        is_alike = own.spacing == time.spacing or (own.per_year or np.nan) == per_year
    found = own.dates.get_indexer(time.dates[-len(rows) :])
    if is_alike and (found >= 0).all():
        return values[found], 1
    (kept,) = np.nonzero(_is_usable(values) & own.dates.notna())
    if not len(kept):
        return np.full(len(rows), np.nan), 1
    kept = kept[own.dates[kept].argsort()]
    starts, ends = (days[-len(rows) :] for days in _spans(time))
    own_starts, own_ends = _spans(own.for_rows(cash.index[kept]), own.spacing)

    def within_rows(amounts: Array) -> Array:
        """Each amount accrues evenly over its own span. How much falls in each row's?"""
        totals = np.cumsum(amounts)
        days = np.column_stack([own_starts, own_ends]).ravel()
        accrued = np.column_stack([totals - amounts, totals]).ravel()
        return np.interp(ends, days, accrued) - np.interp(starts, days, accrued)

    cover = within_rows(own_ends - own_starts) / (ends - starts)
    usable = (cover >= LEAST_COVER) | ((found >= 0) & (cover > 0))
    growth = within_rows(np.log1p(values[kept])) / np.where(usable, cover, np.nan)
    values_per_row = 1 if is_alike else within_rows(np.ones(len(kept))).mean()
    with np.errstate(over="ignore"):
        return np.expm1(growth), values_per_row


def _spans(time: Time, usual: float | None = None) -> tuple[Array, Array]:
    """When each row starts and ends, in days. One that follows a gap has the usual length."""
    ends, usual = time.ends, usual or time.spacing
    assert ends is not None and usual is not None
    ends = to_month_ends(ends) if time.months else ends
    days = _days(ends)
    if time.months and ends.is_month_end.all():
        alone = _days(ends - pd.offsets.MonthEnd(time.months))
    else:
        alone = days - usual
    previous = np.append(-np.inf, days[:-1])
    longest = 1.5 * usual + HOLIDAY if time.period else np.finfo(float).max
    return np.where(days - previous <= longest, previous, alone), days


def _days(dates: pd.DatetimeIndex) -> Array:
    return (dates.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def _question_constant(rate: float, per_year: float) -> None:
    earned = rate * per_year
    if LOWEST_YIELD <= earned <= HIGHEST_CONSTANT:
        return
    # A yearly rate is typed with few digits, and dividing it gives it many.
    is_divided = abs(rate) < LEAST_LIKELY_YIELD or _is_round(earned)
    if is_divided and not _is_round(rate):
        if not LOWEST_YIELD <= earned <= HIGHEST_YIELD:
            warn(f"cash earns {earned:.0%} a year. If the rate was in percent, divide it by 100.")
        return
    meant = rate if LOWEST_YIELD <= rate <= HIGHEST_YIELD else rate / 100
    as_given = f" For {100 * earned:.3g}%, write cash_yield={earned:.3g}."
    warn(
        f"cash earns {earned:.0%} a year, because it is the return over one row. Give a yearly "
        f"rate as cash_yield: for {100 * meant:.3g}% a year, write cash_yield={meant:.3g}."
        + (as_given if 0 < earned <= HIGHEST_YIELD else "")
    )


def _is_round(rate: float) -> bool:
    return abs(rate - round(rate, 5)) < 1e-12


def _question_conversion(rates: Array, values_per_row: float, per_year: float | None) -> None:
    earned = f"{rates.mean() * (per_year or 1):.2%} a {'year' if per_year else 'row'}"
    undivided = f": cash_yield=cash * {per_year:g}, if you divided them by that" if per_year else ""
    warn(
        f"The rows of cash are {'shorter' if values_per_row > 1 else 'longer'} than those of "
        "returns. Each value was taken as the return over one of its own rows, so cash earns "
        f"{earned}. If that is right, give convert_cash=True. If the values are yearly yields, "
        f"give them as cash_yield instead{undivided}."
    )


def _question_series(rates: Array, per_year: float) -> None:
    quarter = min(max(round(per_year / 4), 1), len(rates))
    yearly = np.convolve(rates, np.ones(quarter), "valid") / quarter * per_year
    if abs(extreme := yearly[np.abs(yearly).argmax()]) > LARGEST_QUARTER:
        warn(
            f"cash earns {rates.mean() * per_year:.0%} a year, and {extreme:.0%} at its extreme. "
            "Each value is the return over one of its own rows, as a decimal. If they are yearly "
            "yields, give them as cash_yield instead, divided by 100 if they are in percent."
        )
