"""Cut a chapter's saved table down to the rows and columns that a slide has room for."""

import re
from collections.abc import Collection, Sequence
from html import escape
from itertools import groupby

from bs4 import BeautifulSoup

from tools.slides.chapters import DeckError

Grid = list[list[str]]


def table_html(
    saved: str,
    rows: Sequence[int] = (),
    columns: Sequence[int] = (),
    marked_rows: Collection[int] = (),
    marked_columns: Collection[int] = (),
    transpose: bool = False,
) -> str:
    """Rewrite a table. Rows and columns of values are counted from 1, as the chapter has them."""
    grid, n_headings, n_labels = _read(saved)
    kept_rows = _pick(rows, len(grid) - n_headings, n_headings, "rows")
    kept_columns = _pick(columns, len(grid[0]) - n_labels, n_labels, "columns")

    def cell(row: int, column: int) -> tuple[str, bool]:
        marked = row - n_headings + 1 in marked_rows or column - n_labels + 1 in marked_columns
        return grid[row][column], marked

    cells = [[cell(row, column) for column in kept_columns] for row in kept_rows]
    if transpose:
        cells, n_headings, n_labels = list(zip(*cells, strict=True)), n_labels, n_headings
    head = [
        _heading_row([text for text, _ in row], n_labels, spans=depth < n_headings - 1)
        for depth, row in enumerate(cells[:n_headings])
    ]
    body = [
        _body_row(row, above if index else (), n_labels)
        for index, (above, row) in enumerate(
            zip(cells[n_headings - 1 :], cells[n_headings:], strict=False)
        )
    ]
    return f"<table><thead>{''.join(head)}</thead><tbody>{''.join(body)}</tbody></table>"


def _read(saved: str) -> tuple[Grid, int, int]:
    """Give the cells with every span written out, and how many rows and columns are labels."""
    table = BeautifulSoup(saved, "html.parser").table
    texts: dict[tuple[int, int], str] = {}
    for row, line in enumerate(table("tr")):
        column = 0
        for cell in line(["th", "td"]):
            while (row, column) in texts:
                column += 1
            for down in range(int(cell.get("rowspan", 1))):
                for across in range(int(cell.get("colspan", 1))):
                    texts[row + down, column + across] = cell.get_text().strip()
    height, width = (last + 1 for last in max(texts))
    grid = [[texts[row, column] for column in range(width)] for row in range(height)]
    n_headings, n_labels = len(table.thead("tr")), len(table.tbody.tr("th"))
    if n_headings > 1 and not any(grid[n_headings - 1][n_labels:]):
        # Pandas gives the names of the index a row of their own.
        n_headings -= 1
        grid[n_headings - 1][:n_labels] = grid.pop(n_headings)[:n_labels]
    return grid, n_headings, n_labels


def _pick(numbers: Sequence[int], count: int, n_labels: int, what: str) -> list[int]:
    if not all(1 <= number <= count for number in numbers):
        raise DeckError(f"The {what} of this table are numbered from 1 to {count}.")
    return [*range(n_labels), *(n_labels + n - 1 for n in numbers or range(1, count + 1))]


def _heading_row(texts: list[str], n_labels: int, spans: bool) -> str:
    cells = [f'<th class="label">{escape(text)}</th>' for text in texts[:n_labels]]
    if spans:
        for text, run in groupby(texts[n_labels:]):
            cells.append(f'<th class="group" colspan="{len(list(run))}">{escape(text)}</th>')
    else:
        cells += [f"<th>{escape(text)}</th>" for text in texts[n_labels:]]
    return f"<tr>{''.join(cells)}</tr>"


def _body_row(
    row: Sequence[tuple[str, bool]], above: Sequence[tuple[str, bool]], n_labels: int
) -> str:
    labels, previous = ([text for text, _ in cells[:n_labels]] for cells in (row, above))
    cells = [
        # A group's label is given once.
        f'<th class="label">{"" if labels[:end] == previous[:end] else escape(text)}</th>'
        for end, text in enumerate(labels, start=1)
    ]
    for text, marked in row[n_labels:]:
        text = escape(re.sub(r"(?<!\w)-(?=\d)", "−", text))
        cells.append(f'<td class="marked">{text}</td>' if marked else f"<td>{text}</td>")
    return f"<tr>{''.join(cells)}</tr>"
