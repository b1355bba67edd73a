"""Certifying the answer of a solver that stops near the optimum, not on it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.errors import ConvergenceError, InputError, warn
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.certificate import NO_MULTIPLIERS, PrimalDual, evaluated
from rbnb.solvers.exact import Exact
from rbnb.solvers.tolerances import CONVERGED, HOPELESS, POOR


def certify(problem: Problem, y: Array, history: pd.DataFrame, name: str, advice: str) -> Solution:
    """Normalise `y` and attach its gap. Warn if that is poor, and raise if it is hopeless."""
    if len(problem.limits):
        raise limits_unsupported(name)
    found = evaluated(problem, y) if np.isfinite(y).all() and y.min() > 0 else None
    gap = np.inf if found is None else found.gap
    if gap > CONVERGED:
        # Near a kink or a hedge the gradient is a poor minorant. The exact solver's gives the
        # true distance, and that solver also tells whether there is a solution at all.
        with suppress(ConvergenceError):
            best = Exact().solve(problem).marginal
            if found is not None:
                point = PrimalDual(found.weights, found.risk, best, NO_MULTIPLIERS, found.risk)
                gap = min(gap, point.gap(problem))
    if found is None or gap > HOPELESS or (gap > POOR and _is_worse_than_a_guess(problem, found)):
        raise ConvergenceError(f"{name} diverged or stopped far too soon: gap {gap:.1e}. {advice}")
    if gap > CONVERGED:
        warn(f"{name} has not converged: its gap is {gap:.0e}, above {CONVERGED:.0e}. {advice}")
    return replace(found, gap=max(gap, 0.0), converged=gap <= CONVERGED, history=history)


def limits_unsupported(name: str) -> InputError:
    return InputError(f"{name} does not support bounds or limits; the exact solver does.")


def _is_worse_than_a_guess(problem: Problem, found: Solution) -> bool:
    guess = problem.first_guess()
    gained = problem.budgets @ np.log(found.weights / guess)
    return bool(np.log(found.risk / problem.risk(guess).value) > gained)
