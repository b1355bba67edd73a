"""What faulty returns do that real ones do not. `doubts` puts the findings into words.

Rows are in order of time, and hold no NaN. Every solve passes through here, so each test of a
table first screens it in a few array operations, and then looks closely at the few suspects.
"""

from math import expm1, log, log1p
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.periods import Time

DAY = np.timedelta64(1, "D")
FEWEST_ROWS = 12  # that show what is usual for an asset
FLAG_VALUES = 12  # as many as a month's number takes
FLAG_SIZE = 0.9  # a flag reaches 1, and so does the "return" from month 1 to month 2

LARGE_MOVE = 0.18  # in logarithms: a rise of 20%, or a fall of 16%
LARGE_FALL = expm1(-LARGE_MOVE)
UNDONE = 0.25  # the most that the next row may leave of a move
STANDS_OUT = 6  # times the root mean square of the rows around it
SHARE = 1 / 3  # of the sum of squares of those rows
CALM_BESIDE = 0.4  # the largest move in the two rows on each side, as a part of this one
SHARED = 2  # times their mean move: how far the other assets go in a crash, and in its rebound
LARGEST_CRASH = 1.6  # a factor beyond which no crash excuses a move that is undone at once
NEARBY = 125  # rows on each side, so that a long history hides no more than a window of it
END_FACTOR = 4  # no row can undo a mistake in the first or last price, so it must be this large
UNIT_FACTOR = 50  # pounds to pence is a factor of 100, on top of the day's own move

# Typical yearly volatilities, as the numbers stand.
TOO_WILD = 1.5  # for decimals
TOO_CALM = 0.5  # for percent, unless the asset holds bills or short bonds
FAR_TOO_CALM = 0.1  # even then
WILDEST_PERCENT = 300  # beyond it, the numbers are money
UNIT_GAP = 10  # the least ratio between the sizes of two units
WIDE_GAP = 25  # where the smaller could be bills
CASH_VOLATILITY = 0.02
LEAST_INTEREST = 0.1  # a year, in percent: what earns less is in decimals


class Jump(NamedTuple):
    """A move that no market made: its row, the factor by which the price moved, and its kind."""

    row: int
    factor: float
    kind: str  # "undone" by the next row, "first" or "last" of the rows, or "lasting"


