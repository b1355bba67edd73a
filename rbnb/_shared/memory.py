"""Refusing at once what would exhaust the machine."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from rbnb.errors import InputError

# A container, such as Binder's, may be allowed far less than its host has.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# Beside each limit's file: the file of the bytes in use, and the prefix of a total in memory.stat.
CONTAINER_USAGE = {"memory.current": "", "memory.usage_in_bytes": "total_"}
TRIFLE = 1e8  # Bytes that are not worth asking about.

P = ParamSpec("P")
T = TypeVar("T")


def machine_memory() -> int:
    """The bytes of memory that this process could use at most, beside a container's others."""
    import psutil

    process, limits = psutil.Process(), [psutil.virtual_memory().total]
    held = process.memory_info()
    for path in map(Path, CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdigit():
            held_by_others = max(_container_usage(path.parent) - held.rss, 0)
            limits.append(max(int(text) - held_by_others, 0))
    if hasattr(psutil, "RLIMIT_AS"):  # ulimit -v, which also counts what is mapped but not used
        allowed = process.rlimit(psutil.RLIMIT_AS)[0]
        if allowed != psutil.RLIM_INFINITY:
            limits.append(allowed - (held.vms - held.rss))
    return min(limits)


def _container_usage(folder: Path) -> int:
    """What all of a container's processes hold. Cached files are left out: they give way."""
    for name, prefix in CONTAINER_USAGE.items():
        with suppress(OSError):
            used = int((folder / name).read_text())
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            cached = (counts.get(f"{prefix}{kind}_file", 0) for kind in ("active", "inactive"))
            return used - sum(map(int, cached))
    return 0


def free_memory() -> int:
    """The bytes that this process could use beyond what it holds."""
    import psutil

    return max(machine_memory() - psutil.Process().memory_info().rss, int(TRIFLE))


def require_memory(n_bytes: float, what: str) -> None:
    """Refuse a job that takes `n_bytes` in all."""
    if n_bytes > TRIFLE and n_bytes > (limit := machine_memory()):
        raise InputError(
            f"{what} would need {n_bytes / 1e9:,.1f} GB of memory, "
            f"and this machine has {limit / 1e9:,.1f} GB for it."
        )


def require_room(n_bytes: float, what: str) -> None:
    """Refuse a job that takes `n_bytes` more than the process holds."""
    if n_bytes > TRIFLE and n_bytes > (free := free_memory()):
        raise InputError(
            f"{what} would need {n_bytes / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB "
            "is free. Save only the part you need, or use a larger machine."
        )


def require_squares(n_assets: int, what: str) -> None:
    """Refuse a job on matrices with a row and a column for each asset. It holds about six."""
    require_memory(6 * 8 * n_assets**2, what)


def refusing_when_exhausted(solve: Callable[P, T]) -> Callable[P, T]:
    """Turn a failed allocation into a refusal that says what to do."""

    @wraps(solve)
    def guarded(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return solve(*arguments, **options)
        except MemoryError as error:
            cause = str(error)  # raised outside the handler, so that the arrays are freed
        raise InputError(
            f"This solve does not fit in the {machine_memory() / 1e9:,.1f} GB of memory that it "
            f"may use. Take fewer assets or rows, or a larger machine. {cause}".rstrip()
        )

    return guarded
