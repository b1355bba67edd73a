"""`factor_budget`: check the arguments, call the solver, label the result."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_number, normalised, per_asset
from rbnb._shared.text import listed
from rbnb.budgeting import checked_measure, labelled, law_of, portfolio_of
from rbnb.errors import ConvergenceError, InputError, NoSolutionError, warn
from rbnb.factors.loadings import checked_loadings, exposed_portfolio, refuse_dependent_loadings
from rbnb.factors.result import FactorPortfolio
from rbnb.mandate import Mandate
from rbnb.measures import Measure
from rbnb.solvers import Exact, Problem, Solution
from rbnb.solvers.exact import factors as solver
from rbnb.solvers.threads import sensible_threads

VANISHED = 1e-9  # a weight with no budget that is below this is zero


def factor_budget(
    returns: Any,
    loadings: Any,
    measure: Measure | None = None,
    factor_budgets: Any = None,
    budgets: Any = None,
    *,
    asset_importance: float = 0.2,
    long_only: bool = True,
) -> FactorPortfolio:
    r"""Find a portfolio that balances budgets for factors with budgets for assets.

    With exposures :math:`e = B^\top y` and importance :math:`k`, it minimises
    :math:`\mathcal{R}(y) - k \sum_i b_i \log y_i - (1 - k) \sum_j f_j \log e_j`, and normalises.
    Factor budgets are met exactly if :math:`k = 0` and shorts are allowed. Otherwise neither kind
    of budget is in general.

    Parameters
    ----------
    returns, measure, budgets
        As for `risk_budget`.
    loadings : DataFrame or array of shape (n_assets, n_factors)
        :math:`B`, as from `factor_loadings`. Labelled rows are matched to the assets.
    factor_budgets : sequence, dict or Series, optional
        Positive, and normalised here. Equal by default.
    asset_importance : float
        :math:`k`, from 0 for factors alone to 1 for assets alone.
    long_only : bool
        False needs ``asset_importance=0``.

    Returns
    -------
    FactorPortfolio

    Raises
    ------
    InputError
        If the loadings do not match the assets, or their columns are dependent.
    NoSolutionError
        If no allowed portfolio is exposed to every factor, or one that is has no positive risk.

    Examples
    --------
    >>> covariance = rbnb.Gaussian(covariance=np.diag([1.0, 4.0]))
    >>> portfolio = rbnb.factor_budget(covariance, np.eye(2), asset_importance=0)
    >>> portfolio.weights.round(3).tolist(), portfolio.factor_shares.round(3).tolist()
    ([0.667, 0.333], [0.5, 0.5])
    """
    k = _checked_importance(asset_importance, long_only)
    returns, assets = labelled(returns)
    mandate = Mandate.parse(assets, budgets)
    b, held = mandate.budgets, mandate.held
    law = law_of(returns, held)
    measure = checked_measure(measure, law)
    table = checked_loadings(loadings, assets)[held]
    refuse_dependent_loadings(table)
    f, matrix = _checked_factor_budgets(factor_budgets, table.columns), table.to_numpy()
    problem = Problem(law.select(assets[held]), measure, b[held])  # a copy, which the result keeps

    with sensible_threads(law):
        try:
            if long_only:
                found = _long_only(problem, table, f, k)
                by_factor = partial(_factor_marginals, problem, matrix, found.weights @ matrix, f)
            else:
                found, marginals = solver.with_shorts(problem, matrix, f, pinned=False)
                by_factor = partial(np.copy, marginals)
        except NoSolutionError as refusal:
            if refusal.weights is None:
                raise
            raise _no_solution(problem, refusal.weights.reindex(assets, fill_value=0.0)) from None
    y = found.weights
    invested = y.sum() > VANISHED * np.abs(y).sum()
    size = y.sum() if invested else np.abs(y).sum()
    found = replace(found, weights=y / size, risk=found.risk / size)
    portfolio = portfolio_of(found, problem, assets, b, None)
    if not invested:
        remark = "The weights have no positive sum, so their sizes sum to 1"
        portfolio = replace(portfolio, remark=". ".join(filter(None, [portfolio.remark, remark])))
    exposures = pd.Series(found.weights @ matrix, table.columns, name="exposure")
    return FactorPortfolio(
        **vars(portfolio),
        exposures=exposures,
        factor_budgets=pd.Series(f, table.columns, name="budget"),
        asset_importance=k,
        _factor_marginals=by_factor,
    )


def _long_only(problem: Problem, loadings: pd.DataFrame, f: Array, k: float) -> Solution:
    if k == 1:
        return Exact().solve(problem)
    start = exposed_portfolio(loadings, problem.first_guess())
    problem = replace(problem, budgets=k * problem.budgets)
    found = solver.long_only(problem, loadings.to_numpy(), (1 - k) * f, start)
    if k == 0:
        found.weights[found.weights < VANISHED * found.weights.sum()] = 0
    return found


def _factor_marginals(problem: Problem, loadings: Array, exposures: Array, f: Array) -> Array:
    """The gradient of the least risk of the exposures. The weights stand even without it.

    Pickled factor portfolios call this function, so its name, place and arguments must stay.
    """
    units = np.where(exposures != 0, exposures, 1e-9 * np.abs(exposures).max())
    try:
        return solver.with_shorts(problem, loadings / units, f, pinned=True)[1] / units
    except (NoSolutionError, ConvergenceError) as failure:
        cause = "with short positions, these exposures can be had with no positive risk"
        cause = cause if isinstance(failure, NoSolutionError) else str(failure).rstrip(".")
        warn(f"The weights are certified, but the factor contributions are NaN: {cause}.")
        return np.full(len(f), np.nan)


def _no_solution(problem: Problem, proof: pd.Series) -> NoSolutionError:
    proof = (proof / proof.abs().sum()).rename("weight")
    largest = proof.abs()[proof.abs() > VANISHED].sort_values(ascending=False).index
    return NoSolutionError(
        f"No factor budgeting portfolio exists: under {problem.measure}, a portfolio of "
        f"{listed(largest)} has no positive risk, and no negative exposure. Use more rows, or "
        "fewer assets.",
        proof,
    )


def _checked_importance(importance: Any, long_only: bool) -> float:
    k = as_number(importance, "asset_importance")
    if not 0 <= k <= 1:
        raise InputError(f"asset_importance is a fraction, from 0 to 1; got {k:g}.")
    if k and not long_only:
        raise InputError(
            "long_only=False needs asset_importance=0: a budget for an asset keeps it long."
        )
    return k


def _checked_factor_budgets(given: Any, factors: pd.Index) -> Array:
    if given is None:
        return np.full(len(factors), 1 / len(factors))
    stated = per_asset(given, factors, "factor_budgets", kind="factor")
    f = normalised(stated, factors, "factor_budgets")
    if not f.all():
        raise InputError(
            f"factor_budgets must be positive; see {listed(factors[f == 0])}. To leave a factor "
            "free, drop its column from loadings. To be nearly neutral to it, give it 1e-6."
        )
    return f
