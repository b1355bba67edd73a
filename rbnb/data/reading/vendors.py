"""What vendors call their columns. To support another layout, add a row or a word."""

import re
from typing import NamedTuple


class Vendor(NamedTuple):
    """How to recognise a layout, and what it tells us about its numbers."""

    name: str
    column: str = ""  # The field to read. Without one, every column is an asset.
    kind: str | None = None  # "returns" leaves open whether they are in percent.
    signature: str = ""  # A pattern in the text around the table, for layouts without fields.
    missing: str = ""  # A pattern for the vendor's own missing values.
    caution: str = ""
    has_yields: bool = False


UNADJUSTED = "these prices are not adjusted for dividends"

# Where a file has several of these fields, the first wins.
VENDORS = [
    Vendor("CRSP", "ret", "returns", missing=r"\.?[a-z]|-(?:44|55|66|77|88|99)(?:\.0*)?"),
    Vendor("Yahoo", "adj close", "prices"),
    Vendor("adjusted closes", "adjclose", "prices"),
    Vendor("adjusted closes", "adjusted close", "prices"),
    Vendor("Bloomberg", "tot return index gross dvds", "prices"),
    Vendor("Bloomberg", "px last", "prices"),
    Vendor("Bloomberg", "last price", "prices"),
    Vendor("Nasdaq.com", "close/last", "prices", caution=UNADJUSTED),
    Vendor("Stooq", "zamkniecie", "prices"),
    Vendor("closing prices", "close", "prices"),  # yfinance and Stooq
    Vendor("prices", "price", "prices", missing="[a-z]"),  # Investing.com
    Vendor("CRSP", "prc", "prices", missing="[a-z]", caution=UNADJUSTED + " or splits"),
    Vendor("returns", "return", "returns", missing="[a-z]"),
    Vendor("returns", "returns", "returns", missing="[a-z]"),
    Vendor("Kenneth French", kind="percent", signature=r"CRSP database|Kenneth R\. French"),
    Vendor("FRED", signature=r"(?m)^observation_date\t|^DATE\t[A-Z\d_]+$", has_yields=True),
]
PLAIN = Vendor("plain table")

FIELDS = {vendor.column for vendor in VENDORS if vendor.column} | {
    *("open", "high", "low", "volume", "vol.", "vol", "change %", "change", "% change"),
    *("dividends", "stock splits", "capital gains", "per", "time", "openint", "retx"),
    *("otwarcie", "najwyzszy", "najnizszy", "wolumen", "px open", "px high", "px low", "px volume"),
}
DATE_LABELS = {"date", "dates", "datetime", "timestamp", "observation date", "data", "datum"}
# A permanent number comes before a ticker, which can pass from one company to another.
ASSET_LABELS = ["permno", "ticker", "symbol", "security", "asset", "stock", "isin", "id", "name"]
SECURITY = re.compile(r" (Equity|Index|Curncy|Comdty|Govt|Corp)$")  # As Bloomberg names them.
YIELD = re.compile(r"(?i:yield)|^(DGS|DTB|DFII|GS|TB|USGG)\d|^(FEDFUNDS|DFF|\^TNX|\^IRX)$")


def label(cell: str) -> str:
    """Spell a heading as the lists above do: "<ADJ_CLOSE>" becomes "adj close"."""
    return " ".join(cell.lower().replace("_", " ").replace("ę", "e").strip("<>*").split())
