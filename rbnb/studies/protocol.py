"""One repetition of the Monte Carlo study in the paper's Appendix A."""

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache, partial
from threading import Lock
from time import perf_counter, thread_time
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from rbnb._shared.inputs import Array, as_count, as_level
from rbnb.budgeting import risk_budget
from rbnb.data.models import four_stock_model
from rbnb.errors import ConvergenceError, InputError, NoSolutionError, RiskBudgetWarning
from rbnb.laws import GaussianMixture, Law, Mixture, Sample, StudentTMixture
from rbnb.measures import ExpectedShortfall
from rbnb.portfolio import Portfolio
from rbnb.solvers import MSBGD, OSBGD, SGD, Exact, Solver

MODEL_FREE = "Model-free"
MODEL_BASED = ("True parameters", "Student-t fit", "Gaussian fit")
CASES = (MODEL_FREE, *MODEL_BASED)
# "Exact" solves the same sample as SGD and OSBGD. "Formula" solves the model, with no sample.
METHODS = ("SGD", "OSBGD", "MSBGD", "Exact", "Formula")
STEPS = ("Fit", "Draw", *METHODS)

# Warning filters and BLAS limits belong to a process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = Lock()
# Windows counts CPU time in ticks that are longer than many steps.
CPU_TICK = 1 / 64 if sys.platform == "win32" else 0.0


@dataclass(frozen=True)
class Settings:
    """All that, with the panel, decides a repetition's results. The sizes are the paper's.

    Parameters
    ----------
    seed : int
    alpha : float
        The level of Expected Shortfall.
    history : int
        Days drawn from the true model.
    scenarios : int
        The size of a model's sample for SGD, OSBGD and the exact solver.
    step_scenarios : int
        The size of each of MSBGD's samples.
    em_starts : int
        EM runs in each fit, of which the likeliest is kept.
    """

    seed: int = 0
    alpha: float = 0.95
    history: int = 3500
    scenarios: int = 1_000_000
    step_scenarios: int = 100_000
    em_starts: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"seed must be a non-negative int; got {self.seed!r}.")
        checks: dict[str, Any] = {"seed": int, "alpha": as_level}
        for name, value in asdict(self).items():
            object.__setattr__(self, name, checks.get(name, partial(as_count, name=name))(value))


class Task(NamedTuple):
    """Some of the cases of one repetition."""

    assets: int
    repetition: int
    cases: tuple[str, ...] = CASES


class Row(NamedTuple):
    """What became of one step. `error` is 100 times the L1 distance from the true portfolio."""

    assets: int
    repetition: int
    case: str
    step: str
    status: str  # "ok", "warned" or "failed"
    error: float = np.nan
    seconds: float = np.nan
    gap: float = np.nan
    iterations: float = np.nan
    note: str = ""


def run_repetition(panel: Array, settings: Settings, task: Task) -> list[Row]:
    """Run a task on one thread. A step that fails has a row, as has each step that needed it."""
    with _ONE_AT_A_TIME, threadpool_limits(1):
        _compile_sgd()
        return list(Repetition(panel, settings, task).rows())


