"""A grading folder that a release wrote gains the newer sets, and loses nothing."""

import csv
import shutil
import subprocess
import sys

import pytest

from rbnb.cli import main
from tests.cli.test_problem_sets import contents
from tests.problem_sets.test_nbgrader import nbgrader, read, submit
from tests.released.releases import git

pytestmark = pytest.mark.released


def mark_a_right_answer(course, week):
    nbgrader(course, "generate_assignment", week)
    cells = read(course, "source", week).cells
    submit(course, "right", week, {c.id: c.source for c in cells if "SOLUTION" in c.source})
    nbgrader(course, "autograde", week)


@pytest.mark.parametrize(("commit", "new_week"), [("944e64a", "week7"), ("eb4a876", "week8")])
def test_a_folder_in_use_gains_two_sets_and_goes_on_marking(tmp_path, commit, new_week):
    course, release = tmp_path / "grading", tmp_path / "release"
    git("archive", "-o", tmp_path / "release.tar", commit, "rbnb", "problem_sets")
    shutil.unpack_archive(tmp_path / "release.tar", release, filter="data")
    subprocess.run([sys.executable, "-m", "rbnb", "problem-sets", course], cwd=release, check=True)
    for name, old, new in [
        ("nbgrader_config.py", b"timeout = 120", b"timeout = 300"),
        ("source/week2/week2.ipynb", b"Problem set 2", b"Our second homework"),
    ]:
        content = (course / name).read_bytes()
        assert old in content
        (course / name).write_bytes(content.replace(old, new))
    mark_a_right_answer(course, "week1")

    before = contents(course)
    assert main(["problem-sets", str(course)]) == 0
    after = contents(course)
    assert after.keys() - before.keys() == {f"source/week{k}/week{k}.ipynb" for k in (7, 8)}
    assert before.items() <= after.items()

    mark_a_right_answer(course, new_week)
    nbgrader(course, "export")
    with open(course / "grades.csv", newline="", encoding="utf-8") as file:
        marks = {row["assignment"]: float(row["score"]) for row in csv.DictReader(file)}
    assert marks == {"week1": 28, new_week: 28}
