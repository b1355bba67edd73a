"""Warnings about a table of numbers that may not be the returns that it is taken for.

Every table passes `question` on its way to becoming a `Sample`, and the file reader asks for
`doubts_of_history` too. Rows with no dates need not be returns, nor in order, so few rules apply.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_floats
from rbnb._shared.text import listed
from rbnb.errors import InputError, warn
from rbnb.laws import symptoms
from rbnb.periods import Time

FEWEST_ROWS = 5  # to see a pattern in
RECENT_ROWS = 250  # that show how often an asset used to stand still
LONG_RUN = 60  # scenarios written by hand, and thinly traded stocks, have shorter runs of zeros
LONGEST_HOLIDAY = pd.Timedelta(days=14)  # markets in Asia shut for up to twelve days
THIN = 0.15  # a stock that stands still on more of its days than this is thinly traded
CHANCE = 1e-9  # a run of zeros less likely than this is no accident
MOST_NAMED = 3  # findings in one warning
TOLD = "doubts"  # the key in a table's `attrs` of the findings that the reader has named

REMEDIES = {
    "flag": "Such a column is no asset, but is taken for one. Leave it out.",
    "units": "The columns seem to be in two units, and the smaller ones draw the weight. Divide "
    "those that are in percent by 100.",
    "bad price": "That looks like one wrong price, and it counts as risk. Correct the price, or "
    "remove its date before taking returns.",
    "new unit": "If its unit changed, correct the prices: this counts as a return.",
    "smooth": "Earnings, averages, overlapping returns and illiquid assets move like that, and "
    "seem safer than they are. Leave it out, or take returns over longer periods that do not "
    "overlap.",
}

_causes_named: ContextVar[set[str] | None] = ContextVar("causes_named", default=None)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Doubt(NamedTuple):
    """One finding: its cause, which is a key of `REMEDIES`, its column, and what was seen."""

    cause: str
    column: int
    key: str  # the same in any table that holds this fault
    finding: str


def question(
    x: Array,
    assets: pd.Index,
    time: Time,
    sizes: Array,
    held: Array | None = None,
    told: Collection[str] = (),
) -> bool:
    """Warn once for each cause, but not of assets that are not `held`, nor of what was `told`.

    Return whether a fault was found that makes some returns far too large.
    """
    doubts = [] if time.dates is None else doubts_of_history(x, assets, time, sizes, held)
    is_open = held  # to the rules that follow: one explanation is enough for a column
    if explained := [doubt.column for doubt in doubts if doubt.cause == "flag"]:
        is_open = np.ones(len(assets), bool) if held is None else held.copy()
        is_open[explained] = False
    if told:
        explained += [k for k, asset in enumerate(assets) if key_of_column(asset) in told]
    _question_what_is_not_returns(x, assets, sizes, explained)
    _say_all(doubt for doubt in doubts if doubt.key not in told)
    question_filled_prices(x, assets, time, is_open)
    return any(doubt.cause != "smooth" for doubt in doubts)


def question_with_gaps(returns: pd.DataFrame, held: Array) -> None:
    """Question a history in which assets come and go, and so has NaN that are no fault."""
    x, time = as_floats(returns, "returns"), Time(returns.index)
    if time.dates is not None:
        filled = np.where(np.isfinite(x), x, 0)
        doubts = doubts_of_history(filled, returns.columns, time, held=held)
        _say_all(doubt for doubt in doubts if doubt.key not in returns.attrs.get(TOLD, ()))
    question_filled_prices(x, returns.columns, time, held)


def each_cause_once(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a call name each cause once, however many windows of its table become samples."""

    @wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if _causes_named.get() is not None:  # the outer call keeps the record
            return function(*args, **kwargs)
        with passing_over():
            return function(*args, **kwargs)

    return wrapped


@contextmanager
def passing_over(*causes: str) -> Iterator[None]:
    """Within this block, name none of these causes, and each of the others once."""
    token = _causes_named.set({*causes, *(_causes_named.get() or ())})
    try:
        yield
    finally:
        _causes_named.reset(token)


def _say(cause: str, message: str) -> None:
    if (named := _causes_named.get()) is not None:
        if cause in named:
            return
        named.add(cause)
    warn(message)


def _say_all(doubts: Iterable[Doubt]) -> None:
    for cause, message in messages(doubts).items():
        _say(cause, message)


def messages(doubts: Iterable[Doubt]) -> dict[str, str]:
    """One message for each cause: the first few findings, and the remedy."""
    findings: dict[str, list[str]] = {}
    for doubt in doubts:
        findings.setdefault(doubt.cause, []).append(doubt.finding)
    return {
        cause: "; ".join(found[:MOST_NAMED])
        + (f" ({len(found)} such cases in all)" if len(found) > MOST_NAMED else "")
        + f". {REMEDIES[cause]}"
        for cause, found in findings.items()
    }


