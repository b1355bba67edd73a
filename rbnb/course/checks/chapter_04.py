"""Checks for the exercises on the Rockafellar-Uryasev formula and stochastic gradient descent."""

from collections.abc import Callable, Iterator
from itertools import chain, count

import numpy as np
from scipy import integrate, stats

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check

ES = rbnb.ExpectedShortfall(0.95)


@check("Between two losses, the slope of C is 1 − P(Z > ζ) / (1 − α). Where is it zero?")
def best_thresholds() -> Iterator[Case]:
    losses = np.arange(5.0)
    costs = losses + np.maximum(losses - losses[:, None], 0).mean(axis=1) / 0.2
    best = losses[np.isclose(costs, costs.min())]
    mistakes = {
        "That threshold is a minimiser, but not the only one. Look just above it.": best[[0, 0]],
        "That threshold is a minimiser, but not the only one. Look just below it.": best[[-1, -1]],
    }
    yield Case({"smallest": best[0], "largest": best[-1]}, mistakes)


@check("Add up (4.5) times 0.9 to the power t, over a thousand steps or so.", rtol=2e-3)
def total_of_steps() -> Iterator[Case]:
    t = np.arange(1000)
    brakes, sizes = 0.9**t, 0.1 / (1 + t / 50) ** 0.75
    mistakes = {
        "That is an upper bound. The denominator of (4.5) shrinks the steps too.": 0.1
        * brakes.sum(),
        "The first step has t = 0.": brakes[1:] @ sizes[1:],
        "Those steps have no brakes. Multiply by 0.9 to the power t.": sizes.sum(),
    }
    yield Case(brakes @ sizes, mistakes)


@check("Check the signs in (4.4), and that ζ takes a step too.", atol=0.02)
def stream_sgd() -> Iterator[Case]:
    for alpha, b in [(0.9, [0.5, 0.3, 0.2]), (0.8, [0.3, 0.7]), (0.95, [0.1, 0.2, 0.3, 0.4])]:
        volatilities = np.linspace(0.01, 0.02, len(b))
        # Large means of both signs make the answer depend on the level and on the tail.
        means = 0.5 * volatilities * np.resize([1, -1], len(b))
        covariance = np.outer(volatilities, volatilities) * (0.5 + 0.5 * np.eye(len(b)))
        law, es = rbnb.Gaussian(means, covariance), rbnb.ExpectedShortfall(alpha)
        portfolio = rbnb.risk_budget(law, es, b)
        mistakes = {
            "That solves for equal budgets. Use the argument b.": rbnb.risk_budget(law, es),
            "That is the tail of the gains. A loss is minus a return.": rbnb.risk_budget(
                rbnb.Gaussian(-means, covariance), es, b
            ),
        }
        if alpha != ES.alpha:
            hint = "That solves for the level 95%. Use the argument alpha."
            mistakes[hint] = rbnb.risk_budget(law, ES, b)
        arguments = _simulator(means, covariance), alpha, np.array(b)
        yield Case(portfolio.weights.to_numpy(), mistakes, arguments)

    # Gaussian weights hardly depend on the threshold. Here Asset 1's crashes fill three quarters
    # of the tail, so the weights depend on how many of Asset 2's milder falls are let in.
    x, budgets = np.random.default_rng(0).normal(0, 0.003, (2000, 2)), np.array([0.9, 0.1])
    x[:60, 0] -= 0.1
    x[60:460, 1] -= 0.02
    right = rbnb.risk_budget(x, rbnb.ExpectedShortfall(0.96), budgets).weights.to_numpy()
    hint = (
        "Rare crashes test the threshold. ζ must take a step of its own on every batch: it can "
        "neither stay at its start nor be the batch's own quantile, which is biased."
    )
    yield Case(right, arguments=(_shuffler(x), 0.96, budgets), hint=hint)


@check("Solve the sample exactly, and add up the distances of its weights from the reference.")
def sampling_error() -> Iterator[Case]:
    model = rbnb.data.four_stock_model(tickers=False)
    reference = rbnb.risk_budget(model, ES).weights
    for n, seed in [(500, 1), (1000, 2), (2000, 3)]:
        misses = (rbnb.risk_budget(model.sample(n, seed), ES).weights - reference).abs()
        mistakes = {
            "That is the Euclidean distance. The L1 distance takes no squares.": np.hypot.reduce(
                misses.to_numpy()
            ),
            "That is the largest miss. Add up all four.": misses.max(),
            "That is the mean miss. Add them up.": misses.mean(),
        }
        yield Case(misses.sum(), mistakes, (n, seed))


@check("The error times the square root of n stays about the same.", rtol=0.25)
def draws_needed() -> Iterator[Case]:
    ratio = 0.0023 / 0.0008
    mistakes = {
        "That would do if the error fell like 1 / n. Look at your medians again.": 1e6 * ratio,
        "That is the factor, or a count in millions. Hand in the number of draws.": ratio**2,
    }
    yield Case(1e6 * ratio**2, mistakes)


@check("ES is the mean of the VaR over the levels from 0.95 to 1.", rtol=5e-3)
def pareto_shortfall() -> Iterator[Case]:
    def value_at_risk(tail: float) -> float:
        return 0.01 * stats.norm.isf(0.1) * (0.1 / tail) ** (1 / 1.2)

    area = integrate.quad(value_at_risk, 0, 0.05)[0]
    mistakes = {
        "That is the VaR at 95%. Average it over the levels beyond.": value_at_risk(0.05),
        "That is the integral. Divide it by the width of the tail.": area,
    }
    yield Case(area / 0.05, mistakes)


def _simulator(means: Array, covariance: Array) -> Callable[[int], Array]:
    rng, root = np.random.default_rng(0), np.linalg.cholesky(covariance)
    return lambda n: means + rng.normal(size=(n, len(means))) @ root.T


def _shuffler(x: Array) -> Callable[[int], Array]:
    """Draws epoch after epoch, so that a right answer is not failed by the luck of its crashes."""
    rng = np.random.default_rng(0)
    rows = chain.from_iterable(rng.permutation(len(x)) for _ in count())
    return lambda n: x[np.fromiter(rows, int, n)]
