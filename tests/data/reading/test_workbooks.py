"""Which sheet of a workbook is read, and what its formats mean."""

import io
import struct
from pathlib import Path

import openpyxl
import pytest
from numpy.testing import assert_allclose

from rbnb.errors import InputError
from tests.data.reading.refusals import with_member_changed

ROWS = [["Date", "A"], ["2024-01-15", 0.012], ["2024-01-16", -0.02]]
# A workbook with a percent format is read by another library than one without.
either_library = pytest.mark.parametrize("number_format", ["General", "0%"])


def edited(content, edit):
    edit(book := openpyxl.load_workbook(io.BytesIO(content)))
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "number_format",
    [r"0.00\ %", '0.00" "%', "0.00\xa0%", "%0.00", "0.0?%", r"[Red]\+0.0_ %;\-0.0_ %"],
)
def test_a_percent_sign_anywhere_in_a_format_scales_the_number(read, workbook, number_format):
    content = workbook(ROWS, number_format=number_format)
    assert_allclose(read(content, kind="percent")["A"], [0.012, -0.02])


@pytest.mark.parametrize("number_format", [r"0.00\%", '0.00"%"', '0.00" at 5%"', "0.00_%"])
def test_a_quoted_percent_sign_is_only_a_letter(read, workbook, number_format):
    content = workbook(ROWS, number_format=number_format)
    assert_allclose(read(content, kind="percent")["A"], [0.00012, -0.0002])


def test_an_empty_column_far_to_the_right(read, workbook):
    def format_far_off(book):
        for row in range(1, 200):
            book.active[f"XFD{row}"].number_format = "0%"

    assert_allclose(read(edited(workbook(ROWS), format_far_off))["A"], [0.012, -0.02])


@either_library
@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_hidden_sheets_come_last(read, workbook, number_format, state):
    def hide_the_first(book):
        book.worksheets[0].sheet_state, book.active = state, 1

    undated = [["Case", "B"], ["Up", 0.01], ["Down", -0.01]]
    content = edited(workbook(ROWS, undated, number_format=number_format), hide_the_first)
    assert [read(content, table=number).columns[0] for number in (None, 2)] == ["B", "A"]


def test_a_later_sheet_without_a_header_is_no_obstacle(read, workbook):
    assert_allclose(read(workbook(ROWS, ROWS[1:]))["A"], [0.012, -0.02])


def test_a_charts_copy_of_the_numbers_is_no_table(read):
    """An old workbook lists each sheet's place, visibility and type. Type 2 is a chart."""
    content = bytearray(Path(__file__).with_name("prices.xls").read_bytes())
    entry = next(
        i
        for i in range(len(content) - 12)
        if struct.unpack_from("<HH", content, i) == (0x85, 8 + content[i + 10])
    )
    content[entry + 9] = 2
    with pytest.raises(ValueError, match="the file is empty"):
        read(bytes(content))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"</fills>", b"<fill/></fills>"),
        (b'<color theme="1"', b'<color rgb="FFF"'),
        (b"<outlinePr", b'<tabColor rgb="0"/><outlinePr'),
        (b'<family val="2"', b'<family val="99"'),
    ],
)
@pytest.mark.parametrize("number_format", ["0%", "0.000%"])
def test_styles_that_are_out_of_order_hide_no_format(read, workbook, old, new, number_format):
    content = with_member_changed(workbook(ROWS, number_format=number_format), old, new)
    assert new in content
    returns = read(content, kind="percent")
    assert_allclose(returns["A"], [0.012, -0.02])
    assert list(returns.index.day) == [15, 16]


def test_cells_that_lack_the_percent_format_are_read_as_they_are_held(read, workbook):
    def with_last(value):
        content = workbook(ROWS, number_format="0.0%")
        return edited(content, lambda book: book.active.append(["2024-01-17", value]))

    assert_allclose(read(with_last(0.015))["A"], [0.012, -0.02, 0.015])
    with pytest.raises(InputError, match=r"'1\.5' has no % sign"):
        read(with_last(1.5))
