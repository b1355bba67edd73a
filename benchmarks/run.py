"""Time the solvers, and print the tables of docs/performance.md."""

import argparse

import pandas as pd
from threadpoolctl import threadpool_limits

import rbnb
from benchmarks import error_bars, peers, scale, stochastic
from benchmarks.timing import print_table


def load(prices: str | None) -> pd.DataFrame:
    if prices is None:
        print("Returns: 3500 days simulated from the shipped stock model.")
        return rbnb.data.stock_model().sample(3500, seed=0)
    return rbnb.read_returns(prices, kind="prices")


def main() -> None:
    parts = ["es", "measures", "volatility", "caps", "sgd", "bootstrap", "passes", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", help="daily prices; by default, a draw from the stock model")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    returns = load(arguments.prices)
    print(f"{len(returns)} days of {returns.shape[1]} assets. One thread unless stated.")
    tables = {
        "es": ("Expected Shortfall beside skfolio", peers.expected_shortfall(returns)),
        "measures": ("Other measures beside skfolio's ES", peers.other_measures(returns)),
        "volatility": ("Volatility beside riskparityportfolio", peers.volatility(returns)),
        "caps": ("Capped weights beside skfolio", peers.caps(returns)),
        "sgd": ("SGD beside a NumPy loop", stochastic.against_numpy(returns)),
        "passes": ("A million scenarios of 350 assets", scale.passes()),
        "growth": ("Time per row, 50 assets", scale.growth()),
    }
    for part in arguments.only:
        with threadpool_limits(None if part == "es" else 1):
            if part == "bootstrap":
                print("\n### Bootstrap beside skfolio\n")
                error_bars.speed(returns)
                continue
            try:
                print_table(*tables[part])
            except rbnb.InputError as refusal:  # Such as a sample too large for this machine.
                print(f"Skipped: {refusal}")


if __name__ == "__main__":
    main()
