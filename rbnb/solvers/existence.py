"""Recognising a problem with no solution, and finding the portfolio that proves it.

There is no solution if some *recession direction* has no positive risk: a long-only y along which
a portfolio can grow for ever without breaking a limit, so that ``limits.rows @ y <= 0``.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from rbnb._shared.inputs import Array
from rbnb._shared.text import listed
from rbnb.errors import NoSolutionError
from rbnb.laws import Sample, units
from rbnb.laws.parameters import square_root
from rbnb.measures.semidefinite import LowRank, covariance
from rbnb.solvers.base import Problem
from rbnb.solvers.inequalities import clip_to_one
from rbnb.solvers.tolerances import FEASIBILITY, NEGLIGIBLE_RISK

ALMOST = 1e-4  # steps that run away can cross a limit by this much of their size
# Least squares takes each bound as a dense row, so its time is cubic in their number. With more
# than this, a riskless portfolio is left for the solver's own steps to run into.
MOST_BOUNDS = 1000


def refuse_zero_columns(problem: Problem) -> None:
    if not problem.law.sizes.all():
        raise _no_solution(problem, np.where(problem.law.sizes == 0, 1.0, 0.0))


def refuse_if_riskless(problem: Problem, y: Array, risk: float) -> None:
    """Raise if `y` is a recession direction with no risk. Name as few assets as will do."""
    if not (is_negligible(problem, y, risk) and _is_recession_direction(problem, y, ALMOST)):
        return
    if _is_recession_direction(problem, y) or _is_proof(problem, y := _projected(problem, y)):
        proofs = (w for w in _simpler_portfolios(problem, y) if _is_proof(problem, w))
        raise _no_solution(problem, next(proofs, y))


def refuse_if_hedged(problem: Problem) -> None:
    """Raise if a recession direction has a constant return and no risk.

    A descent only creeps towards such a portfolio, but least squares finds it outright.
    """
    if (steadiest := _steadiest_portfolio(problem)).any():
        refuse_if_riskless(problem, steadiest, problem.risk(steadiest).value)


def is_negligible(problem: Problem, y: Array, risk: float) -> bool:
    return bool(risk <= NEGLIGIBLE_RISK * (y @ problem.law.sizes))


def proves_existence(problem: Problem, reduced_costs: Array) -> bool:
    """Whether these reduced costs show that every recession direction has some risk."""
    return bool(np.all(reduced_costs > NEGLIGIBLE_RISK * problem.law.sizes))


def _is_recession_direction(problem: Problem, y: Array, slack: float = FEASIBILITY) -> bool:
    return bool(np.all(problem.limits.rows @ y <= slack * y.sum()))


def _recession_cone(problem: Problem) -> tuple[Array, Array] | None:
    """Which assets can grow, and the dense rows that they must keep at or below zero."""
    rows = problem.limits.rows
    is_plain = rows.shares == 0  # a plain cap stops its asset, and a plain floor stops nothing
    if np.count_nonzero(~is_plain) > MOST_BOUNDS:
        return None
    can_grow = rows.by_asset(is_plain & (rows.slopes > 0)) == 0
    normals = rows[np.append(~is_plain, np.ones(len(rows.dense), bool))].toarray()[:, can_grow]
    return can_grow, normals[normals.any(axis=1)]


def _projected(problem: Problem, y: Array) -> Array:
    """A recession direction near `y`, or else something that `_is_proof` will turn down."""
    y = y / y.sum()
    if (cone := _recession_cone(problem)) is None:
        return y if problem.limits.box is None else clip_to_one(y, *problem.limits.box)[0]
    (can_grow, rows), projection = cone, np.zeros(len(y))
    projection[can_grow] = y = y[can_grow]
    if len(rows) and len(y) <= MOST_BOUNDS:
        normals = np.vstack([rows, -np.eye(len(y))]).T
        projection[can_grow] -= normals @ nnls(normals, y, maxiter=50 * normals.shape[1])[0]
    return np.where(projection > 1e-14, projection, 0)


def _is_proof(problem: Problem, y: Array) -> bool:
    return (
        bool(y.any())
        and _is_recession_direction(problem, y)
        and is_negligible(problem, y, problem.risk(y).value)
    )


def _simpler_portfolios(problem: Problem, y: Array) -> Iterator[Array]:
    """Parts of `y` and of the steadiest portfolio, from one asset up to all of them."""
    wholes = [_steadiest_portfolio(problem), y]
    if (cone := _recession_cone(problem)) is not None:
        unlimited = cone[0].copy()
        unlimited[cone[0]] = cone[1].max(axis=0, initial=0) <= 0
        wholes.insert(1, np.where(unlimited, y, 0))
    ranks = [np.argsort(np.argsort(-whole * units(problem.law))) for whole in wholes]
    for count in np.unique(np.geomspace(1, len(y), 20).round()):
        for whole, rank in zip(wholes, ranks, strict=True):
            yield np.where(rank < count, whole, 0)


def _steadiest_portfolio(problem: Problem) -> Array:
    """The recession direction of least variance, or zeros.

    It is non-negative least squares on the size, the variance, and the limits with their slacks.
    """
    steadiest = np.zeros(len(problem.budgets))
    if (cone := _recession_cone(problem)) is None or not cone[0].any():
        return steadiest
    can_grow, limits = cone
    sizes, matrix = units(problem.law)[can_grow], covariance(problem.law)
    if isinstance(matrix, LowRank):
        root = matrix.parts[0][1][:, can_grow] / sizes
    else:
        root = square_root(matrix.entries[np.ix_(can_grow, can_grow)] / np.outer(sizes, sizes)).T
    limits = limits / sizes
    limits /= np.abs(limits).max(axis=1, keepdims=True)
    system, m = np.vstack([np.ones(len(sizes)), root, limits]), len(limits)
    system = np.hstack([system, np.eye(len(system), m, m - len(system))])
    x = nnls(system, np.eye(1, len(system))[0], maxiter=50 * max(system.shape))[0][: len(sizes)]
    steadiest[can_grow] = np.where(x > 1e-10 * x.max(), x, 0) / sizes
    return steadiest


def _no_solution(problem: Problem, y: Array) -> NoSolutionError:
    law = problem.law
    weights = pd.Series(y / y.sum(), law.assets, name="weight")
    held = weights[weights > 0].sort_values(ascending=False, kind="stable")
    risk = problem.risk(weights.to_numpy()).value
    negative = risk < -NEGLIGIBLE_RISK * (weights.to_numpy() @ law.sizes)
    portfolio = f"a {'mix' if law.has_shorts else 'long-only mix'} of {listed(held.index)}"
    if len(held) == 1:
        portfolio = f"{listed(held.index)} alone"
    if len(problem.limits):
        portfolio += ", which the limits allow,"
    remedy = "Drop one of these assets" if len(held) > 1 else "Drop this asset"
    n_rows = len(law.index) if isinstance(law, Sample) else np.inf
    if n_rows <= max(len(held), 2):
        remedy = f"Use more rows: with only {n_rows}, that is to be expected"
    elif negative:
        remedy += ", use a longer history or a higher level, or take the mean out of the measure"
    elif len(held) > 8:
        remedy = "Use more rows or fewer assets"
    if len(y) > 2 * n_rows:
        remedy += ". If each row is an asset, pass returns.T"
    signs = " with these signs" if law.has_shorts else ""
    return NoSolutionError(
        f"No risk budgeting portfolio exists{signs}: under "
        f"{problem.measure}, {portfolio} has "
        f"{f'a negative risk ({risk:.2g})' if negative else 'no risk'}. {remedy}. "
        f"{problem.measure.advice}".rstrip(),
        weights,
    )
