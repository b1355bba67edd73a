"""Build the static site: the chapters with their sliders, the manual, and the lectures."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rbnb.cli.copy import chapters
from tools import slides
from tools.slides.chapters import ROOT
from tools.slides.running import run_chapters

TO_FIRST_PAGE = '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">'


def build(folder: Path, *, students: bool = False, pdf: bool = True) -> None:
    """Write the site into `folder`, with the decks in its `slides`.

    The students' edition has no solutions, answers or notes. Give it a folder of its own, since
    nothing is deleted.
    """
    run_chapters(path.stem for path in chapters(ROOT / "notebooks"))
    slides.build(folder / "slides", students=students, pdf=pdf)
    with TemporaryDirectory() as scratch:
        settings = ["-c", "docs", "-d", scratch, "-D", f"for_students={students:d}"]
        command = [sys.executable, "-m", "sphinx", "-q", "-W", *settings, ".", folder.resolve()]
        subprocess.run(command, cwd=ROOT, check=True)
    (folder / "index.html").write_text(TO_FIRST_PAGE, "utf-8")
