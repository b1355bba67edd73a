"""From a path or an upload to rows of text: unpacking, decoding and splitting."""

import codecs
import csv
import gzip
import io
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from rbnb.data.reading.dates import is_date
from rbnb.data.reading.report import Report
from rbnb.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str] | Mapping[str, Any]

MAX_BYTES = 250_000_000
CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]


class Row(NamedTuple):
    """The trimmed cells of a line that is not blank, up to the last that is filled."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        """Return a cell, which is empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """A text file, or one sheet of a workbook."""

    rows: list[Row]
    title: str = ""
    delimiter: str = ""


def read_sources(sources: Source | Sequence[Source]) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file."""
    several = sources if isinstance(sources, list | tuple | Generator) else [sources]
    for source in several:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            with path.open("rb") as file:
                yield path.name, file.read(MAX_BYTES + 1)
        elif isinstance(source, Mapping) and {"name", "content"} <= source.keys():
            yield source["name"], bytes(source["content"][: MAX_BYTES + 1])
        elif hasattr(source, "read"):
            content = source.read(MAX_BYTES + 1)
            name = Path(str(getattr(source, "name", "file"))).name
            yield name, content.encode() if isinstance(content, str) else content
        else:
            raise InputError(
                "Expected a path, an open file or the value of a FileUpload, "
                f"not {type(source).__name__}."
            )


def read_sheets(content: bytes, encoding: str | None, report: Report) -> list[Sheet]:
    """Split a file into rows. Its first bytes tell its format, whatever its name says."""
    _check_size(len(content))
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            _check_size(len(content))
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(member.file_size for member in archive.infolist())
            _check_size(size)
            if "xl/workbook.xml" in archive.namelist():
                return _workbook_sheets(content, size)
            names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
            if len(names) != 1:
                raise InputError("not an .xlsx workbook, nor a zip of one file. Save it as CSV.")
            content = archive.open(names[0]).read(size)
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be unpacked ({error}).") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old .xls workbook, or one with a password. Save it as .xlsx or CSV.")
    return [_text_sheet(_decode(content, encoding, report))]


def check_density(n_cells: int, n_filled: int) -> None:
    """Refuse a table that would take far more memory than the file that it comes from."""
    if n_cells > 2_000_000 + 20 * n_filled:
        raise InputError("the table is very large and almost empty. Save only the part you need.")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES / 1e6:g} MB, counted unpacked.")


def _decode(content: bytes, encoding: str | None, report: Report) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        codec = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        codec = "utf-16"
    elif content.count(0, 0, 1000) > len(content[:1000]) / 4:  # Digits in UTF-16 are half zeros.
        codec = (
            "utf-16-le" if content[1:1000:2].count(0) > content[:1000:2].count(0) else "utf-16be"
        )
    elif b"\0" in content.rstrip(b"\0"):
        raise InputError("not a text file or a workbook. Save it as CSV or .xlsx.")
    else:
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            codec = encoding or _guess_code_page(content, report)
    try:
        return content.decode(codec, "strict" if encoding else "replace")
    except (UnicodeError, LookupError, TypeError) as error:
        raise InputError(f"cannot be read as {codec} ({error}).") from None


def _guess_code_page(content: bytes, report: Report) -> str:
    """Guess, and say so: a wrong guess garbles names, but no number."""
    code_page = "cp1252"
    # Lone accented letters are too little for a detector. Whole words in another script will do.
    if words := re.findall(rb"(?:[\x80-\xff]{3}|(?:[\x80-\x9f][@-~]){2})[@-\xff]*", content[:9999]):
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words), cp_isolation=CODE_PAGES).best():
            code_page = best.encoding
    report.warn(
        f"not Unicode, so read as {code_page}. "
        'If names look wrong, give the code page, such as encoding="cp1250".'
    )
    return code_page


def _text_sheet(text: str) -> Sheet:
    text = text.replace("\ufeff", "").rstrip("\0\x1a")

    def n_dated_rows(delimiter: str) -> int:
        lines = islice(io.StringIO(text[:1_000_000], newline=None), 200)
        rows = (next(csv.reader([line[:100_000]], delimiter=delimiter)) for line in lines)
        return sum(len(row) > 1 and any(map(is_date, row[:5] + row[-1:])) for row in rows)

    # The csv module, unlike pandas, keeps line numbers and takes rows of any length.
    delimiter = max(";\t|,", key=n_dated_rows)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and re.search(rf'\n"?\d[^\n]*[{delimiter}]', "".join(cells)):
                raise csv.Error
            if row := _row(line, cells):
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} has a quote that is not closed, or a huge cell.") from None
    return Sheet(rows, delimiter=delimiter)


def _workbook_sheets(content: bytes, size: int) -> list[Sheet]:
    from openpyxl import load_workbook

    sheets, n_cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles, which we do not use.
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # type: ignore[attr-defined]  # The stated size may be wrong.
                rows = []
                for line, cells in enumerate(sheet.iter_rows(), start=1):
                    n_cells += 1 + len(cells)
                    check_density(n_cells, size // 20)
                    if row := _row(line, [_cell_text(cell) for cell in cells]):
                        rows.append(row)
                sheets.append(Sheet(rows, sheet.title))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"the workbook is damaged ({error}).") from None
    return sheets


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and re.search(r"[0#.] ?%", cell.number_format):
        return f"{Decimal(str(cell.value)).scaleb(2):f}%"  # Stored as 0.01, and shown as 1%.
    return "" if cell.value is None else str(cell.value)[:1000]


def _row(line: int, cells: list[str]) -> Row | None:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells) if cells else None
