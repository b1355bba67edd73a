"""The walk-forward test: estimate on the past, hold through the future, and repeat."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws.doubts import REMEDIES, each_cause_once, passing_over
from rbnb.limits import Limit
from rbnb.mandate import Mandate
from rbnb.measures import Measure
from rbnb.practice.backtest import Backtest
from rbnb.practice.cash import cash_returns
from rbnb.practice.history import UNSOLVED, measure_for_parts, observed, row_name
from rbnb.practice.ledger import Financing, checked_cost, hold_each, spread_per_row
from rbnb.practice.schedule import rebalance_rows
from rbnb.practice.strategies import (
    RISK_BUDGET,
    Choice,
    RiskBudget,
    Strategy,
    Target,
    checked_law_function,
    rival_strategies,
)
from rbnb.practice.windows import Windows
from rbnb.practice.yields import returns_at_yield

ROUNDED_SUM = 1.001  # the most that weights which were meant to sum to 1 may sum to
SMALL_LOAN = 0.01  # of wealth: the interest on it is a few basis points a year


@each_cause_once
def walk_forward(
    returns: Any,
    measure: Measure | None = None,
    budgets: Any = None,
    *,
    window: int,
    every: int | str | Iterable[Any] | None = None,
    growing: bool = False,
    cost: float = 0.0,
    bounds: tuple[Any, Any] | None = None,
    limits: Iterable[Limit] | None = None,
    limit_rule: str = "auto",
    signs: Any = None,
    law: Callable[[pd.DataFrame], Any] | None = None,
    rivals: Mapping[str, Callable[[pd.DataFrame], Any]] | None = None,
    volatility: float | None = None,
    max_leverage: float | None = None,
    cash: float | pd.Series | None = None,
    cash_yield: float | pd.Series | None = None,
    convert_cash: bool = False,
    spread: float = 0.0,
    universe: str = "fixed",
    start: Any = None,
    periods_per_year: float | None = None,
    progress: bool = True,
) -> Backtest:
    """Test a risk budget out of sample, beside its rivals.

    At each rebalance the weights are estimated from earlier rows only, and they then drift with
    the returns until the next.

    Parameters
    ----------
    returns : DataFrame or array of shape (n_rows, n_assets)
        Simple returns as decimals. Dated rows are put in order; others must be oldest first.
    measure, budgets, bounds, limits, limit_rule
        As for `rbnb.risk_budget`. Limits hold at each rebalance, before any leverage.
    window : int
        The number of rows behind each estimate.
    every : int, str or list of dates, optional
        The number of rows between rebalances: by default about a month's, or 1 if the period is
        not known. Or a pandas calendar rule such as "ME" or "QE", or the dates themselves: the
        trade is then made at the last close on or before each date.
    growing : bool
        Whether to estimate on all the earlier rows that the assets share. `window` is then the
        fewest allowed.
    cost : float
        Paid on each amount bought or sold: 0.001 for 10 basis points. The first purchase is free.
    signs : sequence, dict, Series or callable, optional
        As for `rbnb.risk_budget`, or a function from the window's DataFrame to such signs.
        A sign of 0 leaves an asset out, and a window of nothing but zeros holds cash.
    law : callable, optional
        From the window's DataFrame to a law of returns: over one row, unless it states another
        period. The risk budget is solved, and levered, on it. The rivals still see the window.
    rivals : dict, optional
        From a name to a function from the window's DataFrame to weights, with the rest in cash.
        By default: equal weight, inverse volatility and minimum variance, long-only, on the
        assets with a positive budget. Rivals ignore bounds, limits and signs.
    volatility, max_leverage : float, optional
        As for `rbnb.lever`, which then scales every strategy at each rebalance.
    cash : float or Series, optional
        The return on cash over one row. If neither this nor `cash_yield` is given, cash earns
        nothing, with a warning if a strategy borrows on average.
    cash_yield : float or Series, optional
        The yearly rate on cash, in place of `cash`: 0.05 for 5%. A dated Series may be on any
        calendar, with holidays missing. Each row earns the last yield known when it begins,
        divided by the rows in a year.
    convert_cash : bool
        A dated `cash` Series of another period is taken to hold the returns over its own rows,
        and is compounded or spread over those of `returns`. That comes with a warning, unless
        this is True.
    spread : float
        The yearly extra paid on borrowed cash: 0.005 for 50 basis points.
    universe : "fixed" or "changing"
        If fixed, rows before every asset has begun are left out, with a warning. If changing,
        each rebalance takes the assets that have a full window, and one whose returns end is
        sold at its last price.
    start : date or row label, optional
        When to start, if not as soon as there is enough history. Give the same one to compare
        windows over the same rows.
    periods_per_year : float, optional
        For annual figures. By default it follows regular dates: 252 for daily rows (313 or 365 in
        a week of six or seven days), 52 for weekly, 12 for monthly.
    progress : bool
        Whether a run that lasts over five seconds shows a progress bar.

    Returns
    -------
    Backtest
        Where a window has no solution, that strategy keeps what it holds. The window is listed
        in `failures`, with a warning. The test starts once every strategy has a portfolio.

    Raises
    ------
    NoSolutionError
        If that never happens.

    Examples
    --------
    >>> import rbnb
    >>> century = rbnb.data.load_century().loc["1990":]
    >>> assets, bills = century[["Equities", "Bonds"]], century["Bills"]
    >>> test = rbnb.walk_forward(assets, window=36, every="QE", volatility=0.10, cash=bills)
    >>> test.table[["return", "volatility", "Sharpe"]].round(2)
                        return  volatility  Sharpe
    Risk budget           0.11        0.12    0.75
    Equal weight          0.10        0.11    0.72
    Inverse volatility    0.11        0.12    0.75
    Minimum variance      0.11        0.12    0.76
    """
    (returns, assets), measure = observed(returns), measure_for_parts(measure)
    signs_of, fixed_signs = (signs, None) if callable(signs) else (None, signs)
    mandate = Mandate.parse(
        assets, budgets, bounds, limits, limit_rule, fixed_signs, signs_vary=callable(signs)
    )
    windows = Windows(returns, mandate.stated_budgets > 0, window, growing, universe)
    index, time, cost = windows.index, windows.sample.time, checked_cost(cost)
    per_year = time.rows_per_year(periods_per_year)
    rows = rebalance_rows(windows, every, start, per_year)
    if cash_yield is None:
        rates = cash_returns(cash, index[rows[0] :], time, per_year, convert_cash)
    elif cash is None:
        rates = returns_at_yield(cash_yield, index[rows[0] :], time, per_year)
    else:
        raise InputError("Give cash, the return over one row, or cash_yield, but not both.")
    row_spread = spread_per_row(spread, per_year)

    target = Target.parse(volatility, max_leverage, time, per_year)
    ours = RiskBudget(mandate, measure, signs_of, checked_law_function(law), target)
    strategies: dict[str, Strategy] = {
        RISK_BUDGET: ours,
        **rival_strategies(rivals, mandate, target, windows),
    }
    # The whole history has been judged. What a `law` makes of a window need not look like one.
    with passing_over(*REMEDIES):
        choices, failures = _choose(strategies, windows, rows, progress)
    ours.question_law()

    rebalances = sorted(set().union(*choices.values()))
    asset_returns = windows.returns_from(rebalances[0])
    targets = {name: _targets(own, windows) for name, own in choices.items()}
    rates = rates.iloc[rebalances[0] - rows[0] :]
    weights, traded = hold_each(targets, asset_returns, Financing(rates.to_numpy(), row_spread))
    has_rate = cash is not None or cash_yield is not None
    financed = volatility is not None or has_rate or spread > 0
    if not financed:
        _question_sums(targets)
    elif not has_rate:
        _question_free_loans(targets)
    test = Backtest(
        asset_returns=asset_returns.copy(),
        weights=weights,
        traded=traded,
        rebalances=index[rebalances],
        failures=failures,
        cost=cost,
        budgets=_mean_budgets(mandate, choices[RISK_BUDGET]),
        measure=measure,
        period=time.period,
        periods_per_year=per_year,
        targets=targets,
        cash=rates if financed else None,
        spread=float(spread),
        limit_rules=pd.Series(
            [choice.limit_rule for choice in choices[RISK_BUDGET].values()],
            targets[RISK_BUDGET].index,
            object,
        ),
    )
    return test._warn_of_ruin()


def _choose(
    strategies: dict[str, Strategy], windows: Windows, rows: Sequence[int], progress: bool
) -> tuple[dict[str, dict[int, Choice]], pd.DataFrame]:
    """Each strategy's choice before each row, once all have had one, and the failures."""
    from tqdm import tqdm

    choices: dict[str, dict[int, Choice]] = {name: {} for name in strategies}
    failed, began, before = [], None, lru_cache(maxsize=1)(windows.before)
    for row in tqdm(rows, "Walk-forward", delay=5, leave=False, disable=not progress):
        found = {}
        for name, strategy in strategies.items():
            try:
                found[name] = strategy(before(row))
            except UNSOLVED as error:
                failed.append((windows.index[row], name, str(error)))
        if began is None and len(found) == len(strategies):
            began = windows.index[row]
        if began is not None:
            for name, choice in found.items():
                choices[name][row] = choice
    failures = pd.DataFrame(failed, columns=["rebalance", "strategy", "reason"])
    _report(failures, len(rows), began)
    return choices, failures


