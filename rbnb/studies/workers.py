"""Where repetitions run: on this machine within a memory budget, or on a Dask cluster."""

from collections.abc import Generator
from concurrent.futures import BrokenExecutor

from joblib import Parallel, delayed

from rbnb.errors import InputError
from rbnb.inputs import Array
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
        pool = Parallel(at_once, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            yield from pool(delayed(run_repetition)(panel, settings, task) for task in tasks)
        except BrokenExecutor:
            raise ChildProcessError(
                "A worker was killed, perhaps for lack of memory. Run the study again to "
                "resume it, with fewer workers or a smaller memory budget."
            ) from None


def run_on_cluster(panel: Array, settings: Settings, tasks: list[Task], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        workers = client.scheduler_info(n_workers=-1)["workers"]
        if not workers:
            raise InputError(f"The scheduler at {address} has no workers.")
        # Dask pauses a worker at 80% of its limit.
        limits = {name: 0.8 * (w["memory_limit"] or float("inf")) for name, w in workers.items()}
        refuse_if_too_large(settings, tasks, max(limits.values()), "the largest worker can use")
        shared, futures = client.scatter(panel, broadcast=True, hash=False), []
        for rank, task in enumerate(tasks):
            able = [name for name in limits if limits[name] >= memory_needed(settings, task)]
            where = able if len(able) < len(limits) else None
            futures.append(
                client.submit(
                    run_repetition,
                    shared,
                    settings,
                    task,
                    workers=where,
                    priority=-rank,
                    pure=False,
                )
            )
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except KilledWorker as error:
            raise ChildProcessError(f"{error} Run the study again to resume it.") from None
