"""Measure each chapter's time and peak memory on one CPU, as on Binder.

The time runs from starting a kernel to the end of the last cell, solutions included, with nothing
in Numba's cache. The memory is that of the kernel and its workers, read every 50 ms.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from time import perf_counter

import nbformat
import psutil
from nbclient import NotebookClient

from tools.refresh import NOTEBOOKS


def memory_of_children() -> int:
    """Sum the resident bytes of every process that this one started."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += child.memory_info().rss
    return total


def measure(path: Path) -> tuple[float, int]:
    """Run a notebook, and return its seconds and its peak bytes."""
    client = NotebookClient(
        nbformat.read(path, as_version=4),
        extra_arguments=["--log-level=ERROR"],
        shutdown_kernel="immediate",
    )
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as pool:
        began, peak = perf_counter(), 0
        run = pool.submit(
            client.execute, cwd=scratch, env=os.environ | {"NUMBA_CACHE_DIR": scratch}
        )
        while wait([run], timeout=0.05).not_done:
            peak = max(peak, memory_of_children())
        run.result()
        return perf_counter() - began, peak


def main(argv: Sequence[str] | None = None) -> None:
    """Print a Markdown table, one row per chapter."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: every chapter")
    paths = parser.parse_args(argv).notebooks or sorted(NOTEBOOKS.glob("*.ipynb"))
    process = psutil.Process()
    if hasattr(process, "cpu_affinity"):
        process.cpu_affinity(process.cpu_affinity()[-1:])  # The kernels inherit it.
    else:
        print("This system cannot pin a process: the chapters use every CPU.", file=sys.stderr)
    print("| Chapter | Time | Peak memory |")
    print("|---|--:|--:|")
    for path in paths:
        seconds, peak = measure(path)
        print(f"| `{path.stem}` | {seconds:.0f} s | {peak / 1e6:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
