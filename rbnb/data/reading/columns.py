"""Work out which cells of a table belong to which asset."""

import re
from collections import Counter, defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.text import listed
from rbnb.data.reading.advice import NotAllAssets
from rbnb.data.reading.dates import MONTHS, is_date
from rbnb.data.reading.fields import choose_columns
from rbnb.data.reading.numbers import Cells, is_number, is_word, rough_numbers
from rbnb.data.reading.relations import SAMPLE_COLUMNS, SAMPLE_ROWS
from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.sheets import Row, tidy
from rbnb.data.reading.tables import Table, counts_rows
from rbnb.data.reading.vendors import (
    ASSET_LABELS,
    DATE_LABELS,
    PLAIN,
    SECURITY,
    VENDORS,
    Vendor,
    is_field,
    label,
    split_heading,
)
from rbnb.errors import InputError

ENDINGS = r"csv|tsv|tab|txt|xls[xmb]?|ods|parquet|gz|zip"
NOT_IN_TICKER = re.compile(rf"( Historical Data)?(\.({ENDINGS}))*$", re.I)


class Columns(NamedTuple):
    """The cells that we need from a table, with their dates and, if it is long, their assets."""

    cells: Cells
    dates: pd.DatetimeIndex | None
    row_assets: pd.Series | None

    @property
    def assets(self) -> list[str]:
        """The names of the assets, in the file's order."""
        return list(
            self.cells.names.values() if self.row_assets is None else self.row_assets.unique()
        )

    def keep(self, assets: list[str]) -> "Columns":
        """Leave out all other assets."""
        if self.row_assets is None or self.dates is None:
            names = {i: name for i, name in self.cells.names.items() if name in assets}
            return self._replace(cells=self.cells._replace(names=names))
        rows = self.row_assets.isin(assets).to_numpy()
        cells = self.cells._replace(lines=self.cells.lines[rows])
        return Columns(cells, self.dates[rows], self.row_assets[rows])


def find_columns(
    table: Table,
    dates: pd.DatetimeIndex | None,
    file_name: str,
    field: str | None,
    assets: list[str] | None,
    report: Report,
) -> Columns:
    """Read the header, in one level or two, and take the columns that hold the assets."""
    header, names = _levels(table)
    of_dates = {table.date_column, *table.date_parts}
    headings = {i: tidy(c) for i, c in enumerate(header.cells) if c and i not in of_dates}
    if table.date_parts and not headings:
        raise InputError("it has dates, but no other column with a heading.")
    first_rows = table.sheet.rows(table.lines[:30])
    if counts_rows([row.at(0) for row in first_rows]) and headings.pop(0, ""):
        report.note(f"left out {quoted(header.at(0))}, which numbers the rows.")
    elif dates is None:
        _refuse_unread_dates(header, first_rows, report)
    asset_column, row_assets = _row_assets(table, dates, headings, first_rows)
    headings.pop(asset_column, None)

    sample = partial(_sample, table, dates, headings, row_assets)
    is_long = row_assets is not None
    wanted = set(assets or []) - set(names.cells)
    in_full = {} if is_long else _in_full(table, headings)
    asked = [h for h in (headings, in_full) if not wanted.isdisjoint(h.values())]
    if field is None and not is_long and asked:
        # What the user names is an asset, whatever it looks like.
        vendor, chosen, headings, in_full = PLAIN, asked[0], asked[0], {}
    else:
        vendor, chosen = choose_columns(
            headings, sample, field, is_long, table.has_row_names, report
        )
    if vendor.column:
        heading = headings[min(chosen)].replace(chosen[min(chosen)], "").strip(" ._")
        report.note(f"read the field {quoted(heading)} ({vendor.name}).")
        spread, stem = _spread(names, len(header.cells)), NOT_IN_TICKER.sub("", file_name, count=1)
        chosen = {i: name or tidy(spread[i] or stem) for i, name in chosen.items()}
    else:
        vendor = _by_signature(table)
    if vendor.caution:
        report.warn(vendor.caution + ".")
    if field is None and in_full:
        _refuse_short_headings(chosen, in_full, bool(vendor.column))
    _require_one_column_each(chosen, headings, is_long)
    if is_long:
        chosen = {i: headings[i] for i in chosen}

    # To the left of the dates, pandas writes unnamed row numbers.
    headed = {i for i, cell in enumerate(header.cells) if cell} | {*range(table.date_column + 1)}
    return Columns(Cells(table.sheet, table.lines, chosen, headed, vendor), dates, row_assets)


