"""Checks for the exercises of chapter 15."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check
from rbnb.course.factors_and_shorts import stocks_and_factors, variance_shares
from rbnb.course.shares import two_assets


@check("Give both positions the same volatility, and then find the pair's variance.", atol=6e-3)
def pair() -> Iterator[Case]:
    law = two_assets([0.2, 0.1], 0.8)
    weights = rbnb.risk_budget(law, signs=[1, -1]).weights.to_numpy()

    def levered(y: Array) -> Array:
        return rbnb.lever(y, law, 0.1, periods_per_year=1).positions.to_numpy()

    mistakes = {
        "Those are the weights. Scale them to a volatility of 10%.": weights,
        "A short position turns the correlation's sign.": levered(abs(weights)) * [1, -1],
        "The second position is short, so it is negative.": abs(levered(weights)),
        "The first is long, and the second short.": -levered(weights),
    }
    yield Case(dict(zip(["Long", "Short"], levered(weights), strict=True)), mistakes)


@check("Minimise (15.6) over positive y, and normalise last.", atol=2e-3)
def balanced() -> Iterator[Case]:
    stocks, factors = stocks_and_factors()
    for names, columns, k in [
        (["AAPL", "JPM", "PFE", "XOM"], ["Market", "Value"], 0.2),
        (["AMD", "BBY", "UNH", "LLY", "HD"], ["Market", "Value", "Momentum"], 0.7),
        (["BAC", "KO", "GE"], ["Value"], 0.4),
    ]:
        covariance = 252 * stocks[names].cov().to_numpy()
        loadings = rbnb.factor_loadings(stocks[names], factors[columns]).to_numpy()
        solve = partial(rbnb.factor_budget, rbnb.Gaussian(0, covariance), loadings)
        d, m = loadings.shape
        mistakes = {
            "That is asset parity. The factors have had no say.": solve(asset_importance=1),
            "k goes with the assets, and 1 - k with the factors.": solve(asset_importance=1 - k),
            "Each set of budgets must sum to 1: take means of the logarithms.": solve(
                asset_importance=k * d / (k * d + (1 - k) * m)
            ),
        }
        yield Case(solve(asset_importance=k), mistakes, (covariance, loadings, k))


@check("Add (15.7) over the stocks of one sector. What is that sector's exposure?")
def sector_shares() -> Iterator[Case]:
    stocks = rbnb.data.load_stocks(start="2022")
    for counts, k in [([3, 2, 5], 0.2), ([1, 7], 0.6), ([4, 1, 2, 6], 0.9)]:
        sizes = np.array(counts)
        members = np.repeat(np.eye(len(sizes)), sizes, axis=0)
        found = rbnb.factor_budget(stocks.iloc[:, : sizes.sum()], members, asset_importance=k)
        by_size, equal = sizes / sizes.sum(), np.full(len(sizes), 1 / len(sizes))
        mistakes = {
            "That is right only for k = 0.": equal,
            "That is right only for k = 1.": by_size,
            "k goes with the assets, and 1 - k with the sectors.": (1 - k) * by_size + k * equal,
        }
        yield Case(found.shares.to_numpy() @ members, mistakes, (sizes, k))


@check("Estimate new loadings on the three funds, and split the least risk.", atol=2e-3)
def fund_shares() -> Iterator[Case]:
    stocks, factors = stocks_and_factors()
    funds = factors.add(factors["Market"], axis=0).assign(Market=factors["Market"])

    def split(returns: pd.DataFrame, k: float = 1) -> pd.Series:
        loadings = rbnb.factor_loadings(stocks, returns)
        return rbnb.factor_budget(stocks, loadings, asset_importance=k).factor_shares

    usual = variance_shares(rbnb.risk_budget(stocks).weights, stocks, funds)
    by_factor = usual.drop("Specific")
    mistakes = {
        "Those are shares of the variance. Split the least risk, with Ω in place of F.": by_factor,
        "That uses the factors' covariance F. The least risk uses Ω.": by_factor / by_factor.sum(),
        "Those are the shares of the old factors.": split(factors),
        "Keep the weights of asset parity: an importance of 1.": split(funds, 0.2),
    }
    yield Case(split(funds), mistakes)


def _timed(x: pd.Series, months: int, lag: int, idle: float = np.nan) -> float:
    earned = (np.sign(x.rolling(months).sum().shift(lag)) * x).fillna(idle).dropna()
    return float(np.sqrt(12) * earned.mean() / earned.std())


@check("Sum a rolling window, take its sign, and shift that before you multiply.", atol=4e-3)
def timed() -> Iterator[Case]:
    century = rbnb.data.load_century()
    for name, start, months, skip in [
        ("Bonds", "1926", 6, 2),
        ("Equities", "1926", 11, 1),
        ("Bonds", "1926", 1, 0),
        ("Equities", "1990", 24, 1),  # short, so that the months with no signal matter
    ]:
        x = (century[name] - century["Bills"]).loc[start:]
        mistakes = {
            "The signal is a month too fresh. With skip=0 it ends last month.": _timed(
                x, months, skip
            ),
            "No month was skipped.": _timed(x, months, 1),
            "Leave out the first months, which have no signal.": _timed(x, months, skip + 1, 0),
            "That is per month. Make it yearly.": _timed(x, months, skip + 1) / np.sqrt(12),
        }
        yield Case(_timed(x, months, skip + 1), mistakes, (x, months, skip))
