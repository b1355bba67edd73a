"""The page that tells students how to start, and links to everything else in the folder."""

import json
import re
from pathlib import Path

from jinja2 import StrictUndefined, Template

from rbnb.cli.copy import chapters
from tools.environment import RECOMMENDED
from tools.pythons import NEWEST_ON_INTEL_MAC, dotted, supported_versions

TEMPLATE = Path(__file__).with_suffix(".html")


def write(draft: Path, wheel: str, binder: str | None) -> None:
    """Write index.html, once the rest of the draft is there."""
    oldest, *_, newest = map(dotted, supported_versions("any system"))
    template = Template(
        TEMPLATE.read_text("utf-8"), autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    page = template.render(
        wheel=wheel,
        binder=binder,
        chapters=[_row(draft, chapter) for chapter in chapters(draft / "handout")],
        oldest=oldest,
        newest=newest,
        newest_on_intel_mac=dotted(NEWEST_ON_INTEL_MAC),
        recommended=RECOMMENDED,
    )
    (draft / "index.html").write_bytes(page.encode())


def _row(draft: Path, chapter: Path) -> dict[str, str | None]:
    """A chapter's title, and the address of each form of it that was built."""
    cells = json.loads(chapter.read_bytes())["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    heading = re.search(r"^# (.+)", prose, re.MULTILINE)
    forms = {
        "page": f"site/notebooks/{chapter.stem}.html",
        "slides": f"site/slides/{chapter.stem}.html",
        "pdf": f"site/slides/{chapter.stem}.pdf",
        "notebook": f"handout/{chapter.name}",
    }
    built = {form: name if (draft / name).exists() else None for form, name in forms.items()}
    return {"title": heading[1] if heading else chapter.stem, **built}
