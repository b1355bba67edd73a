"""Checks for the exercises of chapter 09."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import norm

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check
from rbnb.course.skewness import jump_model


def _weights(law: Any, measure: rbnb.Measure | None = None, budgets: Any = None) -> Array:
    return rbnb.risk_budget(law, measure, budgets).weights.to_numpy()


def _centred_es(level: float) -> rbnb.Measure:
    return rbnb.ExpectedShortfall(level) - rbnb.ExpectedLoss()


@check("By (9.1), the multiple is the measure's value for a standard Gaussian loss.", rtol=2e-3)
def multiple() -> Iterator[Case]:
    var = norm.ppf(0.99)
    mistakes = {
        "That is the VaR of G. ES is the mean of the losses beyond it.": var,
        "Divide by the probability of the tail, to get a mean over the tail.": norm.pdf(var),
        "That is for the level 95%.": norm.pdf(norm.ppf(0.95)) / 0.05,
    }
    yield Case(norm.pdf(var) / 0.01, mistakes)


def _signed_square(excess: Array) -> Array:
    return excess * np.abs(excess)


def _attention(slope: Callable[[Array], Array], z: Array) -> Array:
    """The slope of a penalty at each loss, around the ζ that gives it a mean of zero."""
    if np.isnan(z).any():  # a student's loop calls this, and the root finder's error would not help
        raise ValueError("the losses are NaN. Was some m negative? Check the signs in (9.2).")
    return slope(z - brentq(lambda zeta: slope(z - zeta).mean(), z.min(), z.max()))


_cubic_attention = partial(_attention, _signed_square)
_lopsided_attention = partial(_attention, lambda excess: np.where(excess > 0, 9, 1) * excess)


@check("Differentiate H in the loss. At the best ζ, that derivative has a mean of zero.", atol=1e-3)
def cubic() -> Iterator[Case]:
    for seed, n in enumerate([50, 200, 31]):
        z = np.random.default_rng(seed).exponential(size=n) - 0.3
        right = _cubic_attention(z)
        mistakes = {
            "The mean is the best ζ for a square, but not for a cube.": _signed_square(
                z - z.mean()
            ),
            "Below ζ, a larger loss makes H smaller: keep the sign.": np.abs(right),
        }
        yield Case(right, mistakes, (z,), view=lambda w: np.divide(w, np.abs(w).max()))


@check("Find m from (9.2), move towards y = b / m as in (9.4), and repeat.")
def meet_budgets() -> Iterator[Case]:
    attention: dict[rbnb.Measure, Callable[[Array], Array]] = {
        rbnb.Deviation(1, 1, 3): _cubic_attention,
        rbnb.Volatility(): lambda z: z - z.mean(),
        # The other two are odd functions, which cannot tell a loss from a return.
        rbnb.Deviation(3, 1, 2): _lopsided_attention,
    }
    cubic, volatility, lopsided = attention
    three, four = rbnb.data.skewed_model(), rbnb.data.four_stock_model()
    for law, measure, b in [
        (three, cubic, np.array([0.5, 0.3, 0.2])),
        (four, volatility, np.array([0.1, 0.2, 0.3, 0.4])),
        (three, lopsided, np.array([0.2, 0.1, 0.7])),
    ]:
        returns = law.sample(500, seed=0).to_numpy()
        mistakes = {
            "Those are the weights for equal budgets. Where does b enter?": _weights(
                returns, measure
            ),
            "The budgets belong inside the square root of the step.": _weights(
                returns, measure, b**2
            ),
        }
        if measure is lopsided:
            hint = "That attends to the gains. Pass losses to w: a loss is minus a return."
            mistakes[hint] = _weights(-returns, measure, b)
        yield Case(_weights(returns, measure, b), mistakes, (returns, attention[measure], b))


@check("Solve the market twice, and subtract the two weights of Asset 1.", atol=1e-4)
def given_up() -> Iterator[Case]:
    for stress, level in [(0.2, 0.95), (0.02, 0.99), (0.4, 0.9)]:
        model = jump_model(stress)
        volatility = _weights(model)[0]
        right = volatility - _weights(model, _centred_es(level))[0]
        with_mean = volatility - _weights(model, rbnb.ExpectedShortfall(level))[0]
        mistakes = {
            "That is for plain ES. Subtract the mean loss from it.": with_mean,
            "Subtract the other way round: volatility's weight comes first.": -right,
            "Pass the level on to ES.": volatility - _weights(model, _centred_es(0.95))[0],
        }
        yield Case(right, mistakes, (stress, level))


@check("Average, over the samples, the sum of the three absolute misses.", rtol=0.05)
def distances() -> Iterator[Case]:
    model, measures = rbnb.data.skewed_model(), [rbnb.Volatility(), _centred_es(0.95)]
    samples = [model.sample(120, seed) for seed in range(100)]
    found = np.array([[_weights(sample, rho) for rho in measures] for sample in samples])
    truths = np.array([_weights(model, rho) for rho in measures])
    right = np.abs(found - truths[1]).sum(axis=2).mean(axis=0)
    own_truth = np.abs(found - truths).sum(axis=2).mean(axis=0)
    of_the_mean = np.abs(found.mean(axis=0) - truths[1]).sum(axis=1)
    mistakes = {
        "The two are swapped. Volatility's distance comes first.": right[::-1],
        "Measure both from the true ES − E portfolio.": own_truth,
        "Take each sample's distance first, and average afterwards.": of_the_mean,
        "Add the misses over the assets, rather than averaging them.": right / 3,
    }
    yield Case(pd.Series(right, ["Volatility", "ES − E"]), mistakes)


@check("Find E[w] and E[wG], and put them in the average of w times (9.3).", rtol=5e-3)
def leak() -> Iterator[Case]:
    mean_gain = 1 / np.sqrt(2 * np.pi)  # of the positive part of G
    mistakes = {
        "Divide by E[wG], so that the gradient of σ has the coefficient 1.": 0.98 * mean_gain,
        "Losses below ζ count too, with the weight 0.01.": 2 * mean_gain,
    }
    yield Case(2 * 0.98 * mean_gain, mistakes)
