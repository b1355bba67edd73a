"""The exact solver's first stage: cheap multiplicative steps towards the budgets."""

import numpy as np

from rbnb.errors import ConvergenceError
from rbnb.inputs import Array
from rbnb.measures import Risk
from rbnb.solvers.base import Problem, duality_gap
from rbnb.solvers.existence import refuse_if_riskless

MAX_STEPS = 300


def descend(
    problem: Problem, accuracy: float, patience: int, gaps: list[float]
) -> tuple[Array, Risk]:
    """Shrink each weight whose share of the risk exceeds its budget, and grow the others.

    This is a gradient descent in log(y) with Barzilai-Borwein steps. It stops once every share
    is within `accuracy` of its budget (relatively), or after `patience` steps with no progress.
    Each step's gap is appended to `gaps`.
    """
    b, y = problem.budgets, problem.first_guess()
    rate, move, previous = 0.8, np.zeros_like(y), np.zeros_like(y)
    least, waited = np.inf, 0
    for _ in range(MAX_STEPS):
        risk = problem.risk(y)
        refuse_if_riskless(problem, y, risk.value)
        gaps.append(duality_gap(b, y, *risk))
        excess = y * risk.gradient / (b * risk.value) - 1
        miss = np.abs(excess).max()
        if not np.isfinite(miss):
            raise ConvergenceError(
                f"{problem.measure} gave a risk or a gradient that is not finite."
            )
        if miss < least:
            least, waited, best = miss, 0, (y, risk)
        elif (waited := waited + 1) >= patience:
            break
        if miss <= accuracy:
            break
        change = excess - previous
        if (curvature := (b * move) @ change) > 0:
            rate = min(float(curvature / ((b * change) @ change)), 1.0)
        move, previous = np.clip(-rate * excess, -1.0, 1.0), excess
        y = y * np.exp(move)
        y /= y.sum()
    return best
