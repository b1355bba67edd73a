"""When the rounds of the exact solver stop: on a certified point, or early on an inexact one."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.solvers.base import Problem
from rbnb.solvers.certificate import PrimalDual
from rbnb.solvers.tolerances import ON_BUDGET, ROUNDING

POLISHING_ROUNDS = 2  # without halving what is left, once the gap is met; twice that for a bundle
CAUTION = 1e3  # a gap says little about the weights that have small budgets

# From a candidate y, the suboptimality with which the caller would already be content.
InexactTolerance: TypeAlias = Callable[[Array], float]


def exactly(y: Array) -> float:
    return 0.0


def tolerance_to_resolve(difference: float) -> float:
    """The suboptimality below which a `difference` in the weights is not just the solve's error.

    Near the optimum, suboptimality is about the square of the error in the weights.
    """
    return 0.2 * min(abs(difference), 0.3) ** 2


class Polish(NamedTuple):
    """The best point that has met the gap. Rounds go on while it, or its shares, improve fast."""

    best: PrimalDual | None = None
    left: float = np.inf  # its gap or its worst miss of a budget, over what rounding allows
    stalled_rounds: int = 0

    def after(self, problem: Problem, point: PrimalDual, gap: float, tolerance: float) -> "Polish":
        if not abs(gap) <= tolerance:
            return (
                self if self.best is None else self._replace(stalled_rounds=self.stalled_rounds + 1)
            )
        b = problem.budgets
        misses = np.abs(point.shares(problem) - b) / (ON_BUDGET * b + ROUNDING)
        left = max(misses.max(), gap / ROUNDING)
        stalled_rounds = 0 if left < self.left / 2 else self.stalled_rounds + 1
        if left < self.left:
            return Polish(point, left, stalled_rounds)
        return self._replace(stalled_rounds=stalled_rounds)

    def is_finished(self, model_error: float) -> bool:
        return self.left < 1 or self.stalled_rounds >= POLISHING_ROUNDS * (2 if model_error else 1)
