"""The committed chapters are whole for someone who only reads them. `make refresh` mends most."""

import copy
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from rbnb.cli.copy import without_solutions
from tools.refresh import NOTEBOOKS, SOLUTION_HEADING, normalise

CHAPTERS = sorted(NOTEBOOKS.glob("*.ipynb"))
MACHINE_PATH = re.compile(r"site-packages|/(home|Users|root|tmp|work|var)/|[A-Z]:\\\\Users")


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def notebook(path):
    return nbformat.read(path, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def test_saved_by_refresh_after_one_run_in_order(notebook):
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    normalised = copy.deepcopy(notebook)
    normalise(normalised)
    assert normalised == notebook


def test_outputs_hold_no_error_and_nothing_of_the_machine(notebook):
    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        text = json.dumps([output.get("text"), output.get("data", {}) | {"image/png": None}])
        assert not MACHINE_PATH.search(text)
        assert not re.search(r" at 0x[0-9a-f]+", text)


def test_only_widgets_escape_comparison_and_each_leaves_a_still(notebook):
    stills = 0
    for cell in code_cells(notebook):
        tags = set(cell.metadata.get("tags", []))
        assert tags <= {"solution", "nbval-ignore-output"}
        assert "NBVAL" not in cell.source
        if "nbval-ignore-output" in tags:
            (still,) = cell.outputs
            assert "image/png" in still.data
            assert still.data["text/plain"].startswith("Interactive")
            stills += 1
    figures = sum("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert figures > stills > 0


def test_three_exercises_or_more_each_with_a_folded_solution(notebook):
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    exercises = re.split(r"^### Exercise \d+", prose, flags=re.MULTILINE)[1:]
    assert len(exercises) >= 3
    assert all(SOLUTION_HEADING in exercise for exercise in exercises)


def test_links_stay_inside_the_course_and_reach_the_neighbours(path, notebook):
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`", "", prose, flags=re.DOTALL)
    links = {link for link in re.findall(r"\]\((.*?)\)", prose) if not link.startswith("https://")}
    names = [chapter.name for chapter in CHAPTERS]
    assert links <= set(names)
    position = names.index(path.name)
    assert links >= set(names[max(position - 1, 0) : position + 2]) - {path.name}


def test_the_handout_needs_no_name_from_a_solution(path, tmp_path):
    handout = Path(tmp_path, path.name)
    handout.write_bytes(without_solutions(path.read_bytes()))
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", handout]
    check = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert check.returncode == 0, check.stdout
