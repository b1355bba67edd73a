"""Choosing among the many valid splits of a risk at a kink."""

import numpy as np
from scipy.optimize import nnls

from rbnb._shared.inputs import Array
from rbnb.laws import Law
from rbnb.measures.base import Measure

TOUCHING = 1e-7  # a plane this near to the risk, relatively, counts as a tangent
NUDGES = 10.0 ** -np.arange(3, 11)  # of the weights, relatively
MAX_PLANES = 2000


def nearest_subgradient(measure: Measure, law: Law, y: Array, shares: Array) -> Array:
    """The subgradient at `y` whose shares of the risk are nearest to `shares`.

    The subgradients are the averages of the gradients around `y`. So nudge `y` towards the assets
    whose shares fall short, add the gradient found there, and take the best average so far. This
    is Wolfe's method for the nearest point of a polytope.
    """
    risk, marginal = measure.evaluate(law.loss(y))
    if not risk or measure.is_smooth(law):
        return marginal
    units = np.maximum(np.abs(shares), 1e-3 / len(y))  # so that a small share counts as well
    planes, miss = np.array([marginal]), (y * marginal / risk - shares) / units
    for _ in range(MAX_PLANES):
        if np.abs(miss).max() < 1e-9:
            break
        direction = -miss / units / np.abs(miss / units).max()
        nearby = (measure.evaluate(law.loss(y + y * nudge * direction)) for nudge in NUDGES)
        tangents = (g for _, g in nearby if abs(g @ y - risk) <= TOUCHING * abs(risk))
        for tangent in tangents:
            if miss @ (y * (marginal - tangent) / risk / units) > 1e-9 * (miss @ miss):
                break
        else:
            break
        planes = np.vstack([planes, tangent])
        misses = (y * planes / risk - shares) / units
        system = np.vstack([np.ones(len(planes)), misses.T])
        mix = nnls(system, np.eye(len(system))[0], maxiter=50 * len(system))[0]
        mix /= mix.sum()
        marginal, miss, planes = mix @ planes, mix @ misses, planes[mix > 0]
    return marginal
