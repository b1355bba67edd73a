"""Work out which cells of a table belong to which asset."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb.data.reading.files import Row, check_density
from rbnb.data.reading.numbers import is_number
from rbnb.data.reading.report import Report, counted, quoted
from rbnb.data.reading.tables import Table
from rbnb.data.reading.vendors import ASSET_LABELS, FIELDS, PLAIN, SECURITY, VENDORS, Vendor, label
from rbnb.errors import InputError
from rbnb.text import listed

NOT_IN_TICKER = re.compile(r"( Historical Data)?(\.(csv|tsv|tab|txt|xls[xm]|gz|zip))*$", re.I)


class Columns(NamedTuple):
    """The text that we need from a table, indexed by line."""

    vendor: Vendor
    dates: pd.Series
    cells: pd.DataFrame
    row_assets: pd.Series | None  # In the long format, the asset that each row is about.

    @property
    def assets(self) -> list[str]:
        """The names of the assets, in the file's order."""
        return list(self.cells.columns if self.row_assets is None else self.row_assets.unique())

    def keep(self, assets: list[str]) -> "Columns":
        """Leave out all other assets."""
        if self.row_assets is None:
            return self._replace(cells=self.cells.loc[:, self.cells.columns.isin(assets)])
        rows = self.row_assets.isin(assets)
        return Columns(self.vendor, self.dates[rows], self.cells[rows], self.row_assets[rows])


def find_columns(table: Table, file_name: str, report: Report) -> Columns:
    """Read the header, in one level or two, and take the columns that it points to."""
    header, names = _levels(table)
    headings = {i: cell for i, cell in enumerate(header.cells) if cell and i != table.date_column}
    check_density(len(table.body) * len(headings), sum(len(row.cells) for row in table.body))
    _refuse_unnamed_cells(table, header)

    def column(i: int) -> list[str]:
        return [row.at(i) for row in table.body]

    labels = {i: label(cell) for i, cell in headings.items()}
    identifiers = (i for word in ASSET_LABELS for i in labels if labels[i] == word)
    asset_column = next((i for i in identifiers if _identifies(column(i), labels[i])), None)
    vendor = _vendor(table, list(labels.values()), is_long=asset_column is not None)
    chosen = {i: headings[i] for i in labels if vendor.column in ("", labels[i])}
    chosen = {i: name for i, name in chosen.items() if i != asset_column}
    if vendor.column:
        report.note(f"read the field {quoted(next(iter(chosen.values())))} ({vendor.name}).")
    if vendor.caution:
        report.warn(vendor.caution + ".")
    if vendor.column and asset_column is None:
        spread = _spread(names, len(header.cells))
        chosen = {i: spread[i] or NOT_IN_TICKER.sub("", file_name, count=1) for i in chosen}
    if asset_column is None and _counts_rows(column(0)) and chosen.pop(0, ""):
        report.note(f"left out {quoted(header.at(0))}, which numbers the rows.")
    if asset_column is not None and len(chosen) != 1:
        raise InputError(
            f"{quoted(headings[asset_column])} names the asset of each row, so one other column "
            f'must be headed "price" or "return". Found: {listed(headings.values())}.'
        )

    chosen = {i: _tidy(name) for i, name in chosen.items()}
    if repeated := [name for name, count in Counter(chosen.values()).items() if count > 1]:
        raise InputError(f"two columns are named {quoted(repeated[0])}. Rename one.")

    lines = pd.Index([row.line for row in table.body])
    grid = np.array([column(i) for i in chosen], dtype=object).reshape(len(chosen), len(lines))
    return Columns(
        vendor,
        pd.Series(column(table.date_column), lines),
        pd.DataFrame(grid.T, lines, list(chosen.values()), dtype=object),
        None if asset_column is None else pd.Series(column(asset_column), lines).map(_tidy),
    )


