"""How often clean portfolios are warned of, and how often planted faults are named.

`python -m benchmarks.false_warnings [FILE ...]` cuts portfolios from the bundled century and from
each file of daily adjusted prices, or from the bundled stocks if no file is given. Each goes in
as a DataFrame of returns, and some also as a file that is read with no options.

Clean portfolios come in the four `FORMS`, in equal numbers. Each fault is planted in a random asset
and, for a wrong price, in a random row. It counts as caught if a warning or an error names the
asset, and the date of a wrong price. The warning that bills are like cash is true, so it is counted
separately.
"""

import io
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rbnb
from benchmarks.timing import print_table

DRAWS = 45  # of each fault, for each panel and period
CLEAN_PER_DRAW = 4
FEWEST_ROWS = {"daily": 60, "weekly": 52, "monthly": 24}
FORMS = ["prices", "prices from 1", "returns", "percent"]
ROUTES = {"DataFrame": 1, "File": 3}  # one draw in so many takes each route: files are slow

Panel = tuple[str, pd.DataFrame]  # a period, and prices
Rng = np.random.Generator


class Case(NamedTuple):
    """What a user has, and the words that one warning must hold to have named its fault."""

    table: pd.DataFrame  # as saved in a file
    returns: pd.DataFrame  # as passed in Python
    words: tuple[str, ...] = ()


def panels(paths: list[str]) -> Iterator[Panel]:
    daily = [pd.read_csv(Path(path), index_col=0, parse_dates=True) for path in paths]
    for prices in daily or [growth(rbnb.data.load_stocks())]:
        yield "daily", prices
        yield "weekly", prices.resample("W-FRI").last()
        yield "monthly", prices.resample("ME").last()
    yield "monthly", growth(rbnb.data.load_century())


def growth(returns: pd.DataFrame) -> pd.DataFrame:
    return 100 * (1 + returns).cumprod()


def portfolio(period: str, prices: pd.DataFrame, rng: Rng, most_rows: int | None) -> pd.DataFrame:
    """From 2 to 20 assets, in random order, over a span whose length is log-uniform."""
    n_assets = rng.integers(2, min(20, prices.shape[1]) + 1)
    longest = min(len(prices), most_rows or len(prices))
    n_rows = int(np.exp(rng.uniform(np.log(FEWEST_ROWS[period]), np.log(longest))))
    start = rng.integers(len(prices) - n_rows)
    return prices.iloc[start : start + n_rows + 1].sample(n_assets, axis=1, random_state=rng)


def saved(prices: pd.DataFrame, form: str, *words: str) -> Case:
    """The prices in one of the `FORMS`, rounded as such files are."""
    if form.startswith("prices"):
        table = prices.round(2) if form == "prices" else (prices / prices.iloc[0]).round(6)
        return Case(table, table.pct_change().iloc[1:], words)
    returns = prices.pct_change().iloc[1:]
    table = returns.round(6) if form == "returns" else (100 * returns).round(2)
    return Case(table, table, words)


def mistyped(factor: float, prices: pd.DataFrame, rng: Rng) -> Case:
    """Multiply or divide any one price of the first asset, its first and last included."""
    prices, row = prices.copy(), int(rng.integers(len(prices)))
    prices.iloc[row, 0] *= factor ** rng.choice([-1, 1])
    return saved(prices, "prices", prices.columns[0], f"{prices.index[max(row, 1)]:%Y-%m-%d}")


def in_two_units(n_percent: int, prices: pd.DataFrame, _: Rng) -> Case:
    """Put the first columns in percent: one of them, or with -1 all but one."""
    returns = prices.pct_change().iloc[1:].round(6)
    returns.iloc[:, :n_percent] *= 100
    named = returns.columns[0 if n_percent == 1 else -1]
    return Case(returns, returns, (named, "two units"))


def averaged(prices: pd.DataFrame, _: Rng) -> Case:
    """Replace the first asset by its mean over twelve rows, as trailing earnings are."""
    trailing = prices.iloc[:, 0].rolling(12, min_periods=1).mean()
    table = prices.assign(**{prices.columns[0]: trailing})
    return saved(table, "prices from 1", prices.columns[0], "traded price")


