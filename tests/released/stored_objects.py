"""The objects that users pickle, and what they do with them afterwards.

Each release runs this file, which prints a pickle of its objects and of their results. So it
may use only what that release has, and it asks before it uses anything that came later.
"""

import pickle
import sys
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd

import rbnb

ASSETS = ["A", "B", "C"]
WEIGHTS = [0.5, 0.3, 0.2]
ES = rbnb.ExpectedShortfall(0.9)
HAS_LEVERAGE = hasattr(rbnb, "lever")  # and all else that came with 0.2


def history():
    rng = np.random.default_rng(0)
    returns = (rng.standard_t(5, (300, 1)) + rng.standard_t(5, (300, 3))) * [0.004, 0.007, 0.01]
    return pd.DataFrame(returns, pd.bdate_range("2021-01-04", periods=300), ASSETS)


def laws(returns):
    student = rbnb.StudentTMixture.fit(returns, dofs=(6, 5), seed=0, n_starts=1)
    yearly = rbnb.Gaussian(252 * returns.mean(), 252 * returns.cov(), period="yearly")
    return {
        "sample": rbnb.Sample(returns),
        "sample, newest first": rbnb.Sample(returns[::-1]),
        "sample, weighted": rbnb.Sample(returns, 1.002 ** np.arange(len(returns))),
        "sample, unlabelled": rbnb.Sample(returns.to_numpy()),
        "sample, drawn": rbnb.Sample(yearly.sample(200, seed=0)),
        "sample, selected": rbnb.Sample(returns).select(ASSETS[::-1]),
        "draws": yearly.sample(200, seed=0),
        "Gaussian": rbnb.Gaussian(returns.mean(), returns.cov()),
        "Gaussian, yearly": yearly,
        "Gaussian mixture": rbnb.GaussianMixture.fit(returns, seed=0, n_starts=1),
        "Student-t mixture": student,
    }


def measures(returns):
    found = [
        ES,
        rbnb.Volatility(),
        rbnb.MAD(),
        rbnb.Variantile(0.9),
        rbnb.Deviation(2, 1, 1.5),
        rbnb.Deviation(1, 1, 2, factors=returns["A"].shift(fill_value=0)),
        rbnb.Spectral.power(0.2),
        rbnb.Spectral.superquantile(0.8),
        rbnb.Spectral.mixture([0.8, 0.9]),
        rbnb.CustomMeasure(np.hypot),
        ES + 2 * rbnb.Volatility() - rbnb.ExpectedLoss(),
    ]
    if HAS_LEVERAGE:
        found += [rbnb.SemiDeviation(), rbnb.Moment(3, around="zero"), rbnb.Gini(), rbnb.EVaR(0.9)]
        found += [rbnb.WorstLoss(), rbnb.Range(ES), rbnb.Drawdown(ES), rbnb.Drawdown(ES) + ES]
    return {repr(measure): measure for measure in found}


def results(returns):
    limit = rbnb.Limit({"A": 1, "B": 1}, upper=0.6, name="A and B")
    found = {
        "limit": limit,
        "portfolio": rbnb.risk_budget(returns, ES, [2, 1, 0]),
        "portfolio, limited": rbnb.risk_budget(returns, ES + rbnb.MAD(), limits=[limit]),
        "portfolio, of a model": rbnb.risk_budget(rbnb.Gaussian(returns.mean(), returns.cov())),
        "error bars": rbnb.bootstrap(returns, n_resamples=40, seed=0),
        "backtest": rbnb.walk_forward(returns, ES, window=150, every=50, cost=0.001),
    }
    if HAS_LEVERAGE:
        loadings = pd.DataFrame({"level": 1.0, "slope": [0.1, 0.5, 2]}, ASSETS)
        found |= {
            "portfolio, short": rbnb.risk_budget(returns, signs={"B": -1}),
            "levered": rbnb.lever(found["portfolio"], returns, volatility=0.2),
            "factor portfolio": rbnb.factor_budget(returns, loadings, ES),
            "factor portfolio, short": rbnb.factor_budget(
                returns, loadings, asset_importance=0, long_only=False
            ),
            "backtest, levered": rbnb.walk_forward(
                returns, window=150, every=50, volatility=0.3, cash=1e-4, spread=0.01
            ),
        }
    return found


def use(stored, returns, has_leverage):
    """What a user would get from the object, by name. `has_leverage` is the writer's."""
    if isinstance(stored, rbnb.Measure):
        portfolio = rbnb.risk_budget(returns, stored + rbnb.Volatility())
        return {"risk": rbnb.risk(WEIGHTS, returns, stored), "weights": portfolio.weights}
    if isinstance(stored, rbnb.Limit):
        portfolio = rbnb.risk_budget(returns, limits=[stored])
        return {"weights": portfolio.weights, "binding": portfolio.binding}
    if is_dataclass(stored):
        return _use_result(stored, has_leverage)
    portfolio = rbnb.risk_budget(stored, ES)
    found = {"weights": portfolio.weights, "risk": portfolio.risk, "period": portfolio.period}
    if isinstance(stored, rbnb.laws.Mixture):
        found["draws"] = stored.select(["C", "A"]).sample(5, seed=0)
    if has_leverage and portfolio.period:
        found["levered"] = rbnb.lever(WEIGHTS, stored, volatility=0.1).positions
    if has_leverage and isinstance(stored, rbnb.Sample) and stored.is_uniform:
        found["drawdown"] = rbnb.risk(WEIGHTS, stored, rbnb.Drawdown(ES))
    return found


def _use_result(stored, has_leverage):
    found = {"table": stored.table}
    for field in fields(stored):
        if isinstance(value := getattr(stored, field.name), pd.Series | pd.DataFrame | float | str):
            found[field.name] = value
    if hasattr(stored, "factor_table"):
        found["factor_table"] = stored.factor_table
    if hasattr(stored, "with_cost"):
        found |= {"dearer": stored.with_cost(0.01).table, "shares": stored.realised_shares}
        if has_leverage:
            found["at another spread"] = stored.with_spread(0.05).table
    return found


def _written():
    """Each object is pickled both before and after its use, which fills its caches."""
    returns, pickles, expected = history(), {}, {}
    for name, made in (laws(returns) | measures(returns) | results(returns)).items():
        unused = pickle.dumps(made)
        expected[name] = use(made, returns, HAS_LEVERAGE)
        pickles[name] = unused, pickle.dumps(made)
    return rbnb.__file__, HAS_LEVERAGE, pickles, expected


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_written()))
