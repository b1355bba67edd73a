"""What vendors call their columns. To support another layout, add a row or a word."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Vendor(NamedTuple):
    """How to recognise a layout, and what it tells us about its numbers."""

    name: str
    column: str = ""  # The field to read. Without one, every column is an asset.
    kind: str | None = None  # "returns" leaves open whether they are in percent.
    signature: str = ""  # A pattern in the text around the table, for layouts without fields.
    missing: str = ""  # A pattern for the vendor's own missing values,
    codes: tuple[float, ...] = ()  # and the numbers that stand for one.
    caution: str = ""
    has_yields: bool = False


UNADJUSTED = "these prices are not adjusted for dividends"
CRSP = Vendor("CRSP", "ret", "returns", missing=r"\.?[a-z]", codes=(-44, -55, -66, -77, -88, -99))

# Where a file has several of these fields, the first wins.
VENDORS = [
    CRSP,
    CRSP._replace(column="retx", caution="these returns leave out dividends"),
    Vendor("Yahoo", "adj close", "prices"),
    Vendor("adjusted closes", "adjclose", "prices"),
    Vendor("adjusted closes", "adjusted close", "prices"),
    Vendor("Bloomberg", "tot return index gross dvds", "prices"),
    Vendor("Bloomberg", "px last", "prices"),
    Vendor("Nasdaq.com", "close/last", "prices", caution=UNADJUSTED),
    Vendor("closing prices", "close", "prices"),  # yfinance and Stooq
    Vendor("Bloomberg", "last price", "prices"),
    Vendor("prices", "price", "prices", missing="[a-z]"),  # Investing.com
    Vendor("CRSP", "prc", "prices", missing="[a-z]", caution=UNADJUSTED + " or splits"),
    Vendor("returns", "return", "returns", missing="[a-z]"),
    Vendor("returns", "returns", "returns", missing="[a-z]"),
    Vendor("last prices", "last", "prices"),
    Vendor("Kenneth French", kind="percent", signature=r"CRSP database|Kenneth R\. French"),
    Vendor("FRED", signature=r"(?m)^observation_date\t|^DATE\t[A-Z\d_]+$", has_yields=True),
]
PLAIN = Vendor("plain table")
BY_COLUMN = {vendor.column: vendor for vendor in VENDORS if vendor.column}

# The numbers show that a column is a high or a volume in any language. They cannot always show
# which is the close, so that has the longest list.
SYNONYMS = {
    "adjusted close": "adjusted|adj price|close adj|close adjusted|adjusted closing|adj closing",
    "close": "closing|schluss|schlusskurs|cloture|cierre|chiusura|fechamento|slotkoers|kapanıs|"
    "slutkurs|zamkniecie|lukkekurs|收盘|收盘价|收盤價|終値|종가|закрытие",
    "last": "nav|net asset value|settle|zuletzt|dernier|ultimo|laatste|simdi|ostatnio|цена|"
    "基準価額",
    "previous close": "prev close|previous closing|pre close|preclose|prevclose",
    "open": "opening|otwarcie",
    "high": "najwyzszy",
    "low": "najnizszy",
    "volume": "wolumen|total volume|turnover",
    "market cap": "marketcap|market caps|cur mkt cap|mkt cap|net assets|aum|純資産総額",
}
OTHER_FIELDS = "vol|change|dividends|stock splits|capital gains|per|time|openint|bid|ask|vwap"
FIELDS = {word: word for word in [*BY_COLUMN, *SYNONYMS, *OTHER_FIELDS.split("|")]} | {
    word: field for field, words in SYNONYMS.items() for word in words.split("|")
}
TICKERS_TOO = {"open", "high", "low", "per", "vol", "time"}
FILLERS = (
    r"price|px|usd|eur|gbp|chf|jpy|inr|.{0,2}円|\d"  # As in "Close Price (USD)" and "4. close".
)

YEAR_LABELS = {"year", "yr", "yyyy", "jahr", "annee", "ano", "anno", "年"}
MONTH_LABELS = {"month", "mon", "mo", "mm", "monat", "mois", "mes", "mese", "月"}
DAY_LABELS = {"day", "dd", "tag", "jour", "dia", "giorno", "日"}
PERIOD_LABELS = {"time", "day", "month", "year"}  # These yield to a column of whole dates.
DATE_LABELS = PERIOD_LABELS | {
    *("date", "dates", "datetime", "timestamp", "observation date"),
    *("data", "datum", "dato", "fecha", "tarih", "дата", "日期", "日付"),
}
DETAIL_LABELS = {"code", "isin", "currency", "ccy", "unit", "units", "frequency", "source", "type"}
CURRENCIES = {"usd", "eur", "gbp", "chf", "jpy", "cad", "aud", "$", "u$", "€", "£", "%"}
# A permanent number comes before a ticker, which can pass from one company to another.
ASSET_LABELS = ["permno", "ticker", "symbol", "security", "asset", "stock", "isin", "id", "name"]
SECURITY = re.compile(r" (Equity|Index|Curncy|Comdty|Govt|Corp)$")  # As Bloomberg names them.


def fold(text: str) -> str:
    """Drop capitals and accents."""
    letters = unicodedata.normalize("NFD", text.lower())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def label(cell: str) -> str:
    """Spell a heading as the lists above do: "<ADJ_CLOSE>" becomes "adj close"."""
    return " ".join(fold(cell).replace("_", " ").strip("<>*").split())


def is_field(heading: str) -> bool:
    """Tell whether a heading is a field alone, as "Close" is and "SPY.Close" is not."""
    field, rest = split_heading(heading)
    return bool(field) and not rest


@lru_cache(maxsize=2**14)
def split_heading(heading: str) -> tuple[str, str]:
    """Return the field at either end of a heading, if there is one, and the rest.

    "ZQX.Adjusted" is ("adjusted close", "ZQX"), and "ClosePrice" is ("close", "").
    """
    if label(heading) in FIELDS:
        return FIELDS[label(heading)], ""
    # Separators at the even places, and words at the odd ones. A capital may start a word.
    pieces = re.split(r"([^\W_](?:(?!(?<=[a-z])[A-Z])[^\W_])*)", heading[:100])
    places = range(1, len(pieces), 2)
    places_kept = [i for i in places if not re.fullmatch(FILLERS, pieces[i], re.I)]
    for kept in (places_kept, list(places)):
        for size in range(min(len(kept), 5), 0, -1):
            for end, rest in ((kept[-size:], kept[:-size]), (kept[:size], kept[size:])):
                if field := FIELDS.get(fold(" ".join(pieces[i] for i in end))):
                    if set(rest).isdisjoint(places_kept):
                        return field, ""
                    others = pieces[: end[0]] if rest[0] < end[0] else pieces[end[-1] + 1 :]
                    return field, "".join(others).strip(" ._-:,'\"()[]")
    return "", heading
