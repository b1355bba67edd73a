"""What a portfolio must meet: its budgets, signs, bounds and limits, parsed once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_vector, normalised, per_asset, positions
from rbnb._shared.text import listed
from rbnb.errors import InputError, NoSolutionError
from rbnb.limits import Bounds, Limit, checked_limits
from rbnb.solvers.exact.limited import RULES
from rbnb.solvers.inequalities import Inequalities


@dataclass(frozen=True, eq=False)
class Mandate:
    """The arguments of `risk_budget` that describe the portfolio, as arrays over `assets`.

    An entry point calls `parse`, which raises `InputError`. A backtest then adapts the result to
    each window with `on` and `with_signs`, which raise `NoSolutionError` if that window leaves no
    portfolio.
    """

    assets: pd.Index
    stated_budgets: Array  # they sum to 1, and a sign of 0 has not yet been applied to them
    signs: Array | None = None  # None is long-only
    bounds: Bounds | None = None
    limits: tuple[Limit, ...] | None = None
    limit_rule: str = "auto"

    @classmethod
    def parse(
        cls,
        assets: pd.Index,
        budgets: Any = None,
        bounds: Any = None,
        limits: Any = None,
        limit_rule: Any = "auto",
        signs: Any = None,
        *,
        signs_vary: bool = False,
    ) -> Self:
        """Check what the user wrote. With `signs_vary`, the signs come later, by `with_signs`."""
        if not isinstance(limit_rule, str) or limit_rule not in RULES:
            raise InputError(f"limit_rule must be one of {listed(RULES)}; got {limit_rule!r}.")
        may_be_short = signs_vary or signs is not None
        mandate = cls(
            assets,
            _checked_budgets(budgets, assets),
            None if signs is None else _checked_signs(signs, assets),
            None if bounds is None else Bounds.parse(bounds, assets, may_be_short),
            None if limits is None else checked_limits(limits, assets),
            limit_rule,
        )
        if conflict := mandate._conflict_with_signs():
            raise InputError(conflict)
        return mandate

    def on(self, members: pd.Index) -> Self:
        """The mandate for some of the assets, which share the whole budget. The rest are absent."""
        if members.equals(self.assets):
            return self
        columns = self.assets.get_indexer(members)
        budgets = self.stated_budgets[columns]
        if not budgets.any():
            raise NoSolutionError("No asset with a positive budget has a full window.")
        return self._adapted(
            assets=members,
            stated_budgets=budgets / budgets.sum(),
            signs=None if self.signs is None else self.signs[columns],
            bounds=None if self.bounds is None else self.bounds.on(columns),
            limits=self.limits and tuple(limit._on(members) for limit in self.limits),
        )

    def with_signs(self, signs: Any, universe: pd.Index | None = None) -> Self:
        """The mandate with new signs, as a user writes them, for its assets or for a `universe`."""
        if signs is None:
            return self._adapted(signs=np.ones(len(self.assets)))
        signs = as_vector(signs, self.assets)
        labelled = isinstance(signs, Mapping | pd.Series)
        if universe is None or (not labelled and np.size(signs) != len(universe)):
            return self._adapted(signs=_checked_signs(signs, self.assets))
        return self._adapted(signs=_checked_signs(signs, self.assets, universe))

    @property
    def budgets(self) -> Array:
        """The shares of risk to meet. They sum to 1, and are zero where the sign is 0."""
        if self.signs is None or self.signs.all():
            return self.stated_budgets
        budgets = self.stated_budgets * np.abs(self.signs)
        return budgets / budgets.sum()

    @property
    def held(self) -> Array:
        """Whether each asset gets a weight."""
        return self.budgets > 0

    @property
    def is_limited(self) -> bool:
        return not (self.bounds is None and self.limits is None)

    @cached_property
    def inequalities(self) -> Inequalities:
        """The bounds and limits, on the sizes of the weights that are `held`."""
        signs = np.ones(len(self.assets)) if self.signs is None else self.signs
        lower, upper = (self.bounds or Bounds.none()).per_asset(signs)
        sides = np.where(signs < 0, -1.0, 1.0)
        return Inequalities.build(self.assets, lower, upper, self.limits or (), sides).on(self.held)

    def _adapted(self, **changes: Any) -> Self:
        mandate = replace(self, **changes)
        if conflict := mandate._conflict_with_signs():
            raise NoSolutionError(conflict)
        return mandate

    def _conflict_with_signs(self) -> str | None:
        if self.signs is None:
            return None
        if not self.stated_budgets[self.signs != 0].any():
            return "Every asset with a positive budget has a sign of 0, so nothing is left to hold."
        if self.bounds is not None and (against := self.bounds.contradict(self.signs)).any():
            return (
                f"The bounds contradict the sign of {listed(self.assets[against])}. They apply to "
                "signed weights: a floor of -0.2 with a cap of 0.2 limits long and short "
                "positions alike."
            )
        return None


def _checked_budgets(budgets: Any, assets: pd.Index) -> Array:
    if budgets is None:
        return np.full(len(assets), 1 / len(assets))
    given = per_asset(budgets, assets, "budgets")
    if given.min() < 0:
        raise InputError(
            f"budgets cannot be negative; see {listed(assets[given < 0])}. A short position "
            "carries risk too: give it a positive budget, and -1 in signs=."
        )
    return normalised(given, assets, "budgets")


def _checked_signs(signs: Any, assets: pd.Index, universe: pd.Index | None = None) -> Array:
    if not np.iterable(signs) or _are_names(signs):
        named = positions(signs, assets, "signs") if _are_names(signs) else [0]
        shorts = assets.take(named).tolist()
        raise InputError(
            f"signs needs a sign for each asset, or a dict; got {signs!r}. To be short "
            f"{listed(shorts)} and long the rest, write signs={dict.fromkeys(shorts, -1)}."
        )
    if universe is not None:
        signs = _of_members(signs, assets, universe)
    sides = per_asset(signs, assets, "signs", default=1)
    if (odd := sides != np.sign(sides)).any():
        raise InputError(
            f"signs must be +1 (long), -1 (short) or 0 (left out); see {listed(assets[odd])}. "
            "To turn scores into signs, use numpy.sign."
        )
    return sides


def _of_members(values: Any, members: pd.Index, universe: pd.Index) -> Any:
    """Values for the `universe` without those of absent assets, which may well be NaN."""
    if isinstance(values, Mapping | pd.Series):
        absent = set(universe).difference(members)
        return {asset: value for asset, value in values.items() if asset not in absent}
    return np.ravel(values)[universe.get_indexer(members)]


def _are_names(values: Any) -> bool:
    """Whether this is a name, or several different ones."""
    if not isinstance(values, list | tuple | set | pd.Index):
        return isinstance(values, str)
    return all(isinstance(value, str) for value in values) and 0 < len(set(values)) == len(values)
