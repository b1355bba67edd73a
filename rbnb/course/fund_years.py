"""Chapter 12's test on any three funds, a calendar year at a time, and its recorded results."""

from functools import partial
from importlib.resources import files

import pandas as pd

import rbnb
from rbnb._shared.inputs import positions
from rbnb.errors import InputError

RECORD = files("rbnb.data") / "fund_years.csv"
WINDOW = 36  # months


def yearly_test(returns: pd.DataFrame, equities: str, bonds: str, bills: str) -> pd.DataFrame:
    """Plain 60/40 beside parity levered to 10%, in each full year after the first 36 months.

    Both trade monthly at 0.1%, and parity borrows at 0.5% a year over bills.

    Parameters
    ----------
    returns : DataFrame
        Dated total returns: daily, weekly or monthly.
    equities, bonds, bills : str
        Three of its columns.

    Returns
    -------
    DataFrame
        Each year's returns, parity's leverage as the year began, and the correlation of the
        year's equity and bond returns.
    """
    columns = positions([equities, bonds, bills], returns.columns, "The three funds")
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise InputError("returns needs dates as its row labels.")
    rows = returns.iloc[:, columns].set_axis(["Equities", "Bonds", "Bills"], axis=1).dropna()
    months = whole_months(rows.sort_index())
    _refuse_too_few(months)
    assets = months[["Equities", "Bonds"]]
    test = partial(rbnb.walk_forward, assets, window=WINDOW, cost=0.001, cash=months["Bills"])
    plain = test(rivals={"60/40": lambda _: [0.6, 0.4]})
    levered = test(rivals={}, volatility=0.1, spread=0.005)
    strategies = {"60/40": plain.returns["60/40"], "Levered parity": levered.returns.iloc[:, 0]}
    by_year = (1 + assets.assign(**strategies)).dropna().groupby(lambda date: date.year)
    table = by_year.prod()[by_year.size() == 12] - 1
    table["Leverage"] = levered.leverage.iloc[:, 0].groupby(lambda date: date.year).first()
    pairs = rows.groupby(lambda date: date.year)
    table["Correlation"] = pairs.apply(lambda year: year["Equities"].corr(year["Bonds"]))
    return table.rename_axis("Year")


def recorded(bonds: str = "TLT") -> pd.DataFrame:
    """`yearly_test` on the fund panel's SPY and BIL, with TLT or IEF as the bonds."""
    with RECORD.open(encoding="utf-8") as file:
        table = pd.read_csv(file, index_col=["Fund", "Year"])
    positions([bonds], table.index.unique("Fund"), "bonds")
    return pd.DataFrame(table.loc[bonds])


def whole_months(rows: pd.DataFrame) -> pd.DataFrame:
    """Monthly returns, without a first or last month that has far fewer rows than usual."""
    by_month = (1 + rows).resample("ME")
    counts = by_month.size()
    whole = (counts >= 0.75 * counts.median()) | ~counts.index.isin(counts.index[[0, -1]])
    return by_month.prod(min_count=1)[whole] - 1


def _refuse_too_few(months: pd.DataFrame) -> None:
    if (empty := months.isna().any(axis=1)).any():
        raise InputError(f"The test needs every month, and {empty.idxmax():%Y-%m} has no return.")
    if not (months.iloc[WINDOW:].groupby(lambda date: date.year).size() == 12).any():
        raise InputError(
            f"The test needs {WINDOW} months to estimate on, and then a full calendar year. "
            f"The three funds share {len(months)} months."
        )
