"""Certifying the answer of a solver that stops near the optimum, not on it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from rbnb.errors import ConvergenceError, warn
from rbnb.inputs import Array
from rbnb.solvers.base import Problem, Solution, duality_gap
from rbnb.solvers.exact import Exact
from rbnb.solvers.existence import NEGLIGIBLE_RISK

CONVERGED = 1e-3  # shares within about 4% of their budgets, relatively
POOR, HOPELESS = 0.01, 0.1


def certify(problem: Problem, y: Array, history: pd.DataFrame, name: str, advice: str) -> Solution:
    """Normalise `y` and attach its gap. Warn if that is poor, and raise if it is hopeless."""
    gap = np.inf
    usable = np.isfinite(y).all() and y.min() > 0
    if usable:
        weights = y / y.sum()
        risk, marginal = problem.risk(weights)
        if risk > NEGLIGIBLE_RISK * (weights @ problem.law.sizes):
            gap = duality_gap(problem.budgets, weights, risk, marginal)
    if gap > CONVERGED:
        # Near a kink or a hedge the gradient is a poor witness. The exact solver's dual vector
        # gives the true distance, and that solver also tells whether there is a solution at all.
        with suppress(ConvergenceError):
            witness = Exact().solve(problem).marginal
            if usable:
                gap = min(gap, duality_gap(problem.budgets, weights, risk, witness))
    if gap > HOPELESS or (gap > POOR and _is_worse_than_a_guess(problem, weights, risk)):
        raise ConvergenceError(f"{name} diverged or stopped far too soon: gap {gap:.1e}. {advice}")
    if gap > CONVERGED:
        warn(f"{name} has not converged: its gap is {gap:.0e}, above {CONVERGED:.0e}. {advice}")
    return Solution(weights, risk, marginal, max(gap, 0.0), gap <= CONVERGED, history)


def _is_worse_than_a_guess(problem: Problem, weights: Array, risk: float) -> bool:
    guess = problem.first_guess()
    return bool(
        np.log(risk / problem.risk(guess).value) > problem.budgets @ np.log(weights / guess)
    )
