"""Where repetitions run: on this machine within a memory budget, or on a Dask cluster."""

import os
import time
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from threading import Thread
from typing import Any

import numpy as np
import psutil
from joblib import Parallel, delayed

from rbnb._shared.inputs import Array
from rbnb._shared.packages import require
from rbnb.errors import InputError
from rbnb.studies.protocol import MODEL_FREE, Row, Settings, Task, run_repetition

PROCESS_BYTES = 3e8  # Python, with NumPy, SciPy, pandas and Numba

Finished = Generator[list[Row], None, None]


def memory_needed(settings: Settings, task: Task) -> float:
    """A task's peak in bytes: one sample at a time, with room for the solvers and for EM."""
    d, needed = task.assets, PROCESS_BYTES + 64 * settings.history * task.assets
    if task.cases != (MODEL_FREE,):
        needed += (settings.scenarios + settings.step_scenarios) * (10 * d + 80)
    return needed


def refuse_if_too_large(settings: Settings, tasks: list[Task], limit: float, holder: str) -> None:
    for task in sorted(tasks, reverse=True):
        if (needed := memory_needed(settings, task)) > limit:
            raise InputError(
                f"A repetition with {task.assets} assets would need {needed / 1e9:,.1f} GB of "
                f"memory, and {holder} {limit / 1e9:,.1f} GB. Use fewer assets or scenarios."
            )


def share_out(
    settings: Settings, tasks: list[Task], workers: int, budget: float
) -> dict[int, list[Task]]:
    """The tasks, by how many of their size may run at once."""
    groups: dict[int, list[Task]] = {}
    for task in tasks:
        at_once = min(workers, int(budget // memory_needed(settings, task)))
        groups.setdefault(at_once, []).append(task)
    return dict(sorted(groups.items(), reverse=True))


def run_locally(panel: Array, settings: Settings, groups: dict[int, list[Task]]) -> Finished:
    for at_once, tasks in groups.items():
        pool = Parallel(
            at_once,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            initializer=_end_with,
            initargs=(os.getpid(),),
        )
        try:
            yield from pool(delayed(run_repetition)(panel, settings, task) for task in tasks)
        except BrokenExecutor:
            raise ChildProcessError(
                "A worker was killed, perhaps for lack of memory. Run the study again to "
                "resume it, with fewer workers or a smaller memory budget."
            ) from None


def _end_with(study: int) -> None:
    """Make this worker stop when the study's process does, whatever signal ended that."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(study)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    Thread(target=watch, daemon=True).start()


def run_on_cluster(panel: Array, settings: Settings, tasks: list[Task], address: str) -> Finished:
    require("distributed")
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        if not (limits := _memory_limits(client)):
            raise InputError(f"The scheduler at {address} has no workers.")
        refuse_if_too_large(settings, tasks, max(limits.values()), "the largest worker can use")
        try:
            yield from _see_through(client, panel, settings, tasks)
        except (KilledWorker, CancelledError, OSError) as error:
            raise ChildProcessError(
                "The cluster dropped a repetition. Run the study again to resume it. "
                f"Dask says: {' '.join(str(error).split())}"
            ) from None


def _memory_limits(client: Any) -> dict[str, float]:
    workers = client.scheduler_info(n_workers=-1).get("workers", {})
    # Dask pauses a worker at 80% of its limit.
    return {name: 0.8 * (w["memory_limit"] or np.inf) for name, w in workers.items()}


def _see_through(client: Any, panel: Array, settings: Settings, tasks: list[Task]) -> Finished:
    """Send each task to the workers that can hold it, and again if those have all gone."""
    with warnings.catch_warnings():
        # Dask advises scattering the panel, but it would then be lost with the workers.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(np.asarray, panel, pure=False)
    left = dict(enumerate(tasks))
    futures: dict[int, Any] = {}
    sent_to: dict[int, list[str] | None] = {}  # None is any worker
    while left:
        limits = _memory_limits(client)
        for rank, task in list(left.items()):
            able = [name for name in limits if limits[name] >= memory_needed(settings, task)]
            # A restarted worker comes back at another address.
            stranded = (names := sent_to.get(rank)) and limits.keys().isdisjoint(names)
            if rank in futures and futures[rank].done():
                del left[rank]
                yield futures.pop(rank).result()
            elif able and (rank not in futures or stranded):
                where = sent_to[rank] = able if len(able) < len(limits) else None
                options = {"workers": where, "priority": -rank, "pure": False}
                futures[rank] = client.submit(run_repetition, shared, settings, task, **options)
        time.sleep(0.5)
