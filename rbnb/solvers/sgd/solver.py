"""The paper's mini-batch stochastic gradient descent."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import ceil

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, Seed, as_count, as_generator, as_number
from rbnb._shared.memory import require_memory
from rbnb._shared.packages import require
from rbnb.errors import InputError
from rbnb.laws import Law, Sample
from rbnb.solvers.approximate import certify
from rbnb.solvers.base import Problem, Solution, Solver

DEFAULT_STEPS = 25_000
BLOCK_VALUES = 2**22  # returns per call of the compiled loop, between which Ctrl-C is heard


@dataclass
class SGD(Solver):
    """Stochastic gradient descent on ``(y, zeta)``, with Polyak-Ruppert averaging.

    Each weight moves by a fraction of itself, so one step size suits any units. In
    ``Portfolio.history``, the columns ``"y"``, ``"weights"`` and ``"zeta"`` hold the path.
    A gap above 1e-3 warns and sets ``converged`` to False. One above 0.1 raises, and so does
    one above 0.01 if the run ended worse than it began.

    Parameters
    ----------
    epochs : int, optional
        Passes over the sample. By default at least 4, and enough for 25,000 steps.
    batch_size : int
        Scenarios per step.
    averaging : float
        The final share of the steps whose mean is the answer; 0 takes the last step alone.
    seed : int or Generator, optional
    step_size : float
        Step t has size ``step_size * sqrt(batch_size / 128) / (1 + t / 50) ** 0.75``.
    sample_size : int
        On a model, the number of fresh draws in an epoch. They are never all in memory.
    progress : bool
        Whether a run that lasts over five seconds shows a progress bar.
    """

    epochs: int | None = None
    batch_size: int = 128
    averaging: float = 0.2
    seed: Seed = None
    step_size: float = 0.2
    sample_size: int = 1_000_000
    progress: bool = True

    def __post_init__(self) -> None:
        self.epochs = None if self.epochs is None else as_count(self.epochs, "epochs")
        self.batch_size = as_count(self.batch_size, "batch_size")
        self.sample_size = as_count(self.sample_size, "sample_size")
        if not 0 <= as_number(self.averaging, "averaging") <= 1:
            raise InputError(f"averaging is a share, from 0 to 1; got {self.averaging:g}.")
        if as_number(self.step_size, "step_size") <= 0:
            raise InputError(f"step_size must be positive; got {self.step_size:g}.")

    def solve(self, problem: Problem) -> Solution:
        from tqdm import tqdm

        require("numba")
        from rbnb.solvers.sgd.run import Run

        law, rng = problem.law, as_generator(self.seed)
        n = len(law.index) if isinstance(law, Sample) else self.sample_size
        size = min(self.batch_size, n)
        epochs = self.epochs or max(4, ceil(DEFAULT_STEPS / ceil(n / size)))
        total = epochs * ceil(n / size)
        averaged_from = total - max(round(self.averaging * total), 1)
        # The path is recorded densely at the start, where it moves fastest.
        marks = np.union1d(np.geomspace(1, total, 60).round(), np.linspace(1, total, 250).round())

        run, step = Run(problem, size), 0
        path = {0: np.append(run.state.y, run.zeta)}
        no_rows = np.zeros(0, int)
        run.advance(_read_only(np.zeros((0, 0))), no_rows, no_rows, np.zeros(0), 0)  # compiles
        with tqdm(total=total, desc="SGD", delay=5, leave=False, disable=not self.progress) as bar:
            for returns, order, edges in _blocks(law, n, size, epochs, rng):
                while len(edges) > 1:
                    mark = int(marks[len(path) - 1])
                    steps = np.arange(step, min(mark, step + len(edges) - 1))
                    rates = self.step_size * (size / 128) ** 0.5 / (1 + steps / 50) ** 0.75
                    run.advance(returns, order, edges, rates, averaged_from - step)
                    edges, step = edges[len(steps) :], step + len(steps)
                    bar.update(len(steps))
                    if step == mark:
                        path[step] = np.append(run.state.y, run.zeta)
        advice = "Use more epochs, or a step_size nearer the default."
        return certify(problem, run.state.y_sum, _history(path, law.assets), "SGD", advice)


def _blocks(
    law: Law, n: int, batch_size: int, epochs: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array, Array]]:
    """Returns, an order of their rows, and the places in it where batches begin and end."""
    steps = max(BLOCK_VALUES // len(law.assets) // batch_size, 1)
    length = steps * batch_size
    if not isinstance(law, Sample):
        for _, start in product(range(epochs), range(0, n, length)):
            draws = law.sample(min(length, n - start), rng).to_numpy()
            yield _read_only(draws), np.arange(len(draws)), _edges(len(draws), batch_size, 1)
        return
    if not law.returns.flags.c_contiguous:  # a scattered row must lie in one piece
        require_memory(2 * law.returns.nbytes, "SGD on a sample stored by columns")
    returns, together = _read_only(law.returns), max(length // n, 1)  # short epochs share a call
    for done in range(0, epochs, together):
        count = min(together, epochs - done)
        if law.is_uniform:
            order = _shuffled(n, count, rng)
        else:
            order = rng.choice(n, count * n, p=law.probabilities)
        edges = _edges(n, batch_size, count)
        for first in range(0, len(edges) - 1, steps):
            yield returns, order, edges[first : first + steps + 1]


def _edges(n: int, batch_size: int, epochs: int) -> Array:
    """No batch spans two epochs, so the last of each may be short."""
    return np.append(np.add.outer(n * np.arange(epochs), np.arange(0, n, batch_size)), n * epochs)


def _shuffled(n: int, epochs: int, rng: np.random.Generator) -> Array:
    """A uniformly random order of the rows for each epoch. The data itself never moves."""
    orders = np.tile(np.arange(n), (epochs, 1))
    for order in orders:
        if n <= 2**21:
            rng.shuffle(order)
            continue
        piles = rng.integers(256, size=n, dtype=np.uint8)  # each fits the processor's cache
        order[:] = np.argsort(piles, kind="stable")
        for pile in np.split(order, np.cumsum(np.bincount(piles))[:-1]):
            rng.shuffle(pile)
    return orders.ravel()


def _read_only(returns: Array) -> Array:
    """One array type for every input, so that Numba compiles the loop once."""
    view = np.ascontiguousarray(returns).view()
    view.flags.writeable = False
    return view


def _history(path: dict[int, Array], assets: pd.Index) -> pd.DataFrame:
    y, zeta = np.hsplit(np.array(list(path.values())), [len(assets)])
    columns = [(name, asset) for name in ("y", "weights") for asset in assets]
    columns += [("zeta", k) for k in range(zeta.shape[1])]
    values = np.hstack([y, y / y.sum(axis=1, keepdims=True), zeta])
    return pd.DataFrame(values, pd.Index(path, name="step"), pd.MultiIndex.from_tuples(columns))
