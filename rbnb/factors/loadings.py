"""Estimating loadings, and checking that budgets can be put on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.optimize import linprog

from rbnb._shared.inputs import Array, as_floats, as_table
from rbnb._shared.report import rows_of
from rbnb._shared.text import listed
from rbnb.errors import InputError, NoSolutionError, warn
from rbnb.laws import Sample
from rbnb.laws.doubts import passing_over
from rbnb.periods import DATES, infer_period

DEPENDENT = 1e-8  # columns of length 1 that combine to less than this are one too many


def factor_loadings(returns: Any, factor_returns: Any) -> pd.DataFrame:
    """Regress each asset's returns on the factors' by least squares, with an intercept.

    Parameters
    ----------
    returns : DataFrame or array of shape (n_rows, n_assets)
    factor_returns : DataFrame, Series or array of shape (n_rows, n_factors)
        Labelled rows are matched by label, and those that only `returns` has are left out with a
        warning. Arrays are matched by position.

    Returns
    -------
    DataFrame of shape (n_assets, n_factors)

    Examples
    --------
    >>> market = pd.DataFrame({"Market": [0.01, -0.02, 0.03, -0.01]})
    >>> returns = pd.DataFrame({"A": 2 * market["Market"], "B": 0.001 - market["Market"]})
    >>> rbnb.factor_loadings(returns, market)["Market"].round(6).to_dict()
    {'A': 2.0, 'B': -1.0}
    """
    assets, factors = as_table(returns), as_table(factor_returns)
    if not assets.index.equals(factors.index):
        periods = infer_period(assets.index), infer_period(factors.index)
        if None not in periods and periods[0] != periods[1]:
            raise InputError(
                "returns are {} and factor_returns {}. Compound the shorter period into the "
                'longer, as in (1 + daily).resample("ME").prod() - 1.'.format(*periods)
            )
        assets, factors = _shared_rows(assets, factors)
    x = Sample(assets)
    if factors.isna().any(axis=None):
        raise InputError(
            f"factor_returns holds NaN for {listed(factors.columns[factors.isna().any()])}. Use "
            "factor_returns.dropna(), or drop that factor."
        )
    with passing_over("flag", "units", "smooth"):  # a factor need not be traded, and has any unit
        f = Sample(factors)
    if len(f.index) <= len(f.assets):
        raise InputError(
            f"{len(f.assets)} factors and an intercept cannot be fitted to "
            f"{rows_of(len(f.index), None)}. Use more rows."
        )
    centred = (f.returns - f.expected_returns) / np.where(f.sizes > 0, f.sizes, 1)
    _refuse_dependent(centred / len(centred) ** 0.5, f.assets, "factor_returns", "constant")
    slopes = np.linalg.lstsq(centred, x.returns - x.expected_returns)[0]
    return pd.DataFrame(slopes.T / f.sizes, x.assets, f.assets)


def _shared_rows(assets: pd.DataFrame, factors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    n = len(assets)
    if any(table.index.equals(pd.RangeIndex(len(table))) for table in (assets, factors)):
        if n != len(factors):
            raise InputError(f"factor_returns needs {n} rows, as returns has; got {len(factors)}.")
        return assets, factors
    if not (assets.index.is_unique and factors.index.is_unique):
        raise InputError("Rows are matched by label, so no row label may be repeated.")
    shared = assets.index[assets.index.isin(factors.index)]
    if shared.empty:
        raise InputError(
            f"returns and factor_returns share no row label: they begin with {assets.index[0]!r} "
            f"and {factors.index[0]!r}."
        )
    if len(shared) < n:
        warn(f"Left out {rows_of(n - len(shared), None)} of returns that factor_returns lacks.")
    return assets.loc[shared], factors.loc[shared]


def checked_loadings(loadings: Any, assets: pd.Index) -> pd.DataFrame:
    """A row for each asset, in their order, and a column for each factor."""
    table = as_table(
        pd.DataFrame(loadings) if isinstance(loadings, Mapping) else loadings, "loadings"
    )
    if table.index.inferred_type in DATES:
        raise InputError(
            "loadings has dates for rows, like the factors' returns. Pass "
            "rbnb.factor_loadings(returns, factor_returns)."
        )
    if len(text := table.infer_objects().select_dtypes(exclude=["number", "bool"]).columns):
        raise InputError(
            f"loadings holds text in {listed(text)}. Assets' names belong in the index, and "
            "pandas.get_dummies turns names of groups into loadings."
        )
    if table.empty or not table.columns.is_unique:
        raise InputError("loadings needs a column for each factor, each with a name of its own.")
    if not table.index.equals(assets) and not table.index.equals(pd.RangeIndex(len(table))):
        if not table.index.is_unique:
            repeated = table.index[table.index.duplicated()]
            raise InputError(f"loadings has more than one row for {listed(repeated)}.")
        if len(missing := assets.difference(table.index, sort=False)):
            remedy = " Pass loadings.T." * bool(assets.isin(table.columns).all())
            raise InputError(
                f"loadings has no row for {listed(missing)}; its rows are "
                f"{listed(table.index)}.{remedy}"
            )
        table = table.loc[assets]
    if len(table) != len(assets):
        raise InputError(
            f"loadings needs {len(assets)} rows, one per asset, and a column per factor; "
            f"got shape {table.shape}."
        )
    values = as_floats(table.astype(dict.fromkeys(table.select_dtypes(bool), float)), "loadings")
    if not (finite := np.asarray(np.isfinite(values).all(axis=1))).all():
        raise InputError(f"loadings: NaN or infinite for {listed(assets[~finite])}.")
    return pd.DataFrame(values, assets, table.columns)


def refuse_dependent_loadings(loadings: pd.DataFrame) -> None:
    if loadings.shape[1] > len(loadings):
        raise InputError(f"{loadings.shape[1]} factors need as many assets; got {len(loadings)}.")
    lengths = np.linalg.norm(loadings, axis=0)
    columns = loadings.to_numpy() / np.where(lengths > 0, lengths, 1)
    _refuse_dependent(columns, loadings.columns, "loadings", "zero")


def _refuse_dependent(columns: Array, factors: pd.Index, name: str, trivial: str) -> None:
    if (empty := np.linalg.norm(columns, axis=0) < DEPENDENT).any():
        raise InputError(f"The {name} of {listed(factors[empty])} are {trivial}. Drop that factor.")
    relations = null_space(np.linalg.qr(columns, "r"), DEPENDENT)
    if (involved := (np.abs(relations) > 1e-6).any(axis=1)).any():
        raise InputError(
            f"The {name} of {listed(factors[involved])} are linearly dependent: some combination "
            f"of them is {trivial}. Drop {relations.shape[1]} of these factors."
        )


def exposed_portfolio(loadings: pd.DataFrame, guess: Array) -> Array:
    """Positive weights near `guess` with a positive exposure to every factor, or a refusal."""
    columns = loadings.to_numpy() / np.abs(loadings.to_numpy()).max(axis=0)
    exposures, (d, k) = guess @ columns, columns.shape
    if exposures.min() > 1e-3:
        return guess
    best = linprog(  # maximise the least exposure; the dual picks out the factors that hold it down
        np.append(np.zeros(d), -1),
        np.column_stack([-columns.T, np.ones(k)]),
        np.zeros(k),
        [np.append(np.ones(d), 0)],
        [1],
        [(0, None)] * d + [(None, None)],
    )
    if (least := -best.fun) < 1e-9:
        blamed = loadings.columns[best.ineqlin.marginals < -1e-12]
        raise NoSolutionError(
            f"No long-only portfolio has a positive exposure to {listed(blamed)}"
            f"{' at once' * (len(blamed) > 1)}. Change the sign of a factor that is held short, or "
            "allow short positions with long_only=False and asset_importance=0."
        )
    part = least / 2 / max(least - exposures.min(), least)
    return part * guess + (1 - part) * np.maximum(best.x[:d], 0)
