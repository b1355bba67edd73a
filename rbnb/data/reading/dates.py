"""Dates in any common spelling. The time and the zone are cut off, which leaves the local date."""

import re
from collections import defaultdict
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from rbnb._shared.packages import is_installed, require
from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.vendors import fold
from rbnb.errors import InputError
from rbnb.periods import Time

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
# Formats for the words of a date, with the order that each assumes where there could be another.
FORMATS = {
    "%d %m %Y": DAY_FIRST,
    "%d %m %y": DAY_FIRST,
    "%m %d %Y": MONTH_FIRST,
    "%m %d %y": MONTH_FIRST,
    "%y %m %d": YEAR_FIRST,
    **dict.fromkeys(["%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y"], ""),
    **dict.fromkeys(["%Y %m", "%m %Y", "%Y %b", "%b %Y", "%b %y", "%Y", "%Y %d %b"], ""),
}
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
LANGUAGES = "en de fr es it pt nl da nb sv fi pl cs sk hu ro tr el ru uk bg id ms et lv sl"
MONTH = f"(?:{'|'.join(MONTHS)})"
TIME = r"[Tt ,]+\d\d?:\d\d[^,;|\t\n]*(?![^\n])"
WEEKDAY_OR_TIME = re.compile(rf"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|{TIME}")
ISO = re.compile(r"\d{4}-\d\d-\d\d")
COMPACT = re.compile(r"((?:18|19|20)\d\d)(\d\d)?(\d\d)?(?:\.0)?")
SERIAL = re.compile(r"([1-6]\d{4})(?:[.,]\d+)?")
UNIX = re.compile(r"(1\d{9}|[6-9]\d{8})(?:\d{3})?(?:\.0)?")  # In seconds or milliseconds.
QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])|q([1-4])[-/ ](\d{4})")
# A spreadsheet takes Shiller's 1950.10 for a number, and so writes October as 1950.1.
DOTTED_MONTH = r"((?:18|19|20)\d\d)[.,](0[1-9]|1[0-2]?)|(0[1-9]|1[0-2])\.((?:19|20)\d\d)"
FILLERS = re.compile(r" de(?= )|\. gada(?= )| [гр]\.$|\.$")  # As in "2008. gada 3. nov."
NAMED = re.compile(r"([\d\W]*)([^\W\d_]{3,12})([\d\W]*)")
SPELT_OUT = re.compile(
    r"\d{1,4}[-/. 年년] ?\d\d?[-/. 月월] ?\d{1,4}[.日일]?|\d{4}[-/m]\d\d?|\d\d?[-/]\d{4}"
    r"|\d{4}[年년] ?\d\d?[月월]"
    rf"|(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{MONTH}[a-z]*([-/., ]*\d{{1,4}}(st|nd|rd|th)?){{1,2}}"
    rf"|\d{{4}}[-/. ]*(\d\d?\. )?{MONTH}[a-z]*"
)


def is_date(cell: str) -> bool:
    """Tell whether a cell has the shape of a date, be it the 31st of February."""
    return bool(_words(cell))


def require_month_names(rows: list[list[str]]) -> None:
    """Ask for babel if a column may name months in another language than English.

    One cell cannot show that, since "CAC 40" has the shape of "mai 40". But down a column of
    dates, either the words or the years recur.
    """
    if is_installed("babel"):
        return
    columns = defaultdict(set)
    for row in rows:
        for i, cell in enumerate(row[:10] + row[10:][-1:]):
            if named := _around_a_month(_bare(cell)):
                columns[i].add((named[2], *re.findall(r"\d+", cell)))
    for cells in columns.values():
        words, numbers = {cell[0] for cell in cells}, {cell[1:] for cell in cells}
        recur = min(len(words), len(numbers)) <= len(cells) / 2
        if recur and len(cells) > len(rows) / 4 and not all(re.match(MONTH, w) for w in words):
            _words.cache_clear()  # The user may install it, and try again in this process.
            require("babel")


def parse_dates(cells: pd.Series, dayfirst: bool | None, report: Report) -> pd.DatetimeIndex:
    """Read a column, indexed by line, in the one format that fits all of it."""
    positions, categories = pd.factorize(cells)
    distinct = categories.tolist()
    words = pd.Index([_words(cell) for cell in distinct])
    excluded = {None: [], True: [MONTH_FIRST, YEAR_FIRST], False: [DAY_FIRST, YEAR_FIRST]}[dayfirst]
    late = _after_text_dates(distinct)
    readings = {
        form: _read_as(words, form)
        for form, order in FORMATS.items()
        if order not in excluded and _reads_any(words[~late][:20], form)
    }
    if late.any():
        stored = _read_as(words, "%Y %m %d")
        readings = {form: dates.where(~late, stored) for form, dates in readings.items()}
    fits = {FORMATS[form]: dates for form, dates in readings.items() if dates.notna().all()}
    if not fits:
        unread = min((dates.isna() for dates in readings.values()), key=np.sum, default=[True])
        row = int(np.argmax(positions == np.argmax(unread)))
        raise InputError(
            f"line {cells.index[row]}: {quoted(cells.iloc[row])} is not a date, or is not written "
            "like the others" + ("." if dayfirst is None else f" with dayfirst={dayfirst}.")
        )

    # Most dates with a short year can be read year first, but then they scatter over decades.
    spans = {order: dates.max() - dates.min() for order, dates in fits.items()}
    if min(spans, key=spans.__getitem__) != YEAR_FIRST:
        fits.pop(YEAR_FIRST, None)
    reason = ""
    if len(fits) > 1:
        even = {order: dates for order, dates in fits.items() if _evenly_spaced(dates)}
        if len(even) != 1:
            give = "If the year comes last, give" if YEAR_FIRST in fits else "Give"
            options = [f"dayfirst={order == DAY_FIRST}" for order in fits if order != YEAR_FIRST]
            raise InputError(
                f"dates such as {quoted(distinct[-1])} can be read {' or '.join(fits)}. {give} "
                f"{' or '.join(options)}, or write them as YYYY-MM-DD."
            )
        fits, reason = even, ", the only way that spaces them evenly"
    [(order, dates)] = fits.items()
    if order:
        report.note(f"dates are read {order}{reason}.")
    return pd.DatetimeIndex(dates[positions], name="date")


