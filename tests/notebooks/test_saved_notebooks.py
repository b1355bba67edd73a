"""The committed chapters are whole for someone who only reads them. `make refresh` mends most."""

import copy
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

from rbnb.cli.copy import without_solutions
from rbnb.course.checks import Check
from rbnb.course.checks.marking import RIGHT, UNATTEMPTED
from tools.refresh import NOTEBOOKS, SOLUTION_HEADING, normalise

SAVED = sorted(NOTEBOOKS.glob("*.ipynb"))
# The paper in one sitting stands beside the course: it has one exercise, and no neighbours.
CHAPTERS = [path for path in SAVED if path.stem != "16_the_paper_in_one_sitting"]
FORMULA_OR_CODE = re.compile(r"\$\$.*?\$\$|\$.*?\$|`.*?`", re.DOTALL)
MACHINE_PATH = re.compile(r"site-packages|/(home|Users|root|tmp|work|var)/|[A-Z]:\\\\Users")


@pytest.fixture(params=SAVED, ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def notebook(path):
    return nbformat.read(path, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def test_saved_by_refresh_after_one_run_in_order(notebook):
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    normalised = copy.deepcopy(notebook)
    normalise(normalised)
    assert normalised == notebook


def test_no_formula_runs_over_two_lines_of_a_quotation(notebook):
    # JupyterLab takes formulas out before it reads the Markdown, so it would typeset the ">".
    formulas = FORMULA_OR_CODE.findall(prose_of(notebook))
    assert [formula for formula in formulas if re.search(r"\n *>", formula)] == []


def test_every_column_of_a_written_table_says_how_it_is_aligned(notebook):
    # Otherwise JupyterLab centres the heading, and sets the cells under it to the left.
    rules = re.findall(r"^\|[-:| ]+\|$", prose_of(notebook), re.MULTILINE)
    assert [rule for rule in rules if re.search(r"\| *-+ *\|", rule)] == []


def test_group_headings_come_from_the_courses_own_table(notebook):
    # These are the marks of pandas, which JupyterLab's styles overrule.
    for output in outputs(notebook):
        assert not re.search('halign=|valign="top">', output.get("data", {}).get("text/html", ""))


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
        assert tags <= {"solution", "work", "nbval-ignore-output"}
        assert "NBVAL" not in cell.source
        if "nbval-ignore-output" in tags:
            (still,) = cell.outputs
            assert "image/png" in still.data
            assert still.data["text/plain"].startswith("Interactive")
            stills += 1
    figures = sum("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert figures > stills > 0


def tagged(cells, tag):
    return [cell for cell in cells if tag in cell.metadata.get("tags", [])]


def test_each_exercise_has_a_place_to_work_and_then_a_folded_solution(path, notebook):
    steps = ""
    for cell in notebook.cells:
        steps += "E" * len(re.findall(r"^### Exercise \d+", cell.source, re.MULTILINE))
        steps += "w" * len(tagged([cell], "work"))
        if cell.source == SOLUTION_HEADING:
            steps += "S"
    assert re.fullmatch("(Ew+S){3,}" if path in CHAPTERS else "Ew+S", steps)


def test_every_check_finds_its_starter_unattempted_and_its_solution_right(path, notebook):
    module = import_module(f"rbnb.course.checks.chapter_{path.name[:2]}")
    names = {name for name, value in vars(module).items() if isinstance(value, Check)}
    assert names
    for tag, verdict in (("work", UNATTEMPTED), ("solution", RIGHT)):
        called = set()
        for cell in tagged(code_cells(notebook), tag):
            calls = re.findall(r"\bcheck\.(\w+)\(", cell.source)
            printed = "".join(output.get("text", "") for output in cell.outputs)
            assert printed.count(verdict) == len(calls), cell.source
            called.update(calls)
        assert called == names


def test_every_prediction_has_a_folded_answer_that_the_handout_lacks(path, notebook):
    answers = tagged(notebook.cells, "answer")
    predictions = [cell for cell in notebook.cells if "**Predict first" in cell.source]
    assert len(answers) >= len(predictions) > 0
    assert all(cell.cell_type == "markdown" for cell in answers)
    assert all(cell.source.endswith("</details>") for cell in answers)
    assert b"<summary>Answer" not in without_solutions(path.read_bytes())


def test_equations_are_numbered_in_order_and_every_number_cited_exists(path, notebook):
    prose = prose_of(notebook)
    chapter = int(path.name[:2])
    numbers = re.findall(r"\\tag\{(.*?)\}", prose)
    assert numbers == [f"{chapter}.{k + 1}" for k in range(len(numbers))]
    text = FORMULA_OR_CODE.sub("", prose)
    cited = re.findall(rf"\(({chapter}\.\d+)\)", text) if chapter else []  # (0.5) is a number
    assert set(cited) <= set(numbers)


def test_links_stay_inside_the_course_and_reach_the_neighbours(path, notebook):
    prose = FORMULA_OR_CODE.sub("", prose_of(notebook))
    links = {link for link in re.findall(r"\]\((.*?)\)", prose) if not link.startswith("https://")}
    assert links <= {saved.name for saved in SAVED}
    if path in CHAPTERS:
        position = CHAPTERS.index(path)
        neighbours = set(CHAPTERS[max(position - 1, 0) : position + 2]) - {path}
        assert links >= {neighbour.name for neighbour in neighbours}


def test_the_handout_needs_no_name_from_a_solution(path, tmp_path):
    handout = Path(tmp_path, path.name)
    handout.write_bytes(without_solutions(path.read_bytes()))
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", handout]
    check = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert check.returncode == 0, check.stdout
