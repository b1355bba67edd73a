"""Save a table for a spreadsheet, with its names as text, and without spoiling an existing file."""

import csv
import io
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from uuid import uuid4

import pandas as pd

from rbnb._shared.packages import require
from rbnb.errors import InputError


def to_csv(table: pd.DataFrame) -> bytes:
    """Write CSV. A name that a spreadsheet would run as a formula gets an apostrophe before it."""

    def as_text(name: object) -> str:
        return re.sub(r"^(?=\s*[=+\-@])", "'", str(name))

    safe = table.rename(index=as_text, columns=as_text)
    text = safe.to_csv(index_label="asset", quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    # Without a byte-order mark, Excel garbles accents.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def to_excel(table: pd.DataFrame) -> bytes:
    """Write an .xlsx workbook in which every name is a text cell."""
    require("openpyxl")
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def printable(name: object) -> str:
        return ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(name))

    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        safe = table.rename(index=printable, columns=printable)
        safe.to_excel(writer, sheet_name="Portfolio", index_label="asset")
        sheet = writer.sheets["Portfolio"]
        for cell in (*sheet["A"], *sheet[1]):
            cell.data_type, cell.quotePrefix = "s", True
        for cell in sheet[1]:
            sheet.column_dimensions[cell.column_letter].width = 22
    return file.getvalue()


WRITERS = {".csv": to_csv, ".xlsx": to_excel}


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all the files or none. Each is replaced in one move, so a kill cannot leave half."""
    with ExitStack() as drafts, ExitStack() as undo:
        moves = []
        try:
            for path, content in contents.items():
                target = path.resolve()  # Write through a link, rather than over it.
                if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
                    raise InputError(f"Cannot write {path}: it is read-only, or not a plain file.")
                moves.append((path, target, _draft(target, content, drafts)))
            for path, target, draft in moves:  # noqa: B007 (an error names the path)
                # Windows cannot replace a file that is open, which only the move itself shows.
                old = _draft(target, target.read_bytes(), drafts) if target.exists() else None
                draft.replace(target)
                undo.callback(partial(old.replace, target) if old else target.unlink)
        except OSError as error:
            cause = error.strerror or str(error)
            if isinstance(error, PermissionError) and path.exists():
                cause += ". If it is open in another program, such as Excel, close it."
            raise OSError(error.errno, cause, str(path)) from None  # Not the draft's name.
        undo.pop_all()


def _draft(target: Path, content: bytes, cleanup: ExitStack) -> Path:
    draft = target.with_name(f".rbnb-{uuid4().hex}")
    with draft.open("wb") as file:
        cleanup.callback(draft.unlink, missing_ok=True)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)
    return draft