def _targets(choices: dict[int, Choice], windows: Windows) -> pd.DataFrame:
    table = np.zeros((len(choices), len(windows.assets)))
    for weights, choice in zip(table, choices.values(), strict=True):
        weights[windows.assets.get_indexer(choice.assets)] = choice.weights
    return pd.DataFrame(table, windows.index[list(choices)], windows.assets)


def _mean_budgets(mandate: Mandate, choices: dict[int, Choice]) -> pd.Series:
    """The budgets over all rebalances, at each of which they are shared among the assets held."""
    each = np.zeros((len(choices), len(mandate.assets)))
    for budgets, choice in zip(each, choices.values(), strict=True):
        budgets[mandate.assets.get_indexer(choice.assets)] = choice.budgets
    mean = each[0] if (each == each[0]).all() else each.sum(axis=0) / each.sum()
    return pd.Series(mean, mandate.assets, name="Budget")


def _question_sums(targets: dict[str, pd.DataFrame]) -> None:
    for name, table in targets.items():
        if (most := table.sum(axis=1).max()) > ROUNDED_SUM:
            warn(
                f"The weights of {name!r} sum to as much as {most:.4g}, and the excess is borrowed "
                "for nothing. Divide them by their sum, or price the loan with cash= and spread=."
            )


def _question_free_loans(targets: dict[str, pd.DataFrame]) -> None:
    """A rate of zero flatters the return of a strategy that borrows more than it lends."""
    loans = pd.Series({name: table.sum(axis=1).mean() - 1 for name, table in targets.items()})
    if loans.max() > SMALL_LOAN:
        warn(
            f"{loans.idxmax()!r} borrows {loans.max():.0%} of its wealth on average, and with no "
            "cash= it does so at a base rate of nothing. Give the return on bills as cash=, or "
            "cash=0 if the returns are in excess of it."
        )


def _report(failures: pd.DataFrame, n_windows: int, began: Any) -> None:
    if failures.empty:
        return
    when, strategy, reason = failures.iloc[0]
    first = f"The first is for {strategy!r}, before {row_name(when)}: {reason}"
    if began is None:
        raise NoSolutionError(f"No window has a solution for every strategy. {first}")
    warn(
        f"{failures['rebalance'].nunique()} of {n_windows} windows have no solution for some "
        f"strategy: see .failures. The test starts at {row_name(began)}, and from then on a "
        f"strategy with no solution keeps what it holds. {first}"
    )
