"""Find the table of dated rows among titles, footers and other tables."""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from rbnb.data.reading.dates import is_date
from rbnb.data.reading.files import Row, Sheet, check_density
from rbnb.data.reading.numbers import is_number
from rbnb.data.reading.report import Report, counted, quoted
from rbnb.data.reading.vendors import DATE_LABELS, label
from rbnb.errors import InputError

HEAD = 200  # Rows in which to look for the dates.


class Table(NamedTuple):
    """Dated rows under a header."""

    sheet: Sheet
    date_column: int
    above: list[Row]
    header: Row
    body: list[Row]
    strays: list[Row]  # The rows below the header that have no date.


def find_tables(sheets: list[Sheet], number: int | None, report: Report) -> list[Table]:
    """Return the table of that number, in several parts if it has several columns of dates."""
    found: list[tuple[Table, ...]] = []
    for sheet in sheets:
        found += zip(*(_stacked(part) for part in _side_by_side(sheet)), strict=False)
    if not found:
        rows = [row for sheet in sheets for row in sheet.rows[:HEAD]]
        if not rows:
            raise InputError("the file is empty.")
        line, cells = rows[len(rows) // 2]
        raise InputError(
            "found no rows with a date, such as 2024-01-31, and then numbers. "
            f"Line {line} starts with {quoted(cells[0])}."
        )
    if number is not None and number not in range(1, len(found) + 1):
        raise InputError(f"there is no table={number!r}: it holds {counted(len(found), 'table')}.")
    parts = found[int(number or 1) - 1]
    if len(found) > 1:
        sheet, header = parts[0].sheet, parts[0].header
        place = f"line {header.line}" + (f" of sheet {sheet.title!r}" if sheet.title else "")
        text = f"read table {number or 1} of {len(found)}, at {place}."
        if number:
            report.note(text)
        else:
            report.warn(text + " For the next, give table=2.")
    for part in parts:
        _account_for_strays(part, report)
    return list(parts)


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Cut a sheet in which each asset has its own column of dates."""
    for row in sheet.rows[:HEAD]:
        starts = [i for i, cell in enumerate(row.cells) if label(cell) in ("date", "dates")]
        if len(starts) > 1:
            check_density(len(starts) * len(sheet.rows), sum(len(r.cells) for r in sheet.rows))
            return [
                sheet._replace(
                    rows=[Row(n, cells[a:b]) for n, cells in sheet.rows if any(cells[a:b])]
                )
                for a, b in pairwise([*starts, None])
            ]
    return [sheet]


def _stacked(sheet: Sheet) -> list[Table]:
    """Split a sheet into tables, one under another."""
    column = _date_column(sheet.rows[:HEAD])
    dated = cache(is_date)  # The long format has each date many times.
    tables: list[Table] = []
    waiting: list[Row] = []
    for row in sheet.rows:
        if not dated(row.at(column)) or not (tables or _has_numbers(row, column)):
            waiting.append(row)
            continue
        if not tables or (waiting and _starts_table(waiting, row, tables[-1])):
            at = _header_position(waiting, row, column)
            below = waiting[at + 1 :]
            body = [other for other in below if dated(other.at(column))]
            tables.append(Table(sheet, column, waiting[:at], waiting[at], body, []))
            waiting = [other for other in below if not dated(other.at(column))]
        tables[-1].strays.extend(waiting)
        tables[-1].body.append(row)
        waiting = []
    if tables:
        tables[-1].strays.extend(waiting)
    return tables


def _date_column(rows: list[Row]) -> int:
    """Choose by heading, else from the left: prices and identifiers can look like serial dates."""
    cells = [(i, cell) for row in rows for i, cell in enumerate(row.cells)]
    counts = Counter(i for i, cell in cells if is_date(cell))
    least = max(counts.values(), default=0) / 2
    candidates = {i for i, count in counts.items() if count >= least}
    headed = {i for i, cell in cells if i in candidates and label(cell) in DATE_LABELS}
    return min(headed or candidates, default=0)


def _header_position(rows: list[Row], first: Row, column: int) -> int:
    """Choose the row that names most of the first row's numbers."""

    def merit(at: int) -> tuple[int, bool, bool, int]:
        row = rows[at]
        named = sum(bool(cell and first.at(i)) for i, cell in enumerate(row.cells) if i != column)
        return named, label(row.at(column)) in DATE_LABELS, not _has_numbers(row, column), at

    candidates = [at for at, row in enumerate(rows) if not is_date(row.at(column))]
    best = max(candidates, key=merit, default=None)
    if best is None or not merit(best)[0]:
        raise InputError(f"line {first.line} has numbers, but no row above it names their columns.")
    return best


def _starts_table(waiting: list[Row], first: Row, previous: Table) -> bool:
    """Tell a new header from a remark, and from the same header repeated with no new title."""
    column, last = previous.date_column, waiting[-1]
    return (
        label(last.at(column)) in {"", label(previous.header.at(column)), *DATE_LABELS}
        and len(last.cells) >= len(first.cells) > 1
        and not _has_numbers(last, column)
        and [row.cells for row in waiting] != [previous.header.cells]
    )


def _account_for_strays(table: Table, report: Report) -> None:
    for row in table.strays:
        if row.line < table.body[-1].line and _has_numbers(row, table.date_column):
            raise InputError(f"line {row.line}: {quoted(row.at(table.date_column))} is not a date.")
    strays = [row for row in table.strays if row.line > table.body[0].line]
    if strays:
        tell = (
            report.warn if any(_has_numbers(r, table.date_column) for r in strays) else report.note
        )
        line, cells = strays[0]
        tell(
            f"skipped {counted(len(strays), 'line')} with no date, "
            f"from line {line}: {quoted(' '.join(cells).strip())}."
        )


def _has_numbers(row: Row, date_column: int) -> bool:
    return any(is_number(cell) for i, cell in enumerate(row.cells) if i != date_column)
