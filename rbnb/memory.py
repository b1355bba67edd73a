"""Refusing at once what would exhaust the machine."""

from pathlib import Path

from rbnb.errors import InputError

# A container, such as Binder's, may be allowed far less than its host has.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """The bytes of memory that this process could use at most."""
    import psutil

    texts = [path.read_text().strip() for path in map(Path, CONTAINER_LIMITS) if path.is_file()]
    return min([psutil.virtual_memory().total, *(int(text) for text in texts if text.isdigit())])


def require_memory(n_bytes: float, what: str) -> None:
    if n_bytes > 1e8 and n_bytes > (limit := machine_memory()):
        raise InputError(
            f"{what} would need {n_bytes / 1e9:,.1f} GB of memory, "
            f"and this machine has {limit / 1e9:,.1f} GB."
        )
