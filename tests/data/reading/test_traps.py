"""Files that are doubtful, damaged or too large."""

import gzip
import io
import re
import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rbnb.data.reading import files, read_returns
from rbnb.errors import InputError, RiskBudgetWarning


def daily(*rows, header="Date,A"):
    dates = pd.bdate_range("2024-01-15", periods=len(rows)).strftime("%Y-%m-%d")
    delimiter = header[4]
    return "\n".join([header, *(f"{d}{delimiter}{r}" for d, r in zip(dates, rows, strict=True))])


def dated(*dates):
    return "Date,A\n" + "\n".join(f"{date},{100 + i}" for i, date in enumerate(dates))


@pytest.mark.parametrize(
    ("content", "option", "value", "expected"),
    [
        (daily(0.01, 0.011, 0.012), "kind", "returns", [0.01, 0.011, 0.012]),
        (daily(0.01, 0.011), "kind", "prices", [0.1]),
        (daily(0.4, -0.6, 0.2), "kind", "percent", [0.004, -0.006, 0.002]),
        (daily(0.4, -0.6, 0.2), "kind", "returns", [0.4, -0.6, 0.2]),
        (daily("900", "1.800", header="Date;A"), "decimal", ",", [1]),
        (daily('"1,000"', '"1,100"'), "decimal", ".", [0.1]),
    ],
)
def test_the_error_names_the_argument_that_settles_it(read, content, option, value, expected):
    with pytest.raises(InputError, match=re.escape(f'{option}="{value}"')):
        read(content)
    options = {"kind": "prices"} | {option: value}
    assert_allclose(read(content, **options)["A"], expected)


def test_dates_that_read_both_ways(read):
    content = dated("01/02/2024", "01/03/2024", "01/04/2024")
    with pytest.raises(InputError, match="dayfirst=True or dayfirst=False"):
        read(content)
    assert read(content, dayfirst=True).index[-1] == pd.Timestamp("2024-04-01")
    assert read(content, dayfirst=False).index[-1] == pd.Timestamp("2024-01-04")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y"])
@pytest.mark.parametrize(
    "dates",
    [pd.date_range("2020-01-01", periods=14, freq="MS"), pd.bdate_range("2024-01-02", periods=8)],
)
def test_spacing_settles_the_order(read, dates, spelling):
    returns = read(dated(*dates.strftime(spelling)))
    assert list(returns.index) == list(dates[1:])
    assert "spaces them evenly" in returns.attrs["report"]


@pytest.mark.parametrize("spelling", ["%Y%m", "%Y-%m", "%m/%Y", "%b %y", "%B %Y", "%YM%m"])
def test_a_month_stands_for_its_last_day(read, spelling):
    dates = pd.date_range("1962-10-31", periods=4, freq="ME")
    assert list(read(dated(*dates.strftime(spelling))).index) == list(dates[1:])


