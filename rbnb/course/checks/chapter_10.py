"""Checks for the exercises of chapter 10."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check
from rbnb.course.own_portfolio import example_prices
from rbnb.laws.doubts import passing_over

ES = rbnb.ExpectedShortfall(0.95)


def _returns(prices: pd.DataFrame) -> pd.DataFrame:
    return prices.pct_change().iloc[1:]


@check("Which change to AMD's unnormalised weight would leave every loss as it was?", rtol=2e-3)
def mixed_units() -> Iterator[Case]:
    weights = rbnb.risk_budget(_returns(example_prices()), ES).weights
    scale = np.where(weights.index == "AMD", 100, 1)
    mistakes = {
        "Those are the weights when all columns share one unit.": weights,
        "In percent AMD looks riskier, not safer.": weights * scale / (weights * scale).sum(),
        "Normalise again, so that the weights sum to 1.": weights / scale,
    }
    yield Case(weights / scale / (weights / scale).sum(), mistakes)


@check("Find the weights from the false variances, and then their shares under the true ones.")
def true_share() -> Iterator[Case]:
    for d, f in [(5, 0.4), (2, 0.25), (10, 0.9)]:
        mistakes = {
            "That is its share as the solver sees it. Use the true variances.": 1 / d,
            "That is its weight. A contribution grows as the square.": 1 / (1 + (d - 1) * f**0.5),
            "The zeros multiply the variance by f, not the volatility.": 1 / (1 + (d - 1) * f**2),
            "The zeros make the asset look safer, so it gets more.": f / (f + d - 1),
        }
        yield Case(1 / (1 + (d - 1) * f), mistakes, (d, f))


@check("Solve twice on the returns with the jump, and take PFE's weight.", atol=5e-4)
def pfe_weights() -> Iterator[Case]:
    def weights(factor: float) -> list[float]:
        prices = example_prices()
        prices.loc["2020-07":, "PFE"] *= factor
        measures = rbnb.Volatility(), ES
        with passing_over("new unit"):  # which is planted on purpose
            return [rbnb.risk_budget(_returns(prices), m).weights["PFE"] for m in measures]

    right = weights(100)
    mistakes = {
        "Those are the weights on the clean prices.": weights(1),
        "Volatility comes first, then ES.": right[::-1],
        "That is the switch from pence to pounds. Multiply by 100.": weights(0.01),
    }
    yield Case(dict(zip(["Volatility", "ES"], right, strict=True)), mistakes)


@check("Solve under ES at 95% on each year's rows of `returns`.", atol=1e-3)
def amd_by_year() -> Iterator[Case]:
    returns = _returns(example_prices())
    years = pd.DatetimeIndex(returns.index).year

    def weights(measure: rbnb.Measure, so_far: bool = False) -> list[float]:
        windows = (returns[years <= y if so_far else years == y] for y in years.unique())
        return [rbnb.risk_budget(rows, measure).weights["AMD"] for rows in windows]

    mistakes = {
        "Those are the weights under volatility. Pass `es` too.": weights(rbnb.Volatility()),
        "Use each year alone, without those before it.": weights(ES, so_far=True),
    }
    yield Case(pd.Series(weights(ES), years.unique()), mistakes)


def _between_common_days(levels: Array, is_common: Array) -> Array:
    return np.diff(levels[is_common], axis=0, prepend=0)


@check("Rebuild prices from the returns, and then apply (10.1).", rtol=1e-6)
def common_returns() -> Iterator[Case]:
    for seed, (n, d) in enumerate([(12, 2), (30, 3), (25, 4)]):
        rng = np.random.default_rng(seed)
        R = rng.normal(0, 0.03, (n, d))
        R[rng.random((n, d)) < 0.1] = np.nan
        R[3, 0] = R[4, 1] = np.nan
        filled, is_common = np.nan_to_num(R), np.isfinite(R.sum(axis=1))
        right = np.expm1(_between_common_days(np.log1p(filled).cumsum(axis=0), is_common))
        mistakes = {
            "Dropping a day loses the moves of the markets that were open.": R[is_common],
            "A closed market has no return of zero. Keep only the common days.": filled,
            "Returns compound; they do not add.": _between_common_days(
                filled.cumsum(axis=0), is_common
            ),
            "The first row is missing. Start every price at 1, the day before.": right[1:],
        }
        yield Case(right, mistakes, (R,))
