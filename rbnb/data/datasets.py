"""Real returns, for examples only."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from rbnb._shared.inputs import positions
from rbnb._shared.packages import require
from rbnb.errors import InputError

FOUR_STOCKS = ("AAPL", "JPM", "PFE", "XOM")
SKFOLIO_FILE = "datasets/data/{}.csv.gz"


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
    return skfolio_prices("sp500_dataset").pct_change().iloc[1:]


def skfolio_prices(name: str) -> pd.DataFrame:
    """What `skfolio.datasets.load_<name>()` returns.

    Importing skfolio takes seconds, which nearly every chapter would wait for. So the installed
    file is read directly, and the loader is called only if skfolio has moved that file.
    """
    require("skfolio")
    package = find_spec("skfolio")
    if package and package.origin:
        path = Path(package.origin).parent / SKFOLIO_FILE.format(name)
        if path.exists():
            return pd.read_csv(path, index_col=0, parse_dates=True)
    return getattr(import_module("skfolio.datasets"), f"load_{name}")()
