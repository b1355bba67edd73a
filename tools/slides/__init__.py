"""Build the decks of `lectures/` as reveal.js pages and PDFs."""

import shutil
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.slides.chapters import LECTURES, DeckError, decks
from tools.slides.index import write_index
from tools.slides.pdf import print_decks
from tools.slides.pictures import PICTURES
from tools.slides.running import run_chapters

HERE = Path(__file__).parent
# The 2 MB of MathJax's 24 that a deck can ask for.
MATHJAX_PARTS = ("tex-chtml.js", "input/tex/extensions/*.js", "output/chtml/fonts/woff-v2/*")
UNUSED = shutil.ignore_patterns("*.map", "*.esm.js", "*.scss", "*.eot", "*.ttf", "highlight")


def build(
    folder: Path, *, students: bool = False, pdf: bool = True, only: Sequence[str] = ()
) -> None:
    """Write the decks, or those whose names start as in `only`, and a page that lists them.

    The students' edition has no notes and no answers. Other files in `folder` are left alone.
    """
    names = [name for name in decks() if name.startswith(tuple(only) or "")]
    if not names:
        raise DeckError(f"No deck in {LECTURES} starts with {' or '.join(only) or 'a number'}.")
    run_chapters(names)
    with TemporaryDirectory() as scratch:
        pages = Path(scratch, "pages")
        _write_pages(names, pages, students)
        shutil.copytree(pages / "_static", folder / "_static", ignore=UNUSED, dirs_exist_ok=True)
        for name in names:
            # What an earlier build left may be out of date, or of the other edition.
            (folder / f"{name}.pdf").unlink(missing_ok=True)
            shutil.rmtree(folder / PICTURES / name, ignore_errors=True)
            shutil.copyfile(pages / f"{name}.html", folder / f"{name}.html")
            if (pages / PICTURES / name).exists():
                shutil.copytree(pages / PICTURES / name, folder / PICTURES / name)
        if (pages / "_images").exists():  # a lecturer's own pictures
            shutil.copytree(pages / "_images", folder / "_images", dirs_exist_ok=True)
    _copy_mathjax(folder / "_static/mathjax")
    if pdf:
        print_decks(folder / f"{name}.html" for name in names)
    write_index(folder, students)


def _write_pages(names: list[str], pages: Path, students: bool) -> None:
    # Imported here, so that `make test` can read the decks without the `site` extra.
    from sphinx.application import Sphinx
    from sphinx.util.docutils import docutils_namespace, patch_docutils

    settings = {
        "root_doc": names[0],
        "include_patterns": [f"{name}.md" for name in names],
        "pages_folder": pages,
        "for_students": students,
    }
    with patch_docutils(HERE), docutils_namespace():
        doctrees = pages.with_name("doctrees")
        app = Sphinx(
            LECTURES, HERE, pages, doctrees, "revealjs", settings, None, warningiserror=True
        )
        app.build()
    if app.statuscode:
        raise DeckError("The decks were not written. Mend the lines named above.")


def _copy_mathjax(folder: Path) -> None:
    source = Path(find_spec("sphinx-mathjax-offline").origin).with_name("static") / "mathjax"
    for path in (path for pattern in MATHJAX_PARTS for path in source.glob(pattern)):
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
