"""The exact solver's first stage: cheap multiplicative steps towards the budgets."""

from math import isfinite
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import ConvergenceError
from rbnb.laws import Mixture
from rbnb.measures import Risk
from rbnb.measures.semidefinite import covariance
from rbnb.solvers.base import Problem
from rbnb.solvers.exact.covariance import MANY_ASSETS, sinkhorn_weights, volatility_weights
from rbnb.solvers.existence import refuse_if_riskless

MAX_STEPS = 300
FIRST_RATE = 0.95  # a rate of 1 suits perfectly correlated assets, and 0.5 uncorrelated ones
PROGRESS = 0.999  # circling a kink brings new records too, but by less than this
HEDGE = 0.25  # an asset with less than this part of its budget is hedging the others
FEW_ASSETS = 30  # among so few, hedges cost the later stages less than a better start would


class DescentIterate(NamedTuple):
    """A portfolio that the descent visited. Its own gradient gives its shares and its gap."""

    y: Array
    risk: Risk
    miss: float  # the worst of any budget, relatively
    gap: float


def descend(problem: Problem, accuracy: float, patience: int) -> tuple[DescentIterate, list[float]]:
    """Shrink each weight whose share of the risk exceeds its budget, and grow the others.

    This is a gradient descent in log(y), with the steps of Barzilai and Borwein (1988). It stops
    once every share is within `accuracy` of its budget (relatively), or after `patience` steps
    with no progress. Hedges make a narrow valley, so among many it first jumps to the volatility
    portfolio. It returns the best iterate, and each step's gap.
    """
    b, y = problem.budgets, _start(problem)
    rate, move, previous = FIRST_RATE, np.zeros(len(y)), np.zeros(len(y))
    least, waited, gaps = np.inf, 0, []
    for step in range(MAX_STEPS):
        risk = problem.risk(y)
        refuse_if_riskless(problem, y, risk.value)
        ratios = y * risk.gradient / (b * risk.value)  # of each share to its budget
        if (lowest := ratios.min()) >= HEDGE:
            excess = np.log(ratios)
            gaps.append(-float(b @ excess))
        else:  # a hedge can have a negative share, so continue the logarithm along its tangent
            excess = np.log(np.maximum(ratios, HEDGE)) + np.minimum(ratios / HEDGE - 1, 0)
            gaps.append(-float(b @ np.log(ratios)) if lowest > 0 else np.inf)
        miss = float(max(ratios.max() - 1, 1 - lowest))
        if not isfinite(miss):
            raise ConvergenceError(f"{problem.measure} gave a risk or gradient that is not finite.")
        waited = 0 if miss < PROGRESS * least else waited + 1
        if miss < least:
            least, best = miss, DescentIterate(y, risk, miss, gaps[-1])
        if miss <= accuracy or waited >= patience:
            break
        if step == 0 and lowest < HEDGE and len(y) > FEW_ASSETS:
            matrix = covariance(problem.law)
            if matrix.diagonal().min() > 0:
                y = volatility_weights(matrix, b, accuracy / 2)
                continue
        change = excess - previous
        weighted = b * change
        if (curvature := float(weighted @ move)) > 0:
            rate = min(curvature / float(weighted @ change), 1.0)
        move, previous = -rate * excess, excess
        if miss > 0.5:  # still far off, so no weight may change by more than a factor of e
            move = np.clip(move, -1.0, 1.0)
        y = y * np.exp(move)
        y /= y.sum()
    return best, gaps


def _start(problem: Problem) -> Array:
    """A model's covariance is at hand, and Sinkhorn's steps cost a twentieth of the descent's."""
    if isinstance(problem.law, Mixture) and len(problem.budgets) <= MANY_ASSETS:
        matrix = problem.law.dispersion
        if matrix.min() > 0:
            return sinkhorn_weights(matrix, problem.budgets)
    return problem.first_guess()
