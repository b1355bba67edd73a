"""The entry points: solve for a portfolio, or measure a given one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_labels, as_table, per_asset
from rbnb._shared.report import as_weights
from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws import Law, Mixture, Sample, as_law, is_covariance
from rbnb.limits import Limit
from rbnb.mandate import Mandate
from rbnb.measures import Measure, Risk, Volatility
from rbnb.measures.base import as_measure
from rbnb.measures.structure import euler_failure
from rbnb.measures.subgradients import nearest_subgradient
from rbnb.portfolio import Portfolio
from rbnb.solvers import Exact, Problem, Solution, Solver
from rbnb.solvers.approximate import limits_unsupported
from rbnb.solvers.threads import sensible_threads
from rbnb.solvers.tolerances import FEASIBILITY

DEFAULT_MEASURE = Volatility()


def risk_budget(
    returns: Any,
    measure: Measure | None = None,
    budgets: Any = None,
    solver: Solver | None = None,
    *,
    bounds: tuple[Any, Any] | None = None,
    limits: Iterable[Limit] | None = None,
    limit_rule: str = "auto",
    signs: Any = None,
) -> Portfolio:
    r"""Find the portfolio in which each asset carries its budgeted share of the risk.

    The weights solve :math:`\theta_i \, \partial_i \mathcal{R}(\theta) = b_i \,
    \mathcal{R}(\theta)` for every asset :math:`i`.

    Parameters
    ----------
    returns : DataFrame or array of shape (n_scenarios, n_assets), Sample or model
        Simple returns, a row per date or scenario, or their law. A DataFrame labelled alike on
        both axes is read as a covariance matrix.
    measure : Measure, optional
        `Volatility()` by default.
    budgets : sequence, dict or Series, optional
        Non-negative, and normalised here. A dict or a Series is matched by label. Equal by
        default. A zero budget gives a zero weight.
    solver : Solver, optional
        `Exact()` by default; else `SGD`, `OSBGD` or `MSBGD`.
    bounds : (lower, upper), optional
        Bounds on each weight. Each side is None, a number, a sequence, or a dict by label.
    limits : list of Limit, optional
        Bounds on weighted sums of the weights.
    limit_rule : {"auto", "proportional", "nearest"}
        What a binding limit does to the budgets. "proportional" keeps the free assets'
        contributions in proportion to them, which is not always possible. "nearest" minimises
        ``log R(w) - budgets @ log(w)`` within the limits. "auto" tries them in that order.
    signs : sequence, dict or Series, optional
        +1 for a long position, -1 for a short one, and 0 for none; assets that a dict does not
        name are long. The sizes of the weights sum to 1, and limits apply to the signed weights.

    Returns
    -------
    Portfolio

    Raises
    ------
    InputError
        If an argument cannot be used, or the limits cannot all hold.
    NoSolutionError
        If some portfolio with these signs and limits has no positive risk.
    ConvergenceError
        If the solver cannot certify its answer.

    Examples
    --------
    >>> returns = rbnb.data.load_four_stocks()
    >>> budgets = {"AAPL": 2, "JPM": 1, "PFE": 1, "XOM": 1}
    >>> portfolio = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.95), budgets)
    >>> portfolio.shares.round(2).to_dict()
    {'AAPL': 0.4, 'JPM': 0.2, 'PFE': 0.2, 'XOM': 0.2}
    >>> rbnb.risk_budget(returns, bounds=(0, 0.3)).binding
    ('PFE <= 0.3',)
    """
    returns, assets = labelled(returns)
    measure = chosen_measure(measure)
    mandate = Mandate.parse(assets, budgets, bounds, limits, limit_rule, signs)
    if solver is not None:
        _check_solver(solver, mandate)
    law = law_of(returns, mandate.held)
    measure.check(law)
    return solve_under(mandate, law, measure, solver)


def solve_under(
    mandate: Mandate, law: Law, measure: Measure, solver: Solver | None = None
) -> Portfolio:
    """`risk_budget` on checked arguments. The law has the mandate's assets, in their order.

    The exact solver warns of nothing. It raises `LimitsError` if the limits cannot all hold.
    """
    assets, held, signs = mandate.assets, mandate.held, mandate.signs
    budgets = mandate.budgets[held]
    if len(budgets) < len(assets):
        law = law.select(assets[held])
    if signs is not None and signs.min() < 0:
        law = law.signed(signs[held])
    problem = Problem(law, measure, budgets)
    if mandate.is_limited:
        problem = replace(problem, limits=mandate.inequalities, limit_rule=mandate.limit_rule)
    try:
        with sensible_threads(law):
            solution = (Exact() if solver is None else solver).solve(problem)
    except NoSolutionError as error:
        if error.weights is not None:
            sizes = error.weights.reindex(assets, fill_value=0.0)
            error.weights = sizes if signs is None else sizes * signs + 0.0
        raise
    if solver is not None and not problem.limits.allow(solution.weights, 2 * FEASIBILITY):
        raise InputError(
            f"{type(solver).__name__} returned weights that break the bounds or limits. A subclass "
            "of Exact must pass on the problem's limits, as super().solve(problem) does."
        )
    return portfolio_of(solution, problem, assets, mandate.budgets, signs)


def risk(weights: Any, returns: Any, measure: Measure | None = None) -> float:
    """The risk of any weights, which need not be positive or sum to 1.

    Parameters
    ----------
    weights : Portfolio, Levered, sequence, dict, Series, or DataFrame of one column or row
        A dict, a Series or a DataFrame is matched by label.
    returns, measure
        As for `risk_budget`.

    Examples
    --------
    The mean daily loss on the worst 5% of days, with equal weights:

    >>> returns = rbnb.data.load_four_stocks()
    >>> round(rbnb.risk([0.25] * 4, returns, rbnb.ExpectedShortfall(0.95)), 4)
    0.0349
    """
    return _evaluate(weights, returns, measure)[0].value


def risk_contributions(
    weights: Any, returns: Any, measure: Measure | None = None, *, budgets: Any = None
) -> pd.Series:
    """Each asset's weight times its marginal risk. They sum to `risk`, which has these arguments.

    Parameters
    ----------
    budgets : sequence, dict or Series, optional
        Where the risk has a kink, many splits of it are valid. Of those, take the one whose shares
        are nearest to these. ``budgets=portfolio.shares`` checks a portfolio's certified shares.

    Notes
    -----
    On a sample, ES and its relatives have a kink wherever scenarios tie at the VaR, and a risk
    budgeting portfolio lies on one. Without `budgets`, rounding decides which of the tied
    scenarios are in the tail, and the shares can be far from the certified ones.

    Examples
    --------
    Two uncorrelated assets with equal weights, one of them twice as volatile as the other:

    >>> law = rbnb.Gaussian(covariance=[[0.01, 0], [0, 0.04]], assets=["Bonds", "Equities"])
    >>> parts = rbnb.risk_contributions([0.5, 0.5], law)
    >>> (parts / parts.sum()).round(2).to_dict()
    {'Bonds': 0.2, 'Equities': 0.8}
    """
    found, y, law, measure = _evaluate(weights, returns, measure)
    marginal = found.gradient
    if failure := euler_failure(measure, found, y, law):
        warn(f"These contributions do not add up to the risk. {failure}")
    if budgets is not None:
        shares = per_asset(budgets, law.assets, "budgets")
        if not shares.sum() > 0:
            raise InputError("budgets must have a positive sum.")
        if y.any():
            marginal = nearest_subgradient(measure, law, y, shares / shares.sum())
    return pd.Series(y * marginal, law.assets, name="contribution")


def labelled(returns: Any) -> tuple[Law | pd.DataFrame, pd.Index]:
    """A law, or a table whose values are not checked yet, with the names of its assets."""
    if isinstance(returns, Sample | Mixture) or is_covariance(returns):
        law = as_law(returns)
        return law, law.assets
    table = as_table(returns)
    if table.empty:
        raise InputError(f"returns is empty: its shape is {table.shape}.")
    return table, as_labels(table.columns)


def law_of(returns: Law | pd.DataFrame, held: Array) -> Law:
    """The law of all the assets. Returns may be missing in those that are not `held`."""
    return Sample.of_held(returns, held) if isinstance(returns, pd.DataFrame) else returns


def chosen_measure(measure: Any) -> Measure:
    """The argument `measure` of an entry point."""
    if measure is None:
        return DEFAULT_MEASURE
    if not isinstance(measure, Measure) and _could_be_budgets(measure):
        raise InputError(
            "measure must be an object, such as rbnb.ExpectedShortfall(0.95); got numbers in a "
            f"{type(measure).__name__}. If they are budgets, give them by name: budgets=..."
        )
    return as_measure(measure)


def _could_be_budgets(given: Any) -> bool:
    values = given.values() if isinstance(given, Mapping) else given
    return pd.api.types.is_list_like(values) and all(isinstance(x, Real) for x in values)


def checked_measure(measure: Any, law: Law) -> Measure:
    measure = chosen_measure(measure)
    measure.check(law)
    return measure


def _evaluate(weights: Any, returns: Any, measure: Any) -> tuple[Risk, Array, Law, Measure]:
    if isinstance(weights, Sample | Mixture) or _has_rows_and_columns(weights):
        raise InputError("The weights come first, a number per asset, and then the returns.")
    returns, assets = labelled(returns)
    y = per_asset(as_weights(weights), assets, "weights")
    law = law_of(returns, y != 0)
    measure = checked_measure(measure, law)
    return measure.evaluate(law.loss(y)) if y.any() else Risk(0.0, y), y, law, measure


def _has_rows_and_columns(given: Any) -> bool:
    return isinstance(given, pd.DataFrame) and 1 not in given.shape


def _check_solver(solver: Any, mandate: Mandate) -> None:
    if not isinstance(solver, Solver):
        raise InputError(f"solver must be an object such as rbnb.SGD(seed=0); got {solver!r}.")
    if mandate.is_limited and not isinstance(solver, Exact):
        raise limits_unsupported(type(solver).__name__)


def portfolio_of(
    solution: Solution, problem: Problem, assets: pd.Index, budgets: Array, signs: Array | None
) -> Portfolio:
    """The solution over all the `assets`, of which it covers those with a positive budget."""
    weights, contributions = solution.weights, solution.weights * solution.marginal
    if len(weights) < len(budgets):
        spread = np.zeros((2, len(budgets)))
        spread[:, budgets > 0] = weights, contributions
        weights, contributions = spread
    if signs is not None:
        weights = weights * signs + 0.0  # not -0.0

    def series(values: Array, name: str) -> pd.Series:
        return pd.Series(values, assets, name=name, copy=True)

    return Portfolio(
        weights=series(weights, "weight"),
        contributions=series(contributions, "contribution"),
        shares=series(contributions / solution.risk, "share"),
        budgets=series(budgets, "budget"),
        risk=float(solution.risk),
        gap=solution.gap,
        converged=solution.converged,
        history=solution.history,
        binding=solution.binding,
        measure=problem.measure,
        period=problem.law.period,
        limit_rule=solution.limit_rule,
        remark=problem.law.remark,
    )
