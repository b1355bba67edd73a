"""The two gradient descents against which the paper measures SGD (its Section 5.2).

Both minimise ``ES(y) - sum(b * log(y))``, whose minimiser has an ES of 1. They start at that
scale, because the bump `h` and the stopping rule are absolute: on weights that sum to 1 they would
mean something else.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import ceil

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, Seed, as_count, as_generator, as_number
from rbnb._shared.memory import require_memory
from rbnb.errors import InputError
from rbnb.laws import Sample
from rbnb.measures import ExpectedShortfall, Risk
from rbnb.measures.structure import as_built_in
from rbnb.solvers.approximate import certify
from rbnb.solvers.base import Problem, Solution, Solver
from rbnb.solvers.baselines.threshold_estimator import WorstScenarios, finite_differences, tail_size
from rbnb.solvers.existence import refuse_if_riskless, refuse_zero_columns

MAX_ITERATIONS = 1000

Path = list[tuple[Array, float]]  # each iterate, and the objective there


@dataclass
class OSBGD(Solver):
    """One-sample benchmark gradient descent, for Expected Shortfall only.

    As in the paper, it takes Barzilai-Borwein steps along forward differences of the mean of the
    losses that reach NumPy's default quantile. A bump can move only the scenarios near the VaR in
    or out of the tail, so all the differences come from one pass over the sample.

    The paper gives no start, first step or way to keep the positions `y` positive. We start from
    each budget divided by the asset's root mean square return, scaled to an ES of 1. The first
    step size is the least of ``y**2 / budgets``, and a move is shortened so that no position falls
    by more than half.

    It takes no limits, and no scenarios of unequal probability. ``Portfolio.history`` holds the
    objective at each step. A gap above 1e-3 warns and sets ``converged`` to False; one above 0.1
    raises.

    Parameters
    ----------
    sample_size : int
        On a model, the size of the one sample that is drawn. The gap refers to the model.
    seed : int or Generator, optional
        For that sample.
    h : float
        The bump given to each ``y[i]``. The default suits returns written as decimals. Divide it
        by 100 for returns in per cent.
    tolerance : float
        The descent stops when a step changes the objective by less, or after 1000 steps.
    """

    sample_size: int = 1_000_000
    seed: Seed = None
    h: float = 1e-4
    tolerance: float = 1e-6

    def __post_init__(self) -> None:
        self.sample_size = as_count(self.sample_size, "sample_size")
        self.h, self.tolerance = _positive(self.h, "h"), _positive(self.tolerance, "tolerance")

    def solve(self, problem: Problem) -> Solution:
        alpha, law = _level(problem, "OSBGD"), problem.law
        if isinstance(law, Sample) and np.ptp(law.probabilities) > 0:
            raise InputError(
                "OSBGD needs equally likely scenarios, and this Sample has probabilities. "
                "Use SGD or the exact solver."
            )
        sample = law if isinstance(law, Sample) else Sample(law.sample(self.sample_size, self.seed))
        n = len(sample.index)
        k, largest = tail_size(n, alpha), n**0.5 * sample.sizes.max()  # a bound that costs no pass

        def estimate(y: Array) -> Risk:
            return finite_differences(sample.returns, y, k, self.h, largest)

        path: Path = []
        for y, objective in islice(_barzilai_borwein(problem, estimate), MAX_ITERATIONS + 1):
            path.append((y, objective))
            if len(path) > 1 and abs(objective - path[-2][1]) < self.tolerance:
                break
        advice = "Use more scenarios, a smaller tolerance or h, or the exact solver."
        return certify(problem, path[-1][0], _history(path), "OSBGD", advice)


@dataclass
class MSBGD(Solver):
    """Multi-sample benchmark gradient descent, for Expected Shortfall on a model only.

    It is `OSBGD` with a fresh sample at every step, and a fixed number of steps. If noise makes
    the curvature seem less than that of the logarithms alone, it keeps its last step size.

    Parameters
    ----------
    sample_size : int
        Scenarios per step. The loss of each is drawn, but the assets' returns are drawn only for
        the tail that ES reads, and for a tenth more that a bump might move into it.
    iterations : int
    seed : int or Generator, optional
    averaged : int
        The answer is the mean of this many last iterates.
    h : float
        As for `OSBGD`.
    """

    sample_size: int = 100_000
    iterations: int = 60
    seed: Seed = None
    averaged: int = 5
    h: float = 1e-4

    def __post_init__(self) -> None:
        self.sample_size = as_count(self.sample_size, "sample_size")
        self.iterations = as_count(self.iterations, "iterations")
        self.averaged, self.h = as_count(self.averaged, "averaged"), _positive(self.h, "h")

    def solve(self, problem: Problem) -> Solution:
        alpha, law, n = _level(problem, "MSBGD"), problem.law, self.sample_size
        if isinstance(law, Sample):
            raise InputError(
                "MSBGD draws a new sample at each step, so it needs a model and not a Sample. "
                "Use OSBGD, or fit one: rbnb.StudentTMixture.fit(returns)."
            )
        k = tail_size(n, alpha)
        kept = min(ceil(1.1 * k) + 50, n)  # the spare rows are those that a bump might bring in
        require_memory(8 * (6 * n + 3 * kept * len(law.assets)), f"MSBGD on {n:,} scenarios a step")
        worst = WorstScenarios(law, as_generator(self.seed))

        def estimate(y: Array) -> Risk:
            returns = worst.draw(y, n, kept)
            return finite_differences(returns, y, k, self.h, max(returns.max(), -returns.min()))

        path = list(islice(_barzilai_borwein(problem, estimate, noisy=True), self.iterations + 1))
        y = np.mean([y for y, _ in path[-min(self.averaged, self.iterations) :]], axis=0)
        advice = "Use a larger sample_size, more iterations, or the exact solver."
        return certify(problem, y, _history(path), "MSBGD", advice)


def _barzilai_borwein(
    problem: Problem, estimate: Callable[[Array], Risk], noisy: bool = False
) -> Iterator[tuple[Array, float]]:
    """Iterates and their objectives. They end only where the risk is no longer positive."""
    refuse_zero_columns(problem)
    b, y = problem.budgets, problem.first_guess()
    risk = problem.risk(y).value
    refuse_if_riskless(problem, y, risk)
    y = y / risk
    step = (y**2 / b).min()  # one over the largest curvature of the logarithms
    move, previous = np.zeros((2, len(y)))
    while True:
        risk, marginal = estimate(y)
        yield y, risk - float(b @ np.log(y))
        if not risk > 0:
            return
        gradient = marginal - b / y
        # ES is convex, so only noise can show less curvature than the logarithms alone have.
        floor = b @ (move**2 / (y * (y - move))) if noisy else 0
        if (curvature := move @ (gradient - previous)) > floor:
            step = move @ move / curvature
        move, previous = -step * gradient, gradient
        move /= max(1, 2 * (-move / y).max())  # no y[i] falls by more than half
        y = y + move


def _level(problem: Problem, name: str) -> float:
    if not isinstance(problem.measure, ExpectedShortfall):
        raise InputError(
            f"{name} is defined for ExpectedShortfall only; got {problem.measure}. "
            "Use SGD or the exact solver."
        )
    as_built_in(problem.measure, problem.law)  # which refuses a subclass that is no longer ES
    return problem.measure.alpha


def _positive(value: float, name: str) -> float:
    if as_number(value, name) <= 0:
        raise InputError(f"{name} must be positive; got {value:g}.")
    return float(value)


def _history(path: Path) -> pd.DataFrame:
    steps = pd.RangeIndex(len(path), name="step")
    return pd.DataFrame({"objective": [objective for _, objective in path]}, steps)
