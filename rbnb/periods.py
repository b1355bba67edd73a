"""Time: the order of the rows, and how many of them make a year."""

from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from rbnb._shared.dates import DATES as DATES
from rbnb._shared.dates import (
    Change,
    as_dates,
    days_in_week,
    first_change,
    is_regular,
    usual_period,
)
from rbnb._shared.inputs import Array, as_number
from rbnb.errors import InputError, warn

PERIODS_PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "yearly": 1}
DAYS_PER_YEAR = {6: 313, 7: 365}  # by the days that a market opens in a week, if more than five
SAME_PERIOD = 1.5  # counts of rows a year within this factor, as 252 and 365 are, do not conflict
STRAY_REPEATS = 0.01  # of the rows. A resample repeats far more of its dates.
AS_GIVEN = slice(None)


class Time:
    """What the labels of some rows, or a model's stated period, say about time.

    Every law carries one, as `law.time`. Each part is worked out when first asked for.

    Parameters
    ----------
    labels : Index, optional
        Dates of any type override what is stated, if they are regular.
    period : str, optional
        What a row is stated to cover, such as "daily".
    per_year : float, optional
        The rows in a year, if that is not the period's usual number.
    in_doubt : bool
        Whether the rows may have been compounded since the period was stated.
    """

    _spacing_is_questioned = False

    def __init__(
        self,
        labels: pd.Index | None = None,
        period: str | None = None,
        per_year: float | None = None,
        in_doubt: bool = False,
    ) -> None:
        self.labels = labels
        self._period, self._per_year, self._in_doubt = period, per_year, in_doubt

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """The time of a table's rows. A model's draws state their period in `attrs`."""
        stated = table.attrs.get("period")
        if not isinstance(stated, DrawnPeriod):
            return cls(table.index, stated)
        return cls(table.index, str(stated), stated.per_year, stated.seems_compounded_in(table))

    def for_rows(self, labels: pd.Index | None = None) -> "Time":
        """The same period for other rows. Without labels, their order is as given."""
        if self._shown_period:
            return Time(labels, self._shown_period, self.per_year)
        if self._change:
            return Time(labels)
        return Time(labels, self._period, self._per_year, self._in_doubt)

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        """The labels as local dates, if they are dates."""
        return None if self.labels is None else as_dates(self.labels)

    @property
    def order(self) -> Array | slice:
        """What puts the rows in order, oldest first. If that cannot be told, none is moved."""
        return AS_GIVEN if self._order is None else self._order

    @property
    def shows_order(self) -> bool:
        """Whether the labels, if there are any, tell which row comes first."""
        return self._order is not None

    @property
    def period(self) -> str | None:
        """What a row covers ("daily", "monthly", ...), if that is known."""
        return self._shown_period or (None if self._in_doubt or self._change else self._period)

    @cached_property
    def per_year(self) -> float | None:
        """The rows in a year, if the dates show it or it is stated."""
        if self._shown_period == "daily" and self.dates is not None:
            return DAYS_PER_YEAR.get(days_in_week(self.dates), 252)
        if self._shown_period:
            return PERIODS_PER_YEAR[self._shown_period]
        return None if self._change else self._per_year or _usual_per_year(self._period)

    @cached_property
    def spacing(self) -> float | None:
        """The usual number of days from one date to the next."""
        if self.dates is None or len(self.dates) < 2:
            return None
        ticks = np.asarray(self.dates).view("i8")  # integers sort far faster than dates
        steps = np.diff(ticks if self.dates.is_monotonic_increasing else np.sort(ticks))
        middle, usual = (len(steps) - 1) // 2, steps.min()
        if np.count_nonzero(steps == usual) <= middle:  # or the shortest is the median, unsorted
            usual = np.sort(steps)[middle]
        return float(np.timedelta64(usual, self.dates.unit) / np.timedelta64(1, "D"))

    @property
    def months(self) -> int:
        """The whole months in a row, as the dates show them. Zero for shorter or unknown rows."""
        return 12 // PERIODS_PER_YEAR[self._shown_period] if self._shown_period else 0

    @cached_property
    def ends(self) -> pd.DatetimeIndex | None:
        """When each row ends. A month or more that is labelled by its first day lies after it."""
        if self.dates is None or not self._shown_period:
            return self.dates
        days, months = self.dates.normalize(), self.months
        return days + pd.offsets.MonthEnd(months) if months and (days.day == 1).all() else days

    def rows_per_year(self, given: Any = None) -> float | None:
        """The number for yearly figures: `given`, or else `per_year`. It warns of any doubt."""
        self.question_spacing()
        if given is None:
            if self._in_doubt and not self._shown_period:
                warn(
                    f"These returns were drawn as {self._period} ones, and are taken to be so. But "
                    "they are now fewer and larger, as if compounded. Say how many rows make a "
                    "year, such as periods_per_year=12 for months."
                )
            return self.per_year
        if as_number(given, "periods_per_year") <= 0:
            raise InputError(f"periods_per_year must be positive; got {given:g}.")
        # What a table states in `attrs` may have outlived its truth. Dates and models have not.
        known = self.per_year if self._shown_period or self.labels is None else None
        if self.period and known and not is_same_period(known, given):
            warn(
                f"periods_per_year is {given:g}, but the returns are {self.period}, at {known:g} "
                "a year. Leave it out; or if it is right, pass returns that have no dates "
                "(returns.reset_index(drop=True)) or a model that states no period."
            )
        return float(given)

    def unknown_period(self, needed_by: str) -> InputError:
        """The refusal of what needs the rows in a year, with the reason that they are not known."""
        if self._change:
            return InputError(f"{needed_by} needs rows of one period. {self._mixed_spacing()}")
        reason = "" if self.dates is None else ", and their dates show no regular period"
        return InputError(
            f"{needed_by} needs to know what one row of returns covers{reason}. Give "
            "periods_per_year=252 for daily returns, 12 for monthly, or 1 for yearly figures."
        )

    def question_spacing(self) -> None:
        """Warn, the first time only, if some rows are of one period and some of another."""
        if self._change and not self._spacing_is_questioned:
            self._spacing_is_questioned = True
            warn(self._mixed_spacing())

    def question_order(self, reader: str) -> None:
        """Warn if the labels leave the order open, which `reader` depends on."""
        if not self.shows_order:
            warn(
                f"{reader} depends on the order of the rows, and their labels do not show it: "
                "they are not dates, each used once, nor rising numbers. The first row is taken "
                "as the oldest. If it is, pass returns.reset_index(drop=True). If not, label the "
                "rows with pd.to_datetime(labels, format=...), and call sort_index()."
            )

    def _mixed_spacing(self) -> str:
        return (
            f"{self._change}, so the longer rows count for too much risk. Keep the rows on one "
            "side of that date, or compound them all to the longer period, as in "
            "(1 + returns).resample('ME').prod() - 1 for months."
        )

    @cached_property
    def _change(self) -> Change | None:
        return None if self.dates is None else first_change(self.dates)

    @cached_property
    def _shown_period(self) -> str | None:
        period = usual_period(self.spacing or 0)
        if period is None or self.dates is None or self._change:
            return None
        return period if is_regular(self.dates, period) else None

    @cached_property
    def _order(self) -> Array | slice | None:
        if self.labels is None:
            return AS_GIVEN
        if self.dates is None:
            return AS_GIVEN if _are_rising_numbers(self.labels) else None
        # Local times repeat when the clocks go back, so a time zone is kept for sorting.
        dates = self.labels if isinstance(self.labels, pd.DatetimeIndex) else self.dates
        if dates.is_monotonic_increasing:
            return AS_GIVEN
        if dates.is_monotonic_decreasing:
            return np.arange(len(dates))[::-1]
        if dates.hasnans or dates.duplicated().sum() > max(STRAY_REPEATS * len(dates), 1):
            return None
        return dates.argsort(kind="stable")


