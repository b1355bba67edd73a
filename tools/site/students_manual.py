"""A Sphinx extension that fits the manual to a class's site, when `for_students` is set."""

import glob
import re

from sphinx.application import Sphinx
from sphinx.config import Config

from rbnb.cli.copy import chapters

# Among other things these show a problem with its hidden test, and a slide with its notes.
FOR_LECTURERS = ("teaching", "marking", "contributing", "lectures")
NAMES = "|".join(FOR_LECTURERS)
LINK = re.compile(rf"\[([^\]]*)\]\((?:docs/)?(?:{NAMES})\.md[^)]*\)")
ENTRY_IN_CONTENTS = re.compile(rf"^(?:(?:{NAMES})|.* <(?:{NAMES})>)\n", re.MULTILINE)
# Students have no clone, so the README's instructions would fail them.
IN_PLACE_OF_README = """\
# Install and run

<a href="../index.html">The front page of this class</a> says how to run the chapters, and how to
install them with the library.
"""


def leave_out_pages(app: Sphinx, config: Config) -> None:
    if config.for_students:
        # A stray such as 01_name-Copy1.ipynb may be where the lecturer did the exercises.
        folder = app.srcdir / "notebooks"
        strays = {*folder.glob("*.ipynb")} - {*chapters(folder)}
        config.exclude_patterns += [f"notebooks/{glob.escape(path.name)}" for path in strays]
        config.exclude_patterns += [f"docs/{name}.md" for name in FOR_LECTURERS]


def leave_out_links(app: Sphinx, page: str, source: list[str]) -> None:
    if app.config.for_students and page == "README":
        source[0] = IN_PLACE_OF_README
    elif app.config.for_students and page.startswith("docs/"):
        source[0] = ENTRY_IN_CONTENTS.sub("", LINK.sub(r"\1", source[0]))


def setup(app: Sphinx) -> None:
    """Register the hooks."""
    app.add_config_value("for_students", False, "env", bool)
    app.connect("config-inited", leave_out_pages)
    app.connect("source-read", leave_out_links)
