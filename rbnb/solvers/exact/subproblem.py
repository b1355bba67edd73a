"""One round's convex programme: the terms' local functions, the logarithms and the limits."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.measures.semidefinite import Semidefinite
from rbnb.solvers.base import Problem
from rbnb.solvers.exact import interior_point
from rbnb.solvers.exact.hinges import Hinges
from rbnb.solvers.exact.models.base import Local
from rbnb.solvers.exact.models.bundle import LARGEST_ERROR
from rbnb.solvers.tolerances import ROUNDING

PENALTY = 1e12  # times a limit's likely multiplier, so that crossing it never pays
LEAST_BUDGET = 1e-15  # what the interior point is given for a budget of zero
SHORT_OF_APEX = 1.1  # with this much more regularisation than it needs, a step keeps some risk
FEW_ENTRIES = 5000  # so small a matrix is quicker with its bounds written out as rows


class ModelCentre(NamedTuple):
    """Where the local functions were built, and how much is known there."""

    y: Array
    risk: float
    spread: float  # of the loss
    multipliers: Array  # of the limits, from the last round
    model_error: float  # as a share of the risk. 0 asks for an exact solve
    regularisation: float  # see `_regularised`


class SubproblemSolution(NamedTuple):
    """The solution of a subproblem. Without `duals` there was none, and `y` is where it ran."""

    y: Array
    duals: list[Array] | None  # of each local function's hinges
    multipliers: Array
    regularisation: float  # for the next round


def is_quadratic(locals_: Sequence[Local]) -> bool:
    curved = any(local.hessian is not None for local in locals_)
    return curved and all(local.hinges is None for local in locals_)


def minimise_locals(
    problem: Problem, locals_: Sequence[Local], centre: ModelCentre, scale: float
) -> SubproblemSolution:
    """Minimise the sum of the local functions, less ``scale * budgets @ log(y)``, within limits."""
    y, limits, regularisation = centre.y, problem.limits, centre.regularisation
    slope = sum(local.slope for local in locals_) + np.zeros(len(y))
    hessians = [local.hessian for local in locals_ if local.hessian is not None]
    hessian = sum(hessians[1:], hessians[0]) if hessians else None
    hinges = [local.hinges for local in locals_ if local.hinges is not None]
    gradient = None
    if hessian is not None and not hinges and centre.risk > 0:
        gradient = slope + hessian @ y
        slope, hessian = _regularised(problem, gradient, hessian, centre, scale)

    # Floors can hold the risk far above the scale, and then the loss is the better unit.
    unit = scale if limits.is_homogeneous else max(scale, centre.spread)
    error = 0.0
    if centre.model_error > ROUNDING and len(hinges) == 1:  # a working set needs an exact solve
        error = min(centre.model_error * max(centre.risk, centre.spread) / unit, LARGEST_ERROR)
    if len(limits):
        hinges.insert(0, _exact_penalty(problem, centre, unit, error))
    budgets = np.where(problem.budgets, problem.budgets * scale, LEAST_BUDGET * unit)
    programme = interior_point.Programme(slope, hessian, Hinges.stack(hinges, len(y)), budgets)
    y, q = interior_point.solve_programme(programme, problem.variable_scaling(y), unit, error)

    if gradient is not None and not limits.is_homogeneous:
        fall = 1 - float(gradient @ y) / centre.risk
        regularisation = _next_regularisation(regularisation, fall)
    if q is None:
        return SubproblemSolution(y, None, centre.multipliers, regularisation)
    ends = np.cumsum([len(limits), *(len(local.hinges or ()) for local in locals_)]).tolist()
    duals = [q[start:end] for start, end in pairwise(ends)]
    return SubproblemSolution(y, duals, q[: len(limits)], regularisation)


def _regularised(
    problem: Problem, gradient: Array, hessian: Semidefinite, centre: ModelCentre, scale: float
) -> tuple[Array, Semidefinite]:
    """The slope at zero and the Hessian of a smooth risk's model, with a rank-one regularisation.

    The graph of a risk is a cone, so its Hessian is singular along y, and Newton's model runs
    straight past the apex. A regularisation of 1 makes it the model of ``R^2 / (2 R0)``, which has
    no apex. When the limits ignore the size of y, that has the same minimiser, up to size.
    """
    if centre.regularisation:
        hessian = hessian.plus_outer(centre.regularisation / centre.risk, gradient)
    if problem.limits.is_homogeneous:  # take R0 = scale, the risk of the optimum
        gradient, hessian = centre.risk / scale * gradient, hessian * (centre.risk / scale)
    return gradient - hessian @ centre.y, hessian


def _next_regularisation(last: float, fall: float) -> float:
    """Under other limits, none until the risk's predicted `fall` passes the apex, at 1.

    From then on, just enough to stop a like step short of it. So it fades, unless the optimum is
    at the apex.
    """
    if not last and fall <= 1:
        return 0.0
    return min(max(SHORT_OF_APEX * fall * (last or 1), 0.0), 1.0)


def _exact_penalty(problem: Problem, centre: ModelCentre, unit: float, error: float) -> Hinges:
    """Each limit as a very steep hinge, whose dual weight is its Lagrange multiplier."""
    rows, ceilings, m = problem.limits.rows, problem.limits.ceilings, len(problem.limits)
    likely = unit / m / (abs(rows) @ centre.y + np.abs(ceilings))
    guess = centre.multipliers + likely * error**0.5 if error else likely
    matrix = rows if rows.n_bounds * len(centre.y) > FEW_ENTRIES else rows.toarray()
    return Hinges(matrix, np.zeros((m, 0)), ceilings, PENALTY * likely, np.zeros(0), guess)
