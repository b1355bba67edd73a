"""Bounds and limits as linear inequalities, and whether they can all hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from rbnb._shared.inputs import Array, per_asset
from rbnb._shared.text import listed
from rbnb.errors import LimitsError
from rbnb.limits import Limit
from rbnb.solvers.constraint_matrix import ConstraintMatrix

ROW_NOISE = 1e-14  # of a row, whose largest coefficient is 1
SIDES, SYMBOLS = np.array([-1.0, 1.0]), (">=", "<=")  # of a floor and of a cap


@dataclass(frozen=True)
class Inequalities:
    """``rows @ y <= ceilings``, with a name for each row. Here y holds the weights' sizes."""

    rows: ConstraintMatrix
    ceilings: Array
    names: Array

    @classmethod
    def cone(cls, rows: Array) -> "Inequalities":
        """``rows @ y <= 0``, without names."""
        return cls(ConstraintMatrix.of(rows), np.zeros(len(rows)), np.zeros(len(rows), object))

    @classmethod
    def build(
        cls, assets: pd.Index, lower: Array, upper: Array, limits: Iterable[Limit], signs: Array
    ) -> "Inequalities":
        """From bounds and limits on the signed weights."""
        levels = np.column_stack([lower, upper])
        implied = np.column_stack([np.minimum(signs, 0), np.maximum(signs, 0)])
        owners, sides = np.nonzero(SIDES * levels < SIDES * implied)
        levels = levels[owners, sides]
        stated = zip(assets[owners].tolist(), sides.tolist(), levels.tolist(), strict=True)
        names = [f"{asset} {SYMBOLS[side]} {level:g}" for asset, side, level in stated]
        rows, ceilings = [], list(SIDES[sides] * levels)
        for limit in limits:
            row = per_asset(limit.coefficients, assets, f"The limit on {limit.name}", default=0)
            size = np.abs(row).max() or 1
            for side, symbol, level in zip(SIDES, SYMBOLS, (limit.lower, limit.upper), strict=True):
                if level is not None:
                    rows.append(side * signs * row / size)
                    ceilings.append(side * level / size)
                    names.append(f"{limit.name} {symbol} {level:g}")
        slopes, dense = SIDES[sides] * signs[owners], np.reshape(rows, (-1, len(assets)))
        matrix = ConstraintMatrix(owners, slopes, 0 * slopes, np.ones(len(assets)), dense)
        return cls(matrix, np.array(ceilings, float), np.array(names, object))

    def __len__(self) -> int:
        return len(self.ceilings)

    def on(self, held: Array) -> "Inequalities":
        """The inequalities on the `held` assets, when the others have no weight.

        A limit that is left with one asset becomes a bound.
        """
        rows, dense = self.rows, self.rows.dense[:, held]
        kept, counts = held[rows.assets], np.count_nonzero(dense, axis=1)
        if (broken := np.append(~kept, counts == 0) & (self.ceilings < 0)).any():
            raise LimitsError(
                f"{listed(self.names[broken])} cannot hold: it puts weight on no asset with a "
                "positive budget, and a zero budget means a zero weight."
            )
        single, several = dense[counts == 1], dense[counts > 1]
        owners = np.append((np.cumsum(held) - 1)[rows.assets[kept]], np.nonzero(single)[1])
        slopes = np.append(rows.slopes[kept], single.sum(axis=1))
        limits = [rows.n_bounds + np.flatnonzero(mask) for mask in (counts == 1, counts > 1)]
        order = np.concatenate([np.flatnonzero(kept), *limits])
        matrix = ConstraintMatrix(owners, slopes, 0 * slopes, rows.total[held], several)
        return Inequalities(matrix, self.ceilings[order], self.names[order])

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether they ignore the size of y."""
        return not self.ceilings.any()

    def homogeneous(self) -> "Inequalities":
        """The same limits on ``y / sum(y)``, without those that every portfolio meets."""
        shares, rest = np.split(self.ceilings, [self.rows.n_bounds])
        rows = replace(self.rows, shares=shares, dense=self.rows.dense - rest[:, None])
        slopes = np.maximum(rows.slopes, 0) if len(rows.total) > 1 else rows.slopes
        useful = np.append(slopes - shares, rows.dense.max(axis=1)) > ROW_NOISE
        return Inequalities(rows[useful], np.zeros(useful.sum()), self.names[useful])

    def excess(self, y: Array) -> Array:
        """By how much `y` breaks each inequality, or minus its slack."""
        return self.rows @ y - self.ceilings

    def allow(self, y: Array, slack: float = 0) -> bool:
        return not len(self) or bool(self.excess(y).max() <= slack)

    def touched(self, y: Array, within: float = 1e-8) -> tuple[str, ...]:
        return tuple(self.names[self.excess(y) > -within])

    @cached_property
    def box(self) -> tuple[Array, Array] | None:
        """Each weight's own floor and cap. None unless they leave positive weights some room."""
        rows, is_cap = self.rows, self.rows.slopes > 0
        levels = (self.ceilings[: rows.n_bounds] + rows.shares) / rows.slopes
        lower, upper = np.zeros(len(rows.total)), np.ones(len(rows.total))
        np.maximum.at(lower, rows.assets[~is_cap], levels[~is_cap])
        np.minimum.at(upper, rows.assets[is_cap], levels[is_cap])
        roomy = lower.sum() < 1 < upper.sum() and np.all(lower <= upper) and upper.min() > 0
        return (lower, upper) if roomy else None

    def portfolio_near(self, guess: Array, assets: pd.Index) -> Array:
        """Positive weights that sum to 1 and meet every limit. Raises if there are none."""
        if self.box is not None:
            guess = clip_to_one(guess, *self.box)[0]
        if self.allow(guess, ROW_NOISE):
            return guess
        inside = self._most_even_portfolio(assets)
        slack, used = -self.excess(inside), self.rows @ (guess - inside)
        return inside + (slack[used > 0] / used[used > 0]).clip(0, 1).min() * (guess - inside)

    def _most_even_portfolio(self, assets: pd.Index) -> Array:
        """Maximise the least weight. On failure, the dual solutions pick out what is to blame."""
        m, d, matrix = len(self), len(assets), self.rows.tosparse()
        cost, invested = np.append(np.zeros(d), 1), [np.append(np.ones(d), 0)]
        tight = {"primal_feasibility_tolerance": 1e-10}
        rows = sparse.block_array([[matrix, None], [-sparse.eye_array(d), np.ones((d, 1))]])
        ceilings = np.append(self.ceilings, np.zeros(d))
        even = linprog(-cost, rows, ceilings, invested, [1], options=tight)
        if not even.success:
            relaxed = sparse.hstack([matrix, -np.ones((m, 1))])
            breach = linprog(cost, relaxed, self.ceilings, invested, [1], options=tight)
            raise LimitsError(
                "These limits cannot all hold in a fully invested portfolio: "
                f"{listed(self.names[breach.ineqlin.marginals < -1e-12], 20)}."
            )
        if -even.fun < 1e-10:
            blamed = even.ineqlin.marginals < -1e-12
            raise LimitsError(
                f"The limits {listed(self.names[blamed[:m]], 20)} leave no weight for "
                f"{listed(assets[blamed[m:]])}. To leave an asset out, give it a zero budget."
            )
        return even.x[:d]


def clip_to_one(y: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """``clip(t * y, lower, upper)``, and the t at which that sums to 1."""
    knots = np.append(lower / y, upper / y)  # between which the sum is linear in t
    order = np.argsort(knots)
    slopes = np.cumsum(np.append(y, -y)[order])[:-1]
    sums = lower.sum() + np.append(0, np.cumsum(slopes * np.diff(knots[order])))
    t = float(np.interp(1, sums, knots[order]))
    return np.clip(t * y, lower, upper), t
