"""Real returns, for examples only."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from rbnb._shared.inputs import positions
from rbnb._shared.packages import require
from rbnb.errors import InputError

FOUR_STOCKS = ("AAPL", "JPM", "PFE", "XOM")


def load_stocks(
    assets: Iterable[str] | None = None, start: str | None = None, end: str | None = None
) -> pd.DataFrame:
    """Daily simple returns of 20 large US stocks, 1990 to 2022, from skfolio's data sets.

    They are for examples only: the 20 were chosen with hindsight, and all of them survived.

    Parameters
    ----------
    assets : sequence of str, optional
        Tickers. All 20 by default.
    start, end : str, optional
        The first and last dates kept, such as "2008" or "2008-08-08".

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.load_stocks(["KO", "PEP"], start="2020", end="2020").shape
    (253, 2)
    """
    returns = _all_returns()
    if assets is not None:
        returns = returns.iloc[:, positions(assets, returns.columns, "assets")]
    returns = returns.loc[start:end].copy()  # type: ignore[misc]
    if returns.empty:
        raise InputError(f"No returns from {start} to {end}; the data run from 1990 to 2022.")
    return returns


def load_four_stocks() -> pd.DataFrame:
    """Daily returns of the paper's four stocks over its window, August 2008 to April 2022.

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.load_four_stocks().columns.tolist()
    ['AAPL', 'JPM', 'PFE', 'XOM']
    """
    return load_stocks(FOUR_STOCKS, "2008-08-08", "2022-04-14")


@cache
def _all_returns() -> pd.DataFrame:
    require("skfolio")
    from skfolio.datasets import load_sp500_dataset

    return load_sp500_dataset().pct_change().iloc[1:]
