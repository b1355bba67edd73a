"""Numbers with either decimal mark, grouped digits, and currency or percent signs.

pandas reads the plain ones. The others are checked by their shape: "$1,234.50" and "$9,876.00"
are both "$1,111.11", so a million cells leave only a few shapes to examine.
"""

import io
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.memory import require_room
from rbnb._shared.text import listed
from rbnb.data.reading.dates import is_date
from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.sheets import Sheet, check_density
from rbnb.data.reading.vendors import Vendor
from rbnb.errors import InputError

MISSING = r"|[-–—.?]|--|\.\.|n[./]?[ad]\.?|nan|<na>|null|none|missing|#.*"
MISSING_CODES = (-99.99, -999)
CURRENCY = r"(?:[a-z]{0,2}[$€£¥₹₩₽₺]|usd|eur|gbp|chf|jpy|pln|zł|kr)"
TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009", "--   ")
SHAPES = bytes.maketrans(b"023456789\0", b"1111111110")
NOT_IN_A_FLOAT = bytes(set(range(256)) - set(b"0123456789.,+-(eE\n"))
EMPTY, NUMBER, PERCENT, WORD, MISFIT = range(5)


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    sign = rf"[-+(]?(?:{CURRENCY} ?|%)?|{CURRENCY} ?[-(]"
    whole = rf"\d+|[1-9]\d?\d?(?:[{group} '’]\d\d\d?)*[{group} '’]\d\d\d"
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    unit = rf" ?%|\)%| ?{CURRENCY}"
    return re.compile(rf"(?:{sign})(?:{digits})(?:e[-+]?\d+)?(?:{unit})?\)?", re.I | re.ASCII)


PATTERNS = {".": _number_pattern(".", group=","), ",": _number_pattern(",", group=".")}


class Misfit(InputError):
    """A cell is no number with one decimal mark. `merit` says how well that mark did until then."""

    def __init__(self, message: str, merit: tuple[int, int]) -> None:
        super().__init__(message)
        self.merit = merit


class Reading(NamedTuple):
    """The numbers under one decimal mark, and the sort of each cell: EMPTY, NUMBER and so on."""

    values: Array
    sorts: Array
    has_commas: bool
    asides: list[tuple[int, str]]  # The line and the first cell of each note beside the table.


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    cell = cell.strip().translate(TYPOGRAPHY)
    return any(pattern.fullmatch(cell) for pattern in PATTERNS.values())


def is_word(cell: str) -> bool:
    """Tell text from numbers, and from the marks for a missing one."""
    return not is_number(cell) and not re.fullmatch(MISSING, cell, re.I)


def rough_numbers(cells: list[list[str]]) -> Array:
    """Read a few rows for a first look, with NaN for whatever is not a number."""
    flat = [cell for row in cells for cell in row]
    readings = (_convert(flat, mark, MISSING)[0] for mark in ".,")
    return min(readings, key=lambda values: np.isnan(values).sum()).reshape(len(cells), -1)


