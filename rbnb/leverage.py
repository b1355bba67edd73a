"""Scaling a portfolio to a yearly volatility, with cash making up the difference."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_number, per_asset
from rbnb._shared.report import Report, as_weights, asset_bars
from rbnb.budgeting import checked_measure, labelled
from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws import Law, Sample, as_law
from rbnb.solvers.tolerances import NEGLIGIBLE_RISK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HIGHEST_TARGET = 2  # a yearly volatility above 200% is surely a percentage
HIGHEST_ASSET_VOLATILITY = 3  # a year; the wildest markets stay below it


@dataclass(frozen=True, eq=False, repr=False)
class Levered(Report):
    """Positions and cash, as fractions of the capital. Together they sum to 1.

    Attributes
    ----------
    positions : Series
    cash : float
        Negative when money is borrowed. It includes the proceeds of short sales.
    leverage : float
        The gross exposure: the sum of the positions' sizes, long and short.
    volatility, target : float
        The yearly volatility reached and the one asked for. They differ if `max_leverage` binds.

    Examples
    --------
    >>> import rbnb
    >>> levered = rbnb.lever([0.25] * 4, rbnb.data.load_four_stocks(), volatility=0.30)
    >>> print(f"{levered.leverage:.2f} in stocks, {levered.cash:.2f} in cash")
    1.28 in stocks, -0.28 in cash
    """

    positions: pd.Series
    cash: float
    leverage: float
    volatility: float
    target: float

    @property
    def table(self) -> pd.DataFrame:
        """The positions, with the cash in the last row."""
        cash = pd.Series({"(cash)": self.cash})
        return pd.concat([self.positions, cash]).to_frame("position")

    @property
    def summary(self) -> str:
        """The leverage and the volatility, in words."""
        text = f"{self.leverage:.2f}, for a yearly volatility of {self.volatility:.2%}"
        if np.isclose(self.volatility, self.target):
            return text
        return f"{text} (capped: the target was {self.target:.2%})"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each position, and the cash."""
        ax = asset_bars({"Position": self.table["position"]}, self._notes()[0], ax)
        ax.set_xlabel("Share of capital")
        return ax

    def _weights(self) -> pd.Series:
        return self.positions

    def _notes(self) -> list[str]:
        return [f"Leverage {self.summary}"]

    def _formatted(self) -> pd.DataFrame:
        return self.table.map("{:.2%}".format)


def lever(
    weights: Any,
    returns: Any,
    volatility: float = 0.10,
    max_leverage: float | None = None,
    periods_per_year: float | None = None,
) -> Levered:
    """Scale the weights to a yearly volatility. Shares of risk stay as they are.

    Parameters
    ----------
    weights : Portfolio, Levered, sequence, dict or Series
        Of any signs and any size. A dict or a Series is matched by label.
    returns : DataFrame, array, Sample or model
        As for `risk_budget`. Volatility grows with the square root of time, and cash has none.
        An asset with no weight may have missing returns.
    volatility : float
        The yearly target: 0.10 for 10%.
    max_leverage : float, optional
        The most that the gross exposure may be. 1 forbids borrowing for a long-only portfolio.
    periods_per_year : float, optional
        Needed unless regular dates or the model show it: 252 for daily rows, 12 for monthly.

    Returns
    -------
    Levered

    Raises
    ------
    NoSolutionError
        If the weights have no volatility, and `max_leverage` is not given.

    Examples
    --------
    >>> import rbnb
    >>> returns = rbnb.data.load_four_stocks()
    >>> rbnb.lever(rbnb.risk_budget(returns), returns, volatility=0.10)
    Leverage 0.45, for a yearly volatility of 10.00%
           position
    AAPL     11.07%
    JPM       7.96%
    PFE      14.13%
    XOM      11.73%
    (cash)   55.11%
    """
    if isinstance(returns, Real):
        raise InputError(
            "lever needs the returns as its second argument, to measure the volatility on: "
            f"rbnb.lever(weights, returns, volatility={returns})."
        )
    (returns, assets), (target, cap) = labelled(returns), checked_target(volatility, max_leverage)
    w = per_asset(as_weights(weights), assets, "weights")
    if not w.any():
        raise InputError("weights are all zero, so there is nothing to lever.")
    law = as_law(returns, held=w != 0)
    if (per_year := law.time.rows_per_year(periods_per_year)) is None:
        raise law.time.unknown_period("A yearly volatility")
    _question_units(w, law, per_year)
    positions, leverage, reached = scaled(w, law, target, cap, per_year)
    cash = float(1 - positions.sum())
    return Levered(pd.Series(positions, assets, name="position"), cash, leverage, reached, target)


def scaled(
    weights: Array, law: Law, target: float, cap: float, per_year: float
) -> tuple[Array, float, float]:
    """The positions, their leverage and their yearly volatility, from checked arguments."""
    w = weights / np.abs(weights).sum()
    sigma = checked_measure(None, law).evaluate(law.loss(w)).value
    riskless = sigma <= NEGLIGIBLE_RISK * (np.abs(w) @ law.sizes)
    if riskless and cap == np.inf:
        raise NoSolutionError(
            f"These weights have no volatility, so no leverage brings them to {target:.0%}."
        )
    yearly = sigma * per_year**0.5
    leverage = cap if riskless else min(target / yearly, cap)
    return leverage * w, leverage, leverage * yearly


def _question_units(weights: Array, law: Law, per_year: float) -> None:
    if isinstance(law, Sample) and law.is_inflated:
        return  # the cause has been named, and it is not the unit
    yearly = np.average(law.sizes, weights=np.abs(weights)) * per_year**0.5
    if yearly > HIGHEST_ASSET_VOLATILITY:
        warn(
            f"At {per_year:g} rows a year, these assets have a yearly volatility of about "
            f"{yearly:.0%}. If the returns are in percent, divide them by 100 (a covariance by "
            "10,000). If they are yearly figures already, give periods_per_year=1."
        )


def checked_target(volatility: Any, max_leverage: Any) -> tuple[float, float]:
    """The yearly volatility, and the cap on leverage, which is infinite if there is none."""
    target = as_number(volatility, "volatility")
    if not 0 < target <= HIGHEST_TARGET:
        meant = target if target > 0 else 10
        raise InputError(
            f"volatility is a positive yearly fraction: for {meant:g}%, write {meant / 100:g}. "
            f"Got {target:g}."
        )
    cap = np.inf if max_leverage in (None, np.inf) else as_number(max_leverage, "max_leverage")
    if cap <= 0:
        raise InputError(f"max_leverage must be positive, such as 3; got {cap:g}.")
    return target, cap
