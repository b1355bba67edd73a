"""The compiled SGD beside the same algorithm as a plain NumPy loop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import rbnb
from benchmarks.timing import duration, seconds

ALPHA, BATCH = 0.95, 128


def numpy_sgd(x: np.ndarray, epochs: int, seed: int) -> np.ndarray:
    """ES risk parity with the library's start, steps and averaging, so equal accuracy is fair."""
    (n, d), rng = x.shape, np.random.default_rng(seed)
    sizes = np.sqrt(np.einsum("ji,ji->i", x, x) / n)
    losses = -x @ (1 / sizes)
    risk = losses[losses >= np.quantile(losses, ALPHA)].mean()
    y, losses = 1 / sizes / risk, losses / risk
    zeta, spread = np.quantile(losses, ALPHA), np.abs(losses - losses.mean()).mean()
    step, total, y_sum, noise = 0, epochs * -(-n // BATCH), np.zeros(d), sizes / spread
    for _ in range(epochs):
        order = rng.permutation(n)
        for start in range(0, n, BATCH):
            batch = x[order[start : start + BATCH]]
            rate = 0.2 / (1 + step / 50) ** 0.75 / BATCH
            slopes = (batch @ y < -zeta) / (1 - ALPHA)
            zeta += spread * min(max(rate * (slopes.sum() - len(batch)), -0.5), 0.5)
            change = (len(batch) / d + y * (slopes @ batch)) / (1 / d + (y * noise) ** 2)
            y *= 1 + np.clip(rate * change, -0.5, 0.5)
            step += 1
            if step > 0.8 * total:
                y_sum += y
    return y_sum / y_sum.sum()


def against_numpy(returns: pd.DataFrame) -> Iterator[dict[str, Any]]:
    measure = rbnb.ExpectedShortfall(ALPHA)
    for x, epochs in (
        (rbnb.data.four_stock_model().sample(10**6, seed=0), 10),
        (returns.iloc[:, :10], 1000),
        (returns.iloc[:, :100], 1000),
    ):
        x = np.ascontiguousarray(x)
        solver = rbnb.SGD(epochs, seed=0, progress=False)
        runs = (
            lambda x=x, solver=solver: rbnb.risk_budget(x, measure, solver=solver).weights,
            lambda x=x, epochs=epochs: numpy_sgd(x, epochs, seed=0),
        )
        exact = rbnb.risk_budget(x, measure).weights
        errors = [np.abs(run() - exact).sum() for run in runs]
        ours, plain = (seconds(run, budget=2) for run in runs)
        yield {
            "Sample": f"{len(x):,} × {x.shape[1]}, {epochs} epochs",
            "`SGD`": duration(ours),
            "NumPy": duration(plain),
            "Ratio": f"{plain / ours:.1f}",
            "L1 errors": " and ".join(f"{error:.1e}" for error in errors),
        }