def _in_full(table: Table, headings: dict[int, str]) -> dict[int, str]:
    """Put the rows above before headings that recur, if that tells all the columns apart."""
    if len(set(headings.values())) == len(headings):
        return {}
    start, width = table.date_column + 1, len(table.header.cells)
    levels = [Row(row.line, [""] * start + row.cells[start:]) for row in table.above[-3:]]
    spread = [_spread(row, width) for row in levels]
    names = {i: tidy(" ".join([*(row[i] for row in spread), headings[i]])) for i in headings}
    return names if len(set(names.values())) == len(names) else {}


def _refuse_short_headings(
    assets: dict[int, str], in_full: dict[int, str], are_fields: bool
) -> None:
    """Offer the headings in full where two columns would get one name."""
    rivals = defaultdict(list)
    for i, name in assets.items():
        rivals[name].append(in_full[i])
    if repeated := [names for names in rivals.values() if len(names) > 1]:
        # Of an asset's two returns or indices, the total one includes its dividends.
        best = [
            min(names, key=lambda name: "total" not in name.lower()) for names in rivals.values()
        ]
        raise NotAllAssets(
            f"the header has several rows, which tell apart {listed(repeated[0])}.",
            best if are_fields else list(in_full.values()),
        )


def _require_one_column_each(
    assets: dict[int, str], headings: dict[int, str], is_long: bool
) -> None:
    """Refuse two columns for one asset. In a long table, every column is that of the row's."""
    repeated = [name for name, count in Counter(assets.values()).items() if count > 1]
    rivals = dict.fromkeys(headings[i] for i in assets if is_long or assets[i] in repeated[:1])
    if len(rivals) > 1:
        raise InputError(
            f'{listed(rivals)} hold one field. Give field="..." with the heading that you want.'
        )
    if repeated:
        more = f", and {len(repeated)} headings recur in all" if repeated[1:] else ""
        which = " of each pair" if more else ""
        raise InputError(f"two columns are headed {listed(rivals)}{more}. Rename one{which}.")


def _levels(table: Table) -> tuple[Row, Row]:
    """Return the row of headings, and the row, perhaps empty, that names their assets."""
    header, above = table.header, table.above[::-1]

    def fields(row: Row) -> list[str]:
        return [split_heading(cell)[0] for cell in row.cells if is_field(cell)]

    def heads_columns(row: Row) -> bool:
        return any(row.cells[max(table.date_column, 0) + 1 :])

    own = fields(header)
    are_tickers = 2 * len(own) < len(header.cells) - 1  # A few may be LOW or OPEN.
    if above and are_tickers and fields(above[0]) and heads_columns(above[0]):
        return Row(above[0].line, _spread(above[0], len(header.cells))), header
    for row in above:
        labelled = label(row.cells[0]) in ("ticker", "symbol", "security") and len(row.cells) > 1
        if labelled or any(map(SECURITY.search, row.cells)):
            return header, row
    several_assets = len(set(own)) < len(own)
    unlabelled = (row for row in above if several_assets and heads_columns(row) and not fields(row))
    return header, next(unlabelled, Row(0, []))


def _spread(row: Row, width: int) -> list[str]:
    """Repeat each cell to its right, as a merged cell would appear."""
    cells = [row.at(0)]
    for i in range(1, width):
        cells.append(row.at(i) or cells[-1])
    return cells


def _by_signature(table: Table) -> Vendor:
    rows = [*table.sheet.head[:50], table.sheet.row(table.sheet.lines[-1])]
    text = "\n".join("\t".join(row.cells[:20]) for row in rows)
    return next((v for v in VENDORS if v.signature and re.search(v.signature, text)), PLAIN)


