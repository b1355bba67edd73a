"""Put each file's numbers in order of date, and join the files on the dates that they share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.memory import require_room
from rbnb._shared.text import listed
from rbnb.data.reading.dates import days_apart
from rbnb.data.reading.report import Report, counted, when
from rbnb.data.reading.sheets import check_density
from rbnb.errors import InputError


class History(NamedTuple):
    """The prices or the decimal returns from one file, oldest first."""

    file_name: str
    values: pd.DataFrame
    are_prices: bool
    has_fields: bool = False  # Or else the assets are named by their headings.
    guessed_kind: str | None = None  # What the numbers were taken for, if nothing else told.


def by_date(
    values: pd.DataFrame, dates: pd.DatetimeIndex, row_assets: pd.Series | None, report: Report
) -> pd.DataFrame:
    """Turn numbers indexed by line into one row for each date and one column for each asset."""
    if row_assets is not None and (row_assets == "").any():
        raise InputError(f"line {(row_assets == '').idxmax()} does not name its asset.")
    rows, days = pd.factorize(dates, sort=True)
    columns, assets = (0, [""]) if row_assets is None else pd.factorize(row_assets)
    keys, numbers = rows * len(assets) + columns, values.to_numpy()
    if (repeated := pd.Index(keys).duplicated()).any():
        first = numbers[~repeated][pd.Index(keys[~repeated]).get_indexer(keys[repeated])]
        same = np.isclose(numbers[repeated], first, 0, 0, equal_nan=True).all(axis=1)
        lines = values.index[repeated]
        if not same.all():
            raise InputError(
                f"line {lines[~same][0]} repeats the date {when(dates[repeated][~same][0])} with "
                'other numbers. Keep one row a day, or name each row\'s asset in a column "ticker".'
            )
        report.warn(f"dropped {counted(len(lines), 'repeated row')}, from line {lines[0]}.")
        values, dates = values[~repeated], dates[~repeated]
    if row_assets is not None and not values.empty:
        check_density(len(days) * len(assets), len(keys))
        require_room(8 * 3 * len(days) * len(assets), "a column for each asset")
        wide = np.full((len(days), len(assets)), np.nan, order="F")
        wide[rows, columns] = numbers[:, 0]
        return pd.DataFrame(wide, days.rename("date"), list(assets), copy=False)
    values.index = dates
    if not dates.is_monotonic_increasing:
        order = "newest first" if dates.is_monotonic_decreasing else "out of order"
        report.note(f"the rows were {order}, and are now sorted by date.")
        values = values.sort_index()
    return values


def align(histories: Sequence[History], report: Report) -> pd.DataFrame:
    """Return the assets' returns, in the order of the files, on the dates that all of them have."""
    names = pd.Index([name for history in histories for name in history.values.columns])
    if names.has_duplicates:
        name = names[names.duplicated()][0]
        files = {h.file_name: h.has_fields for h in histories if name in h.values.columns}
        alone = len(files) == len(names) and not any(files.values())
        remedy = f', or give field="{name}" to name each after its file' if alone else ""
        raise InputError(f"Two assets are named {name!r}, in {listed(files)}. Rename one{remedy}.")
    undated = [h.file_name for h in histories if not isinstance(h.values.index, pd.DatetimeIndex)]
    if undated and len(histories) > 1:
        raise InputError(
            f"Without dates, the rows of {listed(undated)} cannot be matched with those of "
            "another file. Add dates, or put all the assets in one table."
        )
    _warn_of_two_units(histories, report)
    tables = [h.values for h in histories if not h.are_prices]
    if priced := [h for h in histories if h.are_prices]:
        # Prices first, so that a return across one market's holiday is as long for every asset.
        prices = _common_dates([h.values for h in priced], report)
        if len(prices) < 2:
            raise InputError(
                f"A return takes prices on two dates, and {listed(prices.columns)} have one."
            )
        gains = prices.to_numpy()[1:] / prices.to_numpy()[:-1]
        gains -= 1
        tables.append(pd.DataFrame(gains, prices.index[1:], prices.columns, copy=False))
    if not undated:
        _require_one_period(tables)
    returns = _common_dates(tables, report)
    if undated:
        returns.index = pd.RangeIndex(len(returns))
    return returns if returns.columns.equals(names) else returns[names]


