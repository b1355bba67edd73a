"""Turn the files that people have into a table of returns, or a covariance matrix.

A file passes through one module for each step:

1. `files` and `workbooks` turn any format into `sheets` of text.
2. `tables` finds the rows, and `dates` reads their dates.
3. `columns` finds the assets. `fields` tells them from the fields of one asset, by the names in
   `vendors` and by the `relations` between their numbers.
4. `numbers` reads the cells, and `kinds` tells prices from returns.
5. `headings` and `doubts` warn of columns that may not be what they were read as.
6. `align` joins several histories.

Where some columns are no assets, `advice` finds a list of the others that can be read.
"""

from collections.abc import Generator, Sequence
from functools import partial
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.text import listed
from rbnb.data.reading.advice import NotAllAssets, Trial, with_tried_remedy
from rbnb.data.reading.align import History, align, by_date
from rbnb.data.reading.columns import find_columns
from rbnb.data.reading.covariances import find_covariance
from rbnb.data.reading.dates import parse_dates
from rbnb.data.reading.doubts import warn_of_jumps, warn_of_returns
from rbnb.data.reading.files import Source, open_sources, read_sheets
from rbnb.data.reading.headings import Headings
from rbnb.data.reading.kinds import KINDS, find_flags, profile, settle_kind
from rbnb.data.reading.report import Report, when
from rbnb.data.reading.tables import Table, find_tables
from rbnb.errors import InputError, warn

__all__ = ["KINDS", "Source", "read_covariance", "read_returns"]


class Options(NamedTuple):
    """The arguments of `read_returns`."""

    kind: str | None = None
    assets: Any = None
    field: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    table: int | None = None


def read_returns(
    path_or_paths: Source | Sequence[Source],
    kind: str | None = None,
    *,
    assets: Sequence[str] | None = None,
    field: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
) -> pd.DataFrame:
    """Read prices or returns from text files, workbooks or Parquet, plain or compressed.

    The options are inferred where a file leaves no doubt. Where it does, the error names the one
    that settles it. A gap is never filled: its date is dropped, with a warning.

    Parameters
    ----------
    path_or_paths : path, open file, uploaded file, or a list of these
        An uploaded file is an item of ``ipywidgets.FileUpload.value``. Each file may hold up to
        500 MB, counted unpacked, if memory allows.
    kind : {"prices", "returns", "percent", "log"}, optional
        What the numbers are. A gain of 1% is 0.01 in "returns", 1 in "percent" and log(1.01) in
        "log", which is never inferred.
    assets : sequence of str, optional
        The assets to keep, in this order. The others cost no dates.
    field : str, optional
        The heading of the column to read in every file, such as "Close". Each asset is named
        after its file, unless the file names it.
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
        Simple returns as decimals, oldest first, on the dates that all assets share. Rows without
        dates keep their order. ``attrs["report"]`` says what was decided and what was dropped.

    Raises
    ------
    InputError
        If a file is ambiguous, damaged or too large.

    Examples
    --------
    >>> import io, rbnb
    >>> file = io.StringIO("Date,Gold,Oil\\n2024-01-15,100,80\\n2024-01-16,102,76")
    >>> rbnb.read_returns(file).loc["2024-01-16"].round(2).to_dict()
    {'Gold': 0.02, 'Oil': -0.05}
    """
    options = Options(kind, assets, field, dayfirst, decimal, encoding, table)
    returns, report = read_files(path_or_paths, options)
    if is_covariance(returns):
        raise InputError(
            f"{report.lines[-1]} It holds no returns. Call rbnb.read_covariance, and "
            "give the result to rbnb.risk_budget."
        )
    for message in report.warnings:
        warn(message)
    return returns


def read_covariance(
    path: Source,
    *,
    assets: Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
) -> pd.DataFrame:
    """Read a covariance matrix, or one triangle of it. The options are those of `read_returns`.

    Returns
    -------
    DataFrame of shape (n_assets, n_assets)
        Labelled alike on both axes, as `rbnb.risk_budget` takes it.

    Examples
    --------
    >>> import io, rbnb
    >>> file = io.StringIO(",Shares,Bonds\\nShares,0.04\\nBonds,0.002,0.01")
    >>> rbnb.read_covariance(file)["Bonds"].to_dict()
    {'Shares': 0.002, 'Bonds': 0.01}
    """
    options = Options(assets=assets, decimal=decimal, encoding=encoding, table=table)
    matrix, report = read_files(path, options, only_matrix=True)
    for message in report.warnings:
        warn(message)
    return matrix