class Cells(NamedTuple):
    """The cells of a sheet that should hold numbers."""

    sheet: Sheet
    lines: Array
    names: dict[int, str]  # By column.
    headed: set[int]  # Any other column to the right of these may hold only notes.
    vendor: Vendor

    def read(self, decimal: str | None, report: Report) -> tuple[pd.DataFrame, bool]:
        """Return numbers or NaN, indexed by line, and whether they had percent signs."""
        require_room(8 * 3 * len(self.lines) * len(self.names), "reading it")
        check_density(len(self.lines) * len(self.names), len(self.sheet.text) // 2)
        values, sorts, _, asides = self._with_the_mark_that_fits(decimal, report)
        if asides:
            line, cell = asides[0]
            report.note(f"left out the notes beside the table, from line {line}: {quoted(cell)}.")
        wordy = (sorts == WORD).any(axis=0)
        if wordy.any() and (odd := (sorts == WORD) & ~np.isnan(values).all(axis=0)).any():
            raise InputError(self._not_a_number(odd))
        if np.isinf(values).any():
            raise InputError(f"{self._locate(np.isinf(values))} is not a finite number.")
        in_percent = sorts == PERCENT
        if in_percent.any() and (bare := (sorts == NUMBER) & (values != 0)).any():
            if not (self.sheet.has_formats and _are_decimals(values, bare, in_percent)):
                raise InputError(
                    f"{self._locate(bare)} has no % sign, but {self._locate(in_percent)} has. "
                    f"Write them alike{self._or_leave_out()}."
                )
            report.note(
                "cells that are not formatted as percentages are read as the decimals that they "
                f"hold, from {self._locate(bare)}."
            )
            values[bare] *= 100
        table = pd.DataFrame(values, self.lines, list(self.names.values()), copy=False)
        if wordy.any():
            report.warn(f"left out {listed(table.columns[wordy])}: text, and no numbers.")
            table = table.loc[:, ~wordy]
        return table, bool(in_percent.any())

    def _with_the_mark_that_fits(self, decimal: str | None, report: Report) -> Reading:
        readings, misfits, delimiter = {}, [], self.sheet.delimiter
        for mark in decimal or ".,":
            try:
                readings[mark] = reading = self._under(mark)
            except Misfit as misfit:
                misfits.append(misfit.with_traceback(None))
                continue
            # A point marks decimals, except in files with semicolons, where it may group digits.
            trusted = not reading.has_commas or (self.vendor.column and delimiter == ",")
            if trusted and delimiter != ";":
                break
        if not readings:
            raise InputError(str(max(misfits, key=lambda misfit: misfit.merit)))
        (mark, reading), *other = readings.items()
        if other and (differ := abs(reading.values - other[0][1].values) > 0).any():
            raise InputError(
                f"{self._locate(differ)} could have decimals or thousands. "
                'Give decimal="." or decimal=",".'
            )
        if mark == ",":
            report.note("the decimal mark is a comma.")
        return reading

    def _under(self, mark: str) -> Reading:
        values = np.empty((len(self.lines), len(self.names)), order="F")
        sorts = np.empty(values.shape, np.int8, order="F")
        missing, codes = f"{MISSING}|{self.vendor.missing}", MISSING_CODES + self.vendor.codes
        has_commas, end, asides = False, 0, []
        for lines, text in self.sheet.blocks(self.lines):
            rows = slice(end, end := end + len(lines))
            block, found = values[rows], sorts[rows]
            table, beside = self._parse(lines, text, mark)
            asides += self._notes(lines, beside)[:1]
            plain = np.array([dtype.kind in "fiu" for dtype in table.dtypes], bool)
            block[:, plain] = (table if plain.all() else table.loc[:, plain]).to_numpy(float)
            found[:] = ~np.isnan(block)
            others = np.flatnonzero(~plain)
            for part in filter(len, np.array_split(others, 1 + len(others) * len(lines) // 50_000)):
                cells = table.iloc[:, part].to_numpy(object, na_value="")
                texts = list(map(str, cells.ravel().tolist()))
                has_commas |= "," in "".join(texts)
                converted = (x.reshape(cells.shape) for x in _convert(texts, mark, missing))
                block[:, part], found[:, part] = converted
            if n_misfits := np.count_nonzero(found == MISFIT):
                message = self._not_a_number(found == MISFIT, rows.start, mark)
                raise Misfit(message, (end, -int(n_misfits)))
            if np.fmin.reduce(block, axis=None, initial=0) <= max(codes):
                coded = np.isin(block, codes) & (found == NUMBER)
                block[coded], found[coded] = np.nan, EMPTY
        return Reading(values, sorts, has_commas, asides)

    def _parse(self, lines: Array, text: bytes, mark: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the wanted columns of some lines, and which cells without a heading are filled."""
        delimiter, codes = self.sheet.delimiter, np.frombuffer(text, np.uint8)
        ends = np.append(np.flatnonzero(codes == ord("\n")), len(text))
        gaps = np.diff(np.flatnonzero(codes == ord(delimiter)).searchsorted(ends))
        width = max(gaps.max(), *self.names) + 1
        check_density(len(lines) * width, len(text) // 2)
        unnamed = [i for i in range(min(self.headed), width) if i not in self.headed]
        used = sorted([*self.names, *unnamed])
        try:
            table = pd.read_csv(
                io.BytesIO(delimiter.join(map(str, range(width))).encode() + text),
                sep=delimiter,
                usecols=used,
                index_col=False,
                decimal=mark,
                na_values=[".", "-"],
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
        except pd.errors.ParserError:
            table = pd.DataFrame()
        if len(table) != len(lines):
            raise InputError(f"lines {lines[0]} to {lines[-1]} hold a quote that is not closed.")
        table.columns = pd.Index(used)
        return table.drop(columns=unnamed) if unnamed else table, table[unnamed].notna()

    def _notes(self, lines: Array, is_filled: pd.DataFrame) -> list[tuple[int, str]]:
        """Return the notes among cells without a heading, and refuse those that may be data.

        A number with a bare comma spills into the next column, and an asset fills most of its own.
        So a note starts with a word, or is one of a few numbers beyond an empty column.
        """
        notes, gap = [], max(self.headed) + 1
        is_apart = gap in is_filled and not is_filled[gap].any()
        for line in lines[is_filled.any(axis=1)]:
            row = self.sheet.row(line)
            for i in [i for i in map(int, is_filled.columns) if row.at(i)][:1]:
                is_text = is_word(row.at(i)) and not re.match(r"\W*\d", row.at(i))
                is_stray = is_apart and i > gap and is_filled[i].mean() <= 0.5
                if not (is_stray or (is_text and i >= gap)):
                    raise InputError(
                        f"line {line}: {quoted(row.at(i))} is in column {i + 1}, which has no "
                        "heading. Name the column, or put quotes round numbers with commas."
                    )
                notes.append((row.line, row.at(i)))
        return notes

    def _locate(self, flags: Array, offset: int = 0) -> str:
        row, column = np.unravel_index(flags.argmax(), flags.shape)
        line, (position, name) = self.lines[offset + row], list(self.names.items())[column]
        return f"line {line}, {name}: {quoted(self.sheet.row(line).at(position))}"

    def _not_a_number(self, flags: Array, offset: int = 0, mark: str = "") -> str:
        under = f" with the decimal mark {mark!r}" if mark else ""
        place = self._locate(flags, offset)
        return f"{place} is not a number{under}. Correct it or empty it{self._or_leave_out()}."

    def _or_leave_out(self) -> str:
        return ", or name the columns you want with assets=[...]" if len(self.names) > 1 else ""


def _are_decimals(values: Array, bare: Array, in_percent: Array) -> bool:
    """Tell whether the unformatted cells of every column are of the size of the formatted ones.

    If they were typed in percent instead, they would be about a hundred times as large.
    """
    sizes = abs(values[in_percent]) / 100
    limit = max(10 * np.median(sizes), np.quantile(sizes, 0.95))
    columns = np.flatnonzero(bare.any(axis=0))
    return all(np.median(abs(values[bare[:, k], k])) <= limit for k in columns)


def _convert(cells: list[str], mark: str, missing: str) -> tuple[Array, Array]:
    """Return the value and the sort of each cell."""
    text = "\n".join(cells)
    content = (text if text.isascii() else text.translate(TYPOGRAPHY)).encode()
    # A zero before a mark keeps its own shape, since 0,123 cannot have grouped digits.
    shapes = content.replace(b"0,", b"\0,").replace(b"0.", b"\0.").translate(SHAPES)
    codes, distinct = pd.factorize(np.array(shapes.split(b"\n")[: len(cells)], object))
    sorts = np.array([_sort(s.decode().strip(), mark, missing) for s in distinct], np.int8)[codes]
    # Accountants write a negative number in brackets. An "e" that is left over was a currency's.
    digits = content.translate(
        bytes.maketrans(b"(,E", b"-.e"), NOT_IN_A_FLOAT + (b"," if mark == "." else b".")
    )
    numeric = (sorts == NUMBER) | (sorts == PERCENT)
    kept = np.array(digits.split(b"\n")[: len(cells)], object)[numeric]
    values = np.full(len(cells), np.nan)
    if re.search(rb"(?i)eur", content):
        kept = [re.sub(rb"^(-?)e|e$", rb"\1", cell.lstrip(b"+")) for cell in kept]
    values[numeric] = np.fromiter(map(float, kept), float, len(kept))
    return values, sorts


def _sort(shape: str, mark: str, missing: str) -> int:
    if PATTERNS[mark].fullmatch(shape):
        return PERCENT if "%" in shape else NUMBER
    if re.fullmatch(missing, shape, re.I):
        return EMPTY
    is_text = not re.match(r"\W*\d", shape) or ":" in shape or is_date(shape)
    return WORD if is_text and not is_number(shape) else MISFIT
