"""Replace build/site, the static site with every solution."""

import argparse
import shutil
import subprocess
import sys

from tools.site import build
from tools.slides.chapters import ROOT, DeckError

parser = argparse.ArgumentParser("python -m tools.site", description=__doc__)
parser.add_argument("--no-pdf", action="store_true", help="leave out the decks' PDFs")
pdf, folder = not parser.parse_args().no_pdf, ROOT / "build/site"
shutil.rmtree(folder, ignore_errors=True)
try:
    build(folder, pdf=pdf)
except (DeckError, subprocess.CalledProcessError) as error:
    sys.exit(str(error))
print(f"Open {folder / 'index.html'}")
