"""Dates in any common spelling. The time and the zone are cut off, which leaves the local date."""

import re

import numpy as np
import pandas as pd

from rbnb.data.reading.report import Report, quoted
from rbnb.errors import InputError

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
# Formats for the words of a date, with the order that each assumes where there could be another.
FORMATS = {
    "%d %m %Y": DAY_FIRST,
    "%d %m %y": DAY_FIRST,
    "%m %d %Y": MONTH_FIRST,
    "%m %d %y": MONTH_FIRST,
    "%y %m %d": YEAR_FIRST,
    **dict.fromkeys(["%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y"], ""),
    **dict.fromkeys(["%Y %m", "%m %Y", "%Y %b", "%b %Y", "%b %y", "%Y"], ""),
}
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
WEEKDAY_OR_TIME = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|[t ,]+\d\d?:\d\d[^,;|\t]*$")
COMPACT = re.compile(r"((?:18|19|20)\d\d)(\d\d)?(\d\d)?(?:\.0)?")
SERIAL = re.compile(r"([1-6]\d{4})(?:[.,]\d+)?")
SPELT_OUT = re.compile(
    r"\d{1,4}[-/. 年년] ?\d\d?[-/. 月월] ?\d{1,4}[.日일]?|\d{4}[-/m]\d\d?|\d\d?[-/]\d{4}"
    rf"|(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{MONTH}[a-z]*([-/., ]*\d{{1,4}}(st|nd|rd|th)?){{1,2}}"
)


def is_date(cell: str) -> bool:
    """Tell whether a cell has the shape of a date, be it the 31st of February."""
    return bool(_words(cell))


def parse_dates(cells: pd.Series, dayfirst: bool | None, report: Report) -> pd.DatetimeIndex:
    """Read a column, indexed by line, in the one format that fits all of it."""
    positions, distinct = pd.factorize(cells)
    words = pd.Index([_words(cell) for cell in distinct])
    excluded = {None: [], True: [MONTH_FIRST, YEAR_FIRST], False: [DAY_FIRST, YEAR_FIRST]}[dayfirst]
    readings = {
        form: _read_as(words, form)
        for form, order in FORMATS.items()
        if order not in excluded and _read_as(words[:20], form).notna().any()
    }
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
            raise InputError(
                f"dates such as {quoted(distinct[-1])} can be read {' or '.join(fits)}. Give "
                "dayfirst=True or dayfirst=False, or write them as YYYY-MM-DD."
            )
        fits, reason = even, ", the only way that spaces them evenly"
    [(order, dates)] = fits.items()
    if order:
        report.note(f"dates are read {order}{reason}.")
    return pd.DatetimeIndex(dates[positions], name="date")


def days_apart(dates: pd.Index) -> np.ndarray:
    """Return the steps between the distinct dates, in days."""
    return np.diff(np.unique(dates)) / np.timedelta64(1, "D")


def _words(cell: str) -> str:
    """Reduce "Fri, 2 February 2024 16:00" to "2 feb 2024", and what is no date to ""."""
    text = WEEKDAY_OR_TIME.sub("", " ".join(cell[:80].lower().split()).strip("'"))
    if compact := COMPACT.fullmatch(text):
        return " ".join(filter(None, compact.groups()))
    if serial := SERIAL.fullmatch(text):  # Spreadsheets count days from the end of 1899.
        day = np.datetime64("1899-12-30") + np.timedelta64(int(serial[1]), "D")
        return str(day).replace("-", " ")
    return " ".join(re.findall(rf"\d+|{MONTH}", text)) if SPELT_OUT.fullmatch(text) else ""


def _read_as(words: pd.Index, form: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(words, format=form, errors="coerce")
    if "%y" in form:  # strptime takes "62" for 2062.
        dates = dates.where(dates.year < 2050, dates - pd.DateOffset(years=100))
    if "%d" not in form:  # A month or a year stands for its last day.
        dates += pd.offsets.YearEnd(0) if form == "%Y" else pd.offsets.MonthEnd(0)
    return dates


def _evenly_spaced(dates: pd.DatetimeIndex) -> bool:
    steps = days_apart(dates)
    return len(steps) > 0 and steps.max() <= max(5, 1.5 * steps.min())  # 5: a long weekend