def is_flag(values: Array) -> bool:
    """Whether a column, NaN aside, repeats at most a dozen values besides zero, one large.

    That fits 0 and 1, -1 and 1, and a month's number, also after it was taken for a price.
    """
    values = values[~np.isnan(values)]
    if len(values) < FEWEST_ROWS or np.abs(values).max() < FLAG_SIZE:
        return False
    return len(np.unique(values[values != 0])) <= min(FLAG_VALUES, 2 * len(values) // 3)


def flags(x: Array) -> list[int]:
    """The columns that are flags or counters."""
    recent = np.sort(x[-3 * FLAG_VALUES :], axis=0)
    (suspects,) = np.nonzero((recent[1:] != recent[:-1]).sum(axis=0) <= FLAG_VALUES)
    return [k for k in suspects.tolist() if is_flag(x[:, k])]


def jumps(x: Array, sizes: Array) -> dict[int, list[Jump]]:
    """The jumps of each column that has any, in a table of decimals or of percent."""
    lowest = x[-64:].min()
    if lowest < -100:  # amounts of money
        return {}
    unit = 100 if lowest < -1 else 1
    suspects: dict[int, list[int]] = {}
    for row, column in _large_rises(x, sizes, unit) + _large_falls(x, sizes, unit):
        suspects.setdefault(column, []).append(row)
    found = {
        k: [jump for jump in _jumps_near(x[:, k], rows, unit) if not _is_shared(x, k, jump)]
        for k, rows in sorted(suspects.items())
    }
    return {k: own for k, own in found.items() if own}


def _is_shared(x: Array, column: int, jump: Jump) -> bool:
    """Whether the other assets crashed and rebounded too, which one wrong price cannot cause."""
    if jump.kind != "undone" or x.shape[1] == 1 or abs(log(jump.factor)) > log(LARGEST_CRASH):
        return False
    first = max(jump.row - NEARBY, 0)
    others = np.median(np.delete(x[first : jump.row + NEARBY], column, axis=1), axis=1)
    pair = others[jump.row - first :][:2] * np.sign(x[jump.row : jump.row + 2, column])
    return bool(pair.min() > SHARED * np.abs(others).mean())


def jumps_in(returns: Array) -> list[Jump]:
    """One asset's mistyped prices and changes of unit, oldest first. The returns are decimals."""
    if len(returns) < FEWEST_ROWS:
        return []
    (rows,) = np.nonzero((returns < LARGE_FALL) | (returns > END_FACTOR - 1))
    return _jumps_near(returns, rows.tolist(), 1)


def _large_rises(x: Array, sizes: Array, unit: float) -> list[tuple[int, int]]:
    """The rows and columns of rises that may be jumps, though no fall undoes them."""
    has_room = sizes.max() * len(x) ** 0.5 > unit * (UNIT_FACTOR - 1)
    if not has_room and x[:: len(x) - 1].max() <= unit * (END_FACTOR - 1):
        return []
    is_large = x > unit * (END_FACTOR - 1)
    is_large[:, is_large.mean(axis=0) > 0.2] = False  # prices
    return [(row, column) for row, column in np.argwhere(is_large).tolist()]


def _large_falls(x: Array, sizes: Array, unit: float) -> list[tuple[int, int]]:
    """The rows and columns of falls that are huge, or beside a rise of about their size."""
    order: Literal["C", "F"] = "F" if x.flags.f_contiguous else "C"
    (places,) = (x < unit * LARGE_FALL).ravel(order).nonzero()
    if not len(places):
        return []
    rows, columns = np.unravel_index(places, x.shape, order)
    left = 1 + x[rows, columns] / unit
    rise = np.maximum(x[rows - 1, columns], x[rows + 1 - len(x), columns])
    # Both tests are looser than those of `_is_undone`, even where the rise inflates `sizes`.
    is_suspect = rise > (2.5 if len(x) < 48 else 3.5) * sizes[columns]
    is_suspect &= left * np.abs(1 + rise / unit) ** (1 / (1 - UNDONE)) > 1
    is_suspect |= (left < 1 / END_FACTOR) & (left > 0)
    return list(zip(rows[is_suspect].tolist(), columns[is_suspect].tolist(), strict=True))


def _jumps_near(values: Array, rows: list[int], unit: float) -> list[Jump]:
    """The jumps that these rows of one column are part of."""
    last, kinds = len(values) - 1, {}
    for row in rows:
        size = abs(_move(values[row] / unit))
        if pairs := [k for k in (row - 1, row) if 0 <= k < last and _is_undone(values, k, unit)]:
            kinds[pairs[0]] = "undone"
        elif row in (0, last) and size > log(END_FACTOR) and _stands_out(values, [row], unit):
            kinds[row] = "last" if row else "first"
        elif size > log(UNIT_FACTOR):
            kinds[row] = "lasting"
    if kinds and (values.min() < -unit or np.mean(values > unit) > 0.2):  # money, or prices
        return []
    return [Jump(row, 1 + float(values[row]) / unit, kinds[row]) for row in sorted(kinds)]


def _move(simple_return: float) -> float:
    return log1p(simple_return) if simple_return > -1 else 0  # a bankruptcy is no mistake


def _is_undone(values: Array, row: int, unit: float) -> bool:
    """Whether the next row undoes this one, and both are out of all proportion to the rest."""
    there, back = _move(values[row] / unit), _move(values[row + 1] / unit)
    smaller, larger = sorted([abs(there), abs(back)])
    if smaller <= LARGE_MOVE or abs(there + back) >= UNDONE * larger:
        return False
    if smaller < log(END_FACTOR):  # a crash and its rebound have wild neighbours
        beside = values[max(row - 2, 0) : row].tolist() + values[row + 2 : row + 4].tolist()
        if any(abs(_move(value / unit)) > CALM_BESIDE * smaller for value in beside):
            return False
    return _stands_out(values, [row, row + 1], unit)


def _stands_out(values: Array, rows: list[int], unit: float) -> bool:
    own = [_move(values[row] / unit) ** 2 for row in rows]
    before, after = values[max(rows[0] - NEARBY, 0) : rows[0]], values[rows[-1] + 1 :][:NEARBY]
    growth = 1 + np.concatenate([before, after]) / unit
    # A second gross mistake must not pass for a usual move, and so hide the first.
    usual = np.log(growth[(growth > 1 / END_FACTOR) & (growth < END_FACTOR)])
    if 2 * len(usual) < len(growth):
        return False
    others = float(usual @ usual)
    return min(own) * len(usual) > STANDS_OUT**2 * others and sum(own) > SHARE * (sum(own) + others)


def two_units(x: Array, sizes: Array, time: Time) -> tuple[list[int], list[int]]:
    """The columns that can only be in percent, and those beside them that can only be decimals."""
    largest = sizes.max()
    if largest < 3 * sizes.min():
        return [], []
    per_year = _rows_a_year(time)
    if largest * per_year**0.5 < 1 and x[-6:].min(axis=0).max() < 0.5 / per_year:
        return [], []
    rows = x[:: 1 + len(x) // 128]
    gains = rows.mean(axis=0)
    is_steady = gains > rows.std(axis=0)  # like bills
    is_steady[is_steady] = [seldom_loses(column) for column in x[:, is_steady].T]
    # The median of the moves other than zero, which neither a crash nor a filled gap can shift.
    ordered = np.sort(np.abs(rows), axis=0)
    middle = (len(rows) - 1 + (ordered == 0).sum(axis=0)) // 2
    usual = ordered[middle, np.arange(len(sizes))]
    volatility = np.minimum(1.48 * usual, sizes) * per_year**0.5
    is_wild = volatility > TOO_WILD
    is_wild &= ordered[len(rows) // 4] > 0  # a penny stock moves by large ticks, or not at all
    is_wild = (is_wild | (rows.min(axis=0) < -1)) & ~is_steady
    is_large = is_wild | (is_steady & (gains * per_year > 1) & (sizes < 0.9))  # or else prices
    if not is_large.any() or volatility.max() > WILDEST_PERCENT:
        return [], []
    # Bills in percent are as small as a share in decimals. But they lose less often, they are
    # few among the assets, and they do not move with those that are far larger.
    is_calm = (volatility < TOO_CALM) & ((rows < 0).mean(axis=0) > 0.25)
    if is_calm.sum() < is_wild.sum():
        is_calm &= volatility < max(FAR_TOO_CALM, volatility[~is_calm].min() / WIDE_GAP)
        is_calm |= _moves_with_a_giant(rows, volatility, is_wild)
    is_small = ~is_large & (is_calm | ((usual > 0) & (usual * per_year < LEAST_INTEREST)))
    if (is_wild == is_large).all():
        is_small &= volatility < volatility[is_large].max() / UNIT_GAP
    return np.flatnonzero(is_large).tolist(), np.flatnonzero(is_small).tolist()


def _moves_with_a_giant(rows: Array, volatility: Array, is_wild: Array) -> Array:
    """Whether each other column is most like a wild one that is dozens of times its size."""
    centred = rows - rows.mean(axis=0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    correlations = centred[:, ~is_wild].T @ centred[:, is_wild]
    giants = volatility[is_wild][correlations.argmax(axis=1)]
    answer = np.zeros(len(is_wild), bool)
    answer[~is_wild] = (correlations.max(axis=1) > 0.3) & (giants > WIDE_GAP * volatility[~is_wild])
    return answer


def smooth(x: Array, time: Time) -> dict[int, float]:
    """The columns whose returns follow the row before, with the autocorrelation of their ranks.

    Anybody could profit from a traded price that did. Cash does, and is let pass.
    """
    recent = x[-256:]
    lagged = np.einsum("ji,ji->i", recent[1:], recent[:-1])
    squares = np.einsum("ji,ji->i", recent, recent)
    (suspects,) = np.nonzero(lagged > (_most_autocorrelation(len(recent)) - 0.2) * squares)
    found = {}
    for k in suspects.tolist():
        if _is_cash(x, k, time):
            continue
        moves = x[x[:, k] != 0, k]  # runs of zeros have a rule of their own
        if len(np.unique(moves)) > FLAG_VALUES:  # or else they were written by hand
            ranks = pd.Series(moves).rank().to_numpy() - (len(moves) + 1) / 2
            correlation = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
            if correlation > _most_autocorrelation(len(moves)):
                found[k] = float(correlation)
    return found


def _most_autocorrelation(n_rows: int) -> float:
    return 0.3 + 2.5 / n_rows**0.5


def seldom_loses(returns: Array) -> bool:
    """Whether it loses on a tenth of its rows at most, like bills."""
    return bool(np.count_nonzero(returns < 0) <= 0.1 * len(returns))


def _is_cash(x: Array, column: int, time: Time) -> bool:
    if seldom_loses(x[:, column]):
        return True
    volatility = x[:, column].std() * _rows_a_year(time) ** 0.5
    return bool(
        volatility < CASH_VOLATILITY or (volatility < 100 * CASH_VOLATILITY and x.min() < -1)
    )


def _rows_a_year(time: Time) -> float:
    """Roughly, but quickly, and for irregular dates too. Rows with no dates count as weeks."""
    if time.dates is None:
        return 52
    dates = np.asarray(time.dates)[time.order]
    days = float((dates[-1] - dates[0]) / DAY)
    return 365 * (len(dates) - 1) / days if days else 52
