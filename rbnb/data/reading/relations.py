"""Tell from their numbers that columns are not assets, whatever their headings say.

Assets wander on their own. The fields of one asset are tied to each other.
"""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.data.reading.dates import rows_a_year
from rbnb.data.reading.kinds import middle

SAMPLE_ROWS, SAMPLE_COLUMNS = 100, 16
WIDEST_SAMPLE = (
    64  # The columns that are examined once a file is known to hold some that are no assets.
)
FEWEST_ROWS = 8  # Fewer would show relations by chance.
MANY_ROWS = 50  # Enough to trust a weak relation.
ROAMING = 0.17  # A place drawn anew between 0 and 1 typically moves by 0.29.
NEARLY_ALWAYS = 0.9  # Real files have a few bad rows.
FEWEST_SHARES = 1e5  # Two classes of share never differ by so large a factor.


class Finding(NamedTuple):
    """Some columns that are no assets, and why not. `reason` has a {} for each."""

    columns: tuple[int, ...]
    reason: str
    n_ruled_out: int = 1  # How many of the columns, from the first, cannot be the close.
    close: int | None = None  # The column that this shows to be the closing price.
    is_return: bool = False  # The first column is the close's return, as a decimal.
    is_volume: bool = False


def find_prices(sample: pd.DataFrame) -> dict[int, Array]:
    """Return the logarithms of the columns that could be prices."""
    columns = {i: column.to_numpy() for i, column in sample.items()}
    logs = {
        i: np.log(np.where(x > 0, x, np.nan))
        for i, x in columns.items()
        if np.sum(x > 0) >= max(2, NEARLY_ALWAYS * np.isfinite(x).sum())
    }
    return {i: x for i, x in logs.items() if _move(x) < 0.25}  # type: ignore[misc]


def find_fields(sample: pd.DataFrame) -> list[Finding]:
    """Look through some consecutive rows, oldest first."""
    if len(sample) < FEWEST_ROWS:
        return []
    prices = _wandering_prices(sample)
    volumes = list(_volumes(sample, prices))
    prices = {i: x for i, x in prices.items() if not any(i in found.columns for found in volumes)}
    return [
        *_brackets(prices),
        *_previous_closes(prices),
        *_market_caps(prices),
        *_changes(sample, prices),
        *volumes,
    ]


def find_twins(sample: pd.DataFrame) -> list[tuple[int, int]]:
    """Return the pairs of prices, larger first, that move alike to their last digits.

    Things that are traded apart do not. A price and its market cap in millions do, but so do two
    classes of one fund.
    """
    if len(sample) < FEWEST_ROWS:
        return []
    prices = _wandering_prices(sample)
    last_digit = {i: max(1e-5, np.nanmin(np.diff(np.unique(x)))) for i, x in prices.items()}
    twins = []
    for a, b in _multiples(prices):
        steps = np.diff(prices[a] - prices[b])
        noise = middle(abs(steps - middle(steps)))  # New coins, or fees, make a steady drift.
        if noise < (last_digit[a] + last_digit[b]) / 2:
            twins.append((a, b))
    return twins


def _brackets(prices: dict[int, Array]) -> Iterator[Finding]:
    """A high and a low are about a day's move apart, and a close falls anywhere between them.

    Classes of one fund also keep their order, but each keeps its place too.
    """
    logs = np.array(list(prices.values()))
    if len(prices) < 3 or (logs.shape[1] < MANY_ROWS and np.ptp(logs[:, 0]) == 0):
        return  # Assets that all start at 100 have had no time to part.
    for low, high in permutations(prices, 2):
        width = prices[high] - prices[low]
        is_in_order = (width < 0).mean() <= 0.03
        if not (is_in_order and 0.5 < middle(width) / _move(prices[low]) < 8):
            continue
        places = (logs - prices[low]) / np.where(width == 0, np.nan, width)  # 0 to 1, low to high
        inside = [
            i
            for i, place in zip(prices, places, strict=True)
            if _mostly((place >= 0) & (place <= 1), place, 0.97) and _move(place) > ROAMING
        ]
        # Over a few rows, one asset may well stay between two others.
        if len(inside) >= (1 if len(width) >= MANY_ROWS else max(2, len(prices) / 2 - 2)):
            names = ", ".join(["{}"] * len(inside))
            reason = "{} and {} bracket " + names + " like a high and a low"
            yield Finding((high, low, *inside), reason, n_ruled_out=2)


def _previous_closes(prices: dict[int, Array]) -> Iterator[Finding]:
    for a, b in permutations(prices, 2):
        lag = prices[a][1:] - prices[b][:-1]
        if _mostly(abs(lag) < 1e-9, lag):
            yield Finding((a, b), "{} repeats {} a row later", close=b)


def _market_caps(prices: dict[int, Array]) -> Iterator[Finding]:
    for a, b in _multiples(prices):
        if middle(prices[a] - prices[b]) > np.log(FEWEST_SHARES):
            yield Finding((a, b), "{} is a multiple of {}")


def _multiples(prices: dict[int, Array]) -> Iterator[tuple[int, int]]:
    """Yield the pairs, larger first, whose ratio moves far less than they do."""
    for a, b in combinations(prices, 2):
        ratio = prices[a] - prices[b]
        if middle(abs(np.diff(ratio))) < 0.2 * _move(prices[a]):
            yield (a, b) if middle(ratio) > 0 else (b, a)


def _changes(sample: pd.DataFrame, prices: dict[int, Array]) -> Iterator[Finding]:
    for i in sample.columns.difference(list(prices)).to_numpy().tolist():
        given = sample[i].to_numpy()[1:]
        for j, logs in prices.items():
            gain = np.expm1(np.diff(logs))
            errors = (given - x for x in (gain, 100 * gain, np.diff(np.exp(logs))))
            fits = [middle(abs(error)) < 0.05 * middle(abs(given)) for error in errors]
            if any(fits):
                yield Finding((i, j), "{} is the change in {}", close=j, is_return=fits[0])


def _volumes(sample: pd.DataFrame, prices: dict[int, Array]) -> Iterator[Finding]:
    """A volume jumps further than any price could, or jumps and falls back."""
    wildest = max(0.08, 1.0 / np.sqrt(rows_a_year(sample.index) or 12))
    for i, column in sample.items():
        x = column.to_numpy()
        if len(prices.keys() - {i}) and not (x < 0).any() and middle(x) > 1000:
            logs = np.log(x[x > 0])
            # In 8 steps a price goes √8 times as far as in one, and a volume hardly further.
            far = middle(abs(logs[8:] - logs[:-8]))
            falls_back = len(logs) > MANY_ROWS and far < 1.9 * _move(logs)
            least = wildest / 2 if falls_back and middle(x) > 1e4 else wildest
            if _move(logs) > max(least, 3 * min(map(_move, prices.values()))):
                yield Finding((i,), "{} jumps about like a volume", is_volume=True)  # type: ignore[arg-type]


def _move(x: Array) -> float:
    """The typical step, or NaN if `x` mostly stands still."""
    return middle(abs(np.diff(x))) or np.nan


def _wandering_prices(sample: pd.DataFrame) -> dict[int, Array]:
    """Leave out series that only rise, as cash does: they repeat each other by chance."""
    prices = find_prices(sample).items()
    return {i: x for i, x in prices if (np.diff(x) > 0).any() and (np.diff(x) < 0).any()}


def _mostly(holds: Array, known: Array, share: float = NEARLY_ALWAYS) -> bool:
    n_known = np.isfinite(known).sum()
    return bool(n_known >= FEWEST_ROWS - 1 and holds.sum() >= share * n_known)
