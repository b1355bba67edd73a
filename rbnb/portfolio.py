"""The result of a solve, as numbers, a table and a plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import per_asset
from rbnb._shared.report import Report, asset_bars
from rbnb.groups import group_splits
from rbnb.measures import Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Report):
    """A risk budgeting portfolio, with its certificate.

    Attributes
    ----------
    weights : Series
        Their sizes sum to 1. They are non-negative unless `signs` made some short.
    contributions, shares : Series
        Each asset's part of `risk`, in its units and as a fraction of it.
    budgets : Series
        The shares that were asked for.
    risk : float
        In the units of the returns, over one `period`, or over the whole path for a drawdown.
    gap : float
        A bound on how far ``log R(w) - budgets @ log(w)`` lies above its minimum, computed on
        the whole input from `weights`. With binding limits, it is the limited problem's gap.
    converged : bool
        Whether the gap met the solver's tolerance. The exact solver raises rather than say no.
    history : DataFrame
        The solver's path, a row per recorded step.
    binding : tuple of str
        The bounds and limits that the weights touch, such as ``"BIL <= 0.15"``.
    limit_rule : str or None
        The rule that handled them, "proportional" or "nearest". None if nothing binds.
    measure : Measure
    period : str or None
        What one row of returns covers ("daily", "monthly", ...), where the input shows it.
    remark : str
        What was assumed of the input, if anything.
    """

    weights: pd.Series
    contributions: pd.Series
    shares: pd.Series
    budgets: pd.Series
    risk: float
    gap: float
    converged: bool
    history: pd.DataFrame
    binding: tuple[str, ...]
    measure: Measure
    period: str | None
    limit_rule: str | None = None
    remark: str = ""

    @property
    def exposure(self) -> str:
        """The long, short and net totals in words, or nothing for a long-only portfolio."""
        long, short = self.weights.clip(lower=0).sum(), -self.weights.clip(upper=0).sum()
        return f"Long {long:.1%}, short {short:.1%}, net {long - short:+z.1%}" if short else ""

    @property
    def table(self) -> pd.DataFrame:
        """The weight, contribution, share and budget of each asset."""
        return pd.concat([self.weights, self.contributions, self.shares, self.budgets], axis=1)

    def by_group(self, groups: Mapping[Any, Any]) -> pd.DataFrame:
        """`table`, summed over `groups` as given to `group_budgets`. Each asset needs a group."""
        splits = group_splits(groups)
        numbers = {asset: k for k, split in enumerate(splits.values()) for asset in split.index}
        totals = self.table.groupby(per_asset(numbers, self.weights.index, "groups")).sum()
        return totals.set_axis(list(splits))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each asset's weight beside its share of the risk, with its budget marked."""
        bars = {"Weight": self.weights, "Share of risk": self.shares}
        ax = asset_bars(bars, self._headline(), ax, budgets=self._budgets_in_use)
        whole = "capital" if np.isclose(self.weights.sum(), 1) else "gross exposure"
        ax.set_xlabel(f"Share of {whole}, or of risk")
        return ax

    @property
    def _budgets_in_use(self) -> pd.Series | None:
        return self.budgets

    def _weights(self) -> pd.Series:
        return self.weights

    def _headline(self) -> str:
        if self.measure.needs_order:  # a drawdown builds up over many rows
            return f"{self.measure} = {self.risk:.4g}"
        return f"{self.measure} = {self.risk:.4g} ({self.period or 'per period of the returns'})"

    def _notes(self) -> list[str]:
        # The digits of a gap this small are rounding noise, and differ between machines.
        bound = next((b for b in (1e-10, 1e-8) if self.gap <= b), None)
        gap = f"gap <= {bound:.0e}" if bound else f"gap {self.gap:.0e}"
        notes = [f"{self._headline()}, {gap}" + ("" if self.converged else ", NOT CONVERGED")]
        if self.binding:
            notes.append(f"Binding, under the {self.limit_rule} rule: {', '.join(self.binding)}")
        return notes + [note for note in (self.exposure, self.remark) if note]

    def _formatted(self) -> pd.DataFrame:
        text = self.table.map("{:.2%}".format)
        text["contribution"] = self.contributions.map("{:#.4g}".format)
        return text if self._budgets_in_use is not None else text.drop(columns="budget")
