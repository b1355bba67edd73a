"""Turn the files that people have into a table of returns.

A file passes through one module for each step: `files` (bytes to rows of text), `tables` (which
rows?), `columns` (which assets? `vendors` lists the layouts), `numbers` and `dates`, `kinds`
(prices or returns?) and `align` (several histories to one).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rbnb.data.reading.align import History, align
from rbnb.data.reading.columns import by_date, find_columns
from rbnb.data.reading.dates import parse_dates
from rbnb.data.reading.files import Source, read_sheets, read_sources
from rbnb.data.reading.kinds import KINDS, settle_kind
from rbnb.data.reading.numbers import parse_numbers
from rbnb.data.reading.report import Report
from rbnb.data.reading.tables import find_tables
from rbnb.errors import InputError, warn
from rbnb.text import listed

__all__ = ["KINDS", "Source", "read_returns"]


def read_returns(
    path_or_paths: Source | Sequence[Source],
    kind: str | None = None,
    *,
    assets: Sequence[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
) -> pd.DataFrame:
    """Read prices or returns from CSV, TSV or Excel files, plain or compressed.

    The options are inferred where a file leaves no doubt. Where it does, the error names the one
    that settles it. A gap is never filled: its date is dropped, with a warning.

    Parameters
    ----------
    path_or_paths : path, open file, uploaded file, or a list of these
        An uploaded file is an item of ``ipywidgets.FileUpload.value``. Each file may hold up to
        250 MB, counted unpacked.
    kind : {"prices", "returns", "percent"}, optional
        What the numbers are. A gain of 1% is 0.01 in "returns" and 1 in "percent".
    assets : sequence of str, optional
        The assets to keep, in this order. The others cost no dates.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The code page of files that are not Unicode, such as "cp1250".
    table : int, optional
        Which table to read, counting from 1, in a file with several tables or sheets.

    Returns
    -------
    DataFrame of shape (n_dates, n_assets)
        Simple returns as decimals, oldest first, on the dates that all assets share.
        ``attrs["report"]`` says what was decided and what was dropped.

    Raises
    ------
    InputError
        If a file is ambiguous, damaged or too large.
    """
    for option, value, choices in [
        ("kind", kind, tuple(KINDS)),
        ("dayfirst", dayfirst, (True, False)),
        ("decimal", decimal, (".", ",")),
    ]:
        if value is not None and value not in choices:
            raise InputError(f"{option} must be one of {listed(choices)}, not {value!r}.")
    if assets is not None:
        several = np.iterable(assets) and not isinstance(assets, str)
        assets = list(dict.fromkeys(map(str, assets if several else [assets])))

    report, histories, seen = Report(), [], []
    for name, content in read_sources(path_or_paths):
        with report.about(name):
            sheets = read_sheets(content, encoding, report)
            for part in find_tables(sheets, table, report):
                columns = find_columns(part, name, report)
                if assets is not None:
                    seen += columns.assets
                    columns = columns.keep(assets)
                    if columns.cells.empty:
                        continue
                vendor, dates, cells, row_assets = columns
                values, signs = parse_numbers(cells, decimal, part.sheet.delimiter, vendor, report)
                values = by_date(values, parse_dates(dates, dayfirst, report), row_assets, report)
                histories.append(History(name, *settle_kind(values, kind, signs, vendor, report)))

    read = {name for history in histories for name in history.values.columns}
    if unknown := [name for name in assets or [] if name not in read]:
        raise InputError(f"Found no numbers for {listed(unknown)}. The assets: {listed(seen, 30)}.")
    if not histories:
        raise InputError("Nothing to read: give at least one file and one asset.")
    returns = align(histories, report)
    if assets is not None:
        returns = returns[assets]
    report.note(
        f"{len(returns)} returns of {listed(returns.columns)}, "
        f"from {returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}."
    )
    returns.attrs["report"] = "\n".join(report.lines)
    for message in report.warnings:
        warn(message)
    return returns
