"""What students must not get, read from the sources without the code that builds their edition."""

import base64
import json
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[3]
REGIONS = {"SOLUTION": "solution", "HIDDEN TESTS": "hidden test", "MARK SCHEME": "marking guide"}
REGION = re.compile(rf"(?:###|===) BEGIN ({'|'.join(REGIONS)})(.*?)(?:###|===) END \1", re.DOTALL)
NOTES = re.compile(r"^(:{3,})\{notes\}.*?\n(.*?)^\1$", re.DOTALL | re.MULTILINE)


class Passage(NamedTuple):
    kind: str | None  # None if students may read it
    place: str
    text: str
    pictures: tuple[bytes, ...] = ()


def of_chapters():
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        for number, cell in enumerate(json.loads(path.read_bytes())["cells"]):
            tags = cell["metadata"].get("tags", [])
            kind = next((tag for tag in tags if tag in ("solution", "answer")), None)
            place = f"{path.name}, cell {number}"
            yield Passage(kind, place, "".join(cell["source"]))
            for output in cell.get("outputs", []):
                data = output.get("data", {})
                text = "".join(output.get("text") or data.get("text/html", ""))
                pictures = [base64.b64decode("".join(data[k])) for k in data if k == "image/png"]
                text = re.sub(r"<style.*?</style>|</?[a-z][^<>]*>", " ", text, flags=re.DOTALL)
                yield Passage(kind and f"{kind}'s output", place, text, tuple(pictures))


def of_problem_sets():
    """The manual's problem counts too, since a lecturer may set it."""
    for path in [*sorted(ROOT.glob("problem_sets/*.py")), ROOT / "docs/marking.md"]:
        text = path.read_text("utf-8")
        for region in REGION.finditer(text):
            line = text.count("\n", 0, region.start()) + 1
            yield Passage(REGIONS[region[1]], f"{path.name}, line {line}", region[2])
        if path.suffix == ".py":
            yield Passage(None, path.name, REGION.sub("", text))


def of_lectures():
    for path in sorted(ROOT.glob("lectures/[0-9]*.md")):
        for number, slide in enumerate(re.split(r"(?m)^## ", path.read_text("utf-8")), 1):
            place = f"{path.name}, slide {number}"
            yield from (Passage("speaker's note", place, n[2]) for n in NOTES.finditer(slide))
            face = re.sub(r"(?m)^:.*", "", NOTES.sub("", slide))
            yield Passage("vote's answer" if ":{answer}" in slide else None, place, face)


def passages():
    return [*of_chapters(), *of_problem_sets(), *of_lectures()]
