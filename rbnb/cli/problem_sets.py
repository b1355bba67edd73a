"""``rbnb problem-sets``: write an nbgrader course folder, and never over the lecturer's work.

Each set is a script in ``problem_sets/``, whose cells begin with one of these lines.

======================== ===================================================================
``# %% text``            Markdown, as one string
``# %% given``           Code that the student runs and cannot change
``# %% answer ID``       Code with a ``BEGIN SOLUTION`` region
``# %% test ID POINTS``  Code that must not raise, perhaps with ``BEGIN HIDDEN TESTS``
``# %% essay ID POINTS`` Markdown with ``BEGIN MARK SCHEME``. Room to answer is added below it
======================== ===================================================================

A test runs inside a function, so that its variables cannot replace the student's own.
"""

import ast
import json
import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rbnb.data.export import write_files
from rbnb.errors import InputError

CONFIG = """\
import os
import sysconfig

# nbgrader runs the alembic command, which is not on PATH unless the environment is activated.
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")

c = get_config()
c.CourseDirectory.course_id = "rbnb"
c.Execute.timeout = 120  # seconds for a cell; a right answer needs a few at most
c.OverwriteCells.add_missing_cells = True  # a test that a student deleted still runs
"""
NEXT_STEPS = """
In that folder, this writes the students' version of the first set to release/week1:

    {python} -m nbgrader generate_assignment week1

Hand out only what is in release: source holds the solutions. Put each notebook that
comes back at submitted/STUDENT/week1/week1.ipynb, and mark them all with:

    {python} -m nbgrader autograde week1"""
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
# nbgrader tells the kinds of cell apart by which of its flags are set.
FLAGS = {
    "text": {"locked"},
    "given": {"locked"},
    "answer": {"solution"},
    "test": {"grade", "locked"},
    "essay": {"task", "locked"},
    "reply": set(),
}


def add_parser(subparsers: Any) -> None:
    """Declare the command."""
    parser = subparsers.add_parser(
        "problem-sets",
        help="write the problem sets as an nbgrader course",
        description="Write a course folder for nbgrader, with the problem sets and their "
        "solutions. Run it again to restore missing files, or to add the sets of a newer rbnb. "
        "No file is ever overwritten.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="created if need be")
    parser.set_defaults(run=lambda arguments: write_course(arguments.folder))


def write_course(folder: Path) -> None:
    """Add to a folder whatever it lacks of the nbgrader course, and say what to run next."""
    folder = folder.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write the problem sets to.")
    files = {folder / "nbgrader_config.py": CONFIG}
    for name, notebook in problem_sets().items():
        content = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
        files[folder / "source" / name / f"{name}.ipynb"] = content + "\n"

    # Even an untouched set is kept: students may hold it, and its tests must go on matching theirs.
    missing = {path: text.encode() for path, text in files.items() if not os.path.lexists(path)}
    for path in missing:
        path.parent.mkdir(parents=True, exist_ok=True)
    write_files(missing)
    kept = len(files) - len(missing)
    print(f"{folder}: an nbgrader course; {len(missing)} written, {kept} kept.")
    if kept:
        print("To get the current edition of a file, move yours out and run this again.")
    python = _this_python()
    if find_spec("nbgrader") is None:
        print(f"\nFirst install nbgrader beside rbnb:\n\n    {python} -m pip install nbgrader")
    print(NEXT_STEPS.format(python=python))


def problem_sets() -> dict[str, dict[str, Any]]:
    """The lecturer's notebooks, solutions included, by the name of their assignment."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "problem_sets", package.parent / "problem_sets"):
        if scripts := sorted(folder.glob("[1-9]_*.py")):
            instructions = (folder / "instructions.md").read_text("utf-8").strip()
            return {
                f"week{s.name[0]}": _notebook(s.read_text("utf-8"), instructions) for s in scripts
            }
    raise InputError(
        f"There are no problem sets in {package}: the students' edition of rbnb leaves them out. "
        "To teach, install rbnb from its repository."
    )


def _notebook(script: str, instructions: str) -> dict[str, Any]:
    cells = []
    for number, chunk in enumerate(re.split(r"^# %% ", script, flags=re.MULTILINE)[1:]):
        header, _, source = chunk.partition("\n")
        kind, *details = header.split()
        if kind in ("text", "essay"):
            source = ast.literal_eval(source)
        cells.append(_cell(kind, source.strip(), *details or [f"{kind}_{number}"]))
        if kind == "essay":
            cells.append(_cell("reply", "YOUR ANSWER HERE", f"{details[0]}_reply"))
    cells.insert(1, _cell("text", instructions, "instructions"))
    return {"cells": cells, "metadata": {"kernelspec": KERNEL}, "nbformat": 4, "nbformat_minor": 5}


def _cell(kind: str, source: str, name: str, points: str | None = None) -> dict[str, Any]:
    grading: dict[str, Any] = {"grade_id": name, "schema_version": 3}
    grading |= {flag: flag in FLAGS[kind] for flag in ("grade", "locked", "solution", "task")}
    if points:
        grading["points"] = int(points)
    metadata = {"nbgrader": grading} if FLAGS[kind] else {"deletable": False}
    cell = {"id": name, "metadata": metadata, "source": source.splitlines(keepends=True)}
    if kind in ("given", "answer", "test"):
        return cell | {"cell_type": "code", "execution_count": None, "outputs": []}
    return cell | {"cell_type": "markdown"}


def _this_python() -> str:
    """What to type for the Python that has rbnb, whether or not its environment is activated."""
    found = shutil.which("python")
    if found and Path(found).parent == Path(sys.executable).parent:
        return "python"
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable
