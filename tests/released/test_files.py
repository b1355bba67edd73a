"""What each release wrote for its users opens whole: copies, problem sets and study results."""

import json
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from rbnb.cli import copy, main
from rbnb.studies import Results
from tests.cli.test_copy import use_in_jupyterlab
from tests.released.releases import RELEASES, ROOT, unpacked
from tests.released.test_chapters import sources

pytestmark = pytest.mark.released
each_release = pytest.mark.parametrize("commit", RELEASES)
with_problem_sets = pytest.mark.parametrize("commit", list(RELEASES)[1:])


@pytest.fixture(scope="module")
def written_by(tmp_path_factory):
    """Run a release's `rbnb COMMAND PATH OPTIONS`, once, and give a copy of what it wrote.

    With None for the release, it is today's command.
    """
    paths = {}

    def run(commit, command, *options):
        if (key := (commit, command, options)) not in paths:
            path = tmp_path_factory.mktemp(command) / "written"
            line = [sys.executable, "-m", "rbnb", command, path, *options]
            home = unpacked(commit, tmp_path_factory) if commit else ROOT
            subprocess.run(line, cwd=home, check=True)
            paths[key] = path.parent
        return shutil.copytree(paths[key], tmp_path_factory.mktemp("mine") / "copy") / "written"

    return run


def work(folder):
    return {path.name: copy.work_digest(path.read_bytes()) for path in copy.chapters(folder)}


@each_release
@pytest.mark.parametrize("flag", ["--solutions", "--no-solutions"])
def test_a_copy_upgrades(written_by, commit, flag, tmp_path, capsys):
    course = written_by(commit, "copy", flag)
    assert ("work" in json.loads((course / copy.RECORD).read_bytes())) == (commit != "96ee3ab")
    _untouched, edited, *run = copy.chapters(course)
    for path in run:
        use_in_jupyterlab(path)
    mine = use_in_jupyterlab(edited, lambda cells: cells[-1].update(source="my note"))

    assert main(["copy", str(course)]) == 0
    assert capsys.readouterr().out.count("Kept") == 1
    assert edited.read_bytes() == mine
    main(["copy", str(tmp_path), flag])
    assert work(course) == work(tmp_path) | {edited.name: copy.work_digest(mine)}


@each_release
@pytest.mark.parametrize("flag", ["--solutions", "--no-solutions"])
def test_any_chapter_shows_its_edition_without_the_record(written_by, commit, flag, tmp_path):
    released, solved = copy.chapters(written_by(commit, "copy", flag)), flag == "--solutions"
    editions = [None if path.name.startswith("16") else solved for path in released]  # no exercises
    assert len(released) == RELEASES[commit]
    assert [copy.is_solved(path.read_bytes()) for path in released] == editions
    for path in released[:2]:
        shutil.copy(path, tmp_path)
    assert main(["copy", str(tmp_path)]) == 0
    assert {copy.is_solved(p.read_bytes()) for p in copy.chapters(tmp_path)} - {None} == {solved}


@with_problem_sets
@pytest.mark.parametrize("week", [f"week{number}" for number in range(1, 7)])
def test_the_solutions_of_a_problem_set_pass_its_tests(written_by, commit, week, tmp_path):
    def problem_set(release):
        return nbformat.read(written_by(release, "problem-sets") / f"source/{week}/{week}.ipynb", 4)

    notebook, later = problem_set(commit), [*RELEASES, None][list(RELEASES).index(commit) + 1 :]
    if any(sources(problem_set(release)) == sources(notebook) for release in later):
        pytest.skip("A later version has the same code, and its test runs it.")
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []  # earns no marks


@each_release
def test_a_study_opens_and_resumes(written_by, commit):
    options = ["--assets=2", "--history=400", "--scenarios=5e3", "--step-scenarios=1e3", "--quiet"]
    path = written_by(commit, "study", *options, "--repetitions=1")
    text, before = path.read_text("utf-8"), Results.read(path).table
    assert len(before) == 25
    assert main(["study", str(path), *options, "--repetitions=2"]) == 0
    assert path.read_text("utf-8").startswith(text)
    after = Results.read(path).table
    assert len(after) == 50
    pd.testing.assert_frame_equal(after[:25], before)
