"""The result of a walk-forward test: what each strategy earned, risked and traded."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rbnb.errors import InputError
from rbnb.inputs import as_number
from rbnb.measures import ExpectedShortfall, Measure
from rbnb.measures.tail import THIN_TAIL
from rbnb.practice.history import is_dated, quiet_sample, row_name
from rbnb.report import Report, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RISK_BUDGET = "Risk budget"
TAIL = ExpectedShortfall(0.95)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Report):
    """A risk budget and its three rivals, out of sample. Made by `walk_forward`.

    Attributes
    ----------
    asset_returns : DataFrame of shape (n_rows, n_assets)
        The rows on which the strategies were tested.
    weights : dict of DataFrame of shape (n_rows, n_assets)
        For each strategy, what it holds at the start of each row, after any trade.
    traded : DataFrame of shape (n_rows, 4)
        Purchases plus sales at the start of each row, as a share of wealth.
    rebalances : Index
        The rows at whose start the weights were estimated afresh.
    failures : DataFrame
        The `rebalance`, `strategy` and `reason` of each window with no solution.
    cost : float
        Per unit traded.
    budgets : Series
    measure : Measure
    period : str or None
        What one row covers.
    periods_per_year : float or None
        Without it, nothing is annualised.
    """

    asset_returns: pd.DataFrame
    weights: dict[str, pd.DataFrame]
    traded: pd.DataFrame
    rebalances: pd.Index
    failures: pd.DataFrame
    cost: float
    budgets: pd.Series
    measure: Measure
    period: str | None
    periods_per_year: float | None

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Each strategy's return on each row, after costs."""
        gross = np.column_stack([self._gains(name).to_numpy().sum(axis=1) for name in self.weights])
        return (1 - self.cost * self.traded) * (1 + gross) - 1

    @property
    def wealth(self) -> pd.DataFrame:
        """What 1 has become by the end of each row, after costs."""
        return (1 + self.returns).cumprod()

    @property
    def drawdowns(self) -> pd.DataFrame:
        """How far `wealth` lies below its highest level so far, as a share of that level."""
        wealth = self.wealth
        return 1 - wealth / wealth.cummax().clip(lower=1)

    @property
    def table(self) -> pd.DataFrame:
        """Each strategy's figures, after costs.

        `return` (compounded), `volatility` and `turnover` (purchases plus sales) are per year,
        or per row if `periods_per_year` is None. `ES 95%` is over one row. `drawdown` is the
        largest fall from a peak.
        """
        returns, per_year = self.returns, self.periods_per_year or 1
        sample = quiet_sample(returns)
        figures = {
            "return": self.wealth.iloc[-1] ** (per_year / len(returns)) - 1,
            "volatility": returns.std(ddof=0) * per_year**0.5,
            "ES 95%": [TAIL.evaluate(sample.loss(y)).value for y in np.eye(len(self.weights))],
            "drawdown": self.drawdowns.max(),
            "turnover": self.traded.mean() * per_year,
        }
        return pd.DataFrame(figures)

    @property
    def realised_shares(self) -> pd.DataFrame:
        """Each asset's share of the risk that each strategy ran, beside its budget.

        A strategy's return before costs is the sum of its gains on each asset. These are their
        Euler contributions to `measure` over the whole test: NaN if that risk is not positive.
        """
        shares, ones = {"Budget": self.budgets.to_numpy()}, np.ones(len(self.budgets))
        for name in self.weights:
            risk, parts = self.measure.evaluate(quiet_sample(self._gains(name)).loss(ones))
            shares[name] = parts / risk if risk > 0 else np.nan * ones
        return pd.DataFrame(shares, self.budgets.index)

    def with_cost(self, cost: float) -> "Backtest":
        """The same test at another cost. Costs change no weight, so nothing is solved again."""
        return replace(self, cost=checked_cost(cost))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each strategy's wealth on a logarithmic scale, and mark windows with no solution."""
        from matplotlib import pyplot as plt
        from matplotlib.ticker import AutoLocator, LogLocator, NullFormatter

        if ax is None:
            ax = plt.subplots(figsize=(7, 3.8), layout="constrained")[1]
        wealth = self.wealth
        x = (
            wealth.index.to_timestamp()
            if isinstance(wealth.index, pd.PeriodIndex)
            else wealth.index
        )
        for name, colour in zip(wealth, ["C1", "C0", "C3", "C2"], strict=True):
            leads = name == RISK_BUDGET
            ax.plot(x, wealth[name], color=colour, lw=1 + 0.5 * leads, zorder=2 + leads, label=name)
        if (failed := wealth.index.isin(self.failures["rebalance"])).any():
            ax.plot(x[failed], wealth[RISK_BUDGET][failed], "kx", zorder=4, label="No solution")
        ax.set(yscale="log", xlabel="Date" if is_dated(x) else "Row", ylabel="Wealth (log scale)")
        decades = np.ptp(np.log10(ax.get_ylim()))
        ticks = LogLocator(subs=(1, 2, 5) if decades < 4 else (1,))
        ax.yaxis.set_major_locator(ticks if decades > 0.8 else AutoLocator())
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
        ax.set_title(
            "Growth of 1 after costs" + (f", {self.period} returns" if self.period else "")
        )
        ax.legend(loc="upper left", frameon=False)
        return ax

    def _gains(self, strategy: str) -> pd.DataFrame:
        return self.weights[strategy] * self.asset_returns

    def _notes(self) -> list[str]:
        index = self.asset_returns.index
        year = f"year of {self.periods_per_year:g} rows" if self.periods_per_year else "row"
        notes = [
            f"{self.measure} budgets, tested on {rows_of(len(index), self.period)} "
            f"from {row_name(index[0])} to {row_name(index[-1])}",
            f"Rebalances: {len(self.rebalances):,}, costing {100 * self.cost:g}% of each trade",
            f"Return, volatility and turnover are per {year}; ES is {self.period or 'per row'}",
        ]
        if (in_tail := round(len(index) * (1 - TAIL.alpha), 9)) < THIN_TAIL:
            notes.append(f"The tail is thin: ES rests on {in_tail:.3g} rows")
        if windows := self.failures["rebalance"].nunique():
            notes.append(f"NO SOLUTION on {windows:,} of the windows: see .failures")
        return notes

    def _formatted(self) -> pd.DataFrame:
        return self.table.map("{:z.2%}".format)


def checked_cost(cost: Any) -> float:
    if not 0 <= as_number(cost, "cost") < 0.1:
        raise InputError(
            f"cost is a fraction of each trade, at least 0 and below 0.1; got {cost:g}. "
            "For 10 basis points (0.1%), write 0.001."
        )
    return float(cost)
