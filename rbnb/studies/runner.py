"""Running a study: what is left to do, and saving each repetition as it ends."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from rbnb._shared.inputs import Array, as_count, as_number
from rbnb._shared.memory import machine_memory
from rbnb.data.models import stock_model
from rbnb.errors import InputError
from rbnb.laws import Sample
from rbnb.studies.protocol import CASES, MODEL_FREE, Settings, Task, run_repetition
from rbnb.studies.results import Results
from rbnb.studies.store import Store
from rbnb.studies.workers import refuse_if_too_large, run_locally, run_on_cluster, share_out

PAPER_ASSETS = (10, 20, 50, 100, 200, 350)
PANEL_DAYS = 3461  # as many as the shipped model was fitted to


def run_study(
    panel: Any = None,
    *,
    assets: int | Sequence[int] = PAPER_ASSETS,
    repetitions: int = 50,
    model_repetitions: int | None = None,
    settings: Settings | None = None,
    path: str | PathLike[str] | None = None,
    workers: int = 1,
    memory: float | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Results:
    """Run the study of the paper's Appendix A. With the defaults it takes hours.

    Parameters
    ----------
    panel : DataFrame or array of shape (n_days, n_assets), optional
        The returns to which true models are fitted. By default, a draw from `data.stock_model`.
    assets : int or sequence of int
        The sizes of portfolio.
    repetitions : int
        For each size.
    model_repetitions : int, optional
        How many of them run the three model-based cases, which cost far more. All by default.
    settings : Settings, optional
    path : path, optional
        Where to save each repetition as it ends. What the file holds is not run again, so a study
        can be resumed, or given more sizes and repetitions. Other settings are refused.
        Several runs may share a file.
    workers : int
        Local processes. Fewer are used wherever `memory` requires it.
    memory : float, optional
        The budget of all local workers, in GB. By default, 75% of the machine's memory.
    scheduler : str, optional
        The address of a Dask scheduler whose workers have rbnb, to use instead.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Results
        With all that the file held before.
    """
    settings = Settings() if settings is None else settings
    if not isinstance(settings, Settings):
        raise InputError(f"settings must be an object such as Settings(seed=1); got {settings!r}.")
    returns = Sample(stock_model().sample(PANEL_DAYS, seed=0) if panel is None else panel).returns
    plan = _plan(returns, assets, repetitions, model_repetitions)
    results, store = Results.empty(asdict(settings) | {"panel": _describe(returns)}), None
    if path is not None:
        store = Store(
            Path(path).expanduser().resolve(),
            results.settings,
            lambda saved: panel is None and _reproduces(returns, settings, saved),
        )
        store.load(results)
        if store.pending.exists():
            store.save(results)
    tasks = _remaining(plan, results)
    if not tasks:
        return results

    if scheduler is None:
        budget = _budget(memory)
        refuse_if_too_large(settings, tasks, budget, "the budget is")
        groups = share_out(settings, tasks, as_count(workers, "workers"), budget)
        finished = run_locally(returns, settings, groups)
    elif workers != 1 or memory is not None:
        raise InputError("A cluster has its own workers and memory: give neither with a scheduler.")
    else:
        finished = run_on_cluster(returns, settings, tasks, scheduler)
    if store:
        store.save(results)  # a folder that cannot be written shows now, not after the first fit
    done = len(plan) - len(tasks)
    bar = tqdm(total=len(plan), initial=done, unit="repetition", smoothing=0, disable=not progress)
    with bar, closing(finished):
        for rows in finished:
            results.add(rows)
            if store:
                store.save(results)
            bar.update()
    return results


def _plan(panel: Array, assets: Any, repetitions: int, with_models: int | None) -> list[Task]:
    """Every size advances together, so that a study cut short is still a whole table."""
    sizes = sorted({as_count(d, "assets") for d in (assets if np.iterable(assets) else [assets])})
    repetitions, (n_days, n_assets) = as_count(repetitions, "repetitions"), panel.shape
    if not sizes or not 2 <= sizes[0] <= sizes[-1] <= n_assets:
        raise InputError(f"assets must lie between 2 and the panel's {n_assets}; got {sizes}.")
    if n_days < (needed := 2 * (sizes[-1] + 1)):
        raise InputError(
            f"A true model of {sizes[-1]} assets needs {needed} days; the panel has {n_days}."
        )
    with_models = repetitions if with_models is None else with_models
    if with_models not in range(repetitions + 1):
        raise InputError(
            f"model_repetitions must be a whole number from 0 to the {repetitions} repetitions; "
            f"got {with_models!r}."
        )
    return [
        Task(d, repetition, CASES if repetition < with_models else (MODEL_FREE,))
        for repetition in range(repetitions)
        for d in sizes
    ]


def _remaining(plan: list[Task], results: Results) -> list[Task]:
    done = set(results.table[["assets", "repetition", "case"]].itertuples(index=False, name=None))
    tasks = (
        Task(d, repetition, tuple(case for case in cases if (d, repetition, case) not in done))
        for d, repetition, cases in plan
    )
    return [task for task in tasks if task.cases]


def _describe(panel: Array) -> str:
    fingerprint = sha256(panel.astype("<f4").tobytes()).hexdigest()[:16]
    return f"{panel.shape[0]} days of {panel.shape[1]} assets, fingerprint {fingerprint}"


def _reproduces(panel: Array, settings: Settings, saved: Results) -> bool:
    """Run two saved repetitions again, to recognise a panel that another processor drew.

    Its rounding changes a simulated panel's fingerprint, but not the exact solver's error.
    """
    exact = saved.table.query("case == @MODEL_FREE and step == 'Exact' and status != 'failed'")
    for old in exact.head(2).to_dict("records"):
        if old["assets"] > panel.shape[1]:
            return False
        rows = run_repetition(panel, settings, Task(old["assets"], old["repetition"], CASES[:1]))
        (error,) = (row.error for row in rows if row.step == "Exact")
        if not np.isclose(error, old["error"], rtol=1e-3):
            return False
    return saved.table.empty or not exact.empty


def _budget(memory: float | None) -> float:
    if memory is None:
        return 0.75 * machine_memory()
    if as_number(memory, "memory") <= 0:
        raise InputError(f"memory is a positive number of GB; got {memory:g}.")
    return min(1e9 * memory, machine_memory())