def _warn_of_two_units(histories: Sequence[History], report: Report) -> None:
    """Returns of cash in percent are as small as those of shares in decimals."""
    decimals, percent = (
        [name for h in histories if h.guessed_kind == kind for name in h.values.columns]
        for kind in ("returns", "percent")
    )
    if decimals and percent:
        report.warn(
            f"The files got different units: by their size, the returns of {listed(decimals)} are "
            f"read as decimals, and those of {listed(percent)} as percent. If all are in percent, "
            'give kind="percent".'
        )


def _common_dates(tables: list[pd.DataFrame], report: Report) -> pd.DataFrame:
    joined = tables[0]
    if len(tables) > 1:
        n_cells = len(np.unique(np.concatenate([table.index for table in tables])))
        n_cells *= sum(table.shape[1] for table in tables)
        check_density(n_cells, sum(table.size for table in tables))
        require_room(8 * 3 * n_cells, "Joining these files")
        joined = pd.concat(tables, axis=1, sort=True)
    present, dates, assets = ~np.isnan(joined.to_numpy()), joined.index, joined.columns
    if (complete := present.all(axis=1)).all():
        return joined
    noun = "date" if isinstance(dates, pd.DatetimeIndex) else "row"
    starts, ends = present.argmax(axis=0), len(dates) - 1 - present[::-1].argmax(axis=0)
    start, end = starts.max(), ends.min()
    late = f"{_clause(assets[starts == start], 'start')} on {when(dates[start])}"
    early = f"{_clause(assets[ends == end], 'end')} on {when(dates[end])}"
    if not complete.any():
        raise InputError(
            f"No {noun} has a value for every asset: {late}, and {early}. "
            "Name the assets to keep with assets=[...]."
        )
    if start:
        report.warn(f"Dropped the first {counted(start, noun)}: {late}.")
    if count := len(dates) - 1 - end:
        report.warn(f"Dropped the last {counted(count, noun)}: {early}.")
    if len(gaps := start + np.flatnonzero(~complete[start : end + 1])):
        lacking = pd.Series((~present[gaps]).sum(axis=0), assets)
        lacking = lacking.sort_values(ascending=False, kind="stable")
        shown = ", ".join(map(when, dates[gaps[:3]]))
        more = f" and {len(gaps) - 3} more" if len(gaps) > 3 else ""
        report.warn(
            f"Dropped {counted(len(gaps), noun)} ({shown}{more})"
            f" with no value for {listed(lacking.index[lacking > 0])}."
        )
    return joined[complete]


def _clause(assets: pd.Index, verb: str) -> str:
    return f"{listed(assets)} {verb}{'s' if len(assets) == 1 else ''}"


def _require_one_period(tables: list[pd.DataFrame]) -> None:
    """Refuse to set a month's return beside a day's because both end on the same date."""
    periods = []
    for table in tables:
        present = ~np.isnan(table.to_numpy().T)
        # Assets with the same gaps have the same period.
        alike = {rows.tobytes(): (name, rows) for name, rows in zip(table, present, strict=True)}
        periods += [
            (np.median(days_apart(table.index[rows])), name)
            for name, rows in alike.values()
            if rows.sum() > 2
        ]
    if periods and max(periods)[0] > 2.5 * min(periods)[0]:
        (short, fast), (long, slow) = min(periods), max(periods)
        raise InputError(
            f"The returns of {slow!r} are {long:g} days apart, and those of {fast!r} {short:g}. "
            "Give returns over one period, or prices."
        )