def doubts_of_history(
    x: Array,
    assets: pd.Index,
    time: Time,
    sizes: Array | None = None,
    held: Array | None = None,
    scale: float = 1,
) -> list[Doubt]:
    """What is doubtful in the `held` columns of rows that follow one another in time.

    `sizes` are the columns' root mean squares. `scale` is 100 if the user wrote the numbers in
    percent and they have since been divided: flags and units show in what was written.
    """
    if len(x) < symptoms.FEWEST_ROWS or not time.shows_order:
        return []
    sizes = np.sqrt(np.mean(x**2, axis=0)) if sizes is None else sizes
    if held is not None and not held.all():
        (kept,) = np.nonzero(held)
        if not len(kept):
            return []
        found = doubts_of_history(x[:, kept], assets[kept], time, sizes[kept], scale=scale)
        return [doubt._replace(column=int(kept[doubt.column])) for doubt in found]
    ordered = x[time.order]
    written = ordered if scale == 1 else scale * ordered
    if flags := symptoms.flags(written):
        is_asset = ~np.isin(np.arange(len(assets)), flags)
        found = [_flag(k, assets[k], x[:, k]) for k in flags]
        return found + doubts_of_history(x, assets, time, sizes, is_asset, scale)
    return [
        *_jumps(ordered, assets, time, sizes),
        *_two_units(written, assets, time, scale * sizes),
        *_smooth(ordered, assets, time),
    ]


def key_of_column(asset: Any) -> str:
    """The key of any doubt that this column is an asset at all."""
    return f"column {listed([asset])}"


def _flag(column: int, asset: Any, values: Array) -> Doubt:
    name, n_values = listed([asset]), len(np.unique(values))
    count = "one value" if n_values == 1 else f"{n_values} different values"
    finding = f"{name} has only {count} in {len(values):,} rows, like a flag or a counter"
    return Doubt("flag", column, key_of_column(asset), finding)


def _jumps(x: Array, assets: pd.Index, time: Time, sizes: Array) -> Iterator[Doubt]:
    for k, jumps in symptoms.jumps(x, sizes).items():
        for row, factor, kind in jumps:
            name, date = listed([assets[k]]), _row_name(time, row)
            finding = f"{name} jumps by a factor of {factor:.4g} on {date}"
            finding += {
                "undone": ", and back on the next row",
                "first": ", from its first price",
                "last": ", to its last price",
                "lasting": "",
            }[kind]
            cause = "new unit" if kind == "lasting" else "bad price"
            yield Doubt(cause, k, f"jump {name} {date}", finding)


def _two_units(x: Array, assets: pd.Index, time: Time, sizes: Array) -> Iterator[Doubt]:
    large, small = symptoms.two_units(x, sizes, time)
    if small:
        row = int(x[:, large[0]].argmin())
        finding = (
            f"The returns of {listed(assets[large])} look like percent (the worst"
            f"{' of the first' if large[1:] else ''} is {x[row, large[0]]:.3g}, on "
            f"{_row_name(time, row)}), and those of {listed(assets[small])} like decimals"
        )
        yield Doubt("units", large[0], "units", finding)


def _smooth(x: Array, assets: pd.Index, time: Time) -> Iterator[Doubt]:
    for k, correlation in symptoms.smooth(x, time).items():
        finding = (
            f"{listed([assets[k]])} does not move like a traded price: each return follows the "
            f"one before (autocorrelation {correlation:.2f})"
        )
        yield Doubt("smooth", k, key_of_column(assets[k]), finding)


def _row_name(time: Time, row: int) -> str:
    """The date of a row, counted in order of time. The reader labels other rows by their line."""
    if time.dates is None:
        return f"line {row if time.labels is None else time.labels[row]}"
    return str(time.dates[time.order][row]).removesuffix(" 00:00:00")


def looks_like_a_covariance(x: Array) -> bool:
    square = len(x) == x.shape[1] > 1
    return bool(square and (np.diag(x) > 0).all() and np.allclose(x, x.T, atol=0))


def refuse_stacked_covariances(table: pd.DataFrame) -> None:
    """Refuse what ``ewm().cov()`` and ``rolling().cov()`` give: a matrix for each date."""
    if table.index.nlevels == 1:
        return
    last = table.iloc[-table.shape[1] :]
    if list(last.index.get_level_values(-1)) != list(table.columns):
        return
    # Numbers on both axes may be chance, so then the values must agree.
    if table.columns.dtype.kind not in "iu" or looks_like_a_covariance(as_floats(last, "returns")):
        raise InputError(
            "returns is a stack of covariance matrices, one for each date, as ewm().cov() and "
            "rolling().cov() give. Pass the matrix of one date: for the last, "
            "stack.loc[stack.index[-1][0]]."
        )


