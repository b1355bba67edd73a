"""Find the table among titles, footers and other tables."""

import re
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.text import listed
from rbnb.data.reading.dates import DOTTED_MONTH, MONTHS, TIME, is_date, require_month_names
from rbnb.data.reading.numbers import is_number, is_word, rough_numbers
from rbnb.data.reading.report import Report, counted, quoted
from rbnb.data.reading.sheets import Row, Sheet
from rbnb.data.reading.vendors import (
    CURRENCIES,
    DATE_LABELS,
    DAY_LABELS,
    DETAIL_LABELS,
    MONTH_LABELS,
    PERIOD_LABELS,
    YEAR_LABELS,
    label,
)
from rbnb.errors import InputError

MOST_STRAYS, MOST_DATES = 20_000, 200_000  # Beyond these, it is no table of daily rows.
NO_DATES = -1


class Table(NamedTuple):
    """Rows of numbers under a header."""

    sheet: Sheet
    date_column: int  # or NO_DATES
    above: list[Row]
    header: Row  # Of line 0 if the file has none.
    lines: Array
    dates: pd.Series | None  # As they are written, by line.
    strays: list[Row]  # The rows below the header that are left out.
    has_row_names: bool = False  # The header was one cell short, as R writes it.
    date_parts: tuple[int, ...] = ()  # The columns of the year, month and day, if they are apart.


