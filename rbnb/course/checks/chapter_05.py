"""Checks for the exercises on the exact solution of a sample."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, Wrong, check
from rbnb.course.duality import optimal_fractions, tail_fractions

ALPHA = 0.95
ES = rbnb.ExpectedShortfall(ALPHA)


@check("Write A's share at the kink as a function of q₂, and set it to the budget.", atol=0.005)
def sixty_percent() -> Iterator[Case]:
    weight, q2 = _toy_solution(0.6)
    mistakes = {
        "That is the part of scenario 2 that lies in the tail. Multiply by the cap.": (
            weight,
            2 * q2,
        ),
        "The weight is right. Your q₂ is what scenario 3 gets.": (weight, 0.5 - q2),
        "Hand in the weight first, and then q₂.": (q2, weight),
        "Your q₂ is right. But a budget is a share of the risk, not a weight.": (0.6, q2),
    }
    yield Case({"weight": weight, "q2": q2}, mistakes)


@check("Can any split of the tie give A so small a share? If not, leave the kink.", atol=0.005)
def twenty_percent() -> Iterator[Case]:
    weight, q2 = _toy_solution(0.2)
    kink = _toy_solution(0.5)[0]
    mistakes = {
        "A probability cannot be negative, so the solution is not on the kink.": (kink, -1 / 3),
        "That is the position b / m. Rescale it to sum to 1.": (0.2 / 2, q2),
        "That is the weight of B.": (1 - weight, q2),
    }
    yield Case({"weight": weight, "q2": q2}, mistakes)


@check("Make the stressed losses larger than any stress in Q can.")
def forgery() -> Iterator[Case]:
    x = _stocks().to_numpy()
    equal = np.full(x.shape[1], 1 / x.shape[1])
    losses = -x @ equal

    def closes_the_gap(answer: Any) -> bool:
        q = np.asarray(answer, float).reshape(len(x))
        if q.min() < 0 or not np.isclose(q.sum(), 1):
            raise Wrong("The probabilities must not be negative, and must sum to 1.")
        if (q @ x).max() >= 0:
            raise Wrong("Some stock does not lose under these probabilities, so D is undefined.")
        return bool(_gap(equal, q, x) <= 1e-9)

    mistakes = {
        "The gap is still positive, as it is for every stress in Q. Which rule can you break?": (
            _stress(losses, ALPHA)
        ),
        "Some stock does not lose under these probabilities, so D is undefined.": (
            _stress(-losses, ALPHA)
        ),
    }
    yield Case(pd.Series(_stress(losses, 0.99), _stocks().index), mistakes, view=closes_the_gap)


@check("Find the worst stress for the portfolio's losses, then apply (5.3).", atol=5e-5)
def stressed_losses() -> Iterator[Case]:
    funds = rbnb.data.multi_asset_model().select(["SPY", "EFA", "EEM", "TLT"]).sample(5000, seed=0)
    contributions = rbnb.risk_contributions(np.full(4, 0.25), funds, ES)
    mistakes = {
        "Those are the contributions. A stressed loss is not multiplied by the weight.": (
            contributions
        ),
        "Those are the portfolio's best days. Pass losses, not returns, to worst_stress.": (
            -funds.T @ _stress(funds.to_numpy().mean(axis=1), ALPHA)
        ),
        "That is each fund's own ES. Use one stress, the portfolio's, for all four.": [
            rbnb.risk([1], funds[[name]], ES) for name in funds
        ],
    }
    yield Case(4 * contributions, mistakes)


@check("From the worst down, each scenario gets its cap, or what is left of the total of 1.")
def weighted_stress() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for n, alpha in [(8, 0.5), (40, 0.9), (200, 0.95)]:
        losses, p = rng.normal(size=n), rng.dirichlet(np.full(n, 3))
        q = _stress(losses, alpha, p)
        whole = np.isclose(q, p / (1 - alpha))
        mistakes = {
            "Each scenario has a cap of its own, which depends on p.": _stress(losses, alpha),
            "That fills the smallest losses first.": _stress(-losses, alpha, p),
            "Put the probabilities back in the order of the losses.": q[np.argsort(-losses)],
            "The scenario at the VaR must take what is left, so that the sum is 1.": q * whole,
        }
        yield Case(q, mistakes, (losses, p, alpha))


@check("Set y = b / m, and move q by 2 / (t + 2) of the way to y's worst stress.", atol=0.002)
def solve_dual() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for d, alpha in [(3, 0.9), (4, 0.8), (5, 0.9)]:
        x = (rng.normal(size=(150, 1)) + rng.normal(size=(150, d))) * rng.uniform(0.005, 0.02, d)
        p, b = rng.dirichlet(np.full(150, 2)), rng.dirichlet(np.full(d, 3))
        es, sample = rbnb.ExpectedShortfall(alpha), rbnb.Sample(x, p)
        portfolio = rbnb.risk_budget(sample, es, b)
        mistakes = {
            "Those are the positions b / m. Rescale them to sum to 1.": (
                portfolio.weights / portfolio.risk
            ),
            "That treats the scenarios as equally likely.": rbnb.risk_budget(x, es, b),
            "That solves for equal budgets. Use b.": rbnb.risk_budget(sample, es),
        }
        yield Case(portfolio.weights.to_numpy(), mistakes, (x, p, alpha, b))


@check("Both the stress and the gap must come from the later years.", atol=5e-4)
def later_gap() -> Iterator[Case]:
    returns = _stocks()
    early = rbnb.risk_budget(returns.loc[:"2017"], ES).weights.to_numpy()
    late = returns.loc["2018":].to_numpy()
    fitted, equal = (_gap(w, _stress(-late @ w, ALPHA), late) for w in (early, np.ones_like(early)))
    mistakes = {
        "That is the gap of equal weights. Hand in that of the fitted ones.": equal,
        "So small a gap belongs to the years on which the weights were fitted.": 0.0,
    }
    yield Case(fitted, mistakes)


def _stocks() -> pd.DataFrame:
    return rbnb.data.load_stocks(start="2013", end="2022")


def _toy_solution(budget: float) -> tuple[float, float]:
    """The weight of A and the certificate's q₂, in the example of five scenarios."""
    toy = -pd.DataFrame(np.tile([[4, 6], [3, 0], [0, 6], [-3, -5], [-4, -7]], (20, 1)))
    portfolio = rbnb.risk_budget(toy, rbnb.ExpectedShortfall(0.6), [budget, 1 - budget])
    fractions = optimal_fractions(toy, portfolio, 0.6)
    return portfolio.weights.iloc[0], fractions[1::5].sum() / fractions.sum()


def _stress(losses: Array, alpha: float, p: Array | None = None) -> Array:
    if p is None:
        return tail_fractions(losses, alpha) / (len(losses) * (1 - alpha))
    worse = (losses > losses[:, None]) @ p
    return np.clip(1 - alpha - worse, 0, p) / (1 - alpha)


def _gap(weights: Array, q: Array, x: Array) -> float:
    """The gap for equal budgets."""
    losses = -x @ weights
    contributions = weights * (-q @ x)
    return np.log(_stress(losses, ALPHA) @ losses) - np.log(len(weights) * contributions).mean()
