"""The proportional rule, of Richard and Roncalli (2019).

Minimise ``R(w) - scale * budgets @ log(w)`` within the limits, and choose the scale (their
lambda) at which the weights sum to 1.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from rbnb._shared.inputs import Array
from rbnb._shared.roots import increasing_root
from rbnb._shared.text import listed
from rbnb.errors import ConvergenceError, NoSolutionError
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.certificate import PrimalDual, certified
from rbnb.solvers.exact.refinement import WarmStart, refine
from rbnb.solvers.exact.stopping import tolerance_to_resolve
from rbnb.solvers.existence import is_negligible
from rbnb.solvers.inequalities import Inequalities

# When caps add up to exactly 1, every large scale fits. Aiming a hair short finds the first.
SHORT_OF_ONE = 1e-11
# In log(scale), from the start: below, the logarithms no longer matter; above, the risk does not.
LOWEST, HIGHEST = -12, 40
DIP_SLOPE, NARROWEST_DIP = 0.1, 0.6  # the dips of the sum that are looked for, in log(scale)
LEVEL = 0.6  # an excess that keeps this much of itself over a long step has levelled off


class _OutOfRange(Exception):
    """The search has left the scales at which anything still changes."""


def proportional(problem: Problem, limits: Inequalities, guess: Array, scale: float) -> Solution:
    """Search from a portfolio that is likely to be near, and its risk as the first scale."""
    start = limits.portfolio_near(guess, problem.law.assets)
    problem = replace(problem, limits=limits)
    try:
        search = _Search(problem, start, scale)
        point = search.run()
    except NoSolutionError as refusal:
        if refusal.weights is None:
            raise
        raise NoSolutionError(
            "Under the proportional rule no lambda fits: the limits put no cap on a riskless mix "
            f"of {listed(refusal.weights.index[refusal.weights > 0])}, which grows without end."
        ) from None
    return certified(problem, point, search.learnt.gaps)


def _inexact_tolerance(y: Array) -> float:
    """Far from the root, the search needs only the first digit of the sum's excess."""
    return tolerance_to_resolve(y.sum() - 1)


class _Search:
    """Moves the scale away from its start until the weights first sum to 1.

    Only `solve_at` changes it: `points` holds each solution by the logarithm of its scale over
    the first, and `learnt` warm-starts the next.
    """

    def __init__(self, problem: Problem, start: Array, scale: float) -> None:
        self.problem, self.scale, self.learnt = problem, scale, WarmStart.cold(problem)
        self.tolerance = problem.measure.tolerance(problem.law)
        self.points: dict[float, PrimalDual] = {}
        self.solve_at(0.0, start)
        self.first_sum = self.points[0.0].y.sum()
        self.target = 1 + np.sign(self.first_sum - 1) * SHORT_OF_ONE

    def solve_at(self, at: float, start: Array) -> None:
        self.points[at], self.learnt = refine(
            self.problem, self.learnt, start, self.scale * np.exp(at), _inexact_tolerance
        )

    def run(self) -> PrimalDual:
        if abs(self.first_sum - 1) <= 2 * SHORT_OF_ONE:
            return self.points[0.0]
        step = np.clip(1.5 * abs(np.log(self.first_sum)), 0.01, 0.5)
        nearness = 1e4 * self.tolerance  # a blend's gap is about the square of this
        try:
            return self.blend(increasing_root(self.excess, 0.0, step, nearness))
        except _OutOfRange:
            if self.first_sum < 1:  # a large enough scale always fills what the limits allow
                raise ConvergenceError(
                    "No lambda was found at which the weights reach 1."
                ) from None
        return self.blend(self.root_in_a_dip())

    def excess(self, at: float) -> float:
        if at not in self.points:
            closest = self.points[min(self.points, key=lambda other: abs(other - at))]
            if not LOWEST <= at <= HIGHEST or (at < min(self.points) and self.is_spent()):
                raise _OutOfRange
            self.solve_at(at, closest.y)
        found = float(self.points[at].y.sum() - self.target)
        return 0.0 if abs(found) < SHORT_OF_ONE / 2 else found

    def is_spent(self) -> bool:
        """Whether lower scales are not worth trying."""
        lowest, *others = sorted(self.points)
        point = self.points[lowest]
        if is_negligible(self.problem, point.y, point.risk):
            return True  # risk falls with the scale, so below lie only other riskless points
        # Where only inexact solves can be afforded, give up once the sum has levelled off.
        if not others or self.learnt.model_error < self.tolerance:
            return False
        return others[0] - lowest >= 2 and self.excess(lowest) > LEVEL * self.excess(others[0])

    def root_in_a_dip(self) -> float:
        """The largest scale found at which the weights sum to 1, after the long steps found none.

        The search began with a sum above 1, and lowered the scale in doubling steps. Without
        limits the sum is proportional to the scale. With limits it need not even be monotone: as
        one weight shrinks, another may grow by more in its place. So the sum may dip below 1 and
        rise again between two of the scales that were tried.

        Take two neighbouring scales, with the sum above 1 at both. If the sum changes no faster
        than `DIP_SLOPE`, it can reach 1 between them only if the two excesses add up to less than
        that slope times the width. Such intervals are halved, from the largest scale down, until
        none is wider than `NARROWEST_DIP`. Scales below the first sum under 1 are ignored, and
        Brent's method finds the root just above it.

        The slope is a heuristic, and a steeper or narrower dip is missed. That is why the refusal
        says that no lambda was found, and not that none exists.
        """
        with suppress(_OutOfRange):
            self.excess(LOWEST)
        while True:
            tried = np.sort(list(self.points))[::-1]
            heights = np.array([self.excess(at) for at in tried])
            above = np.logical_and.accumulate(heights > 0)  # down to the first that fits
            widths = -np.diff(tried)
            near_one = heights[:-1] + heights[1:] < DIP_SLOPE * widths
            if not (doubtful := above[1:] & near_one & (widths > NARROWEST_DIP)).any():
                break
            self.excess((tried[1:] + widths / 2)[doubtful][0])
        if not above.all():
            k = int(np.argmin(above))
            return float(brentq(self.excess, tried[k], tried[k - 1], xtol=1e-7))
        limits, last = self.problem.limits, self.points[tried[-1]]
        raise NoSolutionError(
            "The proportional rule found no lambda for the limits "
            f"{listed(limits.touched(last.y, 1e-6))}. At all {len(self.points)} values tried, from "
            f"{last.scale:.2g} to {self.scale:.2g}, the weights sum to more than 1."
        )

    def blend(self, root: float) -> PrimalDual:
        """Mix the point at `root` with its neighbour across it, so that the sum is the target.

        Limits and dual variables survive mixing, whereas rescaling one point could break a limit.
        """
        if not (miss := self.excess(root)):
            return self.points[root]
        across = [at for at in self.points if self.excess(at) * miss < 0]
        other = min(across, key=lambda at: abs(at - root))
        t = miss / (miss - self.excess(other))
        pairs: Iterable[tuple[Any, Any]] = zip(self.points[root], self.points[other], strict=True)
        return PrimalDual(*((1 - t) * u + t * v for u, v in pairs))
