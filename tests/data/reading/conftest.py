import io
import textwrap
import warnings

import openpyxl
import pytest

from rbnb.data.reading import read_returns
from rbnb.errors import RiskBudgetWarning


@pytest.fixture(scope="session")
def read():
    """Read one file's content, or a dict of them by name. Warnings are left to the report."""

    def as_bytes(content):
        return (
            textwrap.dedent(content).lstrip("\n").encode() if isinstance(content, str) else content
        )

    def read_(files, **options):
        files = files if isinstance(files, dict) else {"XYZ.csv": files}
        uploads = [{"name": name, "content": as_bytes(content)} for name, content in files.items()]
        with warnings.catch_warnings(action="ignore", category=RiskBudgetWarning):
            return read_returns(uploads, **options)

    return read_


@pytest.fixture(scope="session")
def workbook():
    """Make an .xlsx file from a list of rows for each sheet."""

    def workbook_(*sheets, number_format=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
            for cell in sheet["B"] if number_format else []:
                cell.number_format = number_format
        book.save(file := io.BytesIO())
        return file.getvalue()

    return workbook_
