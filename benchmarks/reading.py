"""The file reader's time beside `pandas.read_csv`, its memory, and its conduct under a cap.

Each file is read in a new process, since a peak of memory cannot be reset.
"""

import gzip
import io
import multiprocessing
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
import psutil

import rbnb
import rbnb._shared.memory
from benchmarks.timing import duration, print_table

CAP = 2 * 10**9  # Binder's memory.


def against_pandas() -> Iterator[dict[str, Any]]:
    for n, d in [(5000, 500), (50_000, 500), (5000, 5000)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "prices.csv")
            path.write_bytes(wide(n, d))
            ours, theirs, memory = in_new_process(beside_pandas, path)
            size = path.stat().st_size
        yield {
            "Dates x assets": f"{n:,} x {d:,}",
            "File": f"{size / 1e6:.0f} MB",
            "rbnb": duration(ours),
            "pandas": duration(theirs),
            "Ratio": f"{ours / theirs:.1f}",
            "Extra memory": f"{memory / size:.1f} x the file",
        }


def under_a_cap() -> Iterator[dict[str, Any]]:
    row = b"2024-01-15,1\n"
    files: dict[str, Callable[[], bytes]] = {
        "Long format, 2500 dates x 1000 tickers": lambda: long(2500, 1000),
        "One dated row, 2 million times": lambda: b"Date,A\n" + row * 2 * 10**6,
        "One dated row, 30 million times": lambda: b"Date,A\n" + row * 3 * 10**7,
        "7 million rows with no dates": lambda: b"A,B\n" + b"1,1\n" * 7 * 10**6,
        "100 million rows of one digit": lambda: b"1\n" * 10**8,
        "5000 x 1000 prices with $ signs": lambda: wide(5000, 1000).replace(b",", b",$"),
    }
    for name, content in files.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "file.csv.gz")
            path.write_bytes(gzip.compress(text := content(), compresslevel=1))
            outcome, time, memory = in_new_process(capped, path)
        yield {
            "File": name,
            "Unpacked": f"{len(text) / 1e6:.0f} MB",
            "Time": duration(time),
            "Peak memory": f"{memory / 1e9:.2f} GB",
            "Outcome": outcome,
        }


def wide(n: int, d: int) -> bytes:
    """Random walks with four decimals. To be quick to write, they repeat every 500 rows."""
    steps = np.random.default_rng(0).normal(0, 0.01, (500, d))
    prices = pd.DataFrame(100 * np.exp((steps - steps.mean(axis=0)).cumsum(axis=0)))
    header, *rows = prices.add_prefix("S").to_csv(index=False, float_format="%.4f").splitlines()
    dates = pd.date_range("1880-01-01", periods=n).strftime("%Y-%m-%d")
    lines = (f"{date},{rows[k % 500]}\n" for k, date in enumerate(dates))
    return f"Date,{header}\n{''.join(lines)}".encode()


def long(n: int, d: int) -> bytes:
    close = pd.read_csv(io.BytesIO(wide(n, 1)), index_col=0)["S0"]
    fields = {"open": close, "high": close + 1, "low": close - 1, "close": close, "volume": 123456}
    header, rows = (
        pd.DataFrame(fields).assign(ticker="@").to_csv(float_format="%.4f").split("\n", 1)
    )
    return "".join([header + "\n", *(rows.replace("@", f"S{i}") for i in range(d))]).encode()


def in_new_process(function: Callable[[Path], Any], path: Path) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, path).result()


def beside_pandas(path: Path) -> tuple[float, float, int]:
    """The better CPU time of two for each reader, and the rise in peak memory over our first."""
    before = psutil.Process().memory_info().rss
    first = cpu_seconds(rbnb.read_returns, path)
    memory = peak_memory() - before
    ours = min(first, cpu_seconds(rbnb.read_returns, path))
    return ours, min(cpu_seconds(pd.read_csv, path) for _ in range(2)), memory


def capped(path: Path) -> tuple[str, float, int]:
    """Tell the reader that it is in a container, and see how far memory really rises."""
    (limit := path.with_name("memory.max")).write_text(str(CAP))
    rbnb._shared.memory.CONTAINER_LIMITS = (str(limit),)
    began = process_time()
    try:
        with warnings.catch_warnings(action="ignore", category=rbnb.RiskBudgetWarning):
            outcome = "Read: {:,} x {:,}".format(*rbnb.read_returns(path).shape)
    except rbnb.InputError as refusal:
        outcome = "Refused: " + str(refusal).removeprefix(f"{path.name}: ").split(". ")[0]
    return outcome, process_time() - began, peak_memory()


def cpu_seconds(read: Callable[[Path], Any], path: Path) -> float:
    began = process_time()
    read(path)
    return process_time() - began


def peak_memory() -> int:
    """Linux's high-water mark. `getrusage` would include the parent's, from before the spawn."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def main() -> None:
    print_table("Reading prices beside pandas.read_csv", against_pandas())
    print_table("Reading under a cap of 2 GB", under_a_cap())


if __name__ == "__main__":
    main()
