"""The result of a factor budget, by asset and by factor."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.report import asset_bars
from rbnb.portfolio import Portfolio

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REST = "(no factor)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FactorPortfolio(Portfolio):
    """A `Portfolio` with its risk split by factor as well as by asset.

    With short positions, the weights sum to 1 if their sum is positive, and otherwise their sizes
    do; `remark` then says so.

    Attributes
    ----------
    exposures : Series
        The loadings, summed with the weights.
    factor_budgets : Series
    asset_importance : float
    """

    exposures: pd.Series
    factor_budgets: pd.Series
    asset_importance: float
    _factor_marginals: Callable[[], Array]

    @cached_property
    def factor_contributions(self) -> pd.Series:
        """Each exposure times its marginal `factor_risk`. They sum to that, not to `risk`.

        For a long-only portfolio they take a solve of their own, which is made on first use.
        """
        return (self.exposures * self._factor_marginals()).rename("contribution")

    @property
    def factor_risk(self) -> float:
        """The least risk of any portfolio, long or short, that has these exposures.

        It includes the specific risk that these assets cannot avoid, so it is more than what a
        factor model calls factor risk.
        """
        return float(self.factor_contributions.sum(skipna=False))

    @property
    def factor_shares(self) -> pd.Series:
        """Each factor's part of `factor_risk`, as a fraction of it."""
        return (self.factor_contributions / self.factor_risk).rename("share")

    @property
    def factor_table(self) -> pd.DataFrame:
        """The exposure, contribution, share and budget of each factor.

        The last row is the risk above `factor_risk`, which other weights could have avoided.
        """
        columns = [
            self.exposures,
            self.factor_contributions,
            self.factor_shares,
            self.factor_budgets,
        ]
        rest = self.risk - self.factor_risk
        if abs(rest) < 1e-7 * self.risk:  # its digits would be rounding
            rest = 0.0
        return pd.concat(
            [pd.concat(columns, axis=1), pd.DataFrame({"contribution": [abs(rest)]}, [REST])]
        )

    def plot_factors(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each factor's share of `factor_risk`, with its budget marked."""
        title = (
            f"The least risk of these exposures is {self.factor_risk / self.risk:.0%} of the risk"
        )
        ax = asset_bars({"Share": self.factor_shares}, title, ax, self.factor_budgets)
        ax.set_xlabel("Share of the least risk")
        return ax

    @property
    def _budgets_in_use(self) -> pd.Series | None:
        return self.budgets if self.asset_importance else None

    def _notes(self) -> list[str]:
        k = self.asset_importance
        note = f"Asset importance {k:g}"
        if 0 < k < 1:
            note += ": a compromise, which meets neither kind of budget exactly"
        return [*super()._notes(), note]

    def _tables(self) -> list[pd.DataFrame]:
        table = self.factor_table
        formats = "{:.3f}", "{:#.4g}", "{:.2%}", "{:.2%}"
        text = [table[name].map(f.format, "ignore") for name, f in zip(table, formats, strict=True)]
        return [self._formatted(), pd.concat(text, axis=1).fillna("")]
