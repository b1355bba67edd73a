"""Limits on the weights: how they are written, and whether they can all hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from rbnb.errors import InputError, warn
from rbnb.inputs import Array, as_number, per_asset
from rbnb.text import listed


class Limit:
    """A floor, a cap or both on a weighted sum of the weights.

    Parameters
    ----------
    coefficients : dict or Series
        The coefficient of each asset, by label. Assets left out count for zero.
    lower, upper : float, optional
        As fractions of the portfolio: 0.3 for 30%.
    name : str, optional
        How results and errors call the sum. By default it is written out.
    """

    def __init__(
        self,
        coefficients: Mapping[Any, float] | pd.Series,
        lower: float | None = None,
        upper: float | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(coefficients, Mapping | pd.Series):
            raise InputError(
                f"A Limit takes a dict such as {{'A': 1, 'B': 1}}; got {coefficients!r}."
            )
        if lower is None and upper is None:
            raise InputError("A Limit needs lower=, upper= or both.")
        self.coefficients = {k: as_number(c, "A coefficient") for k, c in coefficients.items()}
        self.lower = None if lower is None else as_number(lower, "lower")
        self.upper = None if upper is None else as_number(upper, "upper")
        signs = {1.0: "", -1.0: "-"}
        terms = (signs.get(c, f"{c:g} ") + str(k) for k, c in self.coefficients.items())
        self.name = name or " + ".join(terms).replace("+ -", "- ")
        if self.upper is not None and self.upper > max([1, *self.coefficients.values()]):
            warn(
                f"The cap on {self.name} can never bind. Limits are fractions: "
                f"for {self.upper:g}%, write {self.upper / 100:g}."
            )

    def __repr__(self) -> str:
        return f"Limit({self.name!r}, lower={self.lower}, upper={self.upper})"


@dataclass
class Inequalities:
    """``rows @ weights <= ceilings``, with a name for each row."""

    rows: Array
    ceilings: Array
    names: Array

    @classmethod
    def build(cls, assets: pd.Index, bounds: Any, limits: Iterable[Limit] | None) -> "Inequalities":
        lower, upper = _checked_bounds(bounds, assets)
        unit, found = np.eye(len(assets)), []
        for row, asset, floor, cap in zip(
            unit, assets, lower.tolist(), upper.tolist(), strict=True
        ):
            found.append((row, asset, floor if floor > 0 else None, cap if cap < 1 else None))
        for limit in _checked_limits(limits):
            row = per_asset(limit.coefficients, assets, f"The limit on {limit.name}", default=0)
            found.append((row, limit.name, limit.lower, limit.upper))
        rows, ceilings, names = [], [], []
        for row, name, floor, cap in found:
            for sign, level, symbol in ((-1, floor, ">="), (1, cap, "<=")):
                if level is not None:
                    rows.append(sign * row)
                    ceilings.append(sign * level)
                    names.append(f"{name} {symbol} {level:g}")
        matrix = np.reshape(rows, (-1, len(assets)))
        sizes = np.where(matrix.any(axis=1), np.abs(matrix).max(axis=1), 1)
        return cls(matrix / sizes[:, None], ceilings / sizes, np.array(names, object))

    def on(self, held: Array) -> "Inequalities":
        """The inequalities on the `held` assets, when the others have no weight."""
        rows = self.rows[:, held]
        empty = ~rows.any(axis=1)
        if (broken := empty & (self.ceilings < 0)).any():
            raise InputError(
                f"{listed(self.names[broken])} cannot hold: it puts weight on no asset with a "
                "positive budget, and a zero budget means a zero weight."
            )
        return Inequalities(rows[~empty], self.ceilings[~empty], self.names[~empty])

    def refuse_conflicts(self, assets: pd.Index) -> None:
        """Raise unless some portfolio with positive weights meets every limit.

        Each linear programme's dual solution picks out the limits that are to blame.
        """
        (m, d), invested = self.rows.shape, [[1.0] * len(assets) + [0.0]]
        cost, tight = np.append(np.zeros(d), 1), {"primal_feasibility_tolerance": 1e-10}
        relaxed = np.column_stack([self.rows, -np.ones(m)])
        breach = linprog(cost, relaxed, self.ceilings, invested, [1], options=tight)
        if breach.fun > 1e-10:
            raise InputError(
                "These limits cannot all hold in a long-only portfolio whose weights sum to 1: "
                f"{listed(self.names[breach.ineqlin.marginals < -1e-12], 20)}."
            )
        rows = np.block([[self.rows, np.zeros((m, 1))], [-np.eye(d), np.ones((d, 1))]])
        room = linprog(-cost, rows, np.append(self.ceilings, np.zeros(d)), invested, [1])
        if -room.fun < 1e-10:
            blamed = room.ineqlin.marginals < -1e-12
            raise InputError(
                f"The limits {listed(self.names[blamed[:m]], 20)} leave no weight for "
                f"{listed(assets[blamed[m:]])}. To leave an asset out, give it a zero budget."
            )


def _checked_limits(limits: Any) -> list[Limit]:
    found = [] if limits is None else list(limits) if np.iterable(limits) else [limits]
    if not all(isinstance(limit, Limit) for limit in found):
        raise InputError("limits must be a list such as [rbnb.Limit({'A': 1, 'B': 1}, upper=0.3)].")
    return found


def _checked_bounds(bounds: Any, assets: pd.Index) -> tuple[Array, Array]:
    if bounds is None:
        bounds = (None, None)
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(
            f"bounds must be a pair (lower, upper), such as (0, 0.15); got {bounds!r}."
        )
    if len(assets) == 2 and isinstance(bounds, list) and isinstance(bounds[0], tuple):
        raise InputError(
            "bounds is (lower bounds, upper bounds), not a pair per asset as in SciPy. "
            "For two assets, write ([lower 1, lower 2], [upper 1, upper 2])."
        )
    lower = _checked_side(bounds[0], assets, "lower bounds", 0)
    upper = _checked_side(bounds[1], assets, "upper bounds", 1)
    if lower.min() < 0:
        raise InputError(
            f"The lower bound is negative for {listed(assets[lower < 0])}, but risk budgeting "
            "portfolios are long-only. Use 0."
        )
    return lower, upper


def _checked_side(side: Any, assets: pd.Index, name: str, default: float) -> Array:
    def filled(bound: Any) -> Any:
        absent = bound is None or (default and isinstance(bound, float) and bound == np.inf)
        return default if absent else bound

    if isinstance(side, Mapping | pd.Series):
        side = pd.Series([filled(bound) for _, bound in side.items()], list(side.keys()))
    else:
        side = [filled(bound) for bound in (side if np.iterable(side) else [side] * len(assets))]
    vector = per_asset(side, assets, name, default)
    if (most := vector.max()) > 1:
        raise InputError(f"{name} are fractions: for {most:g}%, write {most / 100:g}.")
    return vector
