"""The whole `risk_budget` call beside skfolio and riskparityportfolio."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import RiskBudgeting
from threadpoolctl import threadpool_limits

import rbnb
from benchmarks.timing import duration, seconds

ES = rbnb.ExpectedShortfall(0.95)
THREADS = {"default": None, "1": 1}
Rows = Iterator[dict[str, Any]]


def skfolio_es(**options: Any) -> RiskBudgeting:
    return RiskBudgeting(risk_measure=RiskMeasure.CVAR, cvar_beta=ES.alpha, **options)


def race(
    returns: pd.DataFrame, measure: rbnb.Measure, peer: RiskBudgeting, **options: Any
) -> dict[str, Any]:
    ours = seconds(partial(rbnb.risk_budget, returns, measure, **options))
    theirs = seconds(partial(peer.fit, returns), budget=1.5)
    return {"rbnb": duration(ours), "skfolio": duration(theirs), "Ratio": f"{theirs / ours:,.0f}"}


def expected_shortfall(returns: pd.DataFrame) -> Rows:
    skfolio_es().fit(returns.iloc[:200, :3])  # The first solve also pays for imports.
    for d in (d for d in (10, 100, 350) if d <= returns.shape[1]):
        part, peer = returns.iloc[:, :d].copy(), skfolio_es()
        for name, threads in THREADS.items():
            with threadpool_limits(threads):
                times = race(part, ES, peer)
            apart = np.abs(rbnb.risk_budget(part, ES).weights - peer.weights_).max()
            yield {"Assets": d, "Threads": name, **times, "Weights differ by": f"{apart:.0e}"}


def other_measures(returns: pd.DataFrame) -> Rows:
    returns = returns.iloc[:, :100].copy()
    theirs = seconds(partial(skfolio_es().fit, returns))
    for measure in (
        rbnb.MAD(),
        ES - rbnb.ExpectedLoss(),
        rbnb.Spectral.power(0.05),
        rbnb.Variantile(0.99),
    ):
        ours = seconds(partial(rbnb.risk_budget, returns, measure))
        yield {"Measure": f"`{measure}`", "rbnb": duration(ours), "Ratio": f"{theirs / ours:,.0f}"}


def caps(returns: pd.DataFrame) -> Rows:
    returns = returns.iloc[:, :100].copy()
    cap = 1.2 / returns.shape[1]
    for measure, peer in (
        (ES, skfolio_es(max_weights=cap)),
        (rbnb.Volatility(), RiskBudgeting(max_weights=cap)),
    ):
        bound = rbnb.risk_budget(returns, measure, bounds=(0, cap)).binding
        times = race(returns, measure, peer, bounds=(0, cap))
        yield {"Measure": f"`{measure}`", "Caps that bind": len(bound), **times}


def volatility(returns: pd.DataFrame) -> Rows:
    """Each method of the peer gets the loosest tolerance at which it is as accurate as rbnb."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About a solver that is not used here.
            from riskparityportfolio.vanilla import design
    except ImportError as error:
        yield {"Skipped": f"riskparityportfolio cannot be imported: {error}"}
        return
    law = rbnb.Gaussian(returns.mean(), returns.cov())
    covariance, budgets = law.covariance, np.full(len(law.assets), 1 / len(law.assets))

    def miss(weights: Any) -> float:
        contributions = weights * (covariance @ weights)
        return float(np.abs(contributions / contributions.sum() / budgets - 1).max())

    ours = partial(rbnb.risk_budget, law)
    our_miss = miss(ours().weights.to_numpy())
    for method in ("spinu", "choi"):
        for tolerance in 10.0 ** -np.arange(4, 17):
            theirs = partial(design, covariance, budgets, tolerance, 1000, method)
            if miss(theirs()) <= our_miss:
                break
        # The two are close, so they take turns, and a busy moment slows both.
        turns = [(seconds(ours, 0.02), seconds(theirs, 0.02)) for _ in range(50)]
        our_time, their_time = np.median(turns, axis=0)
        yield {
            "Its method": f"`{method}`",
            "rbnb": duration(our_time),
            "`vanilla.design`": duration(their_time),
            "Ratio": f"{their_time / our_time:.1f}",
            "Worst relative miss of a budget": f"{our_miss:.0e} and {miss(theirs()):.0e}",
        }