def by_date(
    values: pd.DataFrame, dates: pd.DatetimeIndex, row_assets: pd.Series | None, report: Report
) -> pd.DataFrame:
    """Turn numbers indexed by line into one row for each date and one column for each asset."""
    if row_assets is not None and (row_assets == "").any():
        raise InputError(f"line {(row_assets == '').idxmax()} does not name its asset.")
    keys = pd.DataFrame({"date": dates, "asset": row_assets}, index=values.index)
    if (repeated := keys.duplicated()).any():
        rows = pd.concat([keys, values], axis=1, ignore_index=True)
        if (clashes := repeated & ~rows.duplicated()).any():
            raise InputError(
                f"line {clashes.idxmax()} repeats the date {dates[clashes][0]:%Y-%m-%d} with other "
                'numbers. Keep one row a day, or name each row\'s asset in a column "ticker".'
            )
        report.warn(
            f"dropped {counted(sum(repeated), 'repeated row')}, from line {repeated.idxmax()}."
        )
        keys, values = keys[~repeated], values[~repeated]
    if row_assets is not None and not values.empty:
        check_density(keys["date"].nunique() * row_assets.nunique(), len(keys))
        wide = keys.assign(value=values.iloc[:, 0]).pivot(
            index="date", columns="asset", values="value"
        )
        values = wide[row_assets.unique()].rename_axis(columns=None)
    else:
        values = values.set_axis(pd.DatetimeIndex(keys["date"]))
        if not values.index.is_monotonic_increasing:
            order = "newest first" if values.index.is_monotonic_decreasing else "out of order"
            report.note(f"the rows were {order}, and are now sorted by date.")
            values = values.sort_index()
    filled = values.notna().any().to_numpy()
    if not filled.any():
        raise InputError("the columns to be read hold no numbers.")
    if not filled.all():
        report.warn(f"left out {listed(values.columns[~filled])}: no numbers.")
    return values.loc[:, filled]


def _levels(table: Table) -> tuple[Row, Row]:
    """Return the row of headings, and the row, perhaps empty, that names their assets."""
    header, above = table.header, table.above[::-1]

    def fields(row: Row) -> list[str]:
        return [word for word in map(label, row.cells) if word in FIELDS]

    if above and not fields(header) and fields(above[0]) and _heads_columns(above[0], table):
        return Row(above[0].line, _spread(above[0], len(header.cells))), header
    several_assets = len(set(fields(header))) < len(fields(header))
    for row in above:
        labelled = label(row.cells[0]) in ("ticker", "symbol", "security") and len(row.cells) > 1
        if labelled or any(map(SECURITY.search, row.cells)):
            return header, row
    unlabelled = (
        row for row in above if several_assets and _heads_columns(row, table) and not fields(row)
    )
    return header, next(unlabelled, Row(0, []))


def _spread(row: Row, width: int) -> list[str]:
    """Repeat each cell to its right, as a merged cell would appear."""
    cells = [row.at(0)]
    for i in range(1, width):
        cells.append(row.at(i) or cells[-1])
    return cells


def _heads_columns(row: Row, table: Table) -> bool:
    return any(row.cells[table.date_column + 1 :])


def _vendor(table: Table, labels: list[str], is_long: bool) -> Vendor:
    counts = Counter(labels)
    # LOW and OPEN are tickers too, so one such heading among many proves nothing.
    n_fields = sum(word in FIELDS for word in labels)
    if is_long or n_fields >= 5 or n_fields > len(labels) / 2:
        # The field that most assets have: yfinance adds Adj Close for failed downloads alone.
        vendor = max(VENDORS, key=lambda vendor: counts[vendor.column])
        if counts[vendor.column]:
            return vendor
    text = "\n".join("\t".join(row.cells) for row in table.sheet.rows[:50] + table.sheet.rows[-1:])
    return next((v for v in VENDORS if v.signature and re.search(v.signature, text)), PLAIN)


def _identifies(cells: list[str], heading: str) -> bool:
    """Tell a column of identifiers from the prices of an asset that is called "Stock"."""
    if heading in ("permno", "ticker", "symbol"):
        return True
    codes = all(map(str.isdigit, cells)) and len(set(cells)) <= len(cells) / 2
    return codes if heading == "id" and cells[0].isdigit() else not any(map(is_number, cells))


def _tidy(name: str) -> str:
    """Turn line breaks and hard spaces, which nobody sees in a spreadsheet, into plain spaces."""
    return " ".join(name.split())


def _counts_rows(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and cells == [str(int(cells[0]) + i) for i in range(len(cells))]


def _refuse_unnamed_cells(table: Table, header: Row) -> None:
    start = table.date_column + 1  # To the left of the dates, pandas writes unnamed row numbers.
    named = {i for i, cell in enumerate(header.cells) if cell}
    for line, cells in table.body:
        for i, cell in enumerate(cells[start:], start):
            if cell and i not in named:
                raise InputError(
                    f"line {line}: {quoted(cell)} is in column {i + 1}, which has no heading. "
                    "Name the column, or put quotes round numbers that contain commas."
                )
