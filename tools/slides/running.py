"""Run a chapter in a process of its own, and keep its figures and its widgets' frames.

The saved pictures are too small for a projector and cannot be split into panels, so the figures
themselves are kept, pickled, until the chapter changes.
"""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import cloudpickle
import matplotlib
from filelock import FileLock
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from tools.slides import frames
from tools.slides.chapters import ROOT, Chapter, DeckError, chapter, shown

CACHE = ROOT / "build/drawings"
MOST_AT_ONCE = 4  # chapters, each of which can take nearly 1 GB
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # They already have a core each.


@cache
def drawings_of(name: str) -> Path:
    """Give the folder of a chapter's figures and frames, running the chapter if it has changed."""
    folder = CACHE / f"{name}-{_fingerprint(chapter(name))}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "done").exists():
            print(f"Running {name} for its figures", flush=True)
            command = [sys.executable, "-m", __name__, name, folder]
            done = subprocess.run(
                command, cwd=ROOT, env=ONE_THREAD, capture_output=True, errors="replace"
            )
            if done.returncode:
                raise DeckError(f"{name} did not run:\n{done.stderr}")
            (folder / "done").touch()
    return folder


def run_chapters(names: Iterable[str]) -> None:
    """Have the drawings of several chapters made side by side."""
    with ThreadPoolExecutor(min(MOST_AT_ONCE, os.cpu_count() or 1)) as pool:
        list(pool.map(drawings_of, names))


def _fingerprint(lesson: Chapter) -> str:
    # The saved pictures stand for the library: `make refresh` changes them when it matters.
    code = [cell.source for cell in lesson.code]
    pictures = [shown(cell, "image/png") for cell in lesson.code]
    modules = sorted(ROOT.glob("rbnb/course/*.py"))
    plots = [path.read_text("utf-8") for path in modules if path.stem in code[0]]
    pickler = [sys.version_info[:2], matplotlib.__version__]
    parts = [code, pictures, plots, frames.plans(lesson.name), pickler]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _run(lesson: Chapter, folder: Path) -> None:
    config = Config({"HistoryManager": {"enabled": False}})
    config.DisplayFormatter.active_types = []  # Showing a value would draw it for nothing.
    shell = InteractiveShell.instance(config=config)
    waiting = lesson.figures + lesson.widgets
    for cell in lesson.code:
        if not waiting:
            break
        outcome = shell.run_cell(cell.source)
        outcome.raise_error()
        if cell in lesson.figures:
            path = folder / f"figure-{lesson.figures.index(cell)}.pickle"
            path.write_bytes(cloudpickle.dumps(outcome.result))
        elif cell in lesson.widgets:
            frames.draw(outcome.result, lesson.name, lesson.widgets.index(cell), folder)
        waiting = [other for other in waiting if other is not cell]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:  # A chapter may write files.
        os.chdir(scratch)
        try:
            _run(chapter(sys.argv[1]), Path(sys.argv[2]))
        except DeckError as error:
            sys.exit(str(error))
        finally:
            os.chdir(ROOT)