class Repetition:
    """A true model of some of the panel's assets, its portfolio, and a history drawn from it."""

    def __init__(self, panel: Array, settings: Settings, task: Task) -> None:
        self.panel, self.settings, self.task = panel, settings, task

    def rng(self, case: str, step: str) -> np.random.Generator:
        """Each step has its own stream, so it is the same whatever else is run, and wherever."""
        key = (self.task.assets, self.task.repetition, *f"{case}/{step}".encode())
        seed = np.random.SeedSequence(self.settings.seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(seed))

    def true_model(self) -> Mixture:
        rng = self.rng("Truth", "Fit")
        columns = rng.choice(self.panel.shape[1], self.task.assets, replace=False)
        returns = self.panel[:, columns]
        return StudentTMixture.fit(returns, seed=rng, n_starts=self.settings.em_starts)

    def draw_history(self, truth: Mixture) -> Sample:
        return Sample(truth.sample(self.settings.history, self.rng("Truth", "Draw")))

    def estimate(self, case: str, truth: Mixture, history: Sample) -> Mixture:
        if case == "True parameters":
            return truth
        family = StudentTMixture if case == "Student-t fit" else GaussianMixture
        return family.fit(history, seed=self.rng(case, "Fit"), n_starts=self.settings.em_starts)

    def solve(self, law: Law, solver: Solver | None = None) -> Portfolio:
        return risk_budget(law, ExpectedShortfall(self.settings.alpha), solver=solver)

    def rows(self) -> Iterator[Row]:
        truth = _attempt(self.true_model)
        reference, history = _attempt(self.solve, truth), _attempt(self.draw_history, truth)
        if reference.status == "failed":
            truth = history = reference
        for case in self.task.cases:
            for step, outcome in self._steps(case, truth, history).items():
                status, seconds, note, found = outcome
                row = Row(*self.task[:2], case, step, status, seconds=seconds, note=note)
                if isinstance(found, Portfolio):
                    row = row._replace(
                        error=100 * (found.weights - reference.value.weights).abs().sum(),
                        gap=found.gap,
                        iterations=found.history.index[-1] if len(found.history) else 0,
                    )
                yield row

    def _steps(self, case: str, truth: "_Outcome", history: "_Outcome") -> dict[str, "_Outcome"]:
        settings, rng = self.settings, partial(self.rng, case)
        if case == MODEL_FREE:
            steps, sample, epochs = {"Fit": truth}, history, 100
        else:
            model = _attempt(partial(self.estimate, case), truth, history)
            sample = _attempt(lambda m: Sample(m.sample(settings.scenarios, rng("Draw"))), model)
            msbgd, epochs = MSBGD(settings.step_scenarios, seed=rng("MSBGD")), 4
            steps = {
                "Fit": model,
                "Draw": sample._replace(value=None),  # or it would outlive its case
                "MSBGD": _attempt(partial(self.solve, solver=msbgd), model),
                "Formula": _attempt(self.solve, model),
            }
        sgd = SGD(epochs, seed=rng("SGD"), progress=False)
        for name, solver in {"SGD": sgd, "OSBGD": OSBGD(), "Exact": Exact()}.items():
            steps[name] = _attempt(partial(self.solve, solver=solver), sample)
        return steps


class _Outcome(NamedTuple):
    status: str
    seconds: float
    note: str
    value: Any = None


def _attempt(step: Callable[..., Any], *inputs: _Outcome) -> _Outcome:
    """Time a step in CPU seconds, and keep what it raised or warned of."""
    for needed in inputs:
        if needed.status == "failed":
            return needed._replace(seconds=np.nan)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RiskBudgetWarning)
        elapsed = _stopwatch()
        try:
            value = step(*(needed.value for needed in inputs))
        except (ConvergenceError, InputError, NoSolutionError, np.linalg.LinAlgError) as error:
            return _Outcome("failed", elapsed(), f"{type(error).__name__}: {error}")
        seconds = elapsed()
    notes = [str(w.message) for w in caught if issubclass(w.category, RiskBudgetWarning)]
    return _Outcome("warned" if notes else "ok", seconds, " ".join(notes), value)


def _stopwatch() -> Callable[[], float]:
    """This thread's CPU time from now on. The wall clock and the ticks each bound it from above."""
    wall, cpu = perf_counter(), thread_time()
    return lambda: min(thread_time() - cpu + CPU_TICK, perf_counter() - wall)


@cache
def _compile_sgd() -> None:
    """Keep Numba's compilation, and other costs of a first call, out of the timings."""
    returns = four_stock_model().sample(5000, seed=0)
    _attempt(lambda: risk_budget(returns, ExpectedShortfall(), solver=SGD(10, seed=0)))
