"""The duality gap, and the one exit through which every answer leaves.

A vector m is a *minorant* of the risk if ``R(w) >= m @ w`` for every w. Any subgradient of R is
one, since R is convex and positively homogeneous. With multipliers mu >= 0 for the limits
``A y <= c``, weak duality bounds the least value of ``R(y) - scale * b @ log(y)`` from below by
that of ``(m + A' mu) @ y - mu @ c - scale * b @ log(y)``, which has a closed form.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.errors import ConvergenceError
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.existence import is_negligible
from rbnb.solvers.tolerances import FEASIBILITY

NO_MULTIPLIERS = np.zeros(0)
HISTORY_COLUMNS = pd.Index(["gap"])  # built once: from text, it takes as long as a small solve


class PrimalDual(NamedTuple):
    """A candidate `y` and its risk, with the dual variables that certify it."""

    y: Array
    risk: float
    marginal: Array  # a minorant
    multipliers: Array  # one per limit
    scale: float  # the lambda before the logarithms

    def reduced_costs(self, problem: Problem) -> Array:
        """``m + A' mu``: the marginal risks, with the limits' push added."""
        if not len(problem.limits):
            return self.marginal
        return self.marginal + self.multipliers @ problem.limits.rows

    def shares(self, problem: Problem) -> Array:
        """What equals the budgets at the optimum."""
        return self.y * self.reduced_costs(problem) / self.scale

    def gap(self, problem: Problem) -> float:
        """The duality gap, as a share of the risk. Infinite if nothing is certified.

        For limits that ignore the size of y, and ``scale = risk``, it bounds how far
        ``log R(y) - b @ log(y)`` lies above its minimum.
        """
        shares, b, limits, primal = self.shares(problem), problem.budgets, problem.limits, self.risk
        if len(limits):
            if not limits.allow(self.y, FEASIBILITY * self.y.sum()) or self.multipliers.min() < 0:
                return np.inf
            primal += self.multipliers @ limits.ceilings
        dual = 1.0
        if not b.all():  # rounding may leave a share with no budget below zero: charge it in full
            dual += np.minimum(shares / self.y * problem.variable_scaling(self.y, 1), 0).sum()
            shares, b = shares[b > 0], b[b > 0]
        if not shares.min() > 0:
            return np.inf
        dual += b @ np.log(shares / b)
        return float((primal - self.scale * dual) / max(self.scale, self.risk))


def evaluated(
    problem: Problem, y: Array, dual: PrimalDual | None = None, gaps: Sequence[float] = ()
) -> Solution:
    """Normalise `y`, and evaluate the user's own measure there, whatever a solver made of it.

    The gap uses the dual variables of `dual`, or else the gradient that this evaluation gives.
    The `gaps` of earlier steps become the history.
    """
    size = y.sum()
    weights = y / size
    risk, marginal = problem.risk(weights)
    multipliers, scale = NO_MULTIPLIERS, risk
    if dual is not None:
        marginal, multipliers = dual.marginal, dual.multipliers
        scale = risk if problem.limits.is_homogeneous else dual.scale / size
    point = PrimalDual(weights, risk, marginal, multipliers, scale)
    gap = np.inf if is_negligible(problem, weights, risk) else point.gap(problem)
    return Solution(weights, risk, marginal, gap, history=_history(gaps or [gap]))


def certified(problem: Problem, point: PrimalDual, gaps: Sequence[float]) -> Solution:
    """The exact solver's answer, if its fresh gap meets the measure's tolerance.

    A gap well below zero is refused too: it shows that the marginal risks were no minorant.
    """
    solution = evaluated(problem, point.y, point, gaps)
    if not abs(solution.gap) <= (tolerance := problem.measure.tolerance(problem.law)):
        raise ConvergenceError(
            f"On {problem.measure} as it evaluates itself, the exact solver's answer has a gap of "
            f"{solution.gap:.1e}, where {tolerance:.0e} is needed. If the measure is your own, "
            "check that its expand and fit describe what its evaluate computes."
        )
    solution.gap = max(solution.gap, 0.0)
    return solution


def _history(gaps: Sequence[float]) -> pd.DataFrame:
    steps = pd.RangeIndex.from_range(range(len(gaps)), "step")
    return pd.DataFrame(np.maximum(gaps, 0)[:, None], steps, HISTORY_COLUMNS.view(), copy=False)
