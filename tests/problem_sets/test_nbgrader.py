"""A lecturer's whole route, through nbgrader's own commands."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook

from rbnb.cli import main
from rbnb.cli.problem_sets import problem_sets
from tests.kernel_sockets import own_sockets
from tests.problem_sets.mistakes import SLIPS

pytestmark = pytest.mark.grading
SECRET = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)[^\n]*\n(.*?)\n[^\n]*END \1", re.S)


def nbgrader(course, *arguments):
    sockets = [f"--KernelManager.{name}={value}" for name, value in own_sockets().items()]
    command = [sys.executable, "-m", "nbgrader", *arguments, *sockets]
    result = subprocess.run(command, cwd=course, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def read(course, *folders):
    return nbformat.read(course.joinpath(*folders, f"{folders[-1]}.ipynb"), as_version=4)


def submit(course, student, week, answers, deleted=None):
    notebook = read(course, "release", week)
    notebook.cells = [cell for cell in notebook.cells if cell.id != deleted]
    for cell in notebook.cells:
        cell.source = answers.get(cell.id, cell.source)
    folder = course / "submitted" / student / week
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{week}.ipynb")


def marks(course, column="score"):
    with open(course / "grades.csv", newline="", encoding="utf-8") as file:
        return {row["student_id"]: float(row[column]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("week", problem_sets())
def test_release_and_autograde(tmp_path, week):
    course = tmp_path / "my course"
    assert main(["problem-sets", str(course)]) == 0
    nbgrader(course, "generate_assignment", week)
    source, release = read(course, "source", week), read(course, "release", week)

    # Nothing is released but the notebook, and it has no line of any secret.
    assert [path.name for path in (course / "release" / week).iterdir()] == [f"{week}.ipynb"]
    kinds = []
    for ours, theirs in zip(source.cells, release.cells, strict=True):
        for kind, secret in SECRET.findall(ours.source):
            kinds.append(kind)
            assert not set(secret.splitlines()) & set(theirs.source.splitlines()) - {""}
        assert not re.search("BEGIN|END|hidden_test", theirs.source)
        assert not theirs.get("outputs")
    assert kinds == ["SOLUTION", "HIDDEN TESTS"] * 4 + ["MARK SCHEME"] * 2

    right = {cell.id: cell.source for cell in source.cells if cell.id in SLIPS}
    first, second, *_ = right
    # One slip, and one problem left blank with its visible test deleted.
    partly = right | {first: right[first].replace(*SLIPS[first][0])}
    del partly[second]
    submit(course, "partly", week, partly, deleted=f"{second}_visible")
    submit(course, "right", week, right)
    expected = {"partly": 2 + 0 + 7 + 7, "right": 28}  # the slip passes only the visible test
    if week == "week1":  # test_problems.py tries every blank answer, without a kernel
        submit(course, "blank", week, {})
        expected["blank"] = 0
    nbgrader(course, "autograde", week)
    nbgrader(course, "export")

    assert marks(course) == expected
    assert set(marks(course, "max_score").values()) == {40}
    # Whoever marks the written answers sees the guides beside them.
    marked = read(course, "autograded", "right", week)
    assert sum("MARK SCHEME" in cell.source for cell in marked.cells) == 2


def test_the_manual_changes_a_problem_and_regrades(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/marking.md").read_text("utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", manual.partition("## Changing a problem")[2], re.S)
    *texts, regrading = (text for _, text in blocks)
    main(["problem-sets", str(tmp_path)])
    source = read(tmp_path, "source", "week1")
    first = next(k for k, cell in enumerate(source.cells) if "## Problem 1" in cell.source)
    _, answer, _, hidden = problem = source.cells[first : first + 4]
    for cell, text in zip(problem, texts, strict=True):
        cell.source = text
    hidden.source = texts[-1].replace("Moment(2", "Moment(3")  # the lecturer's own slip
    nbformat.write(source, tmp_path / "source/week1/week1.ipynb")
    nbgrader(tmp_path, "generate_assignment", "week1", "--force")
    assert "np.maximum" not in read(tmp_path, "release", "week1").cells[first + 1].source

    submit(tmp_path, "right", "week1", {answer.id: answer.source})
    submit(tmp_path, "slip", "week1", {answer.id: answer.source.replace("len(X)", "4")})
    submit(tmp_path, "renamed", "week1", {answer.id: answer.source})
    folder = tmp_path / "submitted/renamed/week1"
    (folder / "week1.ipynb").rename(folder / "week1 (1).ipynb")
    with pytest.raises(AssertionError, match=r"(?s)No notebooks found.*student 'renamed'"):
        nbgrader(tmp_path, "autograde", "week1")
    (folder / "week1 (1).ipynb").rename(folder / "week1.ipynb")
    nbgrader(tmp_path, "autograde", "week1", "--force", "--student", "renamed")
    essay = next(cell.id for cell in source.cells if "MARK SCHEME" in cell.source)
    with Gradebook(f"sqlite:///{tmp_path}/gradebook.db") as book:
        book.find_grade(essay, "week1", "week1", "right").manual_score = 6
        book.db.commit()
        assert book.find_submission("week1", "right").score == 2 + 6
        assert book.find_submission("week1", "renamed").score == 2

    hidden.source = texts[-1]
    nbformat.write(source, tmp_path / "source/week1/week1.ipynb")
    for command in regrading.splitlines():
        nbgrader(tmp_path, *command.split()[1:])
    assert marks(tmp_path) == {"right": 7 + 6, "slip": 2, "renamed": 7}
