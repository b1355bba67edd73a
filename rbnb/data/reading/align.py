"""Join the histories of several assets on the dates that they share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb.data.reading.dates import days_apart
from rbnb.data.reading.files import check_density
from rbnb.data.reading.report import Report, counted
from rbnb.errors import InputError
from rbnb.text import listed


class History(NamedTuple):
    """The prices or the decimal returns from one file, oldest first."""

    file_name: str
    values: pd.DataFrame
    are_prices: bool


def align(histories: Sequence[History], report: Report) -> pd.DataFrame:
    """Return the assets' returns, in the order of the files, on the dates that all of them have."""
    names = pd.Index([name for history in histories for name in history.values.columns])
    if names.has_duplicates:
        name = names[names.duplicated()][0]
        files = {h.file_name: None for h in histories if name in h.values.columns}
        raise InputError(f"Two assets are named {name!r}, in {listed(files)}. Rename one.")
    tables = [h.values for h in histories if not h.are_prices]
    if priced := [h for h in histories if h.are_prices]:
        # Prices first, so that a return across one market's holiday is as long for every asset.
        prices = _common_dates([h.values for h in priced], report)
        if len(prices) < 2:
            raise InputError(
                f"A return takes prices on two dates, and {listed(prices.columns)} have one."
            )
        tables.append((prices / prices.shift() - 1).iloc[1:])
    _require_one_period(tables)
    return _common_dates(tables, report)[names]


def _common_dates(tables: list[pd.DataFrame], report: Report) -> pd.DataFrame:
    n_dates = len(np.unique(np.concatenate([table.index for table in tables])))
    check_density(n_dates * sum(t.shape[1] for t in tables), sum(t.size for t in tables))
    joined = pd.concat(tables, axis=1, sort=True)
    present, dates = joined.notna(), pd.DatetimeIndex(joined.index)
    starts, ends = present.idxmax(), present[::-1].idxmax()
    start, end = pd.Timestamp(starts.max()), pd.Timestamp(ends.min())
    complete = present.all(axis=1)
    late = f"{_clause(starts.index[starts == start], 'start')} on {start:%Y-%m-%d}"
    early = f"{_clause(ends.index[ends == end], 'end')} on {end:%Y-%m-%d}"
    if not complete.any():
        raise InputError(
            f"No date has a value for every asset: {late}, and {early}. "
            "Name the assets to keep with assets=[...]."
        )
    if count := (dates < start).sum():
        report.warn(f"Dropped the first {counted(count, 'date')}: {late}.")
    if count := (dates > end).sum():
        report.warn(f"Dropped the last {counted(count, 'date')}: {early}.")
    if (gaps := ~complete & (dates >= start) & (dates <= end)).any():
        lacking = (~present[gaps]).sum().sort_values(ascending=False, kind="stable")
        report.warn(
            f"Dropped {counted(gaps.sum(), 'date')} ({listed(dates[gaps].date, 3)})"
            f" with no value for {listed(lacking.index[lacking > 0])}."
        )
    return joined[complete]


def _clause(assets: pd.Index, verb: str) -> str:
    return f"{listed(assets)} {verb}{'s' if len(assets) == 1 else ''}"


def _require_one_period(tables: list[pd.DataFrame]) -> None:
    """Refuse to set a month's return beside a day's because both end on the same date."""
    periods = [
        (np.median(days_apart(returns.dropna().index)), name)
        for table in tables
        for name, returns in table.items()
        if returns.count() > 2
    ]
    if periods and max(periods)[0] > 2.5 * min(periods)[0]:
        (short, fast), (long, slow) = min(periods), max(periods)
        raise InputError(
            f"The returns of {slow!r} are {long:g} days apart, and those of {fast!r} {short:g}. "
            "Give returns over one period, or prices."
        )
