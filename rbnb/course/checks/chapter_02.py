"""Checks for chapter 02, on existence and uniqueness."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import brentq

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, Wrong, check
from rbnb.course.contributions import value_at_risk
from rbnb.course.shares import two_assets
from rbnb.laws import Mixture


@check("Put the derivative of g into (2.3), and solve for x.")
def best_risk() -> Iterator[Case]:
    right = brentq(lambda x: x * 3 * x**2 - 1, 0, 1)
    mistakes = {
        "That solves g'(x) = 1. Equation (2.3) has one more factor.": right**1.5,
        "That is g of the risk. We want the risk itself.": right**3,
        "That is the answer for g(x) = x.": 1.0,
    }
    yield Case(right, mistakes)


def _marginal_risks(law: Mixture, measure: rbnb.Measure, y: Array) -> Array:
    return measure.evaluate(law.loss(np.asarray(y, float))).gradient


@check("Step against the derivative with respect to log y, and keep going until y settles.")
def budget() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    measures = {
        2: rbnb.Volatility(),
        3: rbnb.ExpectedShortfall(0.9),
        5: rbnb.ExpectedShortfall(0.99),
    }
    for d, measure in measures.items():
        covariance = np.cov(0.2 * rng.standard_normal((d, 10 * d)))
        law, b = rbnb.Gaussian(rng.uniform(0, 0.05, d), covariance), rng.dirichlet(np.full(d, 5))
        mistakes = {
            "Those weights give equal shares. Use the budgets.": rbnb.risk_budget(law, measure),
            "Those are the starting weights: y has not moved.": np.full(d, 1 / d),
        }
        arguments = (partial(_marginal_risks, law, measure), b)
        yield Case(rbnb.risk_budget(law, measure, b), mistakes, arguments)


@check("With the others fixed, set the derivative in yᵢ to zero, and take the positive root.")
def sweep() -> Iterator[Case]:
    def best_position(i: int, y: Array, covariance: Array, b: Array) -> float:
        others = np.delete(covariance[i] * y, i).sum()
        return float(np.roots([covariance[i, i], others, -b[i]]).max())

    def in_turn(start: Array, covariance: Array, b: Array) -> Array:
        y = start.copy()
        for i in range(len(y)):
            y[i] = best_position(i, y, covariance, b)
        return y

    rng = np.random.default_rng(0)
    for d in (3, 2, 6):
        y, b = rng.uniform(1, 3, d), rng.dirichlet(np.full(d, 5))
        covariance = np.cov(0.2 * rng.standard_normal((d, 3 * d))) + 0.02
        right = in_turn(y, covariance, b)
        mistakes = {
            "Each update should see the new values of the positions before it.": [
                best_position(i, y, covariance, b) for i in range(d)
            ],
            "Return the positions as they are, with no rescaling.": right / right.sum(),
            "That is the sweep for g(x) = x². Ours has a half.": in_turn(y, 2 * covariance, b),
            "The positions have not changed.": y,
        }
        yield Case(right, mistakes, arguments=(y, covariance, b))


@check("A contribution is a product. Which of its two factors tends to zero?", atol=1e-3)
def limit() -> Iterator[Case]:
    def first_weight(volatilities: list[float], correlation: float) -> float:
        law = two_assets(volatilities, correlation)
        return float(rbnb.risk_budget(law, budgets=[1e-7, 1 - 1e-7]).weights.iloc[0])

    right = first_weight([0.2, 0.3], -0.5)
    mistakes = {
        "That holds for the positive correlation, or a budget of exactly zero.": 0.0,
        "That is the weight of Asset 2.": 1 - right,
        "The volatilities are the wrong way round.": first_weight([0.3, 0.2], -0.5),
    }
    yield Case(right, mistakes)


@check("Look for every weight at which F is flat, on a grid of steps of 0.01 or less.", atol=0.011)
def flat_points() -> Iterator[Case]:
    bonds = rbnb.GaussianMixture(
        np.outer([0.96, 0.04], [0.96, 0.04]).ravel(),
        [[0, 0], [0, -1], [-1, 0], [-1, -1]],
        [0.1**2 * np.eye(2)] * 4,
    )
    grid = np.linspace(0.02, 0.98, 385)
    risks = [value_at_risk([w, 1 - w], bonds, 0.95) for w in grid]
    turns = np.diff(np.sign(np.diff(np.log(risks) - np.log(grid * (1 - grid)) / 2)))
    inside = grid[1:-1]

    def padded(weights: Array) -> Array:
        """Of one length whatever the count, so that no hint reveals how many there are."""
        try:
            found = np.unique(np.asarray(weights, float))
        except (TypeError, ValueError):
            raise Wrong("Hand in a list of numbers.") from None
        return np.concatenate([found, np.zeros(len(grid))])[: len(grid)]

    mistakes = {
        "Those are the minima. F can be flat elsewhere too.": inside[turns > 0],
        "That is one of them, and the only one under ES. Look again under VaR.": [0.5],
    }
    yield Case(inside[turns != 0], mistakes, view=padded)
