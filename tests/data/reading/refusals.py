"""A file for each of the reader's refusals, and what comes of following each remedy.

A remedy is keyed by its words in the message. The options that those words spell out are taken from
them, so `then` says only what a user must supply: a mended file, or what stands for the dots.
"""

import gzip
import io
import zipfile
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pandas as pd

import rbnb

RNG = np.random.default_rng(0)
DATES = pd.bdate_range("2024-01-15", periods=30, name="Date")
PRICES = pd.DataFrame(100 * np.exp(RNG.normal(0, 0.01, (30, 2)).cumsum(0)), DATES, ["A", "B"])
RETURNS = PRICES.pct_change()[1:]
YIELDS = pd.Series(4 + RNG.normal(0, 0.02, 30).cumsum(), DATES)
SCENARIOS, COVARIANCE = RETURNS.reset_index(drop=True), RETURNS.cov()
CSV = PRICES.to_csv()


class Remedy(NamedTuple):
    right: pd.DataFrame
    files: Any
    options: dict[str, Any]
    call: Any


class Refusal(NamedTuple):
    cause: str
    files: Any
    remedies: dict[str, Remedy]
    options: dict[str, Any]
    limits: dict[str, Any]  # Small ones, so that a small file exceeds them.
    call: Any


def then(right=RETURNS, files=None, call=None, **options):
    return Remedy(right, files, options, call)


def refusal(cause, files, remedies=None, limits=None, call=rbnb.read_returns, **options):
    return Refusal(cause, files, remedies or {}, options, limits or {}, call)


def gains(prices):
    return prices.pct_change()[1:]


def with_cell(table, value, row=5):
    table = table.astype(object)
    table.iloc[row, -1] = value
    return table


