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

from rbnb.data.models import stock_model
from rbnb.errors import InputError
from rbnb.inputs import Array, as_count, as_number
from rbnb.laws import Sample
from rbnb.memory import machine_memory
from rbnb.studies.protocol import CASES, MODEL_FREE, Settings, Task
from rbnb.studies.results import Results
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
    stated = asdict(settings) | {"panel": _describe(returns)}
    file = None if path is None else Path(path).expanduser().resolve()
    results = _open(file, stated)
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
    if file:
        results.write(file)  # a folder that cannot be written shows now, not after the first fit
    done = len(plan) - len(tasks)
    bar = tqdm(total=len(plan), initial=done, unit="repetition", smoothing=0, disable=not progress)
    with bar, closing(finished):
        for rows in finished:
            if file and file.exists():
                results = _open(file, stated)  # another run may be adding to the same file
            results.add(rows)
            if file:
                results.write(file)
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
    # Single precision, since another BLAS changes the last digits of a simulated panel.
    fingerprint = sha256(panel.astype("<f4").tobytes()).hexdigest()[:16]
    return f"{panel.shape[0]} days of {panel.shape[1]} assets, fingerprint {fingerprint}"


def _open(file: Path | None, stated: dict[str, Any]) -> Results:
    if file and not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent} to hold the results.")
    if file is None or not file.exists() or not file.stat().st_size:
        return Results.empty(stated)
    results = Results.read(file)
    differences = [
        f"{name} is {results.settings.get(name)} there and {stated.get(name)} here"
        for name in results.settings | stated
        if results.settings.get(name) != stated.get(name)
    ]
    if differences:
        raise InputError(
            f"{file} holds a study with other settings: {'; '.join(differences)}. "
            "Use the same settings, or another file."
        )
    return results


def _budget(memory: float | None) -> float:
    if memory is None:
        return 0.75 * machine_memory()
    if as_number(memory, "memory") <= 0:
        raise InputError(f"memory is a positive number of GB; got {memory:g}.")
    return min(1e9 * memory, machine_memory())
