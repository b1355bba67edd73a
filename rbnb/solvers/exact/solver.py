"""The default solver."""

from rbnb._shared.memory import refusing_when_exhausted
from rbnb.solvers.base import Problem, Solution, Solver
from rbnb.solvers.certificate import certified
from rbnb.solvers.exact.free import minimise_freely
from rbnb.solvers.exact.limited import solve_limited


class Exact(Solver):
    """Solve to a gap of 1e-10, or raise `ConvergenceError`.

    The bound is 1e-8 for a spectral measure on a sample, a `Drawdown` and a `CustomMeasure`.
    A descent is enough for most smooth problems. Where it stalls, at a kink or in a narrow
    valley, an interior point method takes over. ``history`` holds the gap after each step.

    Examples
    --------
    >>> returns = rbnb.data.load_four_stocks()
    >>> rbnb.risk_budget(returns, rbnb.MAD(), solver=rbnb.Exact()).gap <= 1e-10
    True
    """

    def __repr__(self) -> str:
        return "Exact()"

    @refusing_when_exhausted
    def solve(self, problem: Problem) -> Solution:
        if len(problem.limits):
            free = Problem(problem.law, problem.measure, problem.budgets)
            return solve_limited(free, problem.limits, problem.limit_rule)
        return certified(problem, *minimise_freely(problem))
