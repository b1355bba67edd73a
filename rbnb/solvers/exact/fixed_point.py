"""A fast path for a smooth measure under plain bounds: a projected fixed-point iteration.

Under either rule the optimum has ``w = clip(scale * budgets / (marginal + shift), lower, upper)``.
The proportional rule has no shift, and the scale makes the weights sum to 1. Under the nearest
rule the scale is the risk, and the shift does that. A step costs one gradient, and the iteration
contracts where the assets move together. It is the Jacobi form of the projected coordinate
descent of Richard and Roncalli (2019).
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from rbnb._shared.inputs import Array
from rbnb._shared.roots import increasing_root
from rbnb.errors import ConvergenceError
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.certificate import PrimalDual, certified
from rbnb.solvers.inequalities import Inequalities, clip_to_one
from rbnb.solvers.tolerances import ON_BUDGET

MAX_STEPS = 60
SLOW = 0.7  # a step that leaves this much of the miss would not converge within MAX_STEPS
# Nearly full steps suit correlated assets only. So damp them more as slow steps mount up, and
# give up when these run out.
DAMPINGS = (0.05, 0.05, 0.4, 0.4, 0.4)
LEAST_COST = 0.01  # times the risk and the budget: low enough to send a hedge to any cap


def projected_fixed_point(
    problem: Problem, limits: Inequalities, rule: str, w: Array
) -> Solution | None:
    """The certified portfolio under this rule, or None if the iteration does not apply or work."""
    if len(limits.rows.dense) or limits.box is None or not problem.measure.is_smooth(problem.law):
        return None
    b, (lower, upper) = problem.budgets, limits.box
    miss, slow_steps = np.inf, 0
    for _ in range(MAX_STEPS):
        risk, marginal = problem.risk(w)
        if not risk > 0:
            return None
        if rule == "nearest":
            scale, costs = risk, marginal + _shift(risk * b, marginal, lower, upper)
            target = np.clip(risk * b / np.maximum(costs, risk * b), lower, upper)
        else:
            costs = marginal
            target, scale = clip_to_one(b / np.maximum(costs, LEAST_COST * risk * b), lower, upper)
        if np.any((costs <= 0) & (upper == 1)):  # a hedge that no cap holds back
            return None
        last_miss, miss = miss, np.abs(target / w - 1).max()
        if miss < ON_BUDGET:
            point = PrimalDual(
                target,
                risk,
                marginal,
                _multipliers(limits, target, scale * b / target - costs),
                scale,
            )
            return _certified(problem, limits, rule, point)
        if miss > SLOW * last_miss and (slow_steps := slow_steps + 1) == len(DAMPINGS):
            return None
        damping = DAMPINGS[slow_steps]
        w = np.where((lower < target) & (target < upper), target + damping * (w - target), target)
    return None


def _shift(wanted: Array, marginal: Array, lower: Array, upper: Array) -> float:
    """The multiplier of the constraint that the weights sum to 1."""

    def shortfall(shift: float) -> float:
        return 1 - np.clip(wanted / np.maximum(marginal + shift, wanted), lower, upper).sum()

    return increasing_root(shortfall, 0.0, 0.1 * wanted.sum())


def _multipliers(limits: Inequalities, w: Array, pushes: Array) -> Array:
    """Each asset's push, given to its active bound that pushes that way."""
    rows = limits.rows
    multipliers = np.maximum(pushes[rows.assets] / rows.slopes, 0)
    return np.where(limits.excess(w) >= 0, multipliers, 0)


def _certified(
    problem: Problem, limits: Inequalities, rule: str, point: PrimalDual
) -> Solution | None:
    if rule == "nearest":
        rows = replace(limits.rows, shares=limits.ceilings)
        limits = Inequalities(rows, 0 * limits.ceilings, limits.names)
    with suppress(ConvergenceError):
        return certified(replace(problem, limits=limits), point, ())
    return None
