"""``rbnb copy``: write the course to a folder, and never over the reader's work.

The folder's record has two checksums of each chapter: `sha256`, of the file, and `work`, of its
cells' text, attachments, tags and slide types. Opening, running and saving change only the first.
An upgrade replaces the chapters that match either, and keeps the rest.

A download leaves that record behind, so `is_solved` reads the edition from the notebook itself.
Its rule must go on holding for the chapters of every release.
"""

import argparse
import json
import os
import re
from contextlib import suppress
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import Any

from rbnb.data.export import write_files
from rbnb.errors import InputError, warn

# Remembers what was written, which is how a later release tells an old chapter from an edited one.
RECORD = ".rbnb-course.json"
# The records of rbnb 0.1 lack the `work_digest` of its chapters, so this file has them.
FIRST_EDITION = Path(__file__).with_name("first_edition.json")


def add_parser(subparsers: Any) -> None:
    """Declare the command."""
    parser = subparsers.add_parser(
        "copy",
        help="write the course to a folder",
        description="Write the chapters to a folder. Run it again to restore missing chapters and "
        "update those that you only read or ran. A chapter that you edited is never overwritten.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="created if need be")
    parser.add_argument(
        "--solutions",
        action=argparse.BooleanOptionalAction,
        help="include the worked solutions (default: yes, unless DIR holds any part of a handout)",
    )
    parser.set_defaults(run=lambda arguments: copy_course(arguments.folder, arguments.solutions))


def chapters(folder: Path) -> list[Path]:
    """The chapters in a folder, without strays such as Untitled.ipynb or 01_name-Copy1.ipynb."""
    return sorted(path for path in folder.glob("*") if re.fullmatch(r"\d\d_\w+\.ipynb", path.name))


def shipped_course() -> Path:
    """Find the notebooks: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if chapters(folder):
            return folder
    raise InputError(f"The chapters are missing from {package}. Install rbnb again.")


def without_solutions(notebook: bytes) -> bytes:
    """Drop the worked solutions, and the answers to the predictions."""
    content = json.loads(notebook)
    hidden = {"solution", "answer"}
    content["cells"] = [
        cell for cell in content["cells"] if hidden.isdisjoint(cell["metadata"].get("tags", []))
    ]
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()


def is_solved(notebook: bytes) -> bool | None:
    """Whether every exercise has its solution. None if there is nothing to tell by."""
    try:
        cells = json.loads(notebook)["cells"]
        exercises = sum("".join(cell["source"]).startswith("### Exercise") for cell in cells)
        runs = groupby("solution" in cell["metadata"].get("tags", []) for cell in cells)
        solutions = sum(is_solution for is_solution, _ in runs)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
    return solutions >= exercises if exercises or solutions else None


def work_digest(notebook: bytes) -> str:
    """A checksum of what people write in a notebook. Opening, running and saving keep it."""
    try:
        work = [
            [
                cell["cell_type"],
                "".join(cell["source"]),
                cell.get("attachments") or None,
                sorted(cell["metadata"].get("tags", [])),
                cell["metadata"].get("slideshow", {}).get("slide_type") or None,
            ]
            for cell in json.loads(notebook)["cells"]
            if "".join(cell["source"]).strip()  # Running the last cell adds an empty one.
        ]
    except (ValueError, LookupError, TypeError, AttributeError):
        return _digest(notebook)  # It is no notebook, so every byte may matter.
    return _digest(json.dumps(work, sort_keys=True).encode())


def copy_course(folder: Path, solutions: bool | None = None) -> None:
    """Bring a folder up to date with the course, and print what was done.

    Parameters
    ----------
    folder : Path
        Where the chapters go. Those that the reader edited are left as they are.
    solutions : bool, optional
        Whether to include the worked solutions. By default a chapter that has them keeps them,
        and the others get them only if nothing suggests that the folder is a handout.
    """
    folder, source = folder.expanduser(), shipped_course()
    if folder.resolve() == source:
        raise InputError(f"{folder} holds the original chapters. Choose another folder.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write the chapters to.")
    originals = {chapter.name: chapter.read_bytes() for chapter in chapters(source)}
    available = any(map(is_solved, originals.values()))
    if solutions and not available:
        raise InputError("This is the students' edition of rbnb, which has no solutions.")
    folder.mkdir(parents=True, exist_ok=True)
    record = _read_record(folder)
    if solutions is None:
        record["solutions"] = available and _takes_solutions(folder, record["solutions"])
    else:
        record["solutions"] = solutions
    first_edition = json.loads(FIRST_EDITION.read_bytes())

    writes, current, some_solved = {}, 0, False
    for name, original in originals.items():
        target = folder / name
        found = target.read_bytes() if target.exists() else b""
        solved = record["solutions"] or (solutions is None and bool(is_solved(found)))
        some_solved |= solved
        new = original if solved else without_solutions(original)
        work, new_work = work_digest(found), work_digest(new)
        never_saved = _digest(found) == record["sha256"].get(name)
        unedited = never_saved or work in (record["work"].get(name), *first_edition.get(name, []))
        replaceable = os.access(target, os.W_OK) and not target.is_symlink()
        if found == new or (work == new_work and not never_saved):
            current += 1  # The outputs may be the reader's own.
        elif not os.path.lexists(target) or (unedited and replaceable):
            writes[target] = new
        else:
            print(f"Kept your {name}")
            if record["work"].get(name) != new_work and record["sha256"].get(name) != _digest(new):
                edition = "current edition" if solved else "edition without solutions"
                warn(f"{target} is not the {edition}. To get that, rename yours and copy again.")
            continue
        record["sha256"][name], record["work"][name] = _digest(new), new_work

    write_files(writes | {folder / RECORD: json.dumps(record, indent=1).encode()})
    kind = "with" if record["solutions"] else "with some" if some_solved else "without"
    print(f"{folder}: the course {kind} solutions; {len(writes)} written, {current} up to date.")


def _takes_solutions(folder: Path, recorded: bool | None) -> bool:
    """Ask the notebooks too: a download leaves the hidden record behind, and may rename them."""
    editions: list[bool | None] = [] if recorded is None else [recorded]
    for path in folder.glob("*.ipynb"):
        with suppress(OSError):  # such as a link that leads nowhere
            content = path.read_bytes()
            if b"rbnb" in content or re.match(r"\d\d_", path.name):
                editions.append(is_solved(content))
    return not editions or (True in editions and False not in editions)


def _read_record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads((folder / RECORD).read_bytes())
        digests = {"sha256": dict(record["sha256"]), "work": dict(record.get("work", {}))}
        return {"solutions": bool(record["solutions"]), **digests}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {"solutions": None, "sha256": {}, "work": {}}  # A strange file is the reader's.


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