def find_tables(sheets: list[Sheet], number: int | None, report: Report) -> list[Table]:
    """Return the table of that number, in several parts if it has several columns of dates."""
    found = _tables_in([sheet for sheet in sheets if not sheet.is_hidden], report)
    found += _tables_in([sheet for sheet in sheets if sheet.is_hidden], report)
    if not found:
        rows = [row for sheet in sheets for row in sheet.head]
        if not rows:
            raise InputError("the file is empty.")
        line, cells = rows[len(rows) // 2]
        raise InputError(
            "found no rows with a date, such as 2024-01-31, and then numbers, nor rows of numbers "
            f"alone. Line {line} starts with {quoted(cells[0])}."
        )
    if number is not None and number not in range(1, len(found) + 1):
        raise InputError(f"there is no table={number!r}: it holds {counted(len(found), 'table')}.")
    parts = found[int(number or 1) - 1]
    if len(found) > 1:
        sheet, header = parts[0].sheet, parts[0].header
        place = f"line {header.line or 1}" + (f" of sheet {sheet.title!r}" if sheet.title else "")
        text = f"read table {number or 1} of {len(found)}, at {place}."
        if number:
            report.note(text)
        else:
            report.warn(text + " For the next, give table=2.")
    for part in parts:
        if not part.header.cells:
            line = part.lines[0]
            raise InputError(f"line {line} has numbers, but no row above it names their columns.")
        _refuse_dates_along_the_top(part)
        _account_for_strays(part, report)
    return [_with_whole_dates(_with_row_names(part, report), report) for part in parts]


def _tables_in(sheets: list[Sheet], report: Report) -> list[tuple[Table, ...]]:
    """Return the tables with dates or, if there are none, those without."""
    found: list[tuple[Table, ...]] = []
    for sheet in sheets:
        require_month_names([row.cells for row in sheet.head])
        beside = [_dated(part) for part in _side_by_side(sheet)]
        found += zip(*filter(None, beside), strict=False)
        empty = [place for place, tables in enumerate(beside, 1) if not tables]
        if empty and any(beside):
            report.warn(
                f"of the {len(beside)} tables side by side, left out number {listed(empty)}: "
                "no dates with numbers."
            )
    return found or [(table,) for sheet in sheets for table in _undated(sheet)]


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Cut a sheet in which each asset has its own column of dates."""
    for row in sheet.head:
        if "".join(row.cells).lower().count("date") > 1:
            starts = [i for i, cell in enumerate(row.cells) if label(cell) in ("date", "dates")]
            if len(starts) > 1:
                return sheet.side_by_side([0, *starts[1:]])
    starts = _unheaded_dates(sheet.head)
    return sheet.side_by_side([0, *starts[1:]]) if len(starts) > 1 else [sheet]


def _unheaded_dates(head: list[Row]) -> list[int]:
    """Return the columns in which the first row of data has a date and then a number.

    There are none if a later one has a heading, since it may then date something else.
    """
    for above, row in pairwise(head):
        if any(map(is_date, row.cells[:3])) and _has_numbers(row, NO_DATES):
            if all(above.at(i) for i in range(2, len(row.cells))):
                break
            dates = (i for i, cell in enumerate(row.cells) if not is_number(cell) and is_date(cell))
            starts = [i for i in dates if is_number(row.at(i + 1))]
            return [] if any(map(above.at, starts[1:])) else starts
    return []


def _dated(sheet: Sheet) -> list[Table]:
    """Split a sheet into tables with dates, one under another."""
    if (column := _date_column(sheet.head)) == NO_DATES:
        return []
    lines, dates = sheet.lines, sheet.column(column, sheet.lines, cut=TIME)
    if len(dates.cat.categories) > MOST_DATES:
        raise InputError(f"column {column + 1} has over {MOST_DATES:,} dates. Keep one row a day.")
    dated = np.array([is_date(cell) for cell in dates.cat.categories.tolist()])[dates.cat.codes]
    if (n_strays := np.sum(~dated)) > MOST_STRAYS:
        raise InputError(f"{n_strays:,} lines have no date in column {column + 1}.")
    others = {row.line: row for row in sheet.rows(lines[~dated])}
    rows = map(sheet.row, lines[dated][:MOST_STRAYS])
    if not (first := next((row for row in rows if _has_numbers(row, column)), None)):
        return []

    # A table starts at its first row with numbers. What comes before holds its header.
    starts = [(first, [row for row in others.values() if row.line < first.line])]
    headers = [_header(*starts[0], column)]
    undated_runs = np.flatnonzero(np.diff(~dated, prepend=False, append=False)).reshape(-1, 2)
    for begin, end in undated_runs:
        waiting = [others[line] for line in lines[begin:end] if line in others]
        if waiting and lines[begin] > first.line and end < len(lines):
            row = sheet.row(lines[end])
            if _starts_table(waiting, row, headers[-1], column):
                starts.append((row, waiting))
                headers.append(_header(row, waiting, column))

    tables = []
    ends = [waiting[0].line for _, waiting in starts[1:]] + [lines[-1] + 1]
    for (_, waiting), header, end in zip(starts, headers, ends, strict=True):
        span = slice(*np.searchsorted(lines, [header.line + 1, end]))
        body = dates.iloc[span][dated[span]]
        above = [row for row in waiting if row.line < header.line]
        strays = [others[line] for line in lines[span][~dated[span]] if line in others]
        tables.append(Table(sheet, column, above, header, body.index.to_numpy(), body, strays))
    return tables


def _undated(sheet: Sheet) -> list[Table]:
    """Take the first rows of numbers for the start of a table, which runs down to its footer."""

    def is_data(row: Row) -> bool:
        cells = row.cells[1:9] or row.cells  # The first may name the row.
        return sum(map(is_word, cells)) <= len(cells) / 2 and not row.cells[0].startswith("# ")

    runs = (list(rows) for are_data, rows in groupby(sheet.head, is_data) if are_data)
    run = next((rows for rows in runs if len(rows) > 1), [])
    if not any(_has_numbers(row, NO_DATES) for row in run):
        return []
    width = max(len(row.cells) for row in run)
    above = [row for row in sheet.head if row.line < run[0].line]
    if _are_numbered_names(run[0], run[1]):
        header, first = run[:2]
    elif any(len(row.cells) >= max(width - 1, min(width, 2)) for row in above):
        header, first = _header(run[0], above, NO_DATES), run[0]
    else:
        header, first = Row(0, [f"Asset {i + 1}" for i in range(width)]), run[0]
    lines = sheet.lines[sheet.lines >= first.line]
    tail = sheet.rows(lines[-20:])
    last = max((row.line for row in tail if is_data(row)), default=lines[-1])
    strays = [row for row in above if 0 < header.line < row.line] + sheet.rows(lines[lines > last])
    above = [row for row in above if row.line < header.line]
    return [Table(sheet, NO_DATES, above, header, lines[lines <= last], None, strays)]


def _are_numbered_names(row: Row, below: Row) -> bool:
    """Tell assets that are called 0, 1, 2 from a first row of numbers."""
    names = [cell for cell in row.cells if cell]
    whole = all(map(str.isdigit, names)) and not all(map(str.isdigit, below.cells))
    return whole and len(set(names)) == len(names)


def _date_column(head: list[Row]) -> int:
    """Choose by heading, else from the left: prices and identifiers can look like serial dates."""
    probes = head[:: -max(1, len(head) // 6)] + [row for row in head if len(row.cells) < 9]
    columns = {i for row in probes for i, cell in enumerate(row.cells) if is_date(cell)}
    dates = {i: [row.at(i) for row in head if is_date(row.at(i))] for i in sorted(columns)}
    least = max(map(len, dates.values()), default=0) / 2
    candidates = [i for i in dates if len(dates[i]) >= least]
    for labels in (DATE_LABELS - PERIOD_LABELS, PERIOD_LABELS):
        if headed := [i for i in candidates if any(label(row.at(i)) in labels for row in head)]:
            return headed[0]
    return next((i for i in candidates if not _are_amounts(dates[i], head)), NO_DATES)


def _are_amounts(cells: list[str], head: list[Row]) -> bool:
    """Bare numbers are dates only if they fill their column and run one way."""
    if not all(map(is_number, cells)):
        return False
    if len(cells) <= sum(sum(map(is_number, row.cells[:9])) > 1 for row in head) / 2:
        return True
    steps = np.diff(rough_numbers([cells])[0])
    has_fractions = any(abs(steps - steps.round()) > 0.1)
    wanders = min(np.sum(steps > 0), np.sum(steps < 0)) > len(steps) / 5 or has_fractions
    return wanders and not all(re.fullmatch(rf"\d{{6}}|\d{{8}}|{DOTTED_MONTH}", c) for c in cells)


def _header(first: Row, rows: list[Row], column: int) -> Row:
    """Choose the row that names most of the first row's numbers, and of equals the nearest."""

    def merit(row: Row) -> tuple[int, bool, bool, int]:
        named = sum(bool(cell and first.at(i)) for i, cell in enumerate(row.cells) if i != column)
        is_labelled = column != NO_DATES and label(row.at(column)) in DATE_LABELS
        is_one_short = row is rows[-1] and len(row.cells) == len(first.cells) - 1
        if is_one_short and row.at(0) and label(row.at(0)) not in DATE_LABELS:
            named = len(row.cells)  # R writes no heading for the names of the rows.
        # A row of codes or currencies stands under the names that it describes.
        details = {label(cell) for i, cell in enumerate(row.cells) if cell and i != column}
        is_detail = label(row.at(max(column, 0))) in DETAIL_LABELS or details <= CURRENCIES
        place = -row.line if is_detail else row.line
        return named, is_labelled, not _has_numbers(row, column), place

    return max((row for row in rows if merit(row)[0]), key=merit, default=Row(0, []))


def _starts_table(waiting: list[Row], first: Row, previous_header: Row, column: int) -> bool:
    """Tell a new header from a remark, and from the same header repeated with no new title."""
    last = waiting[-1]
    return (
        label(last.at(column)) in {"", label(previous_header.at(column)), *DATE_LABELS}
        and len(last.cells) >= len(first.cells) > 1
        and not _has_numbers(last, column)
        and [row.cells for row in waiting] != [previous_header.cells]
    )


def _with_row_names(table: Table, report: Report) -> Table:
    """Move a header to the right if it has no cell for the names of the rows."""
    header, rows = table.header, table.sheet.rows(table.lines[:20])
    widths = Counter(len(row.cells) for row in rows)
    if not header.at(0) or max(widths) != len(header.cells) + 1:
        return table
    firsts, seconds = ([row.at(i) for row in rows] for i in (0, 1))
    are_names = all(map(is_date, firsts)) or all(map(is_word, firsts)) or counts_rows(firsts)
    # A comma inside a number also makes a cell too many, but leaves no fraction before it.
    is_split = table.sheet.delimiter == "," and all(c.lstrip("-$").isdigit() for c in seconds)
    has_dates = all(map(is_date, seconds)) and not is_number(seconds[0])
    heads_dates = label(header.at(0)) in DATE_LABELS and not has_dates  # It is where it belongs.
    if not are_names or is_split or heads_dates:
        return table
    # Unless it is R's, with quotes, the header may name the dates and lack its last cell.
    is_doubtful = table.date_column == 0 and table.sheet.line(header.line)[0] not in '" '
    tell = report.warn if is_doubtful else report.note
    tell(f"the header is one cell short, so {quoted(header.at(0))} heads the second column.")
    return table._replace(header=Row(header.line, ["", *header.cells]), has_row_names=True)


def counts_rows(cells: list[str]) -> bool:
    """Tell whether a column starts 0, 1, 2 or 1, 2, 3."""
    return cells[0] in ("0", "1") and cells == [str(int(cells[0]) + i) for i in range(len(cells))]


def _with_whole_dates(table: Table, report: Report) -> Table:
    """Join the year to the month, and perhaps the day, where each has a column of its own."""
    if table.dates is None or label(table.header.at(table.date_column)) not in YEAR_LABELS:
        return table
    labels = list(map(label, table.header.cells))
    month, day = (
        [i for i, word in enumerate(labels) if word in words][:1]
        for words in (MONTH_LABELS, DAY_LABELS)
    )
    if not month:
        return table
    parts = (table.date_column, *month, *day)
    columns = (table.sheet.column(i, table.lines).astype(str) for i in parts)
    dates, *others = (column.str.removesuffix(".0") for column in columns)
    for part in others:
        dates = dates + "-" + part
    report.note(f"the dates are joined from {listed(map(table.header.at, parts))}.")
    return table._replace(dates=dates, date_parts=parts)


def _refuse_dates_along_the_top(table: Table) -> None:
    names = table.header.cells[-13:]
    months = all(any(name.lower().startswith(month) for name in names) for month in MONTHS[1:])
    dates = [name for name in names if is_date(name) and (len(name) == 4 or not is_number(name))]
    in_order = all(abs(int(a) - int(b)) == 1 for a, b in pairwise(filter(str.isdigit, dates)))
    if months or (table.dates is None and len(dates) > max(1, len(names) / 2) and in_order):
        raise InputError(
            f"line {table.header.line} has dates along the top. "
            "Give each date a row, and each asset a column."
        )


def _account_for_strays(table: Table, report: Report) -> None:
    column = table.date_column
    for row in table.strays if column != NO_DATES else []:
        if row.line < table.lines[-1] and _has_numbers(row, column):
            raise InputError(f"line {row.line}: {quoted(row.at(column))} is not a date.")
    if strays := [row for row in table.strays if row.line > table.lines[0]]:
        tell = report.warn if any(_has_numbers(row, column) for row in strays) else report.note
        line, cells = strays[0]
        tell(
            f"skipped {counted(len(strays), 'line')} with no {'date' if column >= 0 else 'data'}, "
            f"from line {line}: {quoted(' '.join(cells).strip())}."
        )


def _has_numbers(row: Row, date_column: int) -> bool:
    return any(is_number(cell) for i, cell in enumerate(row.cells) if i != date_column)
