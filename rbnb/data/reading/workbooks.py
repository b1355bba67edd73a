"""Workbooks and Parquet files, as sheets of text."""

import io
import json
import re
import subprocess
import sys
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring
from zipfile import ZipFile

import pandas as pd

from rbnb._shared.memory import free_memory, require_room
from rbnb._shared.packages import require
from rbnb.data.reading.calamine_process import as_line
from rbnb.data.reading.sheets import Sheet, check_density
from rbnb.errors import InputError

PERCENT_STYLE = rb'<(\w+:)?xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%'
# In a number format, what is quoted, escaped, padding or in brackets is only shown.
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
COLOUR = re.compile(rb"<(\w+:)?(color|tabColor)\b[^>]*/>")
LARGEST_WITH_FORMATS = 40_000_000


def workbook_sheets(content: bytes, size: int, archive: ZipFile | None = None) -> list[Sheet]:
    """Read a workbook, whose `size` is counted unpacked."""
    has_styles = archive is not None and "xl/styles.xml" in archive.namelist()
    styles = archive.read("xl/styles.xml") if archive and has_styles else b""
    # calamine is fast and reads every format, but only openpyxl sees that 0.01 is shown as 1%.
    is_strict = b"purl.oclc.org" in styles
    if re.search(PERCENT_STYLE, styles) and size < LARGEST_WITH_FORMATS and not is_strict:
        return _with_formats(content, size)
    return _values_only(content, size)


def parquet_sheet(content: bytes) -> Sheet:
    """Read a Parquet file, with the index that pandas saved as its first columns."""
    require("pyarrow")
    import pyarrow
    from pyarrow import csv, parquet

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        require_room(60 * file.metadata.num_rows * file.metadata.num_columns, "reading it")
        table = file.read()
        saved = table.schema.pandas_metadata or {"index_columns": [], "columns": []}
        for i, column in enumerate(saved["columns"]):
            if (dtype := column["numpy_type"]).startswith("period"):  # Stored as counts from 1970.
                periods = pd.arrays.PeriodArray(table[i].cast("int64").to_numpy(), dtype)
                table = table.set_column(i, table.column_names[i], [periods.end_time.date])
        order = sorted(table.column_names, key=lambda name: name not in saved["index_columns"])
        names = [re.sub(r"^__index_level_\d+__$", "", name) for name in order]
        (text := io.BytesIO()).write(b"\n")
        options = csv.WriteOptions(delimiter="\t")
        csv.write_csv(table.select(order).rename_columns(names), text, options)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"cannot be read as a Parquet table ({error}).") from None
    return Sheet(text.getvalue())


def _values_only(content: bytes, size: int) -> list[Sheet]:
    # In a process of its own: calamine aborts when a far-off or damaged cell exhausts memory.
    require("python_calamine")
    require_room(5 * size, "reading it")
    allowed = min(free_memory(), 300_000_000 + 20 * size)
    script = Path(__file__).with_name("calamine_process.py")
    command = [sys.executable, "-P", str(script), str(allowed)]
    result = subprocess.run(command, input=content, capture_output=True)
    if result.returncode:
        cause = (result.stderr.decode(errors="replace").splitlines() or [""])[-1].split(": ")[-1]
        if re.search(rb"(?i)memory|cell limit", result.stderr or b"memory"):
            raise InputError(
                f"the workbook needs over {allowed / 1e9:.1f} GB of memory. It may be very large "
                "and almost empty: save only the part you need."
            )
        raise InputError(
            f"the workbook is damaged or has a password ({cause}). Save it as .xlsx or CSV."
        )
    titles, *texts = result.stdout.split(b"\0")
    sheets = zip(texts, json.loads(titles).items(), strict=True)
    return [Sheet(text, "\t", title, is_hidden) for text, (title, is_hidden) in sheets]


def _with_formats(content: bytes, size: int) -> list[Sheet]:
    require("openpyxl", "defusedxml")
    try:
        try:
            return _shown_sheets(content, size)
        except InputError:
            raise
        except (TypeError, ValueError):  # openpyxl refuses styles that spreadsheets accept.
            return _shown_sheets(_without_decoration(content), size)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"the workbook is damaged ({error}).") from None


def _shown_sheets(content: bytes, size: int) -> list[Sheet]:
    from openpyxl import load_workbook

    sheets, n_cells = [], 0
    with warnings.catch_warnings(action="ignore"):  # They concern styles, which we do not use.
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # The stated size may be wrong.
            lines, is_hidden = [], sheet.sheet_state != "visible"
            for cells in sheet.iter_rows():
                width = next((c.column for c in reversed(cells) if c.value is not None), 0)
                n_cells += 1 + width + len(cells) // 100  # Empty ones only take a little time.
                check_density(n_cells, size // 20)
                lines.append(as_line(map(_as_shown, cells[:width])))
            sheets.append(Sheet(b"".join(lines), "\t", sheet.title, is_hidden, has_formats=True))
    return sheets


def _without_decoration(content: bytes) -> bytes:
    """Copy a workbook, keeping no colours, and of its styles only the formats of numbers."""
    from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]

    original, copy = ZipFile(io.BytesIO(content)), io.BytesIO()
    styles, kept = fromstring(original.read("xl/styles.xml")), Element("styleSheet")
    kept.extend(styles.findall("{*}numFmts"))
    cell_styles = SubElement(kept, "cellXfs")
    for style in styles.findall("{*}cellXfs/{*}xf"):
        SubElement(cell_styles, "xf", numFmtId=style.get("numFmtId", "0"))
    with ZipFile(copy, "w") as archive:
        for name in original.namelist():
            part = tostring(kept) if name == "xl/styles.xml" else original.read(name)
            archive.writestr(name, COLOUR.sub(b"", part))
    return copy.getvalue()


def _as_shown(cell: Any) -> Any:
    if type(cell.value) in (int, float) and "%" in LITERALS.sub("", cell.number_format):
        return f"{Decimal(str(cell.value)).scaleb(2):f}%"
    return "" if cell.value is None else cell.value
