"""Checks for chapter 01, on risk contributions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, Wrong, check
from rbnb.course.contributions import risk_based_portfolios


@check("Take each in turn. Does doubling the loss double it? Can a sum exceed its parts?")
def compatible() -> Iterator[Case]:
    first, second = np.random.default_rng(0).standard_normal((2, 200, 30))
    measures = {
        "a": lambda z: z.var(axis=1),
        "b": lambda z: z.mean(axis=1) + 2 * z.std(axis=1),
        "c": lambda z: z.max(axis=1),
    }
    right = {
        name: np.allclose(rho(2 * first), 2 * rho(first))
        and bool((rho(first + second) <= rho(first) + rho(second) + 1e-12).all())
        for name, rho in measures.items()
    }
    hints = {
        "a": "Look again at (a). What does doubling the position do to it?",
        "b": "Look again at (b). Test each of its two terms, then their sum.",
        "c": "Look again at (c). Definition 1 says nothing of derivatives.",
    }
    yield Case(right, {hint: right | {name: not right[name]} for name, hint in hints.items()})


@check("Differentiate the two terms separately, and multiply by the positions as in (1.1).")
def split() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for d in (2, 3, 5):
        y, mean = rng.uniform(0.2, 2, d), rng.uniform(0.02, 0.1, d)
        covariance = np.cov(0.2 * rng.standard_normal((d, 3 * d)))
        spread = rbnb.risk_contributions(y, rbnb.Gaussian(0, covariance)).to_numpy()
        right = 2 * spread - y * mean
        mistakes = {
            "Those are the marginal risks. A contribution has one more factor.": right / y,
            "Those are shares. Contributions add up to the risk.": right / right.sum(),
            "`mean` holds mean returns, and the measure needs the mean loss.": right + 2 * y * mean,
            "The mean of the loss has a contribution too.": 2 * spread,
            "The measure counts the standard deviation twice.": right - spread,
            "Check the derivative of the square root.": right + 2 * spread,
        }
        yield Case(right, mistakes, arguments=(y, mean, covariance))


@check("Subtract two ES at 95%: that of the whole portfolio, and that of what is left.", 5e-3)
def if_sold() -> Iterator[Case]:
    returns, shortfall = rbnb.data.load_four_stocks(), rbnb.ExpectedShortfall(0.95)
    theta = np.full(4, 0.25)

    def risks(rows: Array) -> pd.Series:
        return pd.Series([rbnb.risk(y, returns, shortfall) for y in rows], returns.columns)

    whole, left = rbnb.risk(theta, returns, shortfall), risks(theta - np.diag(theta))
    mistakes = {
        "That is the risk that stays. We want the risk that goes.": left,
        "That is each holding alone, the other bound.": risks(np.diag(theta)),
        "The stock is sold for cash: do not rescale the other weights.": whole - left / 0.75,
        "Those are Euler's contributions. A whole sale removes less.": rbnb.risk_contributions(
            theta, returns, shortfall
        ),
    }
    yield Case(whole - left, mistakes)


@check("Average over the nine changes from one year to the next.", atol=0.006)
def replaced() -> Iterator[Case]:
    stocks = rbnb.data.load_stocks(start="2013")
    yearly = [pd.DataFrame(risk_based_portfolios(year)) for _, year in stocks.resample("YE")]
    changes = np.abs(np.diff(yearly, axis=0)).sum(axis=1)
    right = pd.Series(changes.mean(axis=0) / 2, yearly[0].columns)
    mistakes = {
        "Each sale pays for a purchase, and you have counted both.": 2 * right,
        "Ten years have only nine changes between them.": right * len(changes) / len(yearly),
        "That is the total. We want the average for a year.": right * len(changes),
    }
    yield Case(right, mistakes)


@check("With these budgets, the twins together do not hold what JPM held before.", 5e-3)
def twin_budgets() -> Iterator[Case]:
    returns = rbnb.data.load_four_stocks()
    twins = returns.assign(Twin=returns["JPM"])

    def merged_weights(budgets: Array) -> Array:
        try:
            weights = rbnb.risk_budget(twins, budgets=budgets).weights.copy()
        except rbnb.InputError as error:
            raise Wrong(str(error)) from None
        weights["JPM"] += weights["Twin"]
        return weights.drop("Twin").to_numpy()

    copies = pd.Series(np.isclose(twins.corr(), 1).sum(axis=1), twins.columns)
    mistakes = {"Equal budgets give JPM and its twin two fifths of the risk.": np.ones(5)}
    yield Case(1 / copies, mistakes, view=merged_weights)
