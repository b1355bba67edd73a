"""The result of a bootstrap, as numbers, a table and a plot."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rbnb._shared.packages import require
from rbnb._shared.report import MOST_LABELS, Report, rows_of
from rbnb._shared.text import plot_text
from rbnb.portfolio import Portfolio
from rbnb.practice.history import rule_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ErrorBars(Report):
    """A portfolio with an interval for each weight. Made by `bootstrap`.

    Attributes
    ----------
    portfolio : Portfolio
        The solution on the returns as they were observed.
    resamples : DataFrame of shape (n_solved, n_assets)
        The weights on each resample that has a solution.
    failures : Series
        Why each of the others has none.
    confidence : float
        It holds for each asset alone, not for all at once.
    block : int
        Rows per block.
    limit_rules : Series
        The rule for limits that each resample used, or None if nothing bound.

    Examples
    --------
    >>> import rbnb
    >>> bars = rbnb.bootstrap(rbnb.data.load_four_stocks(), n_resamples=99, seed=0)
    >>> print(f"AAPL: from {bars.lower['AAPL']:.0%} to {bars.upper['AAPL']:.0%}")
    AAPL: from 23% to 26%
    """

    portfolio: Portfolio
    resamples: pd.DataFrame
    failures: pd.Series
    confidence: float
    block: int
    limit_rules: pd.Series = field(default_factory=pd.Series)

    @property
    def lower(self) -> pd.Series:
        """The lower end of each interval."""
        return self._quantile((1 - self.confidence) / 2).rename("lower")

    @property
    def upper(self) -> pd.Series:
        """The upper end of each interval."""
        return self._quantile((1 + self.confidence) / 2).rename("upper")

    @property
    def table(self) -> pd.DataFrame:
        """Each asset's weight, interval and standard error."""
        error = self.resamples.std().rename("standard error")
        return pd.concat([self.portfolio.weights, self.lower, self.upper, error], axis=1)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each weight on its interval, largest first."""
        require("matplotlib")
        from matplotlib import pyplot as plt
        from matplotlib.ticker import PercentFormatter

        table = self.table.sort_values("weight", ascending=False, kind="stable")
        y, every = np.arange(len(table)), -(-len(table) // MOST_LABELS)
        if ax is None:
            size = (7, 1.8 + 0.2 * min(len(table), MOST_LABELS))
            ax = plt.subplots(figsize=size, layout="constrained")[1]
        interval = f"{100 * self.confidence:g}% interval"
        ax.hlines(y, table["lower"], table["upper"], "C0", lw=4 / every, alpha=0.5, label=interval)
        ax.plot(table["weight"], y, "o", color="C0", ms=5 / every**0.5, label="Weight")
        ax.set_yticks(y[::every], [plot_text(asset) for asset in table.index[::every]])
        ax.set(ylim=(len(y) - 0.4, -0.6), xlabel="Share of capital")
        if shorts := table["weight"].min() < 0:
            ax.axvline(0, color="0.3", linewidth=0.8)
        else:
            ax.set_xlim(left=0)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.grid(False, axis="y")
        ax.set_title(plot_text(self._headline()))
        ax.legend(loc="upper left" if shorts else "lower right", frameon=False)
        return ax

    def _quantile(self, level: float) -> pd.Series:
        # The k-th of B values stands at level k / (B + 1). The default method narrows the interval.
        found = np.quantile(self.resamples, level, axis=0, method="weibull")
        return pd.Series(found, self.resamples.columns)

    def _headline(self) -> str:
        period = self.portfolio.period
        return f"Weights under {self.portfolio.measure}" + (f", {period} returns" if period else "")

    def _notes(self) -> list[str]:
        notes = [
            self._headline(),
            f"{100 * self.confidence:g}% intervals from {len(self.resamples):,} resamples, "
            f"in blocks of {rows_of(self.block, None)}",
        ]
        if self.limit_rules.notna().any():
            notes.append(rule_counts(self.limit_rules, "resamples"))
        if self.limit_rules.nunique() > 1:
            notes.append("The intervals mix two rules: for one, give limit_rule='nearest'")
        if len(self.failures):
            notes.append(f"NO SOLUTION on {len(self.failures):,} more: see .failures")
        return notes

    def _formatted(self) -> pd.DataFrame:
        return self.table.map("{:z.2%}".format)