@pytest.mark.parametrize("spelling", ["%b-%y", "%m/%d/%y"])
@pytest.mark.parametrize("span", [("1949-11", "1950-04"), ("1926-07", "2024-12"), ("1950", "2030")])
def test_short_years_do_not_cut_a_history_in_two(read, span, spelling):
    dates = pd.date_range(*span, freq="ME")
    assert list(read(dated(*dates.strftime(spelling))).index) == list(dates[1:])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Dear reader,\nthis is no table.", "no rows with a date"),
        ("2024-01-15,100\n2024-01-16,101", "no row above it names"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (gzip.compress(mtime=0, data=daily(1, 2).encode())[:-9], "cannot be unpacked"),
        (daily(100), "prices on two dates"),
        (daily("", "null"), "no rows with a date"),
        (daily("1,2", "1,2", header="Date,A,A"), "two columns are headed 'A'"),
        (daily("100", "1,010.5"), "line 3: '010.5' is in column 3, which has no heading"),
        (daily("100", '"101', "102", "103"), "line 3 has a quote that is not closed"),
        (daily("100", "1O1", "102"), "line 3, A: '1O1' is not a number"),
        (daily("100", "inf", "102"), "line 3, A: 'inf' is not a finite number"),
        (daily("100", "1e999"), "line 3, A: '1e999' is not a finite number"),
        (daily("100.5", '"101,5"', "102.5"), "line 3, A: '101,5' is not a number"),
        (daily("1%", "-0.02"), "line 3, A: '-0.02' has no % sign"),
        (daily(*["4.1%", "4.2%"] * 6), "look like yields"),
        (daily(100, 101, 0, 102, 103, 104), "A is 0 on 2024-01-17, but a price must be positive"),
        (daily(20, 21, 20, -37, 20, 21, 22), "A is -37 on 2024-01-18"),
        (daily(0.01, -0.01, -1.5, 0.02), "A is -1.5 on 2024-01-17, a loss of more than 100%"),
        (daily(1.01, 0.99, 1.02, 0.98), "gross returns"),
        (daily("100,0.01", "101,-0.01", header="Date,A,B"), "'A' could be prices, but 'B'"),
        (dated("2024-02-28", "2024-02-30", "2024-03-01"), "line 3: '2024-02-30' is not a date"),
        (dated("2024-02-28", "soon", "2024-03-01"), "line 3: 'soon' is not a date"),
        (dated("13/01/2024", "14/01/2024", "01/15/2024"), "line 4: '01/15/2024' is not a date"),
        (dated("24-01-02", "24-01-03", "24-01-04"), "year first"),
        (dated("2024-01-15 09:00", "2024-01-15 10:00"), "line 3 repeats the date 2024-01-15"),
        (daily("X,1,2", header="Date,ticker,p,q"), 'Give field="..."'),
        (daily("X,10", ",11", header="Date,ticker,price"), "line 3 does not name its asset"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(content)
    assert str(caught.value).startswith("XYZ.csv: ") or "two dates" in message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "price"}, "kind must be one of 'prices', 'returns', 'percent'"),
        ({"dayfirst": "no"}, "dayfirst must be one of"),
        ({"decimal": ";"}, "decimal must be one of"),
        ({"encoding": "klingon"}, "cannot be read as klingon"),
        ({"assets": ["B"]}, "no numbers for 'B'. The assets: 'é'"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(daily(100, 101, header="Date,é").encode("cp1252"), **options)


@pytest.mark.parametrize("source", [[], 3, pd.DataFrame()])
def test_not_a_file(source):
    with pytest.raises(InputError, match="file"):
        read_returns(source)


def test_a_short_header_is_doubted_unless_r_wrote_it(read):
    rows = "\n2024-01-15;10.5;20.5\n2024-01-16;11.5;21.5"
    assert "Warning: XYZ.csv: the header is one cell short" in read("A;B" + rows).attrs["report"]
    assert "Warning" not in read('"A";"B"' + rows).attrs["report"]
    with pytest.raises(InputError, match="has no heading"):
        read("Date;B" + rows)


def test_a_librarys_complaint_is_quoted_on_one_line(read, workbook):
    """openpyxl explains a bad value in three."""
    sound = zipfile.ZipFile(io.BytesIO(workbook([["Date", "A"]], number_format="0%")))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as damaged:
        for name in sound.namelist():
            damaged.writestr(name, sound.read(name).replace(b'"visible"', b'"odd"'))
    with pytest.raises(InputError, match="the workbook is damaged") as caught:
        read(file.getvalue())
    assert "\n" not in str(caught.value)


def test_percent_is_divided_once(read, workbook):
    cells = [["Date", "A"], ["2024-01-15", 0.012], ["2024-01-16", -0.02]]
    for content in [daily("1.2%", "-2%"), workbook(cells, number_format="0.00%")]:
        for kind in [None, "percent", "returns"]:
            assert_allclose(read(content, kind=kind)["A"], [0.012, -0.02])


def test_cash_beside_equities_is_a_table_of_returns(read):
    content = daily("0.0002,0.01", "0.0002,-0.02", "0.0002,0.004", header="Date,Cash,Equity")
    assert_allclose(read(content)["Cash"], 0.0002)


def test_sheets_without_a_table_are_passed_over(read, workbook):
    def sheet(name):
        return [["Date", name], ["2024-01-15", 10], ["2024-01-16", 11]]

    book = workbook([["Read me"]], sheet("A"), sheet("B"))
    assert "read table 1 of 2, at line 1 of sheet 'Sheet1'" in read(book).attrs["report"]
    assert [read(book, table=number).columns[0] for number in (1, 2)] == ["A", "B"]


def test_a_late_start_is_named_and_can_be_left_out(read):
    content = daily("10,", "11,", "12,50", "13,55", header="Date,Old,New")
    returns = read(content)
    assert len(returns) == 1
    assert "Dropped the first 2 dates: 'New' starts on 2024-01-17" in returns.attrs["report"]
    assert len(read(content, assets=["Old"])) == 3
    assert list(read(content, assets=["New", "Old"]).columns) == ["New", "Old"]


def test_prices_are_aligned_on_the_local_date_before_returns_are_taken(read):
    tokyo = "Date,Close\n2024-01-12 00:00+09:00,100\n2024-01-15 00:00+09:00,50\n"
    new_york = "Date,Close\n2024-01-12 20:00-05:00,10\n2024-01-16 20:00-05:00,12\n"
    returns = read({"T.csv": tokyo + "2024-01-16 00:00+09:00,110", "N.csv": new_york})
    assert_allclose(returns, [[0.1, 0.2]])
    assert "Dropped 1 date (2024-01-15) with no value for 'N'" in returns.attrs["report"]


def test_a_change_of_unit_is_flagged(read):
    report = read(daily(5.0, 5.1, 505, 500, 502)).attrs["report"]
    assert "Warning: XYZ.csv: A jumps by a factor of 99.02 on 2024-01-17" in report


def test_a_change_of_unit_is_flagged_among_returns_too(read):
    report = read(daily(0.01, -0.99, -0.02, 0.01)).attrs["report"]
    assert "Warning: XYZ.csv: A is -0.99 on 2024-01-16" in report


def test_files_that_do_not_fit_together(read):
    prices = daily(*range(100, 160))
    monthly = "Date,B\n202401,0.01\n202402,-0.02\n202403,0.03"
    earlier = "Date,B\n2020-01-15,10\n2020-01-16,11"
    for other, message in [
        (prices, "Two assets are named 'A', in 'a.csv', 'b.csv'"),
        (monthly, "'B' are 30 days apart, and those of 'A' 1"),
        (earlier, "'A' starts on 2024-01-15, and 'B' ends on 2020-01-16"),
    ]:
        with pytest.raises(InputError, match=message):
            read({"a.csv": prices, "b.csv": other})


def test_the_size_limit_counts_unpacked_bytes(read, workbook, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 50_000)
    text = b"0" * 50_001
    for content in [text, gzip.compress(mtime=0, data=text), workbook([["a", 1]] * 2000)]:
        with pytest.raises(InputError, match=r"limit of 0\.05 MB"):
            read(content)


def test_a_small_file_cannot_become_a_huge_table(read, workbook):
    dates = pd.date_range("2000-01-01", periods=2000).strftime("%Y-%m-%d")
    ragged = "Date," + ",".join(f"a{i}" for i in range(2000)) + "\n" + ",1\n".join(dates)
    diagonal = "date,ticker,price\n" + "\n".join(f"{d},a{d},1" for d in dates)
    far_right = workbook([{"A": 1}, *[{"XFD": 1}] * 2000])
    with_formats = workbook([{"B": 1, "XFD": 1}] * 200, number_format="0%")
    for content in [ragged, diagonal, far_right, with_formats]:
        with pytest.raises(InputError, match="almost empty"):
            read(content)


def test_assets_that_start_late_together_are_named_together():
    content = b"Date,A,B,C\n2024-01-15,50,,\n2024-01-16,51,60,70\n2024-01-17,52,61,71"
    with pytest.warns(RiskBudgetWarning, match="'B', 'C' start on 2024-01-16"):
        read_returns({"name": "late.csv", "content": content})
