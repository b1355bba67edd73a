"""What a solver is given, and what it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.laws import Law, units
from rbnb.measures import Measure, Risk
from rbnb.solvers.inequalities import Inequalities


@dataclass(frozen=True)
class Problem:
    """Minimise ``R(y) - scale * budgets @ log(y)`` over the positive y within the `limits`.

    R is the `measure` of the loss under the `law`. The budgets sum to 1. They are positive, except
    for the hedges and the unbudgeted assets of a factor budget. The `limit_rule`, as in
    `risk_budget`, says how the scale is chosen when a limit binds.
    """

    law: Law
    measure: Measure
    budgets: Array
    limits: Inequalities = None  # type: ignore[assignment]
    limit_rule: str = "auto"

    def __post_init__(self) -> None:
        if self.limits is None:
            object.__setattr__(self, "limits", _no_limits(len(self.budgets)))

    def __reduce__(self) -> tuple[Any, ...]:
        """A factor portfolio keeps its problem, and its pickle should name few inner classes."""
        limits = self.limits if len(self.limits) else None
        return Problem, (self.law, self.measure, self.budgets, limits, self.limit_rule)

    def risk(self, y: Array) -> Risk:
        return self.measure.evaluate(self.law.loss(y))

    def first_guess(self) -> Array:
        """Weights in proportion to the budgets, and in inverse proportion to the assets' sizes."""
        y = self.budgets / units(self.law)
        return y / y.sum()

    def variable_scaling(self, y: Array, part: float = 1e-2) -> Array:
        """`y`, but a weight with no budget, which may vanish, counts as `part` of a usual one."""
        if self.budgets.all():
            return y
        sizes = self.law.sizes
        usual = (y @ sizes) / len(y) / np.where(sizes > 0, sizes, np.inf)
        return np.where(self.budgets > 0, y, np.maximum(y, part * usual))


@dataclass
class Solution:
    """Weights that sum to 1, their risk, and the marginal risks that certify them."""

    weights: Array
    risk: float
    marginal: Array
    gap: float
    converged: bool = True
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    binding: tuple[str, ...] = ()
    limit_rule: str | None = None


class Solver(ABC):
    """A way to solve a risk budgeting problem."""

    @abstractmethod
    def solve(self, problem: Problem) -> Solution:
        """Return certified weights, or raise."""


@cache
def _no_limits(n_assets: int) -> Inequalities:
    return Inequalities.cone(np.zeros((0, n_assets)))
