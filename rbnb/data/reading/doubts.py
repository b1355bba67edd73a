"""Warnings about numbers that can be read, but may not be what they seem."""

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.text import listed
from rbnb.data.reading.advice import Trial, tried_option
from rbnb.data.reading.dates import rows_a_year
from rbnb.data.reading.kinds import KINDS
from rbnb.data.reading.report import Report, some, when
from rbnb.laws.doubts import TOLD, doubts_of_history, key_of_column, messages
from rbnb.laws.symptoms import CASH_VOLATILITY, UNIT_FACTOR, is_flag, jumps_in
from rbnb.periods import Time

SPLITS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50])
CALM_MOVE, CALM_ROWS = 0.2, 3  # On each side of a split.


def warn_of_returns(
    returns: pd.DataFrame, is_chosen: bool, trial: Trial | None, report: Report
) -> None:
    """Judge the result by the rules for any table, and note in it what a solve need not repeat.

    `is_chosen` says whether the user named the assets, and so wants any cash among them.
    """
    assets, time = returns.columns, Time(returns.index)
    doubts = []
    if time.dates is not None or _was_read_as("prices", report):  # Others may be scenarios.
        scale = 100 if _was_read_as("percent", report) else 1
        doubts = doubts_of_history(returns.to_numpy(), assets, time, scale=scale)
    flags = [assets[doubt.column] for doubt in doubts if doubt.cause == "flag"]
    others = list(assets.drop(flags))
    named = set(map(key_of_column, report.doubted))
    for cause, message in messages(d for d in doubts if d.key not in named).items():
        if cause == "flag" and others:
            report.warn(f"{message.removesuffix('.')} with {tried_option(others, trial)}.")
        elif cause != "new unit":  # `warn_of_jumps` has named that, with its file.
            report.warn(message)
    if report.doubted and _was_read_as("percent", report):
        # Once divided by 100, a yield among percent is the only large column, like a second unit.
        later = doubts_of_history(returns.to_numpy(), assets, time)
        named |= {d.key for d in later if d.cause == "units" and assets[d.column] in report.doubted}
    if told := named.union(doubt.key for doubt in doubts):
        returns.attrs[TOLD] = sorted(told)
    # Beside a column that is far too large, any asset looks like cash.
    others = [asset for asset in others if asset not in report.doubted]
    if others and not is_chosen and all(doubt.cause != "units" for doubt in doubts):
        warn_of_cash(returns[others], report)


def _was_read_as(kind: str, report: Report) -> bool:
    return any(f"the numbers are {KINDS[kind]}," in line for line in report.lines)


def warn_of_jumps(values: pd.DataFrame, are_prices: bool, report: Report) -> None:
    """Name each asset's first likely change of unit, and the first likely split in its prices."""
    units, splits = [], []
    for name, column in zip(values.columns, values.to_numpy().T, strict=True):
        rows = np.flatnonzero(~np.isnan(column))
        x = column[rows]
        ratios, rows = (x[1:] / x[:-1], rows[1:]) if are_prices else (1 + x, rows)
        jumps = np.flatnonzero((ratios < 0.55) | (ratios > 1.9))
        if len(jumps) and (are_prices or isinstance(values.index, pd.DatetimeIndex)):
            jumps = np.setdiff1d(jumps, _otherwise_explained(ratios - 1))
        if not len(jumps):
            continue
        factors = np.maximum(ratios[jumps], 1 / np.maximum(ratios[jumps], 1e-9))
        for k in jumps[factors > UNIT_FACTOR][:1]:
            what = f"jumps by a factor of {ratios[k]:.4g}" if are_prices else f"is {x[k]:.4g}"
            units.append(f"{name} {what} on {when(values.index[rows[k]])}")
        # A split is a round ratio, give or take the day's own move. A crash has wild neighbours.
        misses = abs(np.log(factors[:, None] / SPLITS))
        is_round = misses.min(axis=1) < np.where(factors < 2.5, 0.06, 0.13)
        n_wild = np.convolve(abs(ratios - 1) > CALM_MOVE, np.ones(2 * CALM_ROWS + 1))
        is_split = is_round & (factors <= UNIT_FACTOR) & (n_wild[jumps + CALM_ROWS] == 1)
        for j in np.flatnonzero(is_split)[:1]:
            k, shares = jumps[j], SPLITS[misses[j].argmin()]
            split = f"{shares}-for-1" if ratios[k] < 1 else f"1-for-{shares} reverse"
            day = when(values.index[rows[k]])
            splits.append(f"{name} moves by {ratios[k] - 1:+.0%} on {day}, like a {split} split")
    if units:
        report.warn(
            f"{some(units)}. If its unit changed, correct the file: this counts as a return."
        )
    if splits and are_prices and isinstance(values.index, pd.DatetimeIndex):
        report.warn(f"{some(splits)}. If it was one, use adjusted prices: this counts as a return.")


def _otherwise_explained(returns: Array) -> Array:
    """The rows that `warn_of_returns` will put down to a flag or to one wrong price."""
    if is_flag(returns):
        return np.arange(len(returns))
    wrong = [jump for jump in jumps_in(returns) if jump.kind != "lasting"]
    undoing = [jump.row + 1 for jump in wrong if jump.kind == "undone"]
    return np.array([jump.row for jump in wrong] + undoing, int)


def warn_of_cash(returns: pd.DataFrame, report: Report) -> None:
    """Weights go roughly as one over volatility, so an asset with next to none takes most."""
    volatility = np.array([x.std() for x in returns.to_numpy().T])
    n_rows = rows_a_year(returns.index)
    is_cash = volatility < volatility.max() / 10
    is_cash &= volatility * np.sqrt(n_rows or 52) < CASH_VOLATILITY
    if len(returns) > 2 and is_cash.any():
        weights = 1 / np.maximum(volatility, 1e-12)
        if weights[is_cash].sum() > weights[~is_cash].sum():
            report.warn(
                f"Cash-like, with next to no risk: {listed(returns.columns[is_cash])}. Equal "
                "budgets put most of the weight there. If these are decimals among percent, use "
                "one unit. If they are unwanted, name the assets to keep with assets=[...]."
            )