def days_apart(dates: pd.Index) -> np.ndarray:
    """Return the steps between the distinct dates, in days."""
    return np.diff(np.unique(dates)) / np.timedelta64(1, "D")


def rows_a_year(index: pd.Index) -> float | None:
    """Return roughly how many rows a year holds, however irregular, if they have dates."""
    spacing = Time(index).spacing
    return min(252, 365 / spacing) if spacing else None


@lru_cache(maxsize=2**15)
def _words(cell: str) -> str:
    """Reduce "Fri, 2 February 2024 16:00" to "2 feb 2024", and what is no date to ""."""
    if ISO.fullmatch(cell):
        return cell.replace("-", " ")
    text = _bare(cell)
    if compact := COMPACT.fullmatch(text):
        return " ".join(filter(None, compact.groups()))
    if serial := SERIAL.fullmatch(text):  # Spreadsheets count days from the end of 1899.
        return f"{date(1899, 12, 30) + timedelta(days=int(serial[1])):%Y %m %d}"
    if stamp := UNIX.fullmatch(text):
        return f"{date(1970, 1, 1) + timedelta(seconds=int(stamp[1])):%Y %m %d}"
    if quarter := QUARTER.fullmatch(text):
        return f"{quarter[1] or quarter[4]} {3 * int(quarter[2] or quarter[3])}"
    if dotted := re.fullmatch(DOTTED_MONTH, text):
        return f"{dotted[1] or dotted[4]} {dotted[2] or dotted[3]:0<2}"
    named = _around_a_month(text)
    text = FILLERS.sub("", text)
    if named and named[2] not in MONTHS and is_installed("babel"):
        text = named[1] + _month_names().get(fold(named[2]), named[2]) + named[3]
    return " ".join(re.findall(rf"\d+|{MONTH}", text)) if SPELT_OUT.fullmatch(text) else ""


def _bare(cell: str) -> str:
    return WEEKDAY_OR_TIME.sub("", " ".join(cell[:80].lower().split()).strip("'"))


def _around_a_month(text: str) -> re.Match[str] | None:
    """Cut a text round its one word, if it would be a date were that word a month."""
    named = NAMED.fullmatch(FILLERS.sub("", text))
    if named and re.search(r"\d\d", text) and SPELT_OUT.fullmatch(f"{named[1]}jan{named[3]}"):
        return named
    return None


def _after_text_dates(cells: list[str]) -> np.ndarray:
    """Mark the stored dates of a spreadsheet that has text for those before 1900, as it must.

    No other mixture is safe: a spreadsheet that has converted some dates of a file, and left the
    rest as text, has swapped their days and months.
    """
    is_stored = np.array([bool(ISO.fullmatch(cell)) and cell >= "1900" for cell in cells])
    texts = (cell for cell, stored in zip(cells, is_stored, strict=True) if not stored)
    are_early = not is_stored.all() and all(re.search(r"\b1[5-8]\d\d\b", cell) for cell in texts)
    return is_stored & are_early


@cache
def _month_names() -> dict[str, str]:
    """Translate the months' names and first letters, where no two languages disagree."""
    from babel.dates import get_month_names

    meanings = {"mrz": {"mar"}}  # Excel's German.
    for language in LANGUAGES.split():
        for names in (
            get_month_names("abbreviated", locale=language),
            get_month_names("wide", locale=language),
            get_month_names("wide", "stand-alone", language),
        ):
            for number, name in names.items():
                word = fold(name).removeprefix("de ").strip(".")
                for start in (word, word[:3], word[:4]):
                    meanings.setdefault(start, set()).add(MONTHS[number - 1])
    return {word: months.pop() for word, months in meanings.items() if len(months) == 1}


def _reads_any(words: pd.Index, form: str) -> bool:
    alike = [text for text in words if text.count(" ") == form.count(" ")]
    return bool(alike and pd.to_datetime(alike, format=form, errors="coerce").notna().any())


def _read_as(words: pd.Index, form: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(words, format=form, errors="coerce")
    if "%y" in form:
        dates = _in_their_century(dates)
    if "%d" not in form:  # A month or a year stands for its last day.
        dates += pd.offsets.YearEnd(0) if form == "%Y" else pd.offsets.MonthEnd(0)
    return dates


def _in_their_century(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Take short years for 1950 to 2049, unless that would cut in two a history through 1949."""
    century = pd.DateOffset(years=100)
    dates = dates.where(dates.year < 2050, dates - century)  # strptime takes "62" for 2062.
    if dates.min().year == 1950 and dates.max().year == 2049:
        distinct = dates.dropna().unique().sort_values()
        latest = distinct[int(days_apart(distinct).argmax())]
        dates = dates.where(dates <= latest, dates - century)
    return dates


def _evenly_spaced(dates: pd.DatetimeIndex) -> bool:
    steps = days_apart(dates)
    return len(steps) > 0 and steps.max() <= max(5, 1.5 * steps.min())  # 5: a long weekend
