import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from rbnb.cli import copy, main


@pytest.fixture
def release(tmp_path, monkeypatch):
    """Stand in for the shipped course. Calling it publishes a new edition of two chapters."""
    source = tmp_path.resolve() / "shipped"
    source.mkdir()
    monkeypatch.setattr(copy, "shipped_course", lambda: source)

    def publish(text):
        cells = [new_code_cell(text), new_code_cell("answer", metadata={"tags": ["solution"]})]
        for name in ("a", "b"):
            nbformat.write(new_notebook(cells=cells), source / f"{name}.ipynb")

    publish("first edition")
    return publish


@pytest.fixture
def folder(tmp_path, release):
    return tmp_path / "my θ" / "course"


def sources(path):
    return [cell.source for cell in nbformat.read(path, 4).cells]


def test_a_new_release_updates_untouched_chapters_and_keeps_changed_ones(folder, release, capsys):
    assert main(["copy", str(folder)]) == 0
    (folder / "a.ipynb").write_text("my notes")
    main(["copy", str(folder)])
    assert capsys.readouterr().err == ""
    release("second edition")
    for _ in range(2):
        assert main(["copy", str(folder)]) == 0
        assert "a.ipynb is not the current edition" in capsys.readouterr().err
    assert (folder / "a.ipynb").read_text() == "my notes"
    assert sources(folder / "b.ipynb") == ["second edition", "answer"]


@pytest.mark.parametrize("record", [None, "", "[]", '{"solutions": true, "sha256": 3}'])
def test_without_a_usable_record_nothing_is_overwritten(folder, record):
    folder.mkdir(parents=True)
    (folder / "a.ipynb").write_text("mine")
    if record is not None:
        (folder / copy.RECORD).write_text(record)
    assert main(["copy", str(folder)]) == 0
    assert (folder / "a.ipynb").read_text() == "mine"
    assert (folder / "b.ipynb").exists()


def test_a_handout_stays_without_solutions_until_they_are_asked_for(folder):
    main(["copy", str(folder), "--no-solutions"])
    (folder / "a.ipynb").unlink()
    main(["copy", str(folder)])
    assert sources(folder / "a.ipynb") == sources(folder / "b.ipynb") == ["first edition"]
    main(["copy", str(folder), "--solutions"])
    assert sources(folder / "a.ipynb") == ["first edition", "answer"]


def test_a_changed_chapter_that_may_leak_solutions_is_named(folder, capsys):
    main(["copy", str(folder)])
    (folder / "a.ipynb").write_text("my notes, and the answers")
    main(["copy", str(folder), "--no-solutions"])
    assert "a.ipynb is not the edition without solutions" in capsys.readouterr().err


def test_the_originals_and_plain_files_are_refused(release, capsys):
    originals = copy.shipped_course()
    assert main(["copy", str(originals), "--no-solutions"]) == 1
    assert main(["copy", str(originals / "a.ipynb")]) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "original chapters" in first
    assert "is a file" in second