class DrawnPeriod(str):
    """The period of a model's draws, as their table states it in ``attrs["period"]``.

    pandas copies `attrs` to whatever is made from a table, its monthly totals included. So this
    remembers the number and the size of the draws, by which to tell that it no longer holds. To
    pandas, which compares `attrs` and saves them as JSON, it is just the period's name.
    """

    per_year: float | None
    n_rows: int
    sizes: pd.Series

    @classmethod
    def of(cls, draws: pd.DataFrame, time: Time) -> Self | None:
        if time.period is None:
            return None
        stated = cls(time.period)
        stated.per_year, stated.n_rows, stated.sizes = time.per_year, len(draws), _typical(draws)
        return stated

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def seems_compounded_in(self, table: pd.DataFrame) -> bool:
        """Whether the rows are fewer than were drawn, and larger than chance would make them."""
        if len(table) >= self.n_rows:
            return False
        drawn = self.sizes.reindex(table.columns).fillna(self.sizes.max())
        # Two rows together are 1.4 times the size of one. A median's error falls as 1 / sqrt(n).
        return bool((_typical(table) / drawn).median() > 1.2 + 4 / len(table) ** 0.5)


def is_same_period(per_year: float, other: float) -> bool:
    return 1 / SAME_PERIOD < per_year / other < SAME_PERIOD


def infer_period(index: pd.Index) -> str | None:
    """The period that regular dates show, or None if they show none."""
    return Time(index).period


def _are_rising_numbers(labels: pd.Index) -> bool:
    """Other text, such as "Q1 2020", can be in alphabetical order and not in order of time."""
    if labels.inferred_type == "string":  # such as "day 9" and "day 10"
        numbers = pd.Index(labels.str.extract(r"^\D*(\d+)$", expand=False).astype(float))
        return numbers.is_monotonic_increasing and numbers.is_unique
    are_numbers = labels.dtype.kind in "iufm" or isinstance(labels, pd.MultiIndex)
    return are_numbers and labels.is_monotonic_increasing


def _usual_per_year(period: Any) -> float | None:
    name = str(period).lower()
    name = "yearly" if name.startswith("annual") else {"day": "daily"}.get(name, name)
    return PERIODS_PER_YEAR.get(name) or PERIODS_PER_YEAR.get(f"{name}ly")


def _typical(table: pd.DataFrame) -> pd.Series:
    """Each column's median absolute value, on enough rows to judge by."""
    return pd.Series(np.median(np.abs(table.iloc[:1000].to_numpy(float)), axis=0), table.columns)
