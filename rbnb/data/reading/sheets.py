"""Delimited text, with an index of its lines. Every format becomes this.

Only the first lines and the odd ones are ever split in Python. The rest stay as bytes.
"""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.memory import require_room
from rbnb.errors import InputError

HEAD_LINES, HEAD_BYTES = 200, 400_000  # The start of a sheet, which shows its layout.
PIECE = 2**20  # Bytes that are handled at a time.
LONGEST_LINE, MOST_COLUMNS = 2_000_000, 50_000
BYTES_A_LINE = 120  # Of memory: its place in the index, its date, and sorting by that.


class Row(NamedTuple):
    """The trimmed cells of a line, up to the last that is filled."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        """Return a cell, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


class Sheet:
    """A text file or one sheet of a workbook, in UTF-8, with a newline *before* each line.

    Attributes
    ----------
    lines : array of int
        The numbers, from 1, of the lines that are not blank.
    head : list of Row
        The first of them.
    has_formats : bool
        Whether a % sign may come from the format of a cell, which holds a decimal.
    """

    def __init__(
        self,
        text: bytes,
        delimiter: str = "\t",
        title: str = "",
        is_hidden: bool = False,
        has_formats: bool = False,
    ) -> None:
        require_room(len(text) + BYTES_A_LINE * text.count(b"\n"), "reading it")
        self.delimiter, self.title, self.is_hidden = delimiter, title, is_hidden
        self.has_formats = has_formats
        gap = re.escape(delimiter)
        self._cell = rf' *+(?:"(?:[^"\n]++|"")*+")?+[^{gap}\n]*+'  # In quotes or not.
        if b'"' in text:
            text = _join_broken_cells(text, gap)
        # A line of empty cells becomes a blank one.
        self.text = re.sub(rf'\n(?:[ \t{gap}]++|"")++(?![^\n])'.encode(), b"\n", text)
        codes = np.frombuffer(self.text, np.uint8)
        breaks = [
            start + np.flatnonzero(codes[start : start + PIECE] == ord("\n"))
            for start in range(0, len(codes), PIECE)
        ]
        self._starts = np.concatenate([*breaks, [len(codes)]])
        lengths = np.diff(self._starts)
        if lengths.max(initial=0) > LONGEST_LINE:
            raise InputError(f"line {lengths.argmax() + 1} is too long to be a row of a table.")
        self.lines = np.flatnonzero(lengths > 1) + 1
        n_head = np.sum(lengths[self.lines[:HEAD_LINES] - 1].cumsum() < HEAD_BYTES)
        self.head = self.rows(self.lines[: n_head + 10])
        if any(len(row.cells) > MOST_COLUMNS for row in self.head):
            raise InputError(f"it has over {MOST_COLUMNS:,} columns. Give each date a row.")

    def line(self, line: int) -> str:
        """Return one line as it is written."""
        return self.text[self._starts[line - 1] + 1 : self._starts[line]].decode()

    def row(self, line: int) -> Row:
        """Split one line."""
        try:
            cells = list(map(str.strip, split(self.line(line), self.delimiter)))
        except csv.Error:
            raise InputError(f"line {line} has a huge cell.") from None
        while cells and not cells[-1]:
            cells.pop()
        return Row(int(line), cells)

    def rows(self, lines: Array) -> list[Row]:
        """Split a few lines, and pass over those that hold nothing."""
        require_room(30 * np.sum(self._starts[lines] - self._starts[lines - 1]), "reading it")
        return [row for row in map(self.row, lines) if row.cells]

    def blocks(self, lines: Array) -> Iterator[tuple[Array, bytes]]:
        """Yield some lines at a time, with their text. The first block is short, to fail fast."""
        sizes = np.cumsum(self._starts[lines] - self._starts[lines - 1])
        # A block costs memory in line with its size, and time for each column.
        step = max(3_000_000, len(self.text) // min(16, 4 + len(lines) // 1000))
        cuts = np.searchsorted(sizes, range(100_000, len(self.text), step))
        for block in filter(len, np.split(lines, cuts)):
            jumps = np.flatnonzero(np.diff(block) != 1)  # Consecutive lines are one slice.
            begins = self._starts[np.append(block[0], block[jumps + 1]) - 1].tolist()
            ends = self._starts[np.append(block[jumps], block[-1])].tolist()
            yield block, b"".join([self.text[a:b] for a, b in zip(begins, ends, strict=True)])

    def column(self, position: int, lines: Array, cut: str = "") -> pd.Series:
        """Return a column's cells as categories, by line, less whatever the pattern `cut` finds."""
        before = f"(?:{self._cell}{re.escape(self.delimiter)}){{{position}}}"
        pattern = re.compile(rf"\n(?:{before}({self._cell}))?".encode())
        seen: dict[bytes, int] = defaultdict(count().__next__)
        codes = [np.empty(0, np.int32)]
        for _, text in self.blocks(lines):
            cells = pattern.findall(text)
            if cut and b":" in text:
                cells = re.sub(cut.encode(), b"", b"\n".join(cells)).split(b"\n")
            codes.append(np.fromiter(map(seen.__getitem__, cells), np.int32, len(cells)))
        distinct = pd.Categorical([_unquoted(cell.decode()) for cell in seen])
        return pd.Series(distinct[np.concatenate(codes)], lines)

    def side_by_side(self, starts: list[int]) -> list["Sheet"]:
        """Cut the sheet into several, which begin at these columns."""
        require_room(3 * len(self.text) + BYTES_A_LINE * len(starts) * len(self._starts), "this")
        texts = [io.StringIO("\n") for _ in starts]
        writers = [csv.writer(t, delimiter=self.delimiter, lineterminator="\n") for t in texts]
        for line in range(len(self._starts)):
            cells = self.row(line).cells if line else []
            for writer, begin, end in zip(writers, starts, [*starts[1:], None], strict=True):
                writer.writerow(cells[begin:end])
        traits = self.delimiter, self.title, self.is_hidden, self.has_formats
        return [Sheet(text.getvalue().encode(), *traits) for text in texts]


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line."""
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def check_density(n_cells: int, n_filled: int) -> None:
    """Refuse a table that would take far more memory than the file that it comes from."""
    if n_cells > 2_000_000 + 20 * n_filled:
        raise InputError("the table is very large and almost empty. Save only the part you need.")


def tidy(name: str) -> str:
    """Turn line breaks and hard spaces, which nobody sees in a spreadsheet, into plain spaces."""
    return " ".join(name.split())


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return tidy(cell[1:].removesuffix('"').replace('""', '"') if cell[:1] == '"' else cell)


def _join_broken_cells(text: bytes, gap: str) -> bytes:
    """Put a row with line breaks in its cells on one line, then blank ones to keep the count."""

    def joined(match: re.Match[bytes]) -> bytes:
        if re.search(rf'\n"?\d[^\n]*{gap}'.encode(), match[1]):
            line = text.count(b"\n", 0, match.start(1))
            raise InputError(f"line {line} has a quote that is not closed.")
        return b"\n" + match[1].replace(b"\n", b" ") + b"\n" * match[1].count(b"\n")

    odd_quotes = r'(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"'
    cell = rf' *+(?:"(?:[^"]++|"")*+"?)?+[^{gap}\n]*+'
    return re.sub(rf"\n(?={odd_quotes})({cell}(?:{gap}{cell})*+)".encode(), joined, text)
