"""Build the static site: the chapters with their sliders, the manual, and the lectures."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rbnb.cli.copy import chapters
from tools import slides
from tools.slides.chapters import ROOT, DeckError
from tools.slides.running import run_chapters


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


def main() -> None:
    """Replace build/site."""
    parser = argparse.ArgumentParser("python -m tools.site", description=__doc__)
    parser.add_argument("--no-pdf", action="store_true", help="leave out the decks' PDFs")
    pdf, folder = not parser.parse_args().no_pdf, ROOT / "build/site"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        build(folder, pdf=pdf)
    except (DeckError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
    print(f"Open {folder / 'index.html'}")


if __name__ == "__main__":
    main()
