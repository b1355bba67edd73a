"""Fit a shipped model: python tools/fit_model.py PRICES.csv rbnb/data/NAME.npz"""

import argparse

import numpy as np

import rbnb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", help="daily adjusted closes, a column per asset")
    parser.add_argument("output", help="the .npz file to write")
    arguments = parser.parse_args()
    returns = rbnb.read_returns(arguments.prices, kind="prices")
    model = rbnb.StudentTMixture.fit(returns, dofs=(4.0, 2.5), seed=0)
    np.savez_compressed(
        arguments.output,
        assets=np.array(model.assets.tolist()),
        probabilities=model.probabilities,
        locations=model.locations,
        # Cholesky factors stay valid when rounded, and are half zeros.
        roots=np.linalg.cholesky(model.scales).astype(np.float32),
        dofs=model.dofs,
    )
    print(f"{model}, probabilities {model.probabilities.round(3)}, from {len(returns)} days")


if __name__ == "__main__":
    main()