def flagged(prices: pd.DataFrame, rng: Rng) -> Case:
    """Add a column to the returns: 0 or 1, -1 or 1, or the month's number."""
    returns = prices.pct_change().iloc[1:].round(6)
    has_fallen = (returns.iloc[:, 0].rolling(6, min_periods=1).mean() < 0).astype(int)
    returns["Extra"] = [has_fallen, 2 * has_fallen - 1, returns.index.month][rng.integers(3)]
    return Case(returns, returns, ("Extra",))


def split(prices: pd.DataFrame, rng: Rng) -> Case:
    """Halve the first asset's prices from some row on. Only the reader looks for this."""
    prices, row = prices.copy(), int(rng.integers(1, len(prices)))
    prices.iloc[row:, 0] /= 2
    return saved(prices, "prices", f"on {prices.index[row]:%Y-%m-%d}, like a 2-for-1")


FAULTS: dict[str, Callable[[pd.DataFrame, Rng], Case]] = {
    "One price wrong by a factor of 10": partial(mistyped, 10.0),
    "One price wrong by a factor of 2": partial(mistyped, 2.0),
    "One price wrong by a factor of 1.3": partial(mistyped, 1.3),
    "One asset in percent": partial(in_two_units, 1),
    "All but one asset in percent": partial(in_two_units, -1),
    "A trailing average for a price": averaged,
    "A flag or a counter": flagged,
    "A 2-for-1 split": split,
}


def hear(case: Case, route: str) -> tuple[list[str], pd.DataFrame | None]:
    """The warnings on the way to a `Sample`, and its returns. If refused, the refusal and None."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            returns = case.returns
            if route == "File":
                returns = rbnb.read_returns(io.StringIO(case.table.to_csv(index_label="Date")))
            rbnb.Sample(returns)
        except rbnb.InputError as refusal:
            return [str(refusal)], None
    return [str(warning.message) for warning in caught], returns


def clean_outcomes(prices: pd.DataFrame, form: str, route: str) -> dict[str, bool]:
    """What went amiss. That bills are cash-like is a true warning, and is counted apart."""
    case = saved(prices, form)
    said, returns = hear(case, route)
    is_cash = [text.startswith("Cash-like") for text in said]
    outcomes = {"Clean: warned of": returns is not None and not all(is_cash)}
    if route == "File":
        truth = case.returns / (100 if form == "percent" else 1)
        outcomes["Clean: refused"] = returns is None
        outcomes["Clean: misread"] = returns is not None and not (
            returns.shape == truth.shape and np.allclose(returns, truth, rtol=0, atol=1e-10)
        )
        outcomes["Clean: cash is named"] = any(is_cash)
    return outcomes


def is_named(case: Case, route: str) -> bool:
    return any(all(word in text for word in case.words) for text in hear(case, route)[0])


def trials(
    panels: list[Panel],
    draws: int = DRAWS,
    routes: dict[str, int] = ROUTES,
    faults: list[str] | None = None,
    most_rows: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """A row for each trial: its case, route and period, and whether the thing happened."""
    rng, rows = np.random.default_rng(seed), []
    for period, panel in panels:
        for draw in range(CLEAN_PER_DRAW * draws):
            prices, form = portfolio(period, panel, rng, most_rows), FORMS[draw % len(FORMS)]
            for route in _taken(routes, draw):
                outcomes = clean_outcomes(prices, form, route)
                rows += [(name, route, period, happened) for name, happened in outcomes.items()]
        for name in FAULTS if faults is None else faults:
            for draw in range(draws):
                case = FAULTS[name](portfolio(period, panel, rng, most_rows), rng)
                rows += [(name, r, period, is_named(case, r)) for r in _taken(routes, draw)]
    return pd.DataFrame(rows, columns=["case", "route", "period", "happened"])


def _taken(routes: dict[str, int], draw: int) -> list[str]:
    return [route for route, every in routes.items() if draw % every == 0]


def rates(found: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for name, own in found.groupby("case", sort=False):
        frames, files = (own[own["route"] == route] for route in ROUTES)
        by_period = {p.capitalize(): _share(frames[frames["period"] == p]) for p in FEWEST_ROWS}
        yield {"Case": name, "DataFrames": _count(frames), **by_period, "Files": _count(files)}


def _share(found: pd.DataFrame) -> str:
    return f"{found['happened'].mean():.1%}" if len(found) else ""


def _count(found: pd.DataFrame) -> str:
    return f"{_share(found)} of {len(found)}" if len(found) else ""


if __name__ == "__main__":
    print_table("Warned of, or named", rates(trials(list(panels(sys.argv[1:])))))