def _question_what_is_not_returns(
    x: Array, assets: pd.Index, sizes: Array, explained: list[int]
) -> None:
    if looks_like_a_covariance(x):
        _say(
            "covariance",
            "returns is square and symmetric, like a covariance matrix. If it is one, pass "
            "rbnb.Gaussian(covariance=matrix) instead.",
        )
    elif len(x) >= FEWEST_ROWS:
        positive = x[:: max(len(x) // 64, 1)].min(axis=0) > 0
        large = sizes > 0.9
        if not (positive | large).any():
            return
        steps = {
            int(k): np.diff(x[:1000, k]) for k in np.flatnonzero(large) if x[1, k] - x[0, k] >= 1
        }
        counters = [k for k, step in steps.items() if (step >= 1).all() and np.median(step) == 1]
        suspects = positive if positive.all() else positive & large
        suspects[explained] = False
        if counters:
            _say(
                "row numbers",
                f"The column {listed(assets[counters])} counts the rows, but is taken "
                "for an asset. Drop it, or make it the index.",
            )
        elif suspects.any() and (x[:, np.argmax(suspects)] > 0).all():
            _say(
                "prices",
                f"The values of {listed(assets[suspects])} are all positive, like prices. "
                "If they are prices, pass prices.pct_change().dropna() instead.",
            )


def question_filled_prices(
    x: Array, assets: pd.Index, time: Time, held: Array | None = None
) -> None:
    """Warn of assets whose returns end or begin in zeros, as when missing prices are filled in."""
    dates, order = time.dates, time.order
    if isinstance(order, slice) and x[:: max(len(x) - 1, 1)].all():  # none in the first or last row
        return
    rows = np.arange(len(x))[order]
    shortest = LONG_RUN if dates is None else FEWEST_ROWS
    sides = [("end", "a delisted price is filled forward", rows, shortest)]
    if dates is not None:  # an asset that now trades looks safe only if its zeros are a good part
        a_tenth = min(max(len(x) // 10, FEWEST_ROWS), LONG_RUN)
        sides.append(("begin", "the time before a listing is filled in", rows[::-1], a_tenth))
    for side, cause, rows, shortest in sides:
        still = ~x[rows[-FEWEST_ROWS:]].any(axis=0)
        (suspects,) = np.nonzero(still if held is None else still & held)
        runs = {int(k): _closing_zeros(x[rows, k]) for k in suspects}
        if side == "begin":  # a thinly traded stock stands still for weeks, yet goes on trading
            runs = {k: run for k, run in runs.items() if not _is_thin(x[rows, k], run)}
        elif dates is not None:
            runs = {k: run for k, run in runs.items() if not _is_holiday(dates[rows], run)}
        if filled := [k for k, run in runs.items() if run >= shortest]:
            _say(
                f"zeros at the {side}",
                f"The returns in column {listed(assets[filled])} {side} in zeros "
                f"({runs[filled[0]]:,} rows of them{' for the first' if len(filled) > 1 else ''}), "
                f"as when {cause}. Such an asset looks safe, and draws weight. Drop it or those "
                "rows, or give it a zero budget. In walk_forward, set those zeros to NaN, and "
                "give universe='changing'."
                + (
                    " If the rows are scenarios, in no order, shuffle them."
                    if dates is None
                    else ""
                ),
            )


def _is_holiday(dates: pd.DatetimeIndex, run: int) -> bool:
    """Whether a closing run is as brief as a market's holiday, and too short to move a weight."""
    return run < len(dates) / 10 and dates[-1] - dates[-run - 1] <= LONGEST_HOLIDAY


def _is_thin(returns: Array, run: int) -> bool:
    """Whether it often stands still beside its closing run of zeros, too."""
    return bool(np.mean(returns[: len(returns) - run][-RECENT_ROWS:] == 0) > THIN)


def _closing_zeros(returns: Array) -> int:
    """The length of the closing run of zeros, or 0 if the asset's other returns explain it."""
    run = int(np.argmax(returns[::-1] != 0))
    before = returns[: len(returns) - run]
    before = before[~np.isnan(before)][-RECENT_ROWS:]
    usual_share = (np.sum(before == 0) + 1) / (len(before) + 1)
    # Bills do earn nothing for years.
    return 0 if symptoms.seldom_loses(before) or usual_share**run > CHANCE else run
