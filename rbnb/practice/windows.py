"""Cutting a history into windows: when each ends, and which assets it holds."""

from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_count, as_floats
from rbnb._shared.report import rows_of
from rbnb._shared.text import listed
from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws import Sample
from rbnb.laws.doubts import question_with_gaps
from rbnb.periods import Time
from rbnb.practice.history import as_history, row_name


class Windows:
    """A history fit for compounding, and the part of it that is known before each row.

    Attributes
    ----------
    sample : Sample
        Every row and asset, oldest row first, with zero for a missing return.
    known : array of shape (n_rows, n_assets)
        Whether each return is there.
    """

    def __init__(
        self, returns: Sample | pd.DataFrame, held: Array, size: Any, growing: bool, universe: Any
    ) -> None:
        if not isinstance(universe, str) or universe not in ("fixed", "changing"):
            raise InputError(f"universe must be 'fixed' or 'changing'; got {universe!r}.")
        missing = None
        if isinstance(returns, pd.DataFrame):
            returns = returns.iloc[Time(returns.index).order]
            if universe == "changing":
                # The user's zeros are questioned here, before our own are mixed with them.
                values = as_floats(returns, "returns")
                question_with_gaps(returns, held)
                returns, missing, held = returns.fillna(0), np.isnan(values), np.zeros_like(held)
            else:
                returns = _once_all_have_begun(returns)
        self.sample, self.growing = as_history(returns, held), growing
        self.index, self.assets = self.sample.index, self.sample.assets
        _refuse_unclear_order(self.index, self.sample.time)
        self.size = as_count(size, "window")
        if not 2 <= self.size < len(self.index):
            raise InputError(
                f"window must be at least 2, and leave some of the {len(self.index):,} rows to "
                f"test on; got {self.size}."
            )
        self.known = np.ones(self.sample.returns.shape, bool) if missing is None else ~missing
        self._refuse_total_losses(last_may_be=missing is not None)
        self._warn_of_gaps()
        # For each row and asset, the row at which its unbroken run of returns began.
        after = np.arange(1, len(self.index) + 1)[:, None]
        self._since = np.maximum.accumulate(np.where(self.known, 0, after))

    def before(self, row: int) -> Sample:
        """The window that ends just before `row`, of the assets that fill it."""
        since = self._since[row - 1]
        if not (full := since <= row - self.size).any():
            raise NoSolutionError(f"No asset has {rows_of(self.size, None)} without a gap.")
        past = self.sample.take(slice(since[full].max() if self.growing else row - self.size, row))
        return past if full.all() else past.select(self.assets[full])

    def returns_from(self, row: int) -> pd.DataFrame:
        """The returns from `row` on, with NaN where they are missing."""
        table = pd.DataFrame(self.sample.returns[row:], self.index[row:], self.assets, copy=False)
        return table if self.known.all() else table.where(self.known[row:])

    def earliest_row(self) -> int:
        """The first row with a full window before it."""
        n = len(self.index)
        (ready,) = np.nonzero(self._since[:-1].min(axis=1) <= np.arange(1, n) - self.size)
        if not len(ready):
            raise InputError(
                f"No asset has {self.size:,} rows without a gap, and a row after them."
            )
        return int(ready[0]) + 1

    def most_assets(self, among: Array) -> int:
        """The most of these assets that any one window holds."""
        rows = np.arange(1, len(self.index))[:, None]
        return int(((self._since[:-1] <= rows - self.size) & among).sum(axis=1).max())

    def _refuse_total_losses(self, last_may_be: bool) -> None:
        x = self.sample.returns
        is_last = np.vstack([~self.known[1:], np.ones(len(self.assets), bool)])
        x = np.where((x == -1) & is_last & last_may_be, 0, x)
        row, column = np.unravel_index(x.argmin(), x.shape)
        if (worst := x[row, column]) <= -1:
            remedy = (
                "If it went bankrupt, leave its later returns missing, with universe='changing'"
                if worst == -1
                else "If the returns are in percent, divide them by 100"
            )
            raise InputError(
                f"{listed([self.assets[int(column)]])} returns {worst:g} at "
                f"{row_name(self.index[int(row)])}, a loss of 100% or more. {remedy}."
            )

    def _warn_of_gaps(self) -> None:
        starts = np.diff(self.known.astype(np.int8), axis=0, prepend=0) == 1
        if (resumes := starts.sum(axis=0) > 1).any():
            warn(
                f"The returns of {listed(self.assets[resumes])} stop and then resume. Such an "
                "asset is sold at the gap, and bought again once it has a full window. If its "
                "market was only shut, fill the gaps in its prices before taking returns."
            )


def _once_all_have_begun(returns: pd.DataFrame) -> pd.DataFrame:
    """Without the leading rows in which some asset has no return yet. Later gaps are errors."""
    missing = returns.isna().to_numpy()
    late = int(np.argmin(missing.any(axis=1)))
    if missing[late:].any():
        row, column = np.argwhere(missing[late:])[0].tolist()
        raise InputError(
            f"returns holds NaN for {listed([returns.columns[column]])} at row "
            f"{str(returns.index[late + row]).removesuffix(' 00:00:00')}. If assets come "
            "and go, use universe='changing'. Otherwise drop those rows, with returns.dropna()."
        )
    if not late:
        return returns
    warn(
        f"Left out {rows_of(late, None)} at the start: every asset has a return only from "
        f"{row_name(returns.index[late])}, because of "
        f"{listed(returns.columns[missing[late - 1]])}. To keep them, use universe='changing'."
    )
    return returns.iloc[late:]


def _refuse_unclear_order(index: pd.Index, time: Time) -> None:
    if not index.is_unique:
        raise InputError(
            f"returns has more than one row for {row_name(index[index.duplicated()][0])}."
        )
    if not time.shows_order or isinstance(index, pd.MultiIndex):
        raise InputError(
            "The rows of returns need dates or rising numbers as labels, to show what is past. "
            "Use pd.to_datetime on the index, or returns.reset_index(drop=True) if the oldest "
            "row is first."
        )
