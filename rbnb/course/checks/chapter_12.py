"""Checks for chapter 12, on premia and leverage."""

from collections.abc import Iterator

import numpy as np

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check
from rbnb.practice import Backtest


@check("Find each asset's beta to the portfolio, then use (12.3).")
def implied_premia() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for d, sharpe in ((2, 0.5), (3, 0.3), (5, 0.8)):
        theta, covariance = rng.dirichlet(np.full(d, 3)), np.cov(rng.normal(0, 0.15, (d, 3 * d)))
        contributions = rbnb.risk_contributions(theta, rbnb.Gaussian(0, covariance)).to_numpy()
        right, sigma = sharpe * contributions / theta, contributions.sum()
        mistakes = {
            "Those are the betas. Each multiplies the portfolio's premium.": right / sharpe / sigma,
            "A beta multiplies the portfolio's premium, not its Sharpe ratio.": right / sigma,
            "A beta divides by the portfolio's variance, not its volatility.": right * sigma,
            "Those are the assets' parts of the portfolio's premium. Drop a factor.": right * theta,
            "Those are the assets' Sharpe ratios. Give their premia.": (
                right / np.sqrt(covariance.diagonal())
            ),
            "The assets need not have the portfolio's Sharpe ratio.": (
                sharpe * np.sqrt(covariance.diagonal())
            ),
        }
        yield Case(right, mistakes, arguments=(theta, covariance, sharpe))


@check("Keep two accounts, the holding and the loan. Wealth is their difference.")
def wealth_path() -> Iterator[Case]:
    def accounts(returns: Array, leverage: float, rate: float) -> Array:
        months = np.arange(1, len(returns) + 1)
        return leverage * np.cumprod(1 + returns) - (leverage - 1) * (1 + rate) ** months

    def until_ruin(wealth: Array) -> Array:
        return wealth * np.cumprod(wealth > 0)

    calm = np.random.default_rng(0).normal(0.005, 0.04, 12)
    crash = np.array([0.05, -0.2, -0.2, 0.4, 0.1])
    for returns, leverage, rate in ((calm, 2, 0.004), (calm[:7], 3.5, 0.01), (crash, 4, 0.003)):
        held = accounts(returns, leverage, rate)
        rebalanced = np.cumprod(1 + leverage * returns - (leverage - 1) * rate)
        mistakes = {
            "That fund trades back to its leverage every month. This one never trades.": rebalanced,
            "The loan grows too.": until_ruin(accounts(returns, leverage, 0)),
            "You borrow only what your own money does not cover.": (
                until_ruin(held - ((1 + rate) ** np.arange(1, len(held) + 1) - 1))
            ),
            "Leave out the starting wealth: one value for each month.": (
                np.append(1, until_ruin(held))
            ),
        }
        if held.min() < 0:
            mistakes["Wealth cannot fall below zero."] = held
            mistakes["A ruined fund is closed, and cannot recover."] = np.maximum(held, 0)
        yield Case(until_ruin(held), mistakes, arguments=(returns, leverage, rate))


@check("The edge must equal the half-width, which shrinks with the root of the years.")
def years_needed() -> Iterator[Case]:
    edge, half_width, years = 0.05, 0.15, 90
    ratio = half_width / edge
    mistakes = {
        "An interval narrows with the square root of the years.": years * ratio,
        "0.15 is already half the interval's width.": years * (ratio / 2) ** 2,
        "Give the years in all, not the further ones.": years * (ratio**2 - 1),
        "The interval has to get narrower, so it takes more years.": years / ratio**2,
    }
    yield Case(years * ratio**2, mistakes)


@check("Run the levered test with `max_leverage` and `spread`, and read its table.", 0, 0.0045)
def capped_sharpe() -> Iterator[Case]:
    century = rbnb.data.load_century()

    def tested(cap: float | None) -> Backtest:
        return rbnb.walk_forward(
            century[["Equities", "Bonds"]],
            window=36,
            volatility=0.1,
            max_leverage=cap,
            cash=century["Bills"],
            spread=0.005,
            cost=0.001,
            rivals={},
            progress=False,
        )

    def sharpe(test: Backtest) -> float:
        return float(test.table["Sharpe"].iloc[0])

    capped = tested(2)
    earned = capped.returns.iloc[:, 0]
    mistakes = {
        "That is with free borrowing. The spread is 0.5% a year.": sharpe(capped.with_spread(0)),
        "That is without the cap.": sharpe(tested(None)),
        "That is with free trading. Each trade costs 0.1%.": sharpe(capped.with_cost(0)),
        "A Sharpe ratio counts only the return above bills.": (
            np.sqrt(12) * earned.mean() / earned.std()
        ),
    }
    yield Case(sharpe(capped), mistakes)
