"""A container's memory is shared, so what its other processes hold is not free."""

import psutil
import pytest

from rbnb import InputError
from rbnb._shared import memory

MB = 10**6
VERSIONS = [
    ("memory.max", "memory.current", "anon 1\nactive_file {0}\ninactive_file {0}\n"),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "inactive_file 1\ntotal_active_file {0}\ntotal_inactive_file {0}\n",
    ),
]


@pytest.fixture(params=VERSIONS, ids=["cgroup v2", "cgroup v1"])
def container(request, tmp_path, monkeypatch):
    """Describe a container with 900 MB beyond this process, as Linux would."""
    limit, usage, stat = request.param
    monkeypatch.setattr(memory, "CONTAINER_LIMITS", (str(tmp_path / limit),))

    def describe(others=None, cached=0):
        own = psutil.Process().memory_info().rss
        (tmp_path / limit).write_text(f"{own + 900 * MB}\n")
        if others is not None:
            (tmp_path / usage).write_text(f"{own + others + cached}\n")
            (tmp_path / "memory.stat").write_text(stat.format(cached // 2))

    return describe


@pytest.mark.parametrize(
    ("others", "cached", "free"), [(None, 0, 900), (0, 0, 900), (600, 0, 300), (200, 600, 700)]
)
def test_other_kernels_count_and_cached_files_do_not(container, others, cached, free):
    container(others and others * MB, cached * MB)
    assert memory.free_memory() == pytest.approx(free * MB, abs=20 * MB)


def test_a_job_that_fits_alone_is_refused_beside_other_kernels(container):
    container(0)
    memory.require_room(500 * MB, "This")
    container(600 * MB)
    with pytest.raises(InputError, match=r"would need 0\.50 GB"):
        memory.require_room(500 * MB, "This")
