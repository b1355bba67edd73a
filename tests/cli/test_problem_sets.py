import shutil
import sys
from pathlib import Path

import pytest
from nbgrader import nbgraderformat

from rbnb.cli import main, problem_sets

FILES = ["nbgrader_config.py", *(f"source/week{k}/week{k}.ipynb" for k in range(1, 9))]


def contents(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_it_writes_a_valid_course_and_says_what_to_run(tmp_path, capsys):
    assert main(["problem-sets", str(tmp_path / "new" / "course")]) == 0
    written = contents(tmp_path / "new" / "course")
    assert list(written) == FILES
    for name in FILES[1:]:
        notebook = nbgraderformat.reads(written[name].decode(), 4)
        assert notebook.cells[0].source.startswith(f"# Problem set {name[-7]}")
    output = capsys.readouterr().out
    assert "9 written, 0 kept" in output and "nbgrader generate_assignment week1" in output
    assert "pip install" not in output


def test_it_says_how_to_get_nbgrader(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(problem_sets, "find_spec", lambda name: None)
    assert main(["problem-sets", str(tmp_path)]) == 0
    assert "pip install nbgrader" in capsys.readouterr().out


@pytest.mark.parametrize("activated", [True, False])
def test_the_commands_name_the_python_that_has_rbnb(tmp_path, capsys, monkeypatch, activated):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent if activated else tmp_path))
    main(["problem-sets", str(tmp_path)])
    python = "python" if activated else sys.executable
    assert f"    {python} -m nbgrader autograde" in capsys.readouterr().out.replace('"', "")


def test_it_restores_what_is_missing_and_overwrites_nothing(tmp_path, capsys):
    main(["problem-sets", str(tmp_path)])
    for name in (FILES[0], FILES[1], "gradebook.db"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    shutil.rmtree(tmp_path / "source" / "week3")
    assert main(["problem-sets", str(tmp_path)]) == 0
    assert contents(tmp_path) == before
    assert "1 written, 8 kept" in capsys.readouterr().out


def test_a_file_is_no_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["problem-sets", str(tmp_path / "notes")]) == 1
    assert "is a file" in capsys.readouterr().err and contents(tmp_path) == {"notes": b"mine"}


@pytest.mark.parametrize("edition", ["--solutions", "--no-solutions"])
def test_no_copy_of_the_course_holds_a_set(tmp_path, edition):
    assert main(["copy", str(tmp_path), edition]) == 0
    copied = b"".join(contents(tmp_path).values())
    assert b"# 00" in copied and b"BEGIN SOLUTION" not in copied and b"MARK SCHEME" not in copied
