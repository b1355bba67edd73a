"""Checks for the exercises of chapter 11."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import brentq

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check

ES = rbnb.ExpectedShortfall(0.95)
CAP = 0.15


@check("Pass both limits in `bounds`, and read the portfolio's shares of risk.", atol=1e-3)
def gold_share() -> Iterator[Case]:
    solve = partial(rbnb.risk_budget, rbnb.data.multi_asset_model(), ES)
    bounds = ({"GLD": 0.1}, CAP)
    mistakes = {
        "That is gold's weight, not its share of the risk.": 0.1,
        "Keep the cap as well.": solve(bounds=({"GLD": 0.1}, 1)).shares["GLD"],
        "That is under the nearest rule.": solve(bounds=bounds, limit_rule="nearest").shares["GLD"],
    }
    yield Case(solve(bounds=bounds).shares["GLD"], mistakes)


@check("Minimise over y with the constraint of (11.6), and normalise last.", atol=1e-3)
def nearest() -> Iterator[Case]:
    funds = rbnb.data.multi_asset_model()
    for names, budgets, row, cap in [
        (["SPY", "EEM", "TLT", "LQD"], [0.25, 0.25, 0.25, 0.25], [0, 0, 1, 1], 0.3),
        (["SPY", "GLD", "IEF"], [0.5, 0.2, 0.3], [0, 0, 1], 0.25),
        (["SPY", "EFA", "TLT"], [0.3, 0.3, 0.4], [1, 1, 0], 0.9),  # does not bind
    ]:
        covariance = 252 * funds.select(names).dispersion
        b, a = np.array(budgets), np.array(row, float)
        solve = partial(rbnb.risk_budget, rbnb.Gaussian(0, covariance, names), budgets=b)
        limits = [rbnb.Limit(dict(zip(names, row, strict=True)), upper=cap)]
        free = solve().weights
        held = min(cap, a @ free)
        cut = free * np.where(a, held / (a @ free), (1 - held) / (1 - a @ free))
        mistakes = {
            "The limit is not met. Check the direction of the inequality.": free,
            "That cuts and rescales the free portfolio. Put the limit inside the solve.": cut,
            "That is the proportional rule's portfolio.": solve(limits=limits),
        }
        right = solve(limits=limits, limit_rule="nearest")
        yield Case(right, mistakes, (covariance, b, a, cap))


@check("Search for the budget at which the group's shares add up to the ceiling.", atol=5e-4)
def group_budget() -> Iterator[Case]:
    funds = rbnb.data.multi_asset_model()
    inside = funds.assets.isin(["SPY", "EFA", "EEM", "VNQ"])

    def excess(budget: float) -> float:
        b = np.where(inside, budget / inside.sum(), (1 - budget) / (~inside).sum())
        return float(rbnb.risk_budget(funds, ES, b, bounds=(0, CAP)).shares[inside].sum()) - 0.2

    right = brentq(excess, 0.1, 0.2, xtol=1e-5)
    mistakes = {
        "When a limit on the weights binds, a share is no longer its budget.": 0.2,
        "That is one fund's budget. Hand in the group's.": right / inside.sum(),
        "The share is not proportional to the budget, so one rescaling misses. Search on.": (
            0.2 * 0.2 / (0.2 + excess(0.2))
        ),
    }
    yield Case(right, mistakes)


@check("Bootstrap under ES, with 19 resamples and seed=0. Look at each asset's own interval.")
def covered() -> Iterator[Case]:
    model = rbnb.data.four_stock_model()
    # Each truth lies just inside an end, or just outside, so that any other interval is caught.
    for seed, places in enumerate(
        [[0.01, 1.01, 0.99, 0.01], [-0.01, 0.99, 1.01, 1.01], [0.99, 0.01, 0.01, 0.99]]
    ):
        history = model.sample(300, seed)
        bars = rbnb.bootstrap(history, ES, n_resamples=19, seed=0, progress=False)
        truth = bars.lower + (bars.upper - bars.lower) * places
        inside = truth.between(bars.lower, bars.upper)
        mistakes = {
            "That is a count. Return a fraction of the assets.": inside.sum(),
            "Judge each asset by itself, not all at once.": float(inside.all()),
            "An interval has two ends.": (truth <= bars.upper).mean(),
        }
        yield Case(inside.mean(), mistakes, (history, truth))


def _banded(returns: Array, target: Array, band: float, cost: float) -> float:
    wealth, held = 1.0, target
    for today in returns:
        if (traded := np.abs(target - held).sum()) > band:
            wealth, held = wealth * (1 - cost * traded), target
        grown = held * (1 + today)
        wealth, held = wealth * grown.sum(), grown / grown.sum()
    return wealth


@check("Each day: trade if need be, then earn the return, then drift by (11.5).", rtol=1e-6)
def banded() -> Iterator[Case]:
    stocks = rbnb.data.load_stocks().to_numpy()
    for weights, band, cost in [
        ([0.6, 0.4], 0.05, 0.01),
        ([0.2, 0.3, 0.5], 0.1, 0.005),
        ([0.25, 0.25, 0.25, 0.25], 0.0, 0.001),
    ]:
        target, returns = np.array(weights), stocks[:500, : len(weights)]
        walk = partial(_banded, returns, target)
        mistakes = {
            "Nothing was paid for the trades.": walk(band, 0),
            "The weights never leave the target. Let them drift.": walk(0, 0),
            "That portfolio never trades.": walk(np.inf, 0),
            "τ counts both what is bought and what is sold.": walk(2 * band, cost / 2),
        }
        yield Case(walk(band, cost), mistakes, (returns, target, band, cost))


def _inverse_volatility(returns: Array, t: int, future: slice) -> Array:
    y = 1 / np.vstack([returns[t - 60 : t], returns[t:][future]]).std(axis=0)
    return y / y.sum()


@check("Change a copy of the returns from row t on, and compare the two sets of weights.")
def looks_ahead() -> Iterator[Case]:
    returns = rbnb.data.load_stocks().to_numpy()[:200, :4].copy()
    for future, hint in [
        (slice(21), "A strategy that reads a month ahead passed. Do the rows really change?"),
        (slice(0), "An honest strategy was accused. Leave the rows before t alone."),
        (slice(1), "A strategy that reads row t passed. That row is future too."),
        (slice(1, 2), "A strategy that reads row t + 1 passed. Change every row from t on."),
        (slice(-1, None), "A strategy that reads the last row passed. Change every row from t on."),
    ]:
        cheats, strategy = future != slice(0), partial(_inverse_volatility, future=future)
        yield Case(cheats, {hint: not cheats}, (strategy, returns, 100))


@check("Read the risk budget's row of the test's table.", rtol=5e-3)
def turnover() -> Iterator[Case]:
    stocks = rbnb.data.load_stocks()
    test = rbnb.walk_forward(stocks, ES, window=126, start="1995", rivals={}, progress=False)
    yearly = test.table["turnover"]
    mistakes = {
        "Turnover counts both purchases and sales.": yearly["Risk budget"] / 2,
        "That is for one rebalance. Hand in a year's.": yearly["Risk budget"] / 12,
    }
    yield Case(yearly["Risk budget"], mistakes)
