"""Tell prices from returns, and percent from decimals, or say that the numbers do not tell."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.text import listed
from rbnb.data.reading.dates import rows_a_year
from rbnb.data.reading.report import Report, some, when
from rbnb.data.reading.vendors import Vendor
from rbnb.errors import InputError
from rbnb.laws.symptoms import FLAG_VALUES, is_flag

KINDS = {
    "prices": "prices",
    "returns": "returns as decimals",
    "percent": "returns in percent",
    "log": "log returns",
}
ASK_UNIT = 'kind="returns" (1% is 0.01) or kind="percent" (1% is 1)'
HIGHEST_YIELD = 25


class Settled(NamedTuple):
    """Checked prices or simple decimal returns, and which of the `KINDS` the file held."""

    values: pd.DataFrame
    kind: str
    is_guess: bool  # Nothing but the numbers told the kind.


def middle(x: Array) -> float:
    """Return the median of the numbers in `x`, or of a thousand of them. NaN if it has none."""
    x = x[~np.isnan(x)]
    x = np.sort(x[:: 1 + len(x) // 1000])
    return float(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2 if len(x) else np.nan


def profile(values: pd.DataFrame) -> pd.DataFrame:
    """Describe each column in a row."""
    columns = (x[~np.isnan(x)] for x in values.to_numpy().T)
    rows = [
        (x[0], x.min(), x.max(), middle(x), middle(abs(x)), middle(abs(np.diff(x))))
        for x in columns
    ]
    table = pd.DataFrame(rows, values.columns, ["first", "low", "high", "typical", "size", "step"])
    table["largest"] = np.maximum(table["high"], -table["low"])
    # A price or a yield stays near its last value. A return does not, except that of cash.
    table["is_level"] = table["step"] < 0.25 * table["size"]
    is_low = table["largest"] < HIGHEST_YIELD
    table["may_be_yield"] = is_low & any(table["first"][is_low] != 1)  # Indices start at 1.
    return table


def settle_kind(
    values: pd.DataFrame,
    columns: pd.DataFrame,
    asked: str | None,
    has_percent_signs: bool,
    vendor: Vendor,
    report: Report,
) -> Settled:
    """Decide what the numbers are, check them, and turn any returns into simple decimals.

    `columns` is the `profile` of the values, and `asked` the kind that the user gave.
    """
    if not isinstance(values.index, pd.DatetimeIndex) and len(columns) > 1:
        _refuse_probabilities(values.loc[:, columns["low"] >= 0])
    is_guess = False
    if has_percent_signs:
        if asked == "prices":
            raise InputError('numbers with a % sign are not prices. Leave out kind="prices".')
        if asked is None and len(values) > 10 and columns["is_level"].all():
            raise InputError('these look like yields. If they are returns, give kind="percent".')
        kind, reason = "percent", "from their % signs"
    elif asked is not None:
        kind, reason = asked, "as asked"
    elif vendor.kind in ("prices", "percent"):
        kind, reason = vendor.kind, f"from the layout ({vendor.name})"
    else:
        is_level = vendor.kind != "returns" and _are_prices(values, columns)
        kind, reason = "prices" if is_level else _unit(values, columns), "from their size and signs"
        is_guess = True
    report.note(f"the numbers are {KINDS[kind]}, {reason}.")

    if kind == "prices":
        _require_positive(values, columns)
        return Settled(values, kind, is_guess)
    returns = values / 100 if kind == "percent" else values
    if kind == "log" and columns["size"].max() > 0.5 and columns["largest"].max() > 2:
        raise InputError(
            "these are too large for log returns. If they are log returns in percent, divide "
            'them by 100. If they are prices, leave out kind="log".'
        )
    _doubt_steady_gains(returns, columns, vendor, report)
    if asked == "log":
        report.note("each log return x is now the simple return exp(x) - 1.")
        with np.errstate(over="ignore"):
            returns = pd.DataFrame(np.expm1(returns))
    elif asked is None and vendor.kind != "percent":
        report.note('they are assumed to be simple returns. For logarithms, give kind="log".')
    if (impossible := (returns < -1) | (returns == np.inf)).any(axis=None):
        cause = "too large" if asked == "log" else "a loss of more than 100%"
        remedy = _remedy(impossible, values, columns, kind)
        raise InputError(f"{_first_cells(impossible, values)}, {cause}. {remedy}")
    return Settled(returns, kind, is_guess)


def find_flags(values: pd.DataFrame, columns: pd.DataFrame) -> list[str]:
    """Return the flags among numbers of unknown kind, where they may hide the kind of the rest.

    A stale price also has few values, so here they must be small whole numbers.
    """
    small = columns.index[columns["largest"] <= FLAG_VALUES]
    whole = [name for name in small if not (values[name] % 1 > 0).any()]
    flags = [name for name in whole if is_flag(values[name].to_numpy())]
    return flags if len(whole) < len(columns) else []


def _require_positive(prices: pd.DataFrame, columns: pd.DataFrame) -> None:
    if (bad := columns[columns["low"] <= 0]).empty:
        return
    remedy = "Empty the cell if the price is missing."
    # Taking prices for returns would hide the fault, so that is offered only if it fits.
    if not columns["is_level"].any():
        remedy += f" For returns, give {ASK_UNIT}."
    elif bad["largest"].max() < HIGHEST_YIELD and _stay_negative(prices[bad.index]):
        remedy = (
            "If these are logarithms of prices, replace each x by exp(x). "
            "If they are yields, use a total return index instead."
        )
    raise InputError(f"{_first_cells(prices <= 0, prices)}, but a price must be positive. {remedy}")


def _stay_negative(prices: pd.DataFrame) -> bool:
    """A code for a missing price is always the same, and a slip of the hand is rare."""
    numbers = prices.to_numpy()
    return len(np.unique(numbers[numbers < 0])) >= 3


def _doubt_steady_gains(
    returns: pd.DataFrame, columns: pd.DataFrame, vendor: Vendor, report: Report
) -> None:
    """Prices that are read as returns never lose, and gain far more than cash does."""
    steady = returns.loc[:, columns["is_level"] & (columns["low"] > 0)]
    yearly_gain = steady.median() * (rows_a_year(returns.index) or 12)
    if names := list(steady.columns[yearly_gain > 1]):
        message = (
            f"{listed(names)} may hold prices or yields: as returns, they gain over 100% a year "
            "and never lose. A kind applies to every column and file, so read these on their own."
        )
        if vendor.kind == "prices":
            raise InputError(message)
        report.warn(message, names)


def _remedy(
    impossible: pd.DataFrame, values: pd.DataFrame, columns: pd.DataFrame, kind: str
) -> str:
    """One wild cell is a mistake. Many are a unit, and then no column stays small."""
    n_large = np.sum(abs(values.to_numpy()) > 1)
    if kind == "returns" and columns["size"].median() > 0.1 and n_large > 1:
        return 'For percent, give kind="percent".'
    if kind == "percent" and impossible.to_numpy().mean() > 0.05:
        return "If these are amounts of money, divide each by the value of its position."
    return "Correct it or empty it."


def _first_cells(flags: pd.DataFrame, values: pd.DataFrame) -> str:
    """Describe the first flagged cell of each asset that has one."""
    firsts = flags.idxmax()[flags.any()].items()
    return some([f"{asset} is {values[asset][row]:.4g} on {when(row)}" for asset, row in firsts])


def _refuse_probabilities(values: pd.DataFrame) -> None:
    if len(values) > 2 and len(names := values.columns[abs(values.sum() - 1) < 1e-4]):
        raise InputError(
            f"{listed(names)} sums to 1, like probabilities, and a file's rows count equally. "
            "In Python, rbnb.Sample takes probabilities."
        )


def _are_prices(values: pd.DataFrame, columns: pd.DataFrame) -> bool:
    level, typical = columns["is_level"], columns["typical"]
    swings = (columns["low"] < 0) & ~level
    if swings.any():
        if (prices := level & (typical > max(1, columns["largest"][swings].max()))).any():
            raise InputError(
                f"{listed(columns.index[prices])} could be prices, but "
                f"{listed(columns.index[swings])} could be returns. Name the columns of one kind "
                "with assets=[...]."
            )
        return False
    if level.all() and (abs(typical - 1) < 0.1).all():
        crosses_one = ((values - 1) * (values.shift() - 1) < 0).mean()
        if (crosses_one > 0.25).all():
            raise InputError(
                'these look like gross returns: subtract 1. If they are prices, give kind="prices".'
            )
    if (level | (typical > 25)).mean() < 0.5 or typical.max() < 0.5:
        raise InputError(
            f'cannot tell whether these are prices or returns. Give kind="prices", {ASK_UNIT}.'
        )
    return True


def _unit(returns: pd.DataFrame, columns: pd.DataFrame) -> str:
    # As a decimal, a typical yearly move above 0.75 means a volatility above about 110%.
    moves = columns["size"] * np.sqrt(rows_a_year(returns.index) or 12)
    if moves.max() < 0.75:
        return "returns"
    if columns["low"].min() < -1:
        return "percent"
    raise InputError(
        f"cannot tell whether these returns are decimals or in percent. Give {ASK_UNIT}."
    )
