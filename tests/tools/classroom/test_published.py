"""The folder that `make class` wrote: it is whole, and it gives nothing away."""

import html
import io
import json
import os
import re
import shutil
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from matplotlib.figure import Figure

from tests.tools.classroom.leaks import TOO_FEW, Search, read_index, stems
from tests.tools.classroom.withheld import ROOT

pytestmark = pytest.mark.classroom
CLASS = Path(os.environ.get("CLASS", ROOT / "build/class")).expanduser()
KINDS = ["solution", "answer", "hidden test", "marking guide", "speaker's note", "vote's answer"]


@pytest.fixture(scope="module")
def search():
    assert (CLASS / "index.html").exists(), "Run `make class` first."
    return Search()


def test_no_file_gives_anything_away(search):
    leaks = search.leaks(CLASS)
    assert not leaks, "\n".join(leaks)


def test_every_chapter_is_there_in_each_form():
    front = (CLASS / "index.html").read_text("utf-8")
    (wheel,) = re.findall(r'href="(rbnb-.*\.whl)"', front)
    members = zipfile.ZipFile(CLASS / wheel)
    for name in (path.stem for path in ROOT.glob("notebooks/[0-9][0-9]_*.ipynb")):
        forms = [f"handout/{name}.ipynb", f"site/notebooks/{name}.html"]
        if (ROOT / f"lectures/{name}.md").exists():
            forms += [f"site/slides/{name}.html", f"site/slides/{name}.pdf"]
        assert all(f'href="{form}"' in front for form in forms), name
        assert members.read(f"rbnb/notebooks/{name}.ipynb") == (CLASS / forms[0]).read_bytes()
    assert (CLASS / ".nojekyll").exists()


def test_no_link_or_picture_leads_nowhere():
    broken = []
    for page in CLASS.rglob("*.html"):
        for address in re.findall(r'<\w[^<>]* (?:href|src)="([^"]*)"', page.read_text("utf-8")):
            parts = urlsplit(html.unescape(address))
            target = (page.parent / unquote(parts.path)).resolve()
            if not parts.scheme and not (
                target.exists() and target.is_relative_to(CLASS.resolve())
            ):
                broken.append(f"{page}: {address}")
    assert broken == []


def test_binder_installs_the_wheel_and_opens_the_handout():
    script = (CLASS / "binder/postBuild").read_text()
    named = [word for word in script.split()[2:] if "/" in word]
    assert [Path(word).suffix for word in named] == [".txt", ".whl", ".py", ".ipynb"]
    assert all((CLASS / word).exists() for word in named)
    assert named[-1].startswith("handout/")


# The search has to be able to fail. Each of these plants a leak in a folder of its own.


def as_page(text):
    return "".join(f"<span>{html.escape(word)}</span> " for word in text.split()).encode()


def as_attribute(text):
    return f'<section data-notes="{html.escape(text)}"></section>'.encode()


def as_notebook(text):
    return json.dumps({"cells": [{"metadata": {}, "source": text.splitlines(True)}]}).encode()


def as_wheel(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as wheel:
        wheel.writestr("rbnb/notebooks/00.ipynb", as_notebook(text))
    return content.getvalue()


def as_pdf(text):
    figure = Figure(figsize=(20, 20))
    figure.text(0, 0, text.encode("ascii", "replace").decode(), parse_math=False)
    figure.savefig(content := io.BytesIO(), format="pdf")
    return content.getvalue()


FORMS = {
    "page.html": as_page,
    "attribute.html": as_attribute,
    "_sources/page.txt": str.encode,
    "chapter.ipynb": as_notebook,
    "rbnb.whl": as_wheel,
    "deck.pdf": as_pdf,
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_passage_is_found_in_every_kind_of_file(kind, search, tmp_path):
    of_this_kind = [p for p in search.withheld if p.kind == kind and p.text != "#### Solution"]
    searched = [p for p in of_this_kind if len(search.own_runs[p]) >= TOO_FEW]
    assert len(searched) > 0.9 * len(of_this_kind)
    passage = searched[0]
    (tmp_path / "_sources").mkdir()
    for name, form in FORMS.items():
        (tmp_path / name).write_bytes(form(passage.text))
    leaks = [leak for leak in search.leaks(tmp_path) if f"the {kind} of {passage.place}" in leak]
    assert {re.match(r".*?\.\w+", leak)[0] for leak in leaks} == set(FORMS)


def test_a_planted_picture_is_found(search, tmp_path):
    picture, passage = next(iter(search.pictures.items()))
    (tmp_path / "figure.png").write_bytes(picture)
    assert search.leaks(tmp_path) == [f"figure.png: the solution's output of {passage.place}"]


def test_an_answer_planted_in_the_search_index_is_found(search, tmp_path):
    answer = next(passage for passage in search.withheld if passage.kind == "answer")
    name = "notebooks/" + answer.place.partition(".")[0]
    index = read_index(CLASS / "site/searchindex.js")
    index["terms"] = dict.fromkeys(stems(answer.text), index["docnames"].index(name))
    index["titleterms"] = {}
    (tmp_path / "searchindex.js").write_text(f"Search.setIndex({json.dumps(index)})")
    (tmp_path / "notebooks").mkdir()
    shutil.copy(CLASS / f"site/{name}.html", tmp_path / "notebooks")
    (leak,) = search.leaks(tmp_path)
    assert leak.startswith(f"searchindex.js: withheld words for {name}")
