"""Recognise a covariance matrix among tables without dates."""

import numpy as np
import pandas as pd

from rbnb._shared.text import listed
from rbnb.data.reading.numbers import Cells, is_number
from rbnb.data.reading.report import Report
from rbnb.data.reading.sheets import tidy
from rbnb.data.reading.tables import Table
from rbnb.data.reading.vendors import PLAIN
from rbnb.errors import InputError


def find_covariance(table: Table, decimal: str | None, report: Report) -> pd.DataFrame | None:
    """Return the matrix if the rows are named as the columns are, or if it is symmetric."""
    headings = {i: tidy(cell) for i, cell in enumerate(table.header.cells) if cell}
    n_rows, width = len(table.lines), len(table.header.cells)
    if table.dates is not None or not 2 <= n_rows <= 2 * width:
        return None
    labels = table.sheet.column(0, table.lines)
    known = set(labels)
    names = {i: name for i, name in headings.items() if i and name in known and not is_number(name)}
    is_labelled = len(names) > max(1, len(headings) / 2 - 1)
    if is_labelled and len(names) < n_rows == width - 1:
        unmatched = [name for i, name in headings.items() if i and i not in names]
        raise InputError(f"this covariance matrix has no row for {listed(unmatched)}.")
    if not is_labelled:
        names = dict(list(headings.items())[-n_rows:])
        if len(names) != n_rows or width > n_rows + 1:
            return None
    lines = table.lines[labels.isin(names.values())] if is_labelled else table.lines
    if len(set(names.values())) != len(lines) or len(names) != len(lines):
        if is_labelled:
            raise InputError("a covariance matrix needs one row and one column for each asset.")
        return None

    matrix, has_percent_signs = Cells(table.sheet, lines, names, {*headings}, PLAIN).read(
        decimal, Report()
    )
    if matrix.shape != (len(lines), len(lines)):
        return None
    matrix.index = pd.Index(labels[lines].astype(str)) if is_labelled else matrix.columns
    matrix = matrix.loc[matrix.columns].rename_axis(None) / (100 if has_percent_signs else 1)
    matrix = matrix.fillna(matrix.T)  # One triangle is enough.
    diagonal = np.diag(matrix)
    is_symmetric = np.allclose(matrix, matrix.T, 1e-3, 1e-9 * abs(diagonal).max())
    if not is_labelled and not (is_symmetric and (diagonal > 0).all()):
        return None
    if np.allclose(diagonal, 1) or np.allclose(diagonal, 100):
        raise InputError(
            "this is a correlation matrix, which leaves out how risky each asset is. "
            "Multiply each entry by the volatilities of its row and of its column."
        )
    if others := [name for i, name in headings.items() if i and i not in names]:
        report.warn(f"left out {listed(others)}, with no row of that name.")
    report.note(f"a covariance matrix of {listed(matrix.columns)}.")
    return matrix
