"""The two rules for limits, and the choice between them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import ConvergenceError, NoSolutionError
from rbnb.measures.semidefinite import is_wide
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.certificate import certified
from rbnb.solvers.exact.fixed_point import projected_fixed_point
from rbnb.solvers.exact.free import minimise_freely
from rbnb.solvers.exact.proportional import proportional
from rbnb.solvers.exact.refinement import WarmStart, refine
from rbnb.solvers.exact.stopping import tolerance_to_resolve
from rbnb.solvers.inequalities import Inequalities

RULES = ("auto", "nearest", "proportional")


def solve_limited(problem: Problem, limits: Inequalities, rule: str) -> Solution:
    """The free portfolio if it meets the limits, and otherwise that of the rule."""
    start = problem.first_guess()
    if not limits.allow(start) and (found := _without_the_free_solve(problem, limits, rule, start)):
        return found

    def inexact(y: Array) -> float:  # enough to see that the free portfolio is well outside
        return tolerance_to_resolve(np.maximum(limits.excess(y / y.sum()), 0).sum())

    scale = float(problem.budgets @ problem.law.sizes) or 1.0
    with suppress(NoSolutionError, ConvergenceError):  # the limits may shut out what has no risk
        free, gaps = minimise_freely(problem, inexact)
        start, scale = free.y / free.y.sum(), free.risk / free.y.sum()
        if limits.allow(start):
            return certified(problem, free, gaps)
    if rule == "nearest":
        return _nearest(problem, limits, start)
    found = _by_fixed_point(problem, limits, start)
    return found or _proportional(problem, limits, rule, start, scale)


def _without_the_free_solve(
    problem: Problem, limits: Inequalities, rule: str, guess: Array
) -> Solution | None:
    """When even a guess breaks a limit, the free portfolio is probably not worth waiting for.

    This gives a portfolio at which some limit binds, or else None.
    """
    if rule == "nearest":
        nearest = _nearest(problem, limits, guess)
        return nearest if nearest.binding else None
    if (found := _by_fixed_point(problem, limits, guess)) or not is_wide(problem.law):
        return found
    # With more assets than rows, the free portfolio is dear or does not exist. If the nearest one
    # touches a limit, that shows just as well that the free one is outside.
    try:
        nearest = _nearest(problem, limits, guess)
    except (NoSolutionError, ConvergenceError):  # the proportional rule may still have an answer
        return None
    if not nearest.binding:
        return None
    return _proportional(problem, limits, rule, nearest.weights, nearest.risk, nearest)


def _proportional(
    problem: Problem,
    limits: Inequalities,
    rule: str,
    start: Array,
    scale: float,
    nearest: Solution | None = None,
) -> Solution:
    """The proportional portfolio. If there is none, "auto" takes the nearest."""
    try:
        return _under("proportional", limits, proportional(problem, limits, start, scale))
    except (NoSolutionError, ConvergenceError) as failure:
        # If the nearest rule is refused too, its reason is the better one.
        nearest = nearest or _nearest(problem, limits, start)
        if rule == "auto":
            return nearest
        remedy = 'With limit_rule="nearest", these limits have a portfolio.'
        raise type(failure)(f"{failure} {remedy}") from None


def _nearest(problem: Problem, limits: Inequalities, guess: Array) -> Solution:
    """Minimise ``log R(w) - budgets @ log(w)`` within the limits.

    That objective ignores the size of w. Write ``a @ w <= c`` as ``(a - c) @ y <= 0``, and the
    limits ignore it too. So minimise ``R(y) - scale * budgets @ log(y)`` as ever, and normalise.
    """
    start = limits.portfolio_near(guess, problem.law.assets)
    found = projected_fixed_point(problem, limits, "nearest", start)
    if found is None:
        problem = replace(problem, limits=limits.homogeneous())
        point, learnt = refine(problem, WarmStart.cold(problem), start)
        found = certified(problem, point, learnt.gaps)
    return _under("nearest", limits, found)


def _by_fixed_point(problem: Problem, limits: Inequalities, start: Array) -> Solution | None:
    """The proportional portfolio, if the fast path finds it and a bound binds."""
    found = projected_fixed_point(problem, limits, "proportional", start)
    found = found and _under("proportional", limits, found)
    return found if found and found.binding else None


def _under(rule: str, limits: Inequalities, solution: Solution) -> Solution:
    """With the limits that it touches, and the rule that handled them."""
    binding = limits.touched(solution.weights)
    return replace(solution, binding=binding, limit_rule=rule if binding else None)
