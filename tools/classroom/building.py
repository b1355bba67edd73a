"""Put the parts of a class together."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tools import site
from tools.classroom import binder, front_page
from tools.classroom.folder import Update, check_destination, update
from tools.student_wheel import ROOT, build_wheel, write_handout

FOR_THE_HOST = {
    # GitHub Pages would drop the site's folders whose names start with an underscore.
    ".nojekyll": "",
    # Git on Windows would change the ends of lines, and every file would then look edited.
    ".gitattributes": "* -text\n",
}


def build(folder: Path, *, pdf: bool = True) -> Update:
    """Build the class elsewhere, so that a failure changes nothing, and then update the folder."""
    check_destination(folder)
    with TemporaryDirectory() as scratch:
        draft = Path(scratch, "class")
        draft.mkdir()
        write_handout(draft / "handout")
        wheel = build_wheel(draft)
        # Sphinx leaves working files beside the site, so it is not built in the draft.
        site.build(Path(scratch, "site"), students=True, pdf=pdf)
        Path(scratch, "site").rename(draft / "site")
        binder.write_files(draft, wheel.name)
        front_page.write(draft, wheel.name, binder.link(folder))
        shutil.copy(ROOT / "LICENSE", draft)
        for name, text in FOR_THE_HOST.items():
            (draft / name).write_bytes(text.encode())
        return update(folder, draft)
