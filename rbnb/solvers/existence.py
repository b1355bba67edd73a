"""Recognising a problem with no solution, and finding the portfolio that proves it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from rbnb.errors import NoSolutionError
from rbnb.inputs import Array
from rbnb.laws.parameters import square_root
from rbnb.solvers.base import Problem
from rbnb.text import listed

# Relative to the size of the positions. A variance of 1e-14 is lost in the rounding of its terms.
NEGLIGIBLE_RISK = 1e-7


def refuse_zero_columns(problem: Problem) -> None:
    if not problem.law.sizes.all():
        raise _no_solution(problem, 1.0 * (problem.law.sizes == 0))


def refuse_if_riskless(problem: Problem, y: Array, risk: float) -> None:
    """Raise if `y` has no risk, naming as few of its assets as show the fault."""
    if _is_negligible(problem, y, risk):
        proofs = (w for w in _simpler_portfolios(problem, y) if _is_riskless(problem, w))
        raise _no_solution(problem, next(proofs, y))


def refuse_if_hedged(problem: Problem) -> None:
    """Raise if a long-only portfolio has a constant return and no risk.

    A descent only creeps towards such a portfolio, but least squares finds it outright.
    """
    if _is_riskless(problem, steadiest := _steadiest_portfolio(problem)):
        raise _no_solution(problem, steadiest)


def _is_negligible(problem: Problem, y: Array, risk: float) -> bool:
    return bool(risk <= NEGLIGIBLE_RISK * (y @ problem.law.sizes))


def _is_riskless(problem: Problem, y: Array) -> bool:
    return _is_negligible(problem, y, problem.risk(y).value)


def _simpler_portfolios(problem: Problem, y: Array) -> Iterator[Array]:
    """Parts of `y` and of the steadiest portfolio, from one asset up to all of them."""
    wholes = _steadiest_portfolio(problem), y
    for count in np.unique(np.geomspace(1, len(y), 20).round()):
        for whole in wholes:
            yield whole * (np.argsort(np.argsort(-whole * problem.law.sizes)) < count)


def _steadiest_portfolio(problem: Problem) -> Array:
    sizes = np.where(problem.law.sizes > 0, problem.law.sizes, 1)
    root = square_root(problem.law.dispersion / np.outer(sizes, sizes))
    fully_invested = np.append(np.zeros(len(sizes)), 1)
    x, _ = nnls(np.vstack([root.T, np.ones(len(sizes))]), fully_invested, maxiter=50 * len(sizes))
    return x * (x > 1e-7 * x.max()) / sizes


def _no_solution(problem: Problem, y: Array) -> NoSolutionError:
    weights = pd.Series(y / y.sum(), problem.law.assets, name="weight")
    held = weights[weights > 0].sort_values(ascending=False, kind="stable")
    risk = problem.risk(weights.to_numpy()).value
    negative = risk < -NEGLIGIBLE_RISK * (weights.to_numpy() @ problem.law.sizes)
    portfolio = f"a long-only mix of {listed(held.index)}"
    if len(held) == 1:
        portfolio = f"{listed(held.index)} alone"
    remedy = "Drop one of these assets" if len(held) > 1 else "Drop this asset"
    if negative:
        remedy += ", use a longer history or a higher level, or take the mean out of the measure"
    elif len(held) > 8:
        remedy = "Use more rows or fewer assets"
    return NoSolutionError(
        f"No risk budgeting portfolio exists: under {problem.measure}, {portfolio} has "
        f"{f'a negative risk ({risk:.2g})' if negative else 'no risk'}. {remedy}. "
        f"{problem.measure.advice}".rstrip(),
        weights,
    )