def read_files(
    sources: Source | Sequence[Source], options: Options, only_matrix: bool = False
) -> tuple[pd.DataFrame, Report]:
    """Read returns or a covariance matrix, whichever there is. The caller shows the warnings."""
    options = _checked(options)
    report, assets = Report(), options.assets
    histories: list[History] = []
    seen: list[str] = []
    trial: Trial | None = None
    is_alone = not isinstance(sources, Generator | list | tuple) or length_hint(sources) == 1
    for name, file in open_sources(sources):
        with report.about(name):
            tables = find_tables(read_sheets(file, options.encoding, report), options.table, report)
            if is_alone and len(tables) == 1:
                trial = partial(_try_assets, name, tables[0], options)
            for table in tables:
                if (matrix := find_covariance(table, options.decimal, report)) is not None:
                    seen += list(matrix.columns)
                    histories.append(History(name, matrix, are_prices=False))
                elif only_matrix:
                    raise InputError("it holds no covariance matrix. Call rbnb.read_returns.")
                else:
                    try:
                        histories += _read_table(name, table, options, seen, report)
                    except NotAllAssets as refusal:
                        raise with_tried_remedy(refusal, trial) from None

    read = {name for history in histories for name in history.values.columns}
    if unknown := [name for name in assets or [] if name not in read]:
        raise InputError(f"Found no numbers for {listed(unknown)}. The assets: {listed(seen, 30)}.")
    if not histories or assets == []:
        raise InputError("Nothing to read: give at least one file and one asset.")
    if matrices := [history for history in histories if is_covariance(history.values)]:
        if len(histories) > 1:
            raise InputError(f"{matrices[0].file_name} is a covariance matrix: give it alone.")
        result = matrices[0].values.loc[assets or seen, assets or seen]
    else:
        result = align(histories, report)
        del histories
        if assets:
            result = result[assets]
        warn_of_returns(result, bool(assets), trial, report)
        first, last = map(when, result.index[[0, -1]])
        is_dated = isinstance(result.index, pd.DatetimeIndex)
        span = f"from {first} to {last}" if is_dated else "with no dates"
        report.note(f"{len(result)} returns of {listed(result.columns)}, {span}.")
    result.attrs["report"] = "\n".join(report.lines)
    return result, report


def is_covariance(table: pd.DataFrame) -> bool:
    """Tell the two results of `read_files` apart."""
    return table.index.equals(table.columns)


def _checked(options: Options) -> Options:
    for name, choices in [("kind", tuple(KINDS)), ("dayfirst", (True, False)), ("decimal", ".,")]:
        if (value := getattr(options, name)) not in (None, *choices):
            raise InputError(f"{name} must be one of {listed(choices)}, not {value!r}.")
    if not isinstance(options.field, str | None):
        raise InputError(f'field must be one heading, such as "Close", not {options.field!r}.')
    if (assets := options.assets) is None:
        return options
    several = np.iterable(assets) and not isinstance(assets, str)
    return options._replace(assets=list(dict.fromkeys(map(str, assets if several else [assets]))))


def _read_table(
    name: str,
    table: Table,
    options: Options,
    seen: list[str],
    report: Report,
    is_trial: bool = False,
) -> list[History]:
    """Return the history of the wanted assets, if any, and add all its assets to `seen`.

    A trial refuses the columns that would otherwise get a warning that they may be no assets.
    """
    dates = None if table.dates is None else parse_dates(table.dates, options.dayfirst, report)
    columns = find_columns(table, dates, name, options.field, options.assets, report)
    seen += columns.assets
    if options.assets is not None and not (columns := columns.keep(options.assets)).assets:
        return []
    cells, dates, row_assets = columns
    values, signs = cells.read(options.decimal, report)
    if dates is None:
        report.note("there are no dates, so the rows are taken in file order, oldest first.")
    else:
        values = by_date(values, dates, row_assets, report)
    values = _filled(values, report)
    described = profile(values)
    titles = [cell for row in table.above[-20:] for cell in row.cells[:3]]
    headings = Headings(described, [name, table.sheet.title, cells.vendor.column, *titles])
    if options.kind is None:
        headings.refuse_yields(cells.vendor)
    if is_trial:
        _refuse_intruders(values, headings)
        if described["is_level"].mean() > 0.5:  # Returns may be headed "Treasury" too.
            _leave_out(headings.likely_yields(), "may be a yield", values)
    try:
        values, kind, is_guess = settle_kind(
            values, described, options.kind, signs, cells.vendor, report
        )
    except InputError:
        if options.assets is None:  # A column that is no asset may be the real cause.
            _refuse_intruders(values, headings)
        raise

    are_prices = kind == "prices"
    if are_prices:
        headings.warn_of_prices(report, options.kind is not None, options.assets is not None)
    elif options.kind is None:
        headings.warn_of_log_returns(report, in_bare_percent=kind == "percent" and not signs)
    warn_of_jumps(values, are_prices, report)
    has_fields = bool(cells.vendor.column)
    return [History(name, values, are_prices, has_fields, kind if is_guess else None)]


def _try_assets(name: str, table: Table, options: Options, assets: list[str]) -> None:
    """Read a table as the user would with this list, and raise whatever would stop them."""
    histories = _read_table(name, table, options._replace(assets=assets), [], Report(), True)
    if unread := set(assets).difference(*(history.values.columns for history in histories)):
        others = [asset for asset in assets if asset not in unread]
        raise NotAllAssets(f"{listed(sorted(unread))} holds no numbers.", others)
    align(histories, Report())


def _refuse_intruders(values: pd.DataFrame, headings: Headings) -> None:
    _leave_out(headings.statistics(), "may be no asset, to judge by the heading", values)
    flags = find_flags(values, headings.columns)
    _leave_out(flags, "holds a few whole numbers, like a flag and unlike an asset", values)


def _leave_out(names: list[str], reason: str, values: pd.DataFrame) -> None:
    if names:
        raise NotAllAssets(f"{listed(names)} {reason}.", list(values.columns.drop(names)))


def _filled(values: pd.DataFrame, report: Report) -> pd.DataFrame:
    empty = np.isnan(values.to_numpy()).all(axis=0)
    if empty.all():
        raise InputError("the columns to be read hold no numbers.")
    if not empty.any():
        return values
    report.warn(f"left out {listed(values.columns[empty])}: no numbers.")
    return values.loc[:, ~empty]
