"""Tell prices from returns, and percent from decimals, or say that the numbers do not tell."""

import numpy as np
import pandas as pd

from rbnb.data.reading.dates import days_apart
from rbnb.data.reading.report import Report
from rbnb.data.reading.vendors import YIELD, Vendor
from rbnb.errors import InputError
from rbnb.text import listed

KINDS = {"prices": "prices", "returns": "returns as decimals", "percent": "returns in percent"}
ASK = 'Give kind="prices", kind="returns" (1% is 0.01) or kind="percent" (1% is 1).'
UNIT_CHANGE = 50  # Pounds to pence is a factor of 100, on top of the day's own move.


def settle_kind(
    values: pd.DataFrame, kind: str | None, has_percent_signs: bool, vendor: Vendor, report: Report
) -> tuple[pd.DataFrame, bool]:
    """Return checked prices or decimal returns, and whether they are prices."""
    if kind is None:
        _refuse_yields(values, vendor)
    if has_percent_signs:
        if kind == "prices":
            raise InputError('numbers with a % sign are not prices. Leave out kind="prices".')
        if kind is None and len(values) > 10 and _moves_like_a_level(values).all():
            raise InputError('these look like yields. If they are returns, give kind="percent".')
        kind, reason = "percent", "from their % signs"
    elif kind is not None:
        reason = "as asked"
    elif vendor.kind in ("prices", "percent"):
        kind, reason = vendor.kind, f"from the layout ({vendor.name})"
    else:
        is_level = vendor.kind != "returns" and _are_prices(values)
        kind, reason = "prices" if is_level else _unit(values), "from their size and signs"
    report.note(f"the numbers are {KINDS[kind]}, {reason}.")

    if kind == "prices":
        if where := _first(values <= 0, values):
            raise InputError(
                f"{where}, but a price must be positive. Empty the cell if the price is missing; "
                'for returns, give kind="returns" or kind="percent".'
            )
        ratios = values / values.ffill().shift()
        if where := _first(
            (ratios > UNIT_CHANGE) | (ratios < 1 / UNIT_CHANGE), ratios, "jumps by a factor of"
        ):
            report.warn(f"{where}. If its unit changed, correct the file: this counts as a return.")
        return values, True
    returns = values / 100 if kind == "percent" else values
    if where := _first(returns < -1, values):
        hint = ' If the numbers are in percent, give kind="percent".' if kind == "returns" else ""
        raise InputError(f"{where}, a loss of more than 100%.{hint}")
    if where := _first((1 + returns > UNIT_CHANGE) | (1 + returns < 1 / UNIT_CHANGE), values):
        report.warn(f"{where}. This counts as a return, but may be a code or a change of unit.")
    return returns, False


def _moves_like_a_level(values: pd.DataFrame) -> np.ndarray:
    """A price or a yield stays near its last value. A return does not, except that of cash."""
    steps = (values - values.ffill().shift()).abs()
    return (steps.median() < 0.25 * values.abs().median()).to_numpy()


def _refuse_yields(values: pd.DataFrame, vendor: Vendor) -> None:
    """A yield of 4.1 looks like a price of 4.1, so only its source or its name gives it away."""
    suspects = values[[name for name in values.columns if vendor.has_yields or YIELD.search(name)]]
    doubtful = suspects.columns[_moves_like_a_level(suspects) & (suspects.abs().max() < 25)]
    if len(doubtful):
        raise InputError(
            f"{listed(doubtful)} may be a yield, and a yield is not a price: use a total return "
            'index instead. If it is a price, give kind="prices".'
        )


def _are_prices(values: pd.DataFrame) -> bool:
    level, largest = _moves_like_a_level(values), values.abs().max().to_numpy()
    typical = values.median().to_numpy()
    swings = (values < 0).any().to_numpy() & ~level
    if swings.any():
        if (prices := level & (typical > max(1, largest[swings].max()))).any():
            raise InputError(
                f"{listed(values.columns[prices])} could be prices, but "
                f"{listed(values.columns[swings])} could be returns. Name the columns of one kind "
                f"with assets=[...]. {ASK}"
            )
        return False
    crosses_one = ((values - 1) * (values.shift() - 1) < 0).mean()
    if level.all() and (crosses_one > 0.25).all() and (abs(typical - 1) < 0.1).all():
        raise InputError(
            'these look like gross returns: subtract 1. If they are prices, give kind="prices".'
        )
    if (level | (typical > 25)).mean() < 0.5 or typical.max() < 0.5:
        raise InputError(f"cannot tell whether these are prices or returns. {ASK}")
    return True


def _unit(returns: pd.DataFrame) -> str:
    steps = days_apart(returns.index)
    periods_a_year = min(252, 365 / np.median(steps)) if len(steps) else 1
    # As a decimal, a typical yearly move above 0.75 means a volatility above about 110%.
    if returns.abs().median().max() * np.sqrt(periods_a_year) < 0.75:
        return "returns"
    if returns.min().min() < -1:
        return "percent"
    raise InputError(
        "cannot tell whether these returns are decimals or in percent. "
        'Give kind="returns" (1% is 0.01) or kind="percent" (1% is 1).'
    )


def _first(flags: pd.DataFrame, values: pd.DataFrame, verb: str = "is") -> str:
    """Describe the first flagged cell of each asset that has one."""
    first_dates = flags.idxmax()[flags.any()]
    places = [
        f"{asset} {verb} {values[asset][date]:.4g} on {date:%Y-%m-%d}"
        for asset, date in first_dates.items()
    ]
    return "; ".join(places[:3]) + (f" ({len(places)} assets in all)" if places[3:] else "")
