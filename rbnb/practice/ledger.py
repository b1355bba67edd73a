"""The book-keeping of a walk-forward test: trades, drift, interest and ruin."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_number
from rbnb.errors import InputError

ROUNDING = 1e-12  # weights this close to a sum of 1 hold no cash


@dataclass(frozen=True, eq=False)
class Financing:
    """What cash earns and what borrowing costs.

    Attributes
    ----------
    cash : array of shape (n_rows,)
        The return on cash over each row.
    spread : float
        The extra paid over one row on what is borrowed.
    """

    cash: Array
    spread: float = 0.0

    def rates(self, balance: Any, rows: slice = slice(None)) -> Array:
        """The rate that applies to a cash balance, which is negative for a loan."""
        return self.cash[rows] + self.spread * (balance < 0)


def cash_balance(weights: Array) -> Array:
    """The share of wealth that is not in the assets."""
    balance = 1 - weights.sum(axis=-1)
    return np.where(np.abs(balance) < ROUNDING, 0.0, balance)


def hold_each(
    targets: dict[str, pd.DataFrame], asset_returns: pd.DataFrame, financing: Financing
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Each strategy's weights, and a column for each of what it traded."""
    weights, traded = {}, {}
    for name, own in targets.items():
        weights[name], traded[name] = hold(own, asset_returns, financing)
    return weights, pd.DataFrame(traded, asset_returns.index)


def hold(
    targets: pd.DataFrame, asset_returns: pd.DataFrame, financing: Financing
) -> tuple[pd.DataFrame, Array]:
    """The weights at the start of each row, and the amount traded then, as shares of wealth.

    An asset with no return on a row has been sold for cash at its last price. Once wealth is
    gone, nothing more is held.
    """
    known, returns = asset_returns.notna().to_numpy(), np.nan_to_num(asset_returns.to_numpy())
    aims = dict(
        zip(asset_returns.index.get_indexer(targets.index), targets.to_numpy(), strict=True)
    )
    endings = 1 + np.flatnonzero((known[:-1] & ~known[1:]).any(axis=1))
    trades = sorted({*aims, *endings})
    weights, traded = np.zeros(returns.shape), np.zeros(len(returns))
    drifted = aims[0] * known[0]
    for row, end in zip(trades, [*trades[1:], len(returns)], strict=True):
        bought = aims.get(row, drifted) * known[row]
        traded[row] = np.abs(bought - drifted).sum()
        balance = cash_balance(bought)
        values = np.cumprod(np.vstack([bought, 1 + returns[row:end]]), axis=0)
        cash = np.cumprod(np.append(balance, 1 + financing.rates(balance, slice(row, end))))
        wealth = values.sum(axis=1) + cash
        if not (wealth > 0).all():
            solvent = int(np.argmin(wealth > 0))
            weights[row : row + solvent] = values[:solvent] / wealth[:solvent, None]
            break
        values /= wealth[:, None]
        weights[row:end], drifted = values[:-1], values[-1]
    return pd.DataFrame(weights, asset_returns.index, asset_returns.columns), traded


def checked_cost(cost: Any) -> float:
    if not 0 <= as_number(cost, "cost") < 0.1:
        raise InputError(
            f"cost is a fraction of each trade, at least 0 and below 0.1; got {cost:g}. "
            "For 10 basis points (0.1%), write 0.001."
        )
    return float(cost)


def spread_per_row(spread: Any, per_year: float | None) -> float:
    if not 0 <= as_number(spread, "spread") < 0.25:
        raise InputError(
            f"spread is a yearly fraction, at least 0 and below 0.25; got {spread:g}. "
            "For 50 basis points (0.5%) a year, write 0.005."
        )
    if spread and per_year is None:
        raise InputError(
            "A yearly spread needs to know what one row of returns covers. Give "
            "periods_per_year=252 for daily returns, or 12 for monthly."
        )
    return float(spread) / (per_year or 1)
