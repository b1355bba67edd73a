"""The function Γ for volatility, and the roots of the equations that its minimiser solves."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

import rbnb
from rbnb._shared.inputs import Array


class Transform(NamedTuple):
    """A choice of g, and the risk at the minimiser: the root of x g'(x) = 1."""

    g: Callable[[Any], Any]
    best_risk: float


TRANSFORMS = {
    "x": Transform(lambda x: x, 1.0),
    "x²": Transform(np.square, 0.5**0.5),
    "3x": Transform(lambda x: 3 * x, 1 / 3),
}


class Landscape(NamedTuple):
    """The function Γ, at arrays of positions whose last axis runs over the assets."""

    law: rbnb.Gaussian
    budgets: Array
    transform: Transform = TRANSFORMS["x"]

    def risk(self, y: Array) -> Array:
        return np.sqrt(np.maximum(np.sum(y @ self.law.covariance * y, axis=-1), 0))

    def barrier(self, y: Array) -> Array:
        return -np.log(y) @ self.budgets

    def gamma(self, y: Array) -> Array:
        return self.transform.g(self.risk(y)) + self.barrier(y)

    def direction_cost(self, y: Array) -> Array:
        """F, the part of Γ that does not depend on the size of the positions."""
        return np.log(self.risk(y)) + self.barrier(y)

    def minimiser(self) -> Array:
        portfolio = rbnb.risk_budget(self.law, budgets=self.budgets)
        return portfolio.weights.to_numpy() * self.transform.best_risk / portfolio.risk


def roots(law: rbnb.Gaussian, budgets: Array, n_starts: int = 300) -> pd.DataFrame:
    """The distinct weights, of any sign, at which a root finder meets the budgets."""

    def misses(theta: Array) -> Array:
        parts = theta * (law.covariance @ theta)
        return np.append((parts / parts.sum() - budgets)[1:], theta.sum() - 1)

    starts = np.random.default_rng(0).normal(size=(n_starts, len(budgets)))
    ends = np.array([fsolve(misses, start, full_output=True)[0] for start in starts])
    found = np.array([end for end in ends if np.abs(misses(end)).max() < 1e-9])
    distinct = np.unique(found.round(4), axis=0, return_index=True)[1]
    names = [f"Root {number + 1}" for number in range(len(distinct))]
    return pd.DataFrame(found[distinct], names, law.assets)
