"""Time and memory on huge samples, counted in passes: the time of one ``X @ y``."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import rbnb
from benchmarks.timing import duration, seconds

ES = rbnb.ExpectedShortfall(0.95)
SOLVERS = {"Exact": rbnb.Exact(), "SGD, 4 epochs": rbnb.SGD(4, seed=0, progress=False)}


def draw(n: int, d: int) -> np.ndarray:
    model = rbnb.data.stock_model()
    return model.select(model.assets[:d]).sample(n, seed=0).to_numpy()


def passes(n: int = 10**6, d: int = 350) -> Iterator[dict[str, Any]]:
    x, y = draw(n, d), np.ones(d)
    for name, solver in SOLVERS.items():
        solve = partial(rbnb.risk_budget, x, ES, solver=solver)
        tracemalloc.start()
        gap, peak = solve().gap, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        one_pass, time = seconds(lambda: x @ y, budget=2), seconds(solve, budget=6)
        yield {
            "Solver": name,
            "Time": duration(time),
            "Passes": f"{time / one_pass:.1f}",
            "Extra memory": f"{peak / 1e6:.0f} MB ({peak / x.nbytes:.0%})",
            "Gap": f"{gap:.0e}",
        }


def growth(d: int = 50) -> Iterator[dict[str, Any]]:
    x, y = draw(10**7, d), np.ones(d)
    rbnb.risk_budget(x[: 10**5], ES, solver=SOLVERS["SGD, 4 epochs"])  # Compiles the loop.
    for n in (10**5, 10**6, 10**7):
        calls = {"One pass": partial(np.matmul, x[:n], y)}
        calls |= {k: partial(rbnb.risk_budget, x[:n], ES, solver=s) for k, s in SOLVERS.items()}
        times = {name: f"{seconds(call, 2) / n * 1e9:.0f} ns" for name, call in calls.items()}
        yield {"Rows": f"{n:,}", **times}
