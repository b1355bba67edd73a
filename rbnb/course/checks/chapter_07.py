"""Checks for the exercises on deviation measures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, Wrong, check
from rbnb.course.deviations import penalty

INSURER = np.repeat([0.01, -0.09], [90, 10])
MEMBERS = [(3, 1, 2), (1, 2, 3), (2, 1, 1.5)]


@check("Find the median of the loss, and the mean distance from it.")
def two_mads() -> Iterator[Case]:
    around_the_mean = np.abs(INSURER - INSURER.mean()).mean()
    mistakes = {
        "That is taken around the mean. The best forecast is the median.": [around_the_mean] * 2,
        "That is the volatility. The MAD takes no squares.": _of_both_funds(rbnb.Volatility()),
    }
    yield Case(_of_both_funds(rbnb.MAD()), mistakes)


@check("Take the mean of the worst tenth of the losses, and subtract the mean of them all.")
def two_shortfalls() -> Iterator[Case]:
    right = _of_both_funds(rbnb.ExpectedShortfall(0.9) - rbnb.ExpectedLoss())
    yield Case(right, {"That is the wrong tail, or the wrong order of funds.": list(right)[::-1]})


@check("The forecast lies between the two losses, so each side of (7.4) has one term.")
def expectile() -> Iterator[Case]:
    loss = rbnb.Sample(INSURER).loss(np.ones(1))
    mistakes = {
        "The costs are squared in (7.4).": rbnb.Deviation(3**0.5, 1, 2).best_constant(loss),
        "The larger cost belongs to losses above the forecast.": (
            rbnb.Deviation(1, 3, 2).best_constant(loss)
        ),
    }
    yield Case(rbnb.Deviation(3, 1, 2).best_constant(loss), mistakes)


@check("Look for two losses whose sum is riskier than their two risks added together.")
def counterexample() -> Iterator[Case]:
    def risk(loss: Array) -> float:
        return penalty(loss - loss[:, None], 1, 1, 0.5).mean(axis=1).min() ** 2

    def breaks_the_rule(answer: Any) -> bool:
        first, second = np.asarray(answer, float).reshape(2, 4)
        if not np.isfinite([first, second]).all():
            raise Wrong("The losses must be finite numbers.")
        return bool(risk(first + second) > (1 + 1e-6) * (risk(first) + risk(second)))

    first, second = np.eye(4)[:2]
    hint = "These two obey sub-additivity. Try losses whose outliers fall in different scenarios."
    yield Case((first, second), {hint: (first, first)}, view=breaks_the_rule)


@check("Write the measure as a mix of an ES and the mean. When are both weights non-negative?")
def largest_multiple() -> Iterator[Case]:
    # The fund that binds gains or does nothing, on the toss of a coin.
    coin = np.repeat([[0.0], [1.0]], 50, axis=0)
    right = coin.mean() / rbnb.risk([1], coin, rbnb.MAD())
    yield Case(right, {"That is the level of the ES inside the MAD, not its multiple.": 0.5})


@check("Differentiate ψ to the power p in the miss, then the miss in y and ζ.", atol=1e-5)
def joint_gradient() -> Iterator[Case]:
    for x, (a, b, p) in zip(_skewed_returns(), MEMBERS, strict=True):
        y, zeta = np.linspace(0.2, 0.4, x.shape[1]), 0.3
        by_y, by_zeta = _slopes(y, zeta, x, a, b, p)
        barrier = 1 / (len(y) * y)
        swapped = _slopes(y, zeta, x, b, a, p)
        mistakes = {
            "The logarithms have a gradient too.": (by_y, by_zeta),
            "The sum of the logarithms is divided by d.": (by_y - 1 / y, by_zeta),
            "Raising ζ lowers the miss. Check the sign in ζ.": (by_y - barrier, -by_zeta),
            "Raising a return lowers the miss. Check the sign in y.": (-by_y - barrier, by_zeta),
            "The power p comes down as a factor.": (by_y / p - barrier, by_zeta / p),
            "The cost a belongs to positive misses.": (swapped[0] - barrier, swapped[1]),
            "That is the gradient in log y. Hand in the one in y.": (y * (by_y - barrier), by_zeta),
        }
        yield Case((by_y - barrier, by_zeta), mistakes, (y, zeta, x, a, b, p))


@check(
    "Minimise (7.7) over y and ζ together, then rescale y to sum to 1. "
    "The best ζ is not in general the mean loss. "
    "If a position turns negative, shorten the steps, or take them in log y.",
    atol=0.002,
)
def deviation_parity() -> Iterator[Case]:
    for x, (a, b, p) in zip(_skewed_returns(), MEMBERS, strict=True):
        mistakes = {
            "That fears the wrong side. A loss is minus a return, and a is the cost above ζ.": (
                rbnb.risk_budget(x, rbnb.Deviation(b, a, p))
            ),
            "That is the portfolio of volatility. Use a, b and p.": rbnb.risk_budget(x),
        }
        right = rbnb.risk_budget(x, rbnb.Deviation(a, b, p)).weights.to_numpy()
        yield Case(right, mistakes, (x, a, b, p))


@check("Add the money set aside and the cost of what is missing. Subtract what you get back.")
def cost() -> Iterator[Case]:
    loss = np.linspace(-0.05, 0.05, 7)
    for zeta in (0.02, -0.01, 0.04):
        missing, spare = np.maximum(loss - zeta, 0), np.maximum(zeta - loss, 0)
        right = zeta + 10.5 * missing - 0.5 * spare
        mistakes = {
            "The money that you set aside is a cost too.": right - zeta,
            "What is left over lowers your cost.": right + spare,
            "Return one cost for each loss. The measure takes the mean itself.": right.mean(),
        }
        yield Case(right, mistakes, (zeta, loss))


@check("Minimise the mean fourth power of the miss. Keep three significant digits.", 3e-3)
def best_forecast() -> Iterator[Case]:
    loss = rbnb.Sample(rbnb.data.load_four_stocks()).loss(np.full(4, 0.25))
    mistakes = {
        "That is the mean, the best forecast for p = 2.": loss.mean,
        "That is the median, the best forecast for p = 1.": np.median(loss.values),
    }
    yield Case(rbnb.Deviation(1, 1, 4).best_constant(loss), mistakes)


@check("Raise each miss to the power 4, and compare the five largest with the total.", atol=0.005)
def share_of_five() -> Iterator[Case]:
    loss = rbnb.Sample(rbnb.data.load_four_stocks()).loss(np.full(4, 0.25))
    miss = np.sort(loss.values - rbnb.Deviation(1, 1, 4).best_constant(loss))
    mistakes = {
        "A large gain is a large miss too.": (miss[-5:] ** 4).sum() / (miss**4).sum(),
        "That is the share of the variance.": np.sort(miss**2)[-5:].sum() / (miss**2).sum(),
    }
    yield Case(np.sort(miss**4)[-5:].sum() / (miss**4).sum(), mistakes)


def _of_both_funds(measure: rbnb.Measure) -> pd.Series:
    risks = [rbnb.risk([1], fund[:, None], measure) for fund in (INSURER, -INSURER)]
    return pd.Series(risks, ["insurer", "lottery"])


def _skewed_returns() -> Iterator[Array]:
    """Tables in per cent whose assets lean to opposite sides, so that the wrong side shows."""
    rng = np.random.default_rng(0)
    for d in (3, 4, 5):
        shocks = (rng.exponential(size=(300, d)) - 1) * np.resize([1.5, -1.5], d)
        yield (rng.normal(size=(300, 1)) + shocks) * rng.uniform(0.4, 1, d)


def _slopes(y: Array, zeta: float, x: Array, a: float, b: float, p: float) -> tuple[Array, float]:
    """The derivatives of the mean penalty in y and ζ, by finite differences."""
    slopes = approx_fprime(
        np.append(y, zeta), lambda point: penalty(-x @ point[:-1] - point[-1], a, b, p).mean()
    )
    return slopes[:-1], slopes[-1]