def _refuse_unread_dates(header: Row, rows: list[Row], report: Report) -> None:
    """Dates that we cannot read may run backwards, so they are worse than none."""
    for heading, cell in zip(header.cells, rows[0].cells, strict=False):
        if label(heading) in DATE_LABELS:
            raise InputError(f"line {rows[0].line}: {quoted(cell)} is not a date, or stands alone.")
    firsts = rough_numbers([[row.at(0) for row in rows]])[0]
    steps = np.diff(firsts) * np.sign(firsts[-1] - firsts[0])
    if len(steps) > 10 and firsts[0] > 1000 and 0 < steps.min() >= steps.max() / 5:
        raise InputError(
            "the first column rises like dates. Write them as YYYY-MM-DD, or remove it."
        )
    if not header.at(0) and re.search(r"\d{4}", rows[0].at(0)):
        report.warn(f"left out the first column: {quoted(rows[0].at(0))} is not a date.")


def _row_assets(
    table: Table, dates: pd.DatetimeIndex | None, headings: dict[int, str], rows: list[Row]
) -> tuple[int, pd.Series | None]:
    """Find the column that names each row's asset: by its heading, or as it tells rows apart."""
    if dates is None:
        return -1, None
    labels = {i: label(heading) for i, heading in headings.items()}
    for i in (i for word in ASSET_LABELS for i in labels if labels[i] == word):
        # An asset may be called "Stock".
        if labels[i] in ASSET_LABELS[:3] or not any(is_number(row.at(i)) for row in rows):
            return i, table.sheet.column(i, table.lines)
    days, distinct = pd.factorize(dates)
    if len(distinct) > 0.75 * len(dates) and "id" not in labels.values():
        return -1, None
    for i in list(headings)[:SAMPLE_COLUMNS]:
        if labels[i] not in DATE_LABELS and all(_is_name(row.at(i), labels[i]) for row in rows):
            names = table.sheet.column(i, table.lines)
            n_pairs = len(pd.unique(days * len(names) + names.cat.codes.to_numpy()))
            # The labels recur, and yet nearly every pair of a date and a label is new.
            if len(names.cat.categories) <= len(names) / 2 and n_pairs > len(names) / 1.1:
                if all(map(is_field, names.unique()[:3])):
                    raise InputError(
                        f"{quoted(headings[i])} names fields, such as {quoted(names.iloc[0])}, "
                        "and not assets. Keep only the rows of the closing price."
                    )
                return i, names
    return -1, None


def _is_name(cell: str, heading: str) -> bool:
    if cell.isdigit():
        return len(cell) > 3 or heading.endswith("id")
    is_time = is_date(cell) or re.match(r"\d+:\d\d", cell) or cell.lower() in MONTHS
    return is_word(cell) and not is_time


def _sample(
    table: Table,
    dates: pd.DatetimeIndex | None,
    headings: dict[int, str],
    row_assets: pd.Series | None,
    width: int,
) -> pd.DataFrame:
    """Read some rows of one asset, from the middle: old rows often have no highs or volumes.

    A column of text is left out. One of blanks or of further dates is all NaN.
    """
    order = np.arange(len(table.lines))
    if row_assets is not None:
        order = order[row_assets.cat.codes == row_assets.cat.codes.iloc[0]]
    if dates is not None:
        order = order[np.argsort(dates[order], kind="stable")]
    order = order[max(0, len(order) - SAMPLE_ROWS) // 2 :][:SAMPLE_ROWS]
    rows = list(map(table.sheet.row, table.lines[order]))
    columns = list(headings)
    columns = columns[: width - 4] + columns[width - 4 :][-4:]
    cells = [[row.at(i) for i in columns] for row in rows]
    values = np.nan_to_num(rough_numbers(cells), nan=np.nan, posinf=np.nan, neginf=np.nan)
    sample = pd.DataFrame(values, None if dates is None else dates[order], columns)
    unread = [i for i in columns if sample[i].isna().all()]
    texts = [i for i in unread if any(is_word(r.at(i)) and not is_date(r.at(i)) for r in rows)]
    return sample.drop(columns=texts)
