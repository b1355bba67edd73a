"""Measure the bootstrap: how often its intervals hold the truth, and how long it takes.

Run as a module, it prints the coverage. `make bench` calls `speed`.
"""

from time import process_time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import rbnb

ES = rbnb.ExpectedShortfall(0.95)
CONFIDENCE = 0.9


def simulate(
    model: rbnb.StudentTMixture, n_days: int, spell: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Days whose component is drawn afresh every `spell` days on average.

    Whatever `spell` is, each day follows `model`, so the true portfolio is the same.
    """
    states = rng.choice(len(model.dofs), n_days + 1, p=model.probabilities)
    states = states[np.cumsum(rng.random(n_days) < 1 / spell)]
    parts = zip(model.locations, model.scales, model.dofs, strict=True)
    draws = [rbnb.StudentTMixture([1], [m], [s], [dof]).sample(n_days, rng) for m, s, dof in parts]
    days = pd.bdate_range("2000-01-03", periods=n_days)
    return pd.DataFrame(np.array(draws)[states, np.arange(n_days)], days, model.assets)


def coverage(
    spell: int = 1,
    block: int | None = None,
    *,
    measure: rbnb.Measure = ES,
    model: rbnb.StudentTMixture | None = None,
    n_histories: int = 120,
    n_days: int = 2500,
    n_resamples: int = 99,
    seed: int = 0,
) -> pd.Series:
    """For each simulated history, the share of the true weights that lie in their intervals."""
    model = model or rbnb.data.four_stock_model()
    truth, shares = rbnb.risk_budget(model, measure).weights, []
    for rng in np.random.default_rng(seed).spawn(n_histories):
        bars = rbnb.bootstrap(
            simulate(model, n_days, spell, rng),
            measure,
            n_resamples=n_resamples,
            confidence=CONFIDENCE,
            block=block,
            seed=rng,
            progress=False,
        )
        shares.append(truth.between(bars.lower, bars.upper).mean())
    return pd.Series(shares)


def speed(returns: pd.DataFrame, n_resamples: int = 1000, n_solves: int = 20) -> None:
    """Print the CPU time of a bootstrap and of skfolio, on 20 assets by the last 3500 days."""
    from skfolio import RiskMeasure
    from skfolio.optimization import RiskBudgeting

    returns = returns.iloc[-3500:, :20]
    peer = RiskBudgeting(risk_measure=RiskMeasure.CVAR, cvar_beta=ES.alpha)
    with threadpool_limits(1):
        peer.fit(returns)  # The first solve also pays for imports.
        began = process_time()
        bars = rbnb.bootstrap(returns, ES, n_resamples=n_resamples, seed=0, progress=False)
        middle = process_time()
        for _ in range(n_solves):
            peer.fit(returns)
        ended = process_time()
    np.testing.assert_allclose(bars.portfolio.weights, peer.weights_, atol=1e-3)
    print(f"| ES at 95%, {returns.shape[1]} assets, {len(returns)} days | CPU time |")
    print("|---|--:|")
    print(f"| `rbnb.bootstrap`, {len(bars.resamples)} resamples | {middle - began:.1f} s |")
    print(f"| skfolio, {n_solves} solves | {ended - middle:.1f} s |")


def main() -> None:
    """Print a Markdown table of the coverage, with and without blocks."""
    print(f"| Days | Block | Coverage of {CONFIDENCE:.0%} intervals | Standard error |")
    print("|---|---|--:|--:|")
    with threadpool_limits(1):
        for spell, days in {1: "Independent", 60: "In spells of 60"}.items():
            for block in (1, None):
                shares = coverage(spell, block)
                cells = days, block or "Default", f"{shares.mean():.1%}", f"{shares.sem():.1%}"
                print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
