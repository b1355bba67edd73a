"""Checks for the exercises of chapter 08."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rbnb
from rbnb import studies
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check
from rbnb.course.speed_and_accuracy import FAMILIES
from rbnb.studies.protocol import MODEL_FREE

PER_CENT = "The error of (8.1) is in percentage points: multiply by 100."
SWAPPED = "The two are swapped. The Student-t fit comes first."


def _stocks() -> pd.DataFrame:
    return rbnb.data.load_stocks(start="2008-08", end="2022-04")


def _weights(law: Any) -> Array:
    return rbnb.risk_budget(law, rbnb.ExpectedShortfall(0.95)).weights.to_numpy()


def _volatility(covariance: Array, y: Array) -> float:
    return np.sqrt(y @ covariance @ y)


@check("Is the gradient that of (8.2), with both of its terms? Does y stay positive?", atol=2e-3)
def descend() -> Iterator[Case]:
    returns = _stocks().to_numpy()
    for measure, b in [
        (rbnb.Volatility(), np.array([0.5, 0.3, 0.2])),
        (rbnb.Variantile(0.9), np.array([0.1, 0.2, 0.3, 0.4])),
        (rbnb.Volatility(), np.array([0.7, 0.2, 0.05, 0.03, 0.02])),
    ]:
        law = rbnb.Sample(returns[:500, : len(b)])
        mistakes = {
            "Those are the weights for equal budgets.": rbnb.risk_budget(law, measure),
            "That is the start. Has the loop stopped before its first step?": b,
        }
        risk = partial(rbnb.risk, returns=law, measure=measure)
        yield Case(rbnb.risk_budget(law, measure, b).weights.to_numpy(), mistakes, (risk, b))

    # From so poor a start, a whole step crosses zero.
    law, b = rbnb.Sample(returns[:500, :3] * [10, 1, 0.1]), np.array([0.5, 0.3, 0.2])
    yield Case(
        rbnb.risk_budget(law, budgets=b).weights.to_numpy(),
        arguments=(partial(_volatility, np.cov(law.returns.T)), b),
        hint="Here a step overshoots. Halve it until every position stays positive.",
    )


@check("Solve each history exactly, find its error by (8.1), and average the errors.")
def mean_error() -> Iterator[Case]:
    truth = rbnb.StudentTMixture.fit(_stocks().iloc[:, :10], n_starts=1)
    for days, histories in [(500, 4), (2000, 3), (1000, 5)]:
        found = np.array([_weights(truth.sample(days, seed)) for seed in range(histories)])
        misses = 100 * (found - _weights(truth))
        errors = np.abs(misses).sum(axis=1)
        mistakes = {
            "Average the errors, not the weights.": np.abs(misses.mean(axis=0)).sum(),
            "Give each history its own seed.": errors[0],
            PER_CENT: errors.mean() / 100,
        }
        yield Case(errors.mean(), mistakes, (days, histories))


@check("Keep the bump in the same proportion to y, and recall that the minimiser has an ES of 1.")
def bump() -> Iterator[Case]:
    for unit in (100, 10_000, 0.01):
        mistakes = {
            "The returns grow with the unit, but does y?": 1e-4 * unit,
            "That is the bump for decimals. What does the unit do to y?": 1e-4,
            "ES is homogeneous of degree 1, not 2.": 1e-4 / unit**2,
        }
        yield Case(1e-4 / unit, mistakes, (unit,))


@check("Compare the cases within each pair of `assets` and `repetition`.", atol=0.005)
def wins() -> Iterator[Case]:
    solved = studies.recorded().table.query("step == 'Exact'")
    errors = solved.pivot_table("error", ["assets", "repetition"], "case")
    right = errors[list(FAMILIES)].lt(errors[MODEL_FREE], axis=0).mean()
    mistakes = {
        "That is how often the model loses.": 1 - right,
        SWAPPED: right.to_numpy()[::-1],
        "Those are counts. Divide by the number of histories.": right * len(errors),
    }
    yield Case(right, mistakes)


@check("Fit to all the real days, and compare with the exact solution on those days.", atol=0.06)
def model_errors() -> Iterator[Case]:
    stocks = _stocks()
    fitted = [_weights(family.fit(stocks, seed=0, n_starts=1)) for family in FAMILIES.values()]
    right = 100 * np.abs(np.array(fitted) - _weights(stocks)).sum(axis=1)
    mistakes = {SWAPPED: right[::-1], PER_CENT: right / 100}
    yield Case(pd.Series(right, list(FAMILIES)), mistakes)
