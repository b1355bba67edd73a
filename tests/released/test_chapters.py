"""Readers keep the chapters that they edited, so every release's must run on this library."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from rbnb.course.checks.marking import RIGHT
from tests.released.releases import RELEASES, ROOT, git

# Warnings that released chapters have since earned. Chapter 10 fills in zeros, and puts one asset
# in per cent on purpose. Chapter 13 levers with no `cash`.
EARNED = {
    ("96ee3ab", 10): "begin in zeros|seem to be in two units",
    ("944e64a", 10): "begin in zeros|seem to be in two units",
    ("eb4a876", 10): "seem to be in two units",
    ("944e64a", 13): "at a base rate of nothing",
}

pytestmark = pytest.mark.released


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def sources(notebook):
    return [cell.source for cell in code(notebook)]


def printed(cell, stream):
    return "".join(output.text for output in cell.outputs if output.get("name") == stream)


def verdicts(notebook):
    return [printed(cell, "stdout").count(RIGHT) for cell in code(notebook)]


@pytest.mark.parametrize(
    ("commit", "number"), [(commit, k) for commit, n in RELEASES.items() for k in range(n)]
)
def test_a_released_chapter_runs_with_its_own_checks_and_no_new_warning(commit, number, tmp_path):
    paths = git("ls-tree", "--name-only", commit, "notebooks/").split()
    assert len(paths) == RELEASES[commit]
    notebook = nbformat.reads(git("show", f"{commit}:{paths[number]}"), as_version=4)
    today = nbformat.read(ROOT / paths[number], as_version=4)
    passed = verdicts(notebook)
    if sources(notebook) == sources(today):
        notebook = today  # nbval runs this very code, and holds it to the saved outputs.
    else:
        NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert any(cell.outputs for cell in code(notebook))
    stderr = "".join(printed(cell, "stderr") for cell in code(notebook))
    if warning := EARNED.get((commit, number)):
        stderr = re.sub(f".*RiskBudgetWarning: .*({warning}).*\n(  .*\n)?", "", stderr)
    assert stderr == ""
    assert verdicts(notebook) == passed
