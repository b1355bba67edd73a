"""Search every file of a folder for what students must not get.

Markup, highlighting and line breaks differ between a source and a page, so texts are compared as
runs of words. A run counts only if nothing that students may read has it too.
"""

import base64
import gzip
import html
import io
import json
import re
import unicodedata
import zipfile
import zlib
from collections import Counter, defaultdict

from pypdf import PdfReader

from tests.tools.classroom.withheld import passages

RUN = 6  # words
# A file gives a passage away if it has half of the passage's own runs, or this many of them.
ENOUGH = 25
TOO_FEW = 4  # A passage with fewer runs of its own, such as one short formula, cannot be told.
# These show a leak even of a passage that is too short, or that is no longer in the sources.
MARKS = re.compile(
    r"^ *(### BEGIN (SOLUTION|HIDDEN TESTS)|=== BEGIN MARK SCHEME)|The answer is [A-Z]\b",
    re.MULTILINE,
)
MARKS_IN_PAGES = re.compile(r'<details class="?(solution|answer)\b|<aside class="notes"')
CHECKS = re.compile(r"\.whl/rbnb/course/checks/\w+\.py$")  # They compute the right answers.
EMBEDDED_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/]+=*")


def runs(text):
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKC", text).lower())
    return zip(*(words[start:] for start in range(RUN)), strict=False)


def unpacked(name, content):
    """A file, or each file inside it."""
    if content.startswith(b"PK\3\4"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from unpacked(f"{name}/{member}", archive.read(member))
    elif content.startswith(b"\x1f\x8b"):
        yield from unpacked(name, gzip.decompress(content))
    elif content.startswith(b"# Sphinx inventory"):
        yield name, zlib.decompress(content.split(b"\n", 4)[4])
    else:
        yield name, content


def strings(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings(item)
    elif isinstance(value, str):
        yield value


def text_of(name, content):
    """What a reader sees, and then what only a page's source holds: attributes and comments."""
    if content.startswith(b"%PDF"):
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if name.endswith((".png", ".webp", ".jpg", ".woff", ".woff2")):
        return ""
    text = content.decode(errors="replace")
    if name.endswith((".ipynb", ".json")):
        text = "\n".join(strings(json.loads(text)))
    if name.endswith((".html", ".ipynb")):
        return html.unescape(re.sub(r"</?[a-z][^<>]*>", " ", text) + "\n" + text)
    return text


def stems(text):
    """Every form in which the site's search could list the words of a text."""
    from sphinx.search.en import SearchEnglish  # `make test` collects this file without Sphinx.

    language = SearchEnglish({})
    words = set(language.split(text))
    return {*words, *(word.lower() for word in words), *map(language.stem, words)}


def read_index(path):
    return json.loads(path.read_text("utf-8").removeprefix("Search.setIndex(").rstrip(");\n"))


class Search:
    def __init__(self):
        everything = passages()
        open_to_all = [p for p in everything if not p.kind]
        on_slides = {run for p in open_to_all if ", slide " in p.place for run in runs(p.text)}
        public = {run for p in open_to_all if ", slide " not in p.place for run in runs(p.text)}
        shown = {picture for p in open_to_all for picture in p.pictures}
        self.withheld = [p for p in everything if p.kind]
        self.pictures = {png: p for p in self.withheld for png in set(p.pictures) - shown}
        self.own_runs = {p: set(runs(p.text)) - public for p in self.withheld}
        for passage, own in self.own_runs.items():
            if ", slide " in passage.place:  # A note may echo a slide, but a solution may not.
                own -= on_slides
        self.owners = defaultdict(list)
        for passage, own in self.own_runs.items():
            for run in own if len(own) >= TOO_FEW else ():
                self.owners[run].append(passage)

    def leaks(self, folder):
        """A line for each thing given away, which names the file."""
        found = []
        for path in sorted(folder.rglob("*")):
            relative = path.relative_to(folder)
            if path.is_file() and ".git" not in relative.parts:
                for name, content in unpacked(relative.as_posix(), path.read_bytes()):
                    found += [f"{name}: {what}" for what in self.in_file(name, content)]
                if path.name == "searchindex.js":
                    found += [f"{relative.as_posix()}: {what}" for what in self.in_index(path)]
        return found

    def in_file(self, name, content):
        text = text_of(name, content)
        marks = [*MARKS.finditer(text), *MARKS_IN_PAGES.finditer(text if ".html" in name else "")]
        yield from sorted({f"the mark {mark[0].strip()}" for mark in marks})
        if name.endswith(".ipynb"):
            tags = {
                tag for c in json.loads(content)["cells"] for tag in c["metadata"].get("tags", [])
            }
            yield from (f"a cell tagged {tag}" for tag in sorted(tags & {"solution", "answer"}))
        pictures = {content, *map(base64.b64decode, EMBEDDED_PNG.findall(text))}
        given = [self.pictures[picture] for picture in pictures & self.pictures.keys()]
        shared = self.owners.keys() & runs(EMBEDDED_PNG.sub("", text))
        for passage, count in Counter(p for run in shared for p in self.owners[run]).items():
            is_a_check = passage.kind == "solution" and CHECKS.search(name)
            if count >= min(len(self.own_runs[passage]) / 2, ENOUGH) and not is_a_check:
                given.append(passage)
        yield from sorted(f"the {passage.kind} of {passage.place}" for passage in given)

    def in_index(self, path):
        """An index holds stems in no order. So it may have none that its page does not show."""
        index = read_index(path)
        withheld = stems(" ".join(passage.text for passage in self.withheld))
        # Sphinx also lists scraps of markup, such as the lt of &lt; and the 32m of a colour.
        withheld = {stem for stem in withheld if len(stem) > 2 and not stem[0].isdigit()}
        listed = defaultdict(set)
        for term, pages in [*index["terms"].items(), *index["titleterms"].items()]:
            for page in pages if isinstance(pages, list) else [pages]:
                listed[index["docnames"][page]] |= {term} & withheld
        for name, terms in listed.items():
            page = path.parent / f"{name}.html"
            shown = stems(text_of(page.name, page.read_bytes())) if page.exists() else set()
            if unseen := sorted(terms - shown):
                yield f"withheld words for {name}: {', '.join(unseen[:5])}"
