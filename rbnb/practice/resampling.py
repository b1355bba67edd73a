"""The bootstrap: solve again on histories that could have happened."""

from collections.abc import Iterable
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, Seed, as_count, as_generator, as_number
from rbnb.budgeting import solve_under
from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws import Sample
from rbnb.limits import Limit
from rbnb.mandate import Mandate
from rbnb.measures import Measure
from rbnb.practice.error_bars import ErrorBars
from rbnb.practice.history import UNSOLVED, as_history, measure_for_parts, observed

FEWEST_BLOCKS = 10


def bootstrap(
    returns: Any,
    measure: Measure | None = None,
    budgets: Any = None,
    *,
    bounds: tuple[Any, Any] | None = None,
    limits: Iterable[Limit] | None = None,
    limit_rule: str = "auto",
    signs: Any = None,
    n_resamples: int = 1000,
    confidence: float = 0.9,
    block: int | None = None,
    seed: Seed = None,
    progress: bool = True,
) -> ErrorBars:
    """Put error bars on the weights of a risk budgeting portfolio.

    Each resample strings together blocks of consecutive rows, drawn with replacement, and is
    solved exactly. An asset's interval runs between two quantiles of its resampled weights.

    Parameters
    ----------
    returns : DataFrame or array of shape (n_rows, n_assets)
        Observed simple returns.
    measure, budgets, bounds, limits, limit_rule, signs
        As for `rbnb.risk_budget`.
    n_resamples : int
    confidence : float
        How often one asset's interval should hold its true weight.
    block : int, optional
        Rows per block. Blocks keep calm and turbulent spells together. By default the square
        root of the number of rows if they are dated or the measure needs their order, as a
        drawdown does, and otherwise 1.
    seed : int or Generator, optional
    progress : bool
        Whether a run that lasts over five seconds shows a progress bar.

    Returns
    -------
    ErrorBars
        Resamples with no solution are listed in its `failures`, with a warning.

    Raises
    ------
    NoSolutionError
        If `returns` has no solution, or almost no resample has.

    Examples
    --------
    >>> import rbnb
    >>> bars = rbnb.bootstrap(rbnb.data.load_four_stocks(), n_resamples=99, seed=0)
    >>> bars.table.round(2)
          weight  lower  upper  standard error
    AAPL    0.25   0.23   0.26            0.01
    JPM     0.18   0.16   0.20            0.01
    PFE     0.31   0.31   0.33            0.01
    XOM     0.26   0.24   0.28            0.01
    """
    from tqdm import tqdm

    (returns, assets), measure = observed(returns), measure_for_parts(measure)
    mandate = Mandate.parse(assets, budgets, bounds, limits, limit_rule, signs)
    sample, rng = as_history(returns, mandate.held), as_generator(seed)
    n, n_resamples = len(sample.index), as_count(n_resamples, "n_resamples")
    block = _checked_block(block, sample, measure)
    needed = _fewest_resamples(confidence)
    if n_resamples < needed:
        raise InputError(
            f"A confidence of {confidence:g} needs n_resamples >= {needed}; got {n_resamples}."
        )
    measure.check(sample)
    portfolio = solve_under(mandate, sample, measure)

    solved, rules, failed = {}, {}, {}
    for k in tqdm(range(n_resamples), "Bootstrap", delay=5, leave=False, disable=not progress):
        try:
            found = solve_under(mandate, sample.take(block_rows(n, block, rng)), measure)
            solved[k], rules[k] = found.weights.to_numpy(), found.limit_rule
        except UNSOLVED as error:
            failed[k] = str(error)
    if failed:
        count = f"{len(failed)} of {n_resamples} resamples have no solution"
        first = f"The first: {next(iter(failed.values()))}"
        if len(solved) < needed:
            raise NoSolutionError(f"{count}, which leaves too few for an interval. {first}")
        warn(f"{count}. The intervals leave them out, and so understate the doubt. {first}")
    return ErrorBars(
        portfolio=portfolio,
        resamples=pd.DataFrame(list(solved.values()), list(solved), sample.assets),
        failures=pd.Series(failed, name="reason", dtype=str),
        confidence=float(confidence),
        block=block,
        limit_rules=pd.Series(rules, dtype=object),
    )


def block_rows(n: int, block: int, rng: np.random.Generator) -> Array:
    """The `n` rows of one resample. Blocks wrap round the end, so all rows are equally likely."""
    starts = rng.integers(n, size=-(-n // block))
    return (starts[:, None] + np.arange(block)).ravel()[:n] % n


def _checked_block(block: Any, sample: Sample, measure: Measure) -> int:
    n, needs_order = len(sample.index), measure.needs_order
    if block is None:
        is_path = needs_order or sample.time.dates is not None
        block = max(min(isqrt(n), n // FEWEST_BLOCKS), 1) if is_path else 1
    if (block := as_count(block, "block")) >= n:
        raise InputError(
            f"block must be less than the number of rows, {n}, or every resample is the sample "
            f"itself; got {block}."
        )
    if needs_order and block == 1:
        warn(
            f"{measure} depends on the order of the rows, and blocks of 1 shuffle it away. "
            "The intervals describe independent rows, not this history. Use a longer block."
        )
    if block > 1 and sample.time.dates is not None and not needs_order:  # or the measure asks
        sample.time.question_order("A bootstrap in blocks")
    if n < FEWEST_BLOCKS * block:
        warn(
            f"{n} rows make fewer than {FEWEST_BLOCKS} blocks of {block}, so the intervals will "
            "be too narrow. Use more rows or a shorter block."
        )
    return block


def _fewest_resamples(confidence: Any) -> int:
    """The number whose smallest and largest make an interval at this confidence."""
    if not 0.5 <= as_number(confidence, "confidence") < 1:
        raise InputError(
            f"confidence must be at least 0.5 and below 1, such as 0.9 for 90%; got {confidence:g}."
        )
    return int(np.ceil(2 / (1 - confidence) - 1 - 1e-9))
