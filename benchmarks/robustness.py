"""Solve random pieces of a panel of prices, and check each answer or refusal independently."""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import rbnb
from benchmarks.run import load
from benchmarks.timing import print_table
from tests.cases import MEASURES
from tests.independent import conic_weights


def random_pieces(returns: pd.DataFrame, n_problems: int) -> Iterator[dict[str, Any]]:
    """Windows of 60 days or more, subsets of any size, budgets down to 1e-6, levels to 99%."""
    for kind in ("es", "volatility"):
        rng, counts, gaps, distances = np.random.default_rng(0), Counter(), [], []
        for _ in range(n_problems):
            n, d = np.exp(rng.uniform(np.log([60, 2]), np.log(np.add(returns.shape, 1)))).astype(
                int
            )
            start = rng.integers(len(returns) - n + 1)
            piece = returns.iloc[start : start + n, rng.choice(returns.shape[1], d, replace=False)]
            spread, alpha = rng.choice([0, 1, 6]), rng.choice([0.8, 0.9, 0.95, 0.975, 0.99])
            measure = rbnb.ExpectedShortfall(alpha) if kind == "es" else rbnb.Volatility()
            try:
                portfolio = rbnb.risk_budget(piece, measure, 10 ** rng.uniform(-spread, 0, d))
            except rbnb.NoSolutionError as refusal:
                counts["refused"] += 1
                assert rbnb.risk(refusal.weights, piece, measure) <= 1e-15
            except rbnb.ConvergenceError:
                counts["failed"] += 1
            else:
                gaps.append(portfolio.gap)
                if n * d < 30_000 and spread < 6 and len(distances) < 40:
                    peer = conic_weights(
                        piece.to_numpy(), portfolio.budgets.to_numpy(), kind, alpha
                    )
                    distances.append(np.abs(portfolio.weights - peer).max())
        yield {
            "Measure": kind,
            "Solved": len(gaps),
            "Refused, with proof": counts["refused"],
            "Failed": counts["failed"],
            "Worst gap": f"{max(gaps):.0e}",
            "Worst distance from a conic solve": f"{max(distances):.0e} in {len(distances)}",
        }


def every_measure(returns: pd.DataFrame) -> Iterator[dict[str, Any]]:
    measures = {name: measure for name, (measure, _) in MEASURES.items()}
    lagged = returns.mean(axis=1).shift(1, fill_value=0)
    measures |= {f"p = {p}, a factor": rbnb.Deviation(2, 1, p, lagged) for p in (1, 2)}
    for name, measure in measures.items():
        exact = rbnb.risk_budget(returns, measure)
        by_sgd = rbnb.risk_budget(returns, measure, solver=rbnb.SGD(seed=0, progress=False))
        distance = np.abs(exact.weights - by_sgd.weights).sum()
        yield {
            "Measure": name,
            "Exact gap": f"{exact.gap:.0e}",
            "SGD's L1 error": f"{distance:.0e}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", help="daily prices; by default, a draw from the stock model")
    parser.add_argument("--problems", type=int, default=300)
    arguments = parser.parse_args()
    returns = load(arguments.prices)
    warnings.filterwarnings("ignore", "The tail is thin")
    print_table("Random problems", random_pieces(returns, arguments.problems))
    print_table("The whole panel", every_measure(returns))


if __name__ == "__main__":
    main()
