"""Bring a class's folder up to date, and never delete or overwrite a file of the lecturer's."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from rbnb.data.export import write_files
from rbnb.errors import InputError

# The checksums of what was written. A file that matches is ours to replace, and no other is.
RECORD = ".rbnb-class.json"
SOURCES = ("notebooks", "problem_sets", "lectures")


class Update(NamedTuple):
    """How many files changed, and which are the lecturer's: in place of a new one, or not."""

    written: int
    removed: int
    in_the_way: list[str]
    others: list[str]


def check_destination(folder: Path) -> None:
    """Refuse a folder that could not be published, before any time goes into building."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write the class to.")
    checkout = Path(__file__).resolve().parents[2]
    for source in (checkout / name for name in SOURCES):
        if source.is_relative_to(folder.resolve()) or folder.resolve().is_relative_to(source):
            raise InputError(f"{folder} overlaps {source}, which has solutions. Choose another.")


def files_in(folder: Path) -> Iterator[str]:
    """The name of every file and link under a folder, but for those of its git repository."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if name != ".git"]
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for name in {*files, *links} - {".git"}:
            yield Path(parent, name).relative_to(folder).as_posix()


def update(folder: Path, draft: Path) -> Update:
    """Give the folder the draft's files, and remove those of earlier builds that it lacks."""
    new = {name: _checksum(draft / name) for name in files_in(draft)}
    found = {name: _checksum(folder / name) for name in files_in(folder) if name != RECORD}
    record = _read_record(folder)
    ours = {name for name in found if found[name] in (*record.get(name, []), new.get(name, ""))}
    theirs = found.keys() - ours
    in_the_way = {name for name in new if _is_blocked(folder, name, theirs)}
    changed = [name for name in new.keys() - in_the_way if found.get(name) != new[name]]
    outdated = ours - new.keys()

    # Until the last line the record has both editions, so an interrupted build can be repeated.
    both = {name: [found[name]] for name in ours}
    both |= {name: [*both.get(name, []), new[name]] for name in changed}
    _write_record(folder, both)
    for name in changed:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    write_files({folder / name: (draft / name).read_bytes() for name in changed})
    for name in outdated:
        (folder / name).unlink()
        with suppress(OSError):  # It stops at the first folder that is not empty.
            os.removedirs((folder / name).parent)
    _write_record(folder, {name: [new[name]] for name in new.keys() - in_the_way})
    return Update(len(changed), len(outdated), sorted(in_the_way), sorted(theirs - in_the_way))


def _is_blocked(folder: Path, name: str, theirs: set[str]) -> bool:
    """Whether the lecturer has a file, a link or a folder where this file would go."""
    path = Path(name)
    return (folder / name).is_dir() or any(p.as_posix() in theirs for p in (path, *path.parents))


def _checksum(path: Path) -> str | None:
    is_plain = path.is_file() and not path.is_symlink()
    return sha256(path.read_bytes()).hexdigest() if is_plain else None


def _read_record(folder: Path) -> dict[str, list[str]]:
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return {name: list(map(str, checksums)) for name, checksums in record.items()}
    except (FileNotFoundError, ValueError, AttributeError, TypeError):
        return {}  # Then every file that differs from the new one counts as the lecturer's.


def _write_record(folder: Path, record: dict[str, list[str | None]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_files({folder / RECORD: json.dumps(record, indent=1, sort_keys=True).encode()})
