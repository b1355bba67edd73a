"""The result of a walk-forward test: what each strategy earned, risked and traded."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rbnb._shared.dates import as_dates
from rbnb._shared.packages import require
from rbnb._shared.report import Report, rows_of
from rbnb._shared.text import listed, plot_text
from rbnb.errors import warn
from rbnb.laws import Sample
from rbnb.measures import ExpectedShortfall, Measure
from rbnb.measures.tail import THIN_TAIL
from rbnb.practice.history import row_name, rule_counts
from rbnb.practice.ledger import Financing, cash_balance, checked_cost, hold_each, spread_per_row
from rbnb.practice.strategies import RISK_BUDGET as RISK_BUDGET

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TAIL = ExpectedShortfall(0.95)
RIVAL_COLOURS = ("C0", "C3", "C2", "C4", "C5", "C6")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Report):
    """A risk budget and its rivals, out of sample. Made by `walk_forward`.

    Attributes
    ----------
    asset_returns : DataFrame of shape (n_rows, n_assets)
        The rows on which the strategies were tested. NaN where an asset had no price.
    weights : dict of DataFrame of shape (n_rows, n_assets)
        For each strategy, what it holds at the start of each row, after any trade.
    traded : DataFrame of shape (n_rows, n_strategies)
        Purchases plus sales at the start of each row, as a share of wealth.
    rebalances : Index
        The rows at whose start the weights were estimated afresh.
    failures : DataFrame
        The `rebalance`, `strategy` and `reason` of each window with no solution.
    cost : float
        Per unit traded.
    budgets : Series
        Their mean over the rebalances, if assets come and go or are left out by a sign of 0.
    measure : Measure
    period : str or None
        What one row covers.
    periods_per_year : float or None
        Without it, nothing is annualised.
    targets : dict of DataFrame
        For each strategy, the positions that it chose at each rebalance with a solution.
    cash : Series or None
        The return on cash over each row. None if neither cash nor leverage was asked for.
    spread : float
        The yearly extra paid on borrowed cash.
    limit_rules : Series
        The rule for limits that the risk budget used at each rebalance, or None if nothing bound.

    Examples
    --------
    >>> import rbnb
    >>> test = rbnb.walk_forward(rbnb.data.load_four_stocks(), window=756, every="YE")
    >>> dear = test.with_cost(0.005)
    >>> bool((dear.table["return"] < test.table["return"]).all())
    True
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
    targets: dict[str, pd.DataFrame] = field(default_factory=dict)
    cash: pd.Series | None = None
    spread: float = 0.0
    limit_rules: pd.Series = field(default_factory=pd.Series)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Each strategy's return on each row, after costs: -1 on ruin, and NaN from then on."""
        financing, gross = self._financing(self.spread), []
        for name, weights in self.weights.items():
            balance = cash_balance(weights.to_numpy())
            interest = balance * financing.rates(balance)
            gross.append(self._gains(name).to_numpy().sum(axis=1) + interest)
        kept = (1 - self.cost * self.traded).clip(lower=0)
        growth = kept * np.maximum(1 + np.column_stack(gross), 0)
        return (growth - 1).mask((growth == 0).cummax().shift(fill_value=False))

    @property
    def ruin(self) -> pd.Series:
        """The row on which each ruined strategy lost everything. Empty if none did."""
        lost = self.returns == -1
        return lost.idxmax()[lost.any()].rename("ruin")

    @property
    def delisted(self) -> pd.Series:
        """The row of the last return of each asset whose returns end during the test."""
        known = self.asset_returns.notna().to_numpy()
        rows, columns = np.nonzero(known[:-1] & ~known[1:])
        index, assets = self.asset_returns.axes
        return pd.Series(index[rows], assets[columns], name="last return")

    @property
    def leverage(self) -> pd.DataFrame:
        """The gross exposure at the start of each row: the sum of the positions' sizes."""
        gross = {name: weights.abs().sum(axis=1) for name, weights in self.weights.items()}
        return pd.DataFrame(gross).where(self.returns.notna())

    @property
    def wealth(self) -> pd.DataFrame:
        """What 1 has become by the end of each row, after costs."""
        return (1 + self.returns.fillna(0)).cumprod()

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
        largest fall from a peak. With cash or leverage there are also the `Sharpe` ratio, per
        year like them, and the mean `leverage`. A ruined strategy's figures stop at its ruin,
        and it has no Sharpe ratio.
        """
        returns, per_year = self.returns, self.periods_per_year or 1
        losses = (Sample.of_results(returns[[name]].dropna()).loss(np.ones(1)) for name in returns)
        figures = {
            "return": self.wealth.iloc[-1] ** (per_year / len(returns)) - 1,
            "volatility": returns.std(ddof=0) * per_year**0.5,
            "ES 95%": [TAIL.evaluate(loss).value for loss in losses],
            "drawdown": self.drawdowns.max(),
            "turnover": self.traded.where(returns.notna()).mean() * per_year,
        }
        if self.cash is not None:
            excess = returns.sub(self.cash, axis=0)
            sigma = excess.std(ddof=0)
            defined = (sigma > 1e-14) & ~sigma.index.isin(self.ruin.index)  # all cash has none
            figures["Sharpe"] = per_year**0.5 * excess.mean() / sigma.where(defined)
            figures["leverage"] = self.leverage.mean()
        return pd.DataFrame(figures)

    @property
    def realised_shares(self) -> pd.DataFrame:
        """Each asset's share of the risk that each strategy ran, beside its budget.

        A strategy's return before costs and interest is the sum of its gains on each asset. These
        are their Euler contributions to `measure` over the whole test: NaN if that risk is not
        positive.
        """
        shares, ones = {"Budget": self.budgets.to_numpy()}, np.ones(len(self.budgets))
        for name in self.weights:
            gains = self._gains(name).iloc[: self.returns[name].count()]
            risk, parts = self.measure.evaluate(Sample.of_results(gains).loss(ones))
            shares[name] = parts / risk if risk > 0 else np.nan * ones
        return pd.DataFrame(shares, self.budgets.index)

    def with_cost(self, cost: float) -> "Backtest":
        """The same test at another cost. Costs change no weight, so nothing is solved again."""
        return replace(self, cost=checked_cost(cost))._warn_of_ruin()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 kept no targets. They are what it held at each rebalance."""
        if "targets" not in state:
            held, dates = state["weights"], state["rebalances"]
            state = state | {"targets": {name: held[name].loc[dates] for name in held}}
        super().__setstate__(state)

    def with_spread(self, spread: float) -> "Backtest":
        """The same test at another price of borrowing. Nothing is solved again."""
        financing = self._financing(spread)
        weights, traded = hold_each(self.targets, self.asset_returns, financing)
        cash = pd.Series(financing.cash, traded.index, name="cash")
        test = replace(self, weights=weights, traded=traded, cash=cash, spread=float(spread))
        return test._warn_of_ruin()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each strategy's wealth on a logarithmic scale, and mark windows with no solution."""
        require("matplotlib")
        from matplotlib import pyplot as plt
        from matplotlib.ticker import AutoLocator, LogLocator, NullFormatter

        if ax is None:
            ax = plt.subplots(figsize=(7, 3.8), layout="constrained")[1]
        wealth = self.wealth
        dates = as_dates(wealth.index)
        x = wealth.index if dates is None else dates
        colours, wealth = cycle(RIVAL_COLOURS), wealth.where(wealth > 0)
        for name in wealth:
            colour, width, layer = ("C1", 1.5, 3) if name == RISK_BUDGET else (next(colours), 1, 2)
            label = plot_text(f"{name} (ruined)" if name in self.ruin.index else name)
            ax.plot(x, wealth[name], c=colour, lw=width, zorder=layer, label=label)
        if (failed := wealth.index.isin(self.failures["rebalance"])).any():
            ax.plot(x[failed], wealth[RISK_BUDGET][failed], "kx", zorder=4, label="No solution")
        ax.set(yscale="log", xlabel="Row" if dates is None else "Date", ylabel="Wealth (log scale)")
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
        return self.weights[strategy] * self.asset_returns.fillna(0)

    def _financing(self, spread: float) -> Financing:
        cash = np.zeros(len(self.asset_returns)) if self.cash is None else self.cash.to_numpy()
        return Financing(cash, spread_per_row(spread, self.periods_per_year))

    def _ruin_notes(self) -> list[str]:
        return [
            f"RUIN: {name!r} lost everything at {row_name(row)}" for name, row in self.ruin.items()
        ]

    def _warn_of_ruin(self) -> "Backtest":
        if notes := self._ruin_notes():
            warn("; ".join(notes) + ". A ruined strategy's figures stop there.")
        return self

    def _notes(self) -> list[str]:
        index = self.asset_returns.index
        year = f"year of {self.periods_per_year:g} rows" if self.periods_per_year else "row"
        notes = [
            f"{self.measure} budgets, tested on {rows_of(len(index), self.period)} "
            f"from {row_name(index[0])} to {row_name(index[-1])}",
            f"Rebalances: {len(self.rebalances):,}, costing {100 * self.cost:g}% of each trade",
            f"Return, volatility and turnover are per {year}; ES is {self.period or 'per row'}",
        ]
        if self.cash is not None:
            earned = self.cash.mean() * (self.periods_per_year or 1)
            notes.append(
                f"Cash earned {earned:z.2%} a {'year' if self.periods_per_year else 'row'}, "
                f"and borrowing cost {100 * self.spread:g}% more"
            )
        if len(bound := self.limit_rules.dropna()):
            switches = (bound != bound.shift()).sum() - 1
            notes.append(rule_counts(self.limit_rules, "windows"))
            if switches:
                notes.append(f"Switches of rule: {switches:,}. For none, give limit_rule='nearest'")
        if len(delisted := self.delisted):
            notes.append(
                f"Ended, and sold at the last price: {listed(delisted.index)}; see .delisted"
            )
        if (in_tail := round(len(index) * (1 - TAIL.alpha), 9)) < THIN_TAIL:
            notes.append(f"The tail is thin: ES rests on {in_tail:.3g} rows")
        if windows := self.failures["rebalance"].nunique():
            notes.append(f"NO SOLUTION on {windows:,} of the windows: see .failures")
        return notes + self._ruin_notes()

    def _formatted(self) -> pd.DataFrame:
        table = self.table
        cells = table.map("{:z.2%}".format)
        ratios = table.columns.intersection(["Sharpe", "leverage"])
        cells[ratios] = table[ratios].map("{:z.2f}".format)
        return cells.where(table.notna(), "-")
