"""A rebuild brings the folder up to date, and loses nothing of the lecturer's."""

import shutil

import pytest

from rbnb.errors import InputError
from tools.classroom import folder as module
from tools.classroom.folder import RECORD, check_destination, files_in, update
from tools.pythons import ROOT

FIRST = {"index.html": "one", "a.whl": "a", "site/old/page.html": "old", "site/same.css": "same"}
SECOND = {"index.html": "two", "b.whl": "b", "site/same.css": "same"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def held(folder):
    return {name: (folder / name).read_text() for name in files_in(folder) if name != RECORD}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "class"


@pytest.fixture
def build(tmp_path, folder):
    def build_(files):
        shutil.rmtree(tmp_path / "draft", ignore_errors=True)
        put(tmp_path / "draft", files)
        return update(folder, tmp_path / "draft")

    return build_


def test_a_rebuild_replaces_and_removes_only_what_was_built(build, folder):
    put(folder, {".git/HEAD": "main", "CNAME": "mine"})
    assert build(FIRST) == (4, 0, [], ["CNAME"])
    put(folder, {"site/syllabus.html": "mine"})
    assert build(SECOND) == (2, 2, [], ["CNAME", "site/syllabus.html"])
    assert held(folder) == SECOND | {"CNAME": "mine", "site/syllabus.html": "mine"}
    assert (folder / ".git/HEAD").read_text() == "main"
    assert not (folder / "site/old").exists()
    assert build(SECOND)[:2] == (0, 0)


def test_an_edited_file_is_kept_and_named_until_it_is_moved_out(build, folder):
    build(FIRST)
    edits = {"index.html": "edited", "site/old/page.html": "edited"}
    put(folder, edits)
    for _ in range(2):
        assert build(SECOND)[2:] == (["index.html"], ["site/old/page.html"])
        assert held(folder) == SECOND | edits
    (folder / "index.html").unlink()
    assert build(SECOND).in_the_way == []
    assert held(folder)["index.html"] == "two"


@pytest.mark.parametrize("record", ["", "[]", '{"index.html": 3}', '{"../outside": ["a"]}'])
def test_with_a_damaged_record_nothing_is_lost(record, build, folder):
    build(FIRST)
    (folder / RECORD).write_text(record)
    assert build(SECOND).in_the_way == ["index.html"]
    assert held(folder) == SECOND | FIRST


def test_nothing_is_written_through_a_link_or_over_a_folder(build, folder, tmp_path):
    put(tmp_path / "elsewhere", {"same.css": "mine"})
    put(folder, {"index.html/notes.txt": "mine"})
    (folder / "site").symlink_to(tmp_path / "elsewhere")
    (folder / "b.whl").symlink_to(tmp_path / "nowhere")
    assert build(SECOND).in_the_way == sorted(SECOND)
    assert held(tmp_path / "elsewhere") == {"same.css": "mine"}
    assert not (tmp_path / "nowhere").exists()


def test_an_interrupted_build_is_mended_by_the_next(build, folder, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    build(FIRST)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(module.os, "removedirs", interrupt)
        build(SECOND)
    third = {"index.html": "three"}
    assert build(third)[2:] == ([], [])
    assert held(folder) == third


@pytest.mark.parametrize("name", [".", "..", "notebooks", "problem_sets/class", "README.md"])
def test_a_place_that_cannot_be_published_is_refused(name):
    with pytest.raises(InputError, match=r"has solutions|is a file"):
        check_destination(ROOT / name)
