"""Build the lectures as pages and PDFs."""

import argparse
import sys
from pathlib import Path

from tools.slides import build
from tools.slides.chapters import ROOT, DeckError

parser = argparse.ArgumentParser("python -m tools.slides", description=__doc__)
parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "build/slides")
parser.add_argument("--only", nargs="+", default=[], metavar="NN", help="these decks alone")
parser.add_argument("--students", action="store_true", help="leave out the notes and answers")
parser.add_argument("--no-pdf", action="store_true", help="write the pages alone")
asked = parser.parse_args()
try:
    build(asked.folder, students=asked.students, pdf=not asked.no_pdf, only=asked.only)
except DeckError as error:
    sys.exit(str(error))
print(f"Open {asked.folder / 'index.html'}")