def workbook(table, number_format="General"):
    sheet = (book := openpyxl.Workbook()).active
    for row in [["Date", *table], *table.itertuples()]:
        sheet.append(row)
    sheet["A1"].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_member_changed(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def stacked(heading="ticker", value="price"):
    return PRICES.melt(var_name=heading, value_name=value, ignore_index=False)


def as_sample(uploads):
    table = pd.read_csv(io.BytesIO(uploads[0]["content"]))
    sample = rbnb.Sample(table[["A", "B"]], table["p"])
    np.testing.assert_allclose(sample.probabilities, table["p"])
    return pd.DataFrame(sample.returns, columns=["A", "B"])


ONE = RETURNS[["A"]]
NAMED_AFTER_FILE = ONE.set_axis(["XYZ"], axis=1)
WITH_A_GAP = gains(PRICES.drop(DATES[5]))
LESS_A_RETURN = RETURNS.drop(RETURNS.index[5])
LOSSLESS = (RETURNS.abs() + 0.001).round(6)
SIDEWAYS = 1 + RETURNS
DAYS = pd.date_range("2000", periods=1600)
GROWTH = RETURNS.join(PRICES.add_suffix(" growth"))
QUOTES = pd.DataFrame({"Bid": PRICES["A"], "Ask": PRICES["A"] + 0.1})
CAP = pd.DataFrame({"kurz": PRICES["A"], "hodnota": 1e7 * PRICES["A"]})
NOMINAL_AND_REAL = stacked().assign(real=lambda table: table["price"] - 1)
THREE = PRICES[:3]
EARLIER = PRICES[["B"]].set_axis(DATES - pd.DateOffset(years=4))
MONTHLY = PRICES[["B"]].set_axis(pd.date_range("2024-01-15", periods=30, freq="4W-MON"))
LONG_DAILY = pd.DataFrame({"A": np.linspace(100, 120, 600)}, pd.bdate_range(DATES[0], periods=600))
MONTHLY_BOTH = gains(LONG_DAILY.join(MONTHLY, how="inner"))
VOLUMES = pd.DataFrame(RNG.lognormal(13, 1, (30, 2)).round(), DATES, ["A traded", "B traded"])
NAME_BOTH = {'Name the assets with assets=["A", "B"]': then()}
ASK_FIELD = 'Give field="..." with the heading of the closing price or the return'
ASK_UNIT = {'kind="returns" (1% is 0.01)': 1, 'kind="percent" (1% is 1)': 100}
SAVE_A_PART = {"Save only the part you need": then(files=CSV)}


def in_either_unit(table):
    return {words: then(table / scale) for words, scale in ASK_UNIT.items()}


def on_dates(*dates):
    return THREE.set_axis(pd.Index(dates, name="Date"))


def iso(*dates):
    return gains(THREE.set_axis(pd.to_datetime(dates)))


ARGUMENTS = [
    refusal("must be one of", CSV, kind="price"),
    refusal('must be one heading, such as "Close"', CSV, field=3),
    refusal("Expected a path", [3]),
    refusal("Nothing to read", [], {"give at least one file and one asset": then(files=CSV)}),
    refusal("Found no numbers for 'C'. The assets: 'A', 'B'", CSV, assets=["C"]),
    refusal("has no field 'Mid'. Its headings: 'A', 'B'", CSV, field="Mid"),
    refusal("there is no table=2", CSV, table=2),
    refusal("cannot be read as klingon", "é".encode("cp1252"), encoding="klingon"),
]

FORMATS = [
    refusal("the file is empty", ""),
    refusal("cannot be unpacked", gzip.compress(CSV.encode())[:-9]),
    refusal("cannot be read as a Parquet table", b"PAR1 PAR1"),
    refusal(
        "nor a zip of one file", zipped({"a": CSV, "b": CSV}), {"Save it as CSV": then(files=CSV)}
    ),
    refusal(
        "not a text file or a workbook",
        b"\x89PNG\0" + CSV.encode(),
        {"Save it as CSV": then(files=CSV), "or .xlsx": then(files=workbook(PRICES))},
    ),
    *(
        refusal(
            "this is an XML workbook or a web page",
            content,
            {"Open it, and save it as .xlsx": then(files=workbook(PRICES))},
        )
        for content in ['<?xml version="1.0"?>\n<Workbook/>'.encode("utf-16"), PRICES.to_html()]
    ),
    refusal(
        "damaged or has a password",
        b"\xd0\xcf\x11\xe0\xa1\xb1",
        {"Save it as .xlsx": then(files=workbook(PRICES)), "or CSV": then(files=CSV)},
    ),
    refusal(
        "the workbook is damaged", with_member_changed(workbook(PRICES, "0%"), b"</row>", b"<")
    ),
]

SIZES = [
    refusal("It would need over", CSV, limits={"files.MAX_BYTES": 100}),
    refusal("GB is free", CSV * 4, SAVE_A_PART, {"files.free_memory": lambda: 6 * len(CSV)}),
    refusal(
        "memory ran out",
        CSV.replace("A", "Ä").encode("cp1252"),
        SAVE_A_PART,
        {"files._guess_code_page": lambda *_: bytearray(2**62)},
    ),
    refusal(
        "It may be very large and almost empty",
        with_member_changed(
            workbook(PRICES),
            b"</sheetData>",
            b'<row r="999999"><c r="XFD999999"><v>1</v></c></row></sheetData>',
        ),
        {"save only the part you need": then(files=workbook(PRICES))},
    ),
    refusal(
        "very large and almost empty",
        "date,ticker,price\n" + "\n".join(f"{d:%Y-%m-%d},a{i},1" for i, d in enumerate(DAYS)),
        SAVE_A_PART,
    ),
    refusal("too long to be a row", CSV, limits={"sheets.LONGEST_LINE": 9}),
    refusal("has a huge cell", "x" * 200_000 + "\n" + CSV),
    refusal(
        "over 9 columns",
        PRICES.T.to_csv(),
        {"Give each date a row": then(files=CSV)},
        {"sheets.MOST_COLUMNS": 9},
    ),
    refusal(
        "over 40 dates",
        CSV + PRICES.to_csv(header=False, date_format="%Y-%m-%d 16h"),
        {"Keep one row a day": then(files=CSV)},
        {"tables.MOST_DATES": 40},
    ),
    refusal("lines have no date", CSV + "note\n" * 9, limits={"tables.MOST_STRAYS": 5}),
]

LAYOUTS = [
    refusal("nor rows of numbers alone. Line 2 starts with", "Dear reader,\nthis is no table."),
    refusal("no row above it names their columns", PRICES.to_csv(header=False)),
    refusal("has a quote that is not closed", CSV.replace("-17,", '-17,"')),
    refusal("hold a quote that is not closed", CSV.rstrip().rpartition(",")[0] + ',"1'),
    refusal("no other column with a heading", "Year,Month\n2024,1\n2024,2"),
    refusal("does not name its asset", stacked().replace("B", "").to_csv()),
    refusal("hold no numbers", PRICES.assign(C=np.nan).to_csv(), assets=["C"]),
    refusal(
        "dates along the top",
        PRICES.T.to_csv(),
        {"Give each date a row, and each asset a column": then(files=CSV)},
    ),
    refusal(
        "which has no heading",
        CSV.replace("A,B", "A"),
        {
            "Name the column": then(files=CSV),
            "or put quotes round numbers with commas": then(
                files=(100 * PRICES).map("{:,.9f}".format).to_csv()
            ),
        },
    ),
    refusal(
        "repeats the date",
        stacked().drop(columns="ticker").to_csv(),
        {
            "Keep one row a day": then(NAMED_AFTER_FILE, stacked()[:30][["price"]].to_csv()),
            'or name each row\'s asset in a column "ticker"': then(files=stacked().to_csv()),
        },
    ),
    refusal(
        "names fields",
        (BY_FIELD := stacked("which", "XYZ").replace({"A": "close", "B": "open"})).to_csv(),
        {"Keep only the rows of the closing price": then(NAMED_AFTER_FILE, BY_FIELD[:30].to_csv())},
    ),
]

DATE_SPELLINGS = [
    refusal("'soon' is not a date", on_dates("2024-01-15", "soon", "2024-01-17")),
    refusal("'week 1' is not a date", on_dates("week 1", "week 2", "week 3")),
    refusal("not written like the others", on_dates("2024-02-28", "2024-02-30", "2024-03-01")),
    refusal(
        "can be read day first or month first",
        on_dates("01/02/2024", "01/03/2024", "01/04/2024"),
        {
            "Give dayfirst=True": then(iso("2024-02-01", "2024-03-01", "2024-04-01")),
            "or dayfirst=False": then(iso("2024-01-02", "2024-01-03", "2024-01-04")),
            "or write them as YYYY-MM-DD": then(RETURNS[:2], THREE),
        },
    ),
    refusal(
        "can be read day first or year first",
        on_dates("24-01-02", "24-01-03", "24-01-04"),
        {
            "If the year comes last, give dayfirst=True": then(
                iso("2002-01-24", "2003-01-24", "2004-01-24")
            ),
            "or write them as YYYY-MM-DD": then(RETURNS[:2], THREE),
        },
    ),
    refusal(
        "rises like dates",
        PRICES.set_axis(1990 + np.arange(30) / 12).to_csv(index_label="t"),
        {
            "Write them as YYYY-MM-DD": then(files=PRICES.to_csv(index_label="t")),
            "or remove it": then(SCENARIOS, PRICES.to_csv(index=False)),
        },
    ),
]

FIELDS = [
    refusal(
        "two columns are headed 'A'", CSV.replace("A,B", "A,A"), {"Rename one": then(files=CSV)}
    ),
    refusal(
        "two columns are headed 'real'",
        (TWICE := NOMINAL_AND_REAL.set_axis(["ticker", "real", "real"], axis=1).to_csv()),
        {
            f"Rename one. {ASK_FIELD}": then(
                files=TWICE.replace("real,real", "real,other"), field="real"
            )
        },
    ),
    refusal(
        "two columns are headed 'real'",
        TWICE,
        {"Rename one": then(files=TWICE.replace("real,real", "real,other"))},
        field="real",
    ),
    refusal(
        "each row names its asset",
        NOMINAL_AND_REAL.rename(columns={"price": "nominal"}),
        {ASK_FIELD: then(field="nominal")},
    ),
    refusal(
        "hold one field",
        PRICES.set_axis(["Close (EUR)", "Close (USD)"], axis=1).assign(Volume=9),
        {
            'Give field="..." with the heading that you want': then(
                NAMED_AFTER_FILE, field="Close (EUR)"
            )
        },
    ),
    refusal("none is known as a close", QUOTES, {ASK_FIELD: then(NAMED_AFTER_FILE, field="Bid")}),
    refusal(
        "none is known as a close",
        PRICES.add_suffix(".Bid").join((PRICES + 0.1).add_suffix(".Ask")),
        {ASK_FIELD: then(field="bid")},
    ),
    *(
        refusal(
            "'hodnota' is a multiple of 'kurz'",
            title + CAP.to_csv(),
            {
                ASK_FIELD: then(ONE.set_axis([name], axis=1), field="kurz"),
                "If the file holds several assets, name their columns with assets=[...]": then(
                    gains(CAP), assets=["kurz", "hodnota"]
                ),
            },
        )
        for title, name in [("", "XYZ"), ("Ticker,Q\n", "Q")]
    ),
    refusal(
        "'A' is the change in 'A growth'",
        GROWTH,
        NAME_BOTH,
    ),
    refusal(
        "'A move' is the change in 'A'", PRICES.join(PRICES.diff().add_suffix(" move")), NAME_BOTH
    ),
    refusal("'A traded' jumps about like a volume", PRICES.join(VOLUMES), NAME_BOTH),
    refusal(
        "'A traded' jumps about like a volume",
        PRICES.join(VOLUMES),
        {"Name the assets with assets=[...]": then(assets=["A", "B"])},
        {"fields.WIDEST_SAMPLE": 3},
    ),
    refusal(  # No list can tell these columns apart.
        "The other columns cannot be read either: two columns are headed 'A'",
        pd.concat([PRICES, RETURNS], axis=1),
        {"Rename one of each pair": then(files=GROWTH, assets=["A", "B"])},
    ),
    refusal(
        "the header has several rows",
        ",A,B\n" + CSV.replace("A,B", "Value,Value"),
        {'Name the assets with assets=["A Value", "B Value"]': then(RETURNS.add_suffix(" Value"))},
    ),
]

NUMBERS = [
    refusal("is not a finite number", with_cell(PRICES, "inf")),
    *(
        refusal(
            f"{cell!r} is not a number",
            with_cell(PRICES, cell),
            {
                "Correct it": then(files=CSV),
                "or empty it": then(WITH_A_GAP, with_cell(PRICES, "")),
                "or name the columns you want with assets=[...]": then(ONE, assets=["A"]),
            },
        )
        for cell in ["closed", "1O1"]
    ),
    refusal(
        "has no % sign",
        RETURNS.assign(B=(SIGNED := RETURNS.map("{:.12%}".format))["B"]),
        {
            "Write them alike": then(files=SIGNED),
            "or name the columns you want with assets=[...]": then(ONE, assets=["A"]),
        },
    ),
    refusal(
        "has no % sign",
        with_cell(SIGNED[["A"]], 0.5),
        {"Write them alike": then(ONE, SIGNED[["A"]])},
    ),
    refusal(
        "could have decimals or thousands",
        "Date;A\n2024-01-15;1.000\n2024-01-16;1.100\n2024-01-17;990",
        {
            'Give decimal="."': then(pd.DataFrame({"A": [0.1, 899]}, DATES[1:3])),
            'or decimal=","': then(pd.DataFrame({"A": [0.1, -0.1]}, DATES[1:3])),
        },
        kind="prices",
    ),
]

KINDS = [
    refusal(
        "% sign are not prices", SIGNED, {'Leave out kind="prices"': then(kind=None)}, kind="prices"
    ),
    refusal(
        "look like yields",
        (YIELDS / 1e4).map("{:.12%}".format).to_frame("A"),
        {'If they are returns, give kind="percent"': then((YIELDS / 1e4).to_frame("A"))},
    ),
    refusal(
        "too large for log returns",
        100 * np.log1p(RETURNS),
        {
            "If they are log returns in percent, divide them by 100": then(files=np.log1p(RETURNS)),
            'If they are prices, leave out kind="log"': then(files=CSV, kind=None),
        },
        kind="log",
    ),
    refusal(
        "a loss of more than 100%",
        with_cell(RETURNS, -17),
        {
            "Correct it": then(files=RETURNS),
            "or empty it": then(LESS_A_RETURN, with_cell(RETURNS, "")),
        },
    ),
    refusal(
        "a loss of more than 100%",
        100 * RETURNS,
        {'For percent, give kind="percent"': then()},
        kind="returns",
    ),
    refusal(
        "a loss of more than 100%",
        1e5 * RETURNS,
        {
            "If these are amounts of money, divide each by the value of its position": then(
                files=RETURNS
            )
        },
    ),
    refusal(
        "a price must be positive",
        with_cell(PRICES, 0),
        {"Empty the cell if the price is missing": then(WITH_A_GAP, with_cell(PRICES, ""))},
    ),
    refusal(
        "a price must be positive",
        RETURNS,
        {
            "Empty the cell if the price is missing": then(WITH_A_GAP, with_cell(PRICES, "")),
            "For returns, give": then(kind="returns"),
            **in_either_unit(RETURNS),
        },
        kind="prices",
    ),
    refusal(
        "may hold prices or yields",
        {"A.csv": PRICES["A"].rename("Close"), "B.csv": 100 * RETURNS[["B"]]},
        {
            "A kind applies to every column and file, so read these on their own": then(
                ONE, {"A.csv": PRICES["A"].rename("Close")}, kind=None
            )
        },
        kind="percent",
    ),
    refusal(
        "a yield is not a price",
        YIELDS.rename("DGS10"),
        {
            "Use a total return index instead": then(files=CSV),
            'If it is a price, give kind="prices"': then(gains(YIELDS.to_frame("DGS10"))),
        },
    ),
    refusal(
        "a yield is not a price",
        (YIELDS - 5).rename("Bund yield"),
        {"Use a total return index instead": then(files=CSV)},
    ),
    refusal(
        "a yield is not a price",
        (BESIDE_A_YIELD := PRICES.assign(**{"A Dividend Yield": YIELDS})),
        {
            **NAME_BOTH,
            "If it is a price, rename it": then(
                gains(PRICES.assign(C=YIELDS)), PRICES.assign(C=YIELDS)
            ),
        },
    ),
    refusal(  # A list of this file's assets would lose those of the other.
        "a yield is not a price",
        {"a.csv": BESIDE_A_YIELD.drop(columns="B"), "b.csv": PRICES[["B"]]},
        {
            "Name the assets with assets=[...]": then(assets=["A", "B"]),
            "If it is a price, rename it": then(
                gains(PRICES.assign(C=YIELDS)[["A", "C", "B"]]),
                {"a.csv": PRICES[["A"]].assign(C=YIELDS), "b.csv": PRICES[["B"]]},
            ),
        },
    ),
    refusal(
        "a yield is not a price",
        (FROM_FRED := PRICES.assign(DEXUSEU=YIELDS / 3).rename_axis("observation_date")),
        {
            **NAME_BOTH,
            'If it is a price, give kind="prices"': then(gains(FROM_FRED)),
        },
    ),
    refusal(
        "'Regime' holds a few whole numbers",
        RETURNS.assign(Regime=np.sign(RETURNS["A"])),
        NAME_BOTH,
    ),
    refusal("'Earnings' may be no asset", with_cell(PRICES.assign(Earnings=YIELDS), 0), NAME_BOTH),
    refusal(
        "No column is left to read",
        with_cell(pd.DataFrame({"Dividend": YIELDS / 2, "Earnings": YIELDS}), 0),
    ),
    refusal(
        "a price must be positive",
        np.log(PRICES / [20, 200]),
        {
            "If these are logarithms of prices, replace each x by exp(x)": then(
                files=PRICES / [20, 200]
            ),
            "If they are yields, use a total return index instead": then(files=CSV),
        },
    ),
    refusal(
        "sums to 1, like probabilities",
        SCENARIOS.assign(p=np.arange(1, 30) / 435).to_csv(index=False),
        {"In Python, rbnb.Sample takes probabilities": then(SCENARIOS, call=as_sample)},
    ),
    refusal(
        "'B' could be prices, but 'A' could be returns",
        RETURNS.assign(B=PRICES["B"]),
        {"Name the columns of one kind with assets=[...]": then(ONE, assets=["A"])},
    ),
    refusal(
        "look like gross returns",
        SIDEWAYS,
        {
            "subtract 1": then(files=SIDEWAYS - 1),
            'If they are prices, give kind="prices"': then(gains(SIDEWAYS)),
        },
    ),
    refusal(
        "whether these are prices or returns",
        LOSSLESS,
        {'Give kind="prices"': then(gains(LOSSLESS)), **in_either_unit(LOSSLESS)},
    ),
    refusal(
        "whether these returns are decimals or in percent",
        20 * RETURNS,
        {"Give": then(20 * RETURNS, kind="returns"), **in_either_unit(20 * RETURNS)},
    ),
]

SEVERAL_FILES = [
    refusal("A return takes prices on two dates", PRICES[:1]),
    refusal(
        "Two assets are named 'Value'",
        {f"{name}.csv": PRICES[name].rename("Value") for name in PRICES},
        {
            "Rename one": then(
                RETURNS.rename(columns={"A": "Value"}),
                {"A.csv": PRICES["A"].rename("Value"), "B.csv": PRICES["B"]},
            ),
            'or give field="Value" to name each after its file': then(),
        },
    ),
    refusal(
        "Two assets are named 'A'",
        {
            "A.csv": (CLOSES := PRICES.assign(Open=9, Close=PRICES["A"])[["Open", "Close"]]),
            "A.txt": CLOSES,
        },
        {"Rename one": then(ONE.assign(B=ONE["A"]), {"A.csv": CLOSES, "B.txt": CLOSES})},
    ),
    refusal(
        "cannot be matched",
        {name: SCENARIOS[name] for name in RETURNS},
        {
            "Add dates": then(files={name: RETURNS[name] for name in RETURNS}),
            "or put all the assets in one table": then(SCENARIOS, SCENARIOS),
        },
    ),
    refusal(
        "No date has a value for every asset",
        {"a.csv": PRICES["A"], "b.csv": EARLIER},
        {"Name the assets to keep with assets=[...]": then(ONE, assets=["A"])},
    ),
    refusal(
        "28 days apart",
        {"a.csv": LONG_DAILY, "b.csv": gains(MONTHLY)},
        {
            "Give returns over one period": then(
                MONTHLY_BOTH, {"a.csv": MONTHLY_BOTH["A"], "b.csv": gains(MONTHLY)}, kind="returns"
            ),
            "or prices": then(MONTHLY_BOTH, {"a.csv": LONG_DAILY, "b.csv": MONTHLY}),
        },
    ),
]

MATRICES = [
    refusal("has no row for 'C'", (OF_THREE := RETURNS.assign(C=0.1).cov()).rename({"C": "X"})),
    refusal("one row and one column for each asset", pd.concat([OF_THREE, OF_THREE[:1]])),
    refusal(
        "It holds no returns",
        COVARIANCE,
        {
            "Call rbnb.read_covariance, and give the result to rbnb.risk_budget": then(
                COVARIANCE, call=rbnb.read_covariance
            )
        },
    ),
    refusal(  # Not a call for kind=, which read_covariance does not take.
        "holds no covariance matrix",
        20 * RETURNS,
        {"Call rbnb.read_returns": then(20 * RETURNS, call=rbnb.read_returns, kind="returns")},
        call=rbnb.read_covariance,
    ),
    refusal(
        "is a covariance matrix",
        {"a.csv": COVARIANCE, "b.csv": COVARIANCE},
        {"give it alone": then(COVARIANCE, COVARIANCE)},
        call=rbnb.read_covariance,
    ),
    refusal(
        "a correlation matrix",
        RETURNS.corr(),
        {
            "Multiply each entry by the volatilities of its row and of its column": then(
                COVARIANCE, RETURNS.corr() * np.outer(RETURNS.std(), RETURNS.std())
            )
        },
        call=rbnb.read_covariance,
    ),
]

REFUSALS = [
    *(ARGUMENTS + FORMATS + SIZES + LAYOUTS + DATE_SPELLINGS),
    *(FIELDS + NUMBERS + KINDS + SEVERAL_FILES + MATRICES),
]
