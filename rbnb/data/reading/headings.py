"""What headings, titles and the file's name say that the numbers cannot.

A yield of 4.1 looks like a price of 4.1, and a log return like a simple one.
"""

import re
from typing import NamedTuple

import pandas as pd

from rbnb._shared.text import listed
from rbnb.data.reading.advice import NotAllAssets
from rbnb.data.reading.kinds import HIGHEST_YIELD
from rbnb.data.reading.report import Report
from rbnb.data.reading.vendors import Vendor
from rbnb.errors import InputError

# Names of funds and indices of bonds or shares, which have a word for a yield in them.
FUND = re.compile(r"(?i)high.?(dividend.)?yield|.*\b(fund|etf|ucits|trust|total.return)\b")
# "Yield to maturity" is one outright, but "Yield Leaders" may be a strategy.
YIELD = re.compile(
    r"(?i:yield(?! (?!to|on|of|in |curve|spread)[a-z]))"
    r"|^(DGS|DTB|DFII|GS|TB|USGG)\d|^(FEDFUNDS|DFF|\^(TNX|IRX))$"
)
YIELD_HINTS = re.compile(
    r"(?i)yield|\byld|\bytm|rendite|rendement|rendimiento|zins|taux|收益率|利率|libor|euribor|sofr"
    r"|sonia|t.?bill|treasury|\bbund\b|\bgilt|\bswap|spread|(?<!exchange )\brates?\b|\^(tnx|irx|fvx"
    r"|tyx)|(?<![\d.])\d\d? ?-?(y|yr|years?|mo|months?|jahre|ans|años)(?![a-z])|(?<!\w)[16]m\b"
    r"|(?<=[a-z]{2})([1369]|12)m\b|moody.?s [ab]aa|(?-i:\b[AB]aa\b)"
)
RATINGS = re.compile(r"(?i)[dw]?(aaa|baa)")
STATISTICS = re.compile(
    r"(?i)(real )?(dividends?|earnings|eps|p/?e ?\d*|cape|volume|turnover|market cap)|real price"
)
ECONOMY = re.compile(r"(?i)(real )?(cpi|consumer price index.*|inflation|gdp|unemployment)")
STATISTICS_OR_TICKERS = {"EPS", "PE", "CAPE"}
LOGS = r"(?:log|ln|logarithmic|logarithms? of)"
LOG_RETURNS = re.compile(
    rf"(?i)\b{LOGS}[ .-]?(ret|rtn|rend|diff|change)|\b(returns?|rets?)\W+{LOGS}\b"
    r"|continuously.compounded|对数收益"
)
LOG_PRICES = re.compile(rf"(?i)\b{LOGS}[ .(-]?(price|close|adj|level|nav\b)")


class Headings(NamedTuple):
    """The `profile` of some columns, and the words around them, such as the file's name."""

    columns: pd.DataFrame
    titles: list[str]

    def refuse_yields(self, vendor: Vendor) -> None:
        """Refuse low prices that their heading or their source calls a yield outright."""
        columns = self.columns
        is_steady = columns["is_level"] | (columns["step"] == 0) & (columns["low"] >= 0)
        low = columns.index[is_steady & columns["may_be_yield"]]
        names = [name for name in low if vendor.has_yields or YIELD.search(_without_funds(name))]
        if not columns["is_level"][names].any():
            return
        cause = f"{listed(names)} may be a yield, and a yield is not a price."
        others = list(columns.index.drop(names))
        # A kind applies to every column, and would make an asset of a yield beside prices.
        if others and not vendor.has_yields:
            alternative = "If it is a price, rename it."
        else:
            alternative = 'If it is a price, give kind="prices".' * bool(columns["low"].min() > 0)
        if others:
            raise NotAllAssets(cause, others, alternative)
        raise InputError(f"{cause} Use a total return index instead. {alternative}".strip())

    def likely_yields(self) -> list[str]:
        """Return the low columns whose heading, or a title above them, hints at a yield."""
        low = self.columns.index[self.columns["may_be_yield"]]
        # AAA alone is a ticker, and a placeholder. Beside BAA it is one of Moody's ratings.
        rated = {name: match[1].lower() for name in low if (match := RATINGS.fullmatch(name))}
        if len(set(rated.values())) < 2:
            rated = {}
        is_titled = any(YIELD_HINTS.search(_without_funds(title)) for title in self.titles)
        return [
            name
            for name in low
            if name in rated
            or YIELD_HINTS.search(_without_funds(name))
            or (is_titled and not FUND.search(_spaced(name)))
        ]

    def statistics(self) -> list[str]:
        """Return the columns that are headed as figures about an asset or the economy."""
        columns = self.columns
        names = {_spaced(name) for name in columns.index}
        are_tickers = all(name.isupper() for name in names)

        def is_statistic(name: str) -> bool:
            if are_tickers and name in STATISTICS_OR_TICKERS:
                return False
            words = _spaced(name).split(" ")
            # "Alder Earnings" is one beside "Alder", but "Global Dividend" alone is a fund.
            starts = [0, *(k for k in range(1, len(words)) if " ".join(words[:k]) in names)]
            return any(STATISTICS.fullmatch(" ".join(words[k:])) for k in starts)

        # Returns that are headed "Dividend" may be those of a strategy.
        levels = set(columns.index[columns["is_level"] | (columns["low"] >= 0)])
        found = [
            name
            for name in columns.index
            if ECONOMY.fullmatch(_spaced(name)) or (name in levels and is_statistic(name))
        ]
        return found if len(columns) > 1 else []

    def warn_of_prices(self, report: Report, is_kind_given: bool, are_assets_given: bool) -> None:
        """Name the columns that were read as prices, and are headed as something else."""
        statistics = [] if are_assets_given else self.statistics()
        if statistics:
            report.warn(
                f"{listed(statistics)} may be no asset, to judge by the heading. "
                "Name those you want with assets=[...].",
                statistics,
            )
        if is_kind_given:
            return
        if yields := [name for name in self.likely_yields() if name not in statistics]:
            report.warn(
                f"{listed(yields)} may be a yield, and a yield is not a price. "
                "If it is one, use a total return index instead.",
                yields,
            )
        logs = self._called(LOG_PRICES)
        if logs := [name for name in logs if self.columns["largest"][name] < HIGHEST_YIELD]:
            report.warn(
                f"{listed(logs)} may hold logarithms of prices. If so, replace each x by exp(x).",
                logs,
            )

    def warn_of_log_returns(self, report: Report, in_bare_percent: bool) -> None:
        """Name the columns that were read as simple returns, and are called log returns."""
        if names := self._called(LOG_RETURNS):
            report.warn(
                f"{listed(names)} may hold log returns. If so, "
                + ("divide them by 100 and " if in_bare_percent else "")
                + 'give kind="log".'
            )

    def _called(self, pattern: re.Pattern[str]) -> list[str]:
        is_titled = any(pattern.search(_spaced(title)) for title in self.titles)
        return [name for name in self.columns.index if is_titled or pattern.search(_spaced(name))]


def _spaced(text: str) -> str:
    """Set apart the words of "daily_log_returns" and of "DailyLogReturns"."""
    return re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", text[:300])


def _without_funds(text: str) -> str:
    """Drop the name of a fund: "Treasury Fund" is no yield, but "Treasury Fund yield" is."""
    return FUND.sub(" ", _spaced(text))
