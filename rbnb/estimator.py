"""`risk_budget` as an estimator, for scikit-learn's and skfolio's tools."""

# ruff: noqa: E402
from rbnb._shared.packages import require

require("skfolio", "sklearn")

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

from rbnb._shared.inputs import as_table, as_vector
from rbnb._shared.report import Report, as_weights
from rbnb._shared.text import listed
from rbnb.budgeting import risk_budget
from rbnb.errors import InputError
from rbnb.limits import Limit
from rbnb.measures import Measure
from rbnb.portfolio import Portfolio
from rbnb.practice.strategies import checked_law_function, window_law

__all__ = ["RiskBudgeting"]


class RiskBudgeting(BaseOptimization):
    """Risk budgeting as a skfolio optimiser.

    `predict` gives a skfolio ``Portfolio``, and `score` its Sharpe ratio.

    Parameters
    ----------
    measure, budgets, bounds, limits, limit_rule, signs
        As for `rbnb.risk_budget`. Budgets by label may also name assets that are absent, such as
        those that an earlier step of a pipeline drops: the others are rescaled.
    law : callable, optional
        From the DataFrame of returns to a law, as for `rbnb.walk_forward`. By default the rows
        are the scenarios.
    portfolio_params, fallback, previous_weights, raise_on_failure
        As for every skfolio optimiser. `previous_weights` may also be an `rbnb.Portfolio`.

    Attributes
    ----------
    weights_ : array of shape (n_assets,)
        In the order of the columns.
    portfolio_ : rbnb.Portfolio or None
        The whole result, with its shares of risk and its gap. None if the solve failed, even if
        a fallback then gave weights.

    Examples
    --------
    >>> model = rbnb.estimator.RiskBudgeting(rbnb.ExpectedShortfall(0.95))
    >>> model.fit(rbnb.data.load_four_stocks()).weights_.round(2).tolist()
    [0.24, 0.18, 0.32, 0.26]
    """

    def __init__(
        self,
        measure: Measure | None = None,
        budgets: Any = None,
        bounds: tuple[Any, Any] | None = None,
        limits: Sequence[Limit] | None = None,
        limit_rule: str = "auto",
        signs: Any = None,
        *,
        law: Callable[[pd.DataFrame], Any] | None = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        if isinstance(previous_weights, Report):
            held = as_weights(previous_weights)  # skfolio matches a dict by name, not a Series
            previous_weights = held.to_dict() if held.index.inferred_type == "string" else held
        super().__init__(portfolio_params, fallback, previous_weights, raise_on_failure)
        self.measure = measure
        self.budgets = budgets
        self.bounds = bounds
        self.limits = limits
        self.limit_rule = limit_rule
        self.signs = signs
        self.law = law

    def fit(self, X: Any, y: Any = None) -> Self:
        """Solve on the simple returns `X`, of shape (n_rows, n_assets). `y` is ignored."""
        self.portfolio_: Portfolio | None = None
        returns = as_table(X)
        validate_data(self, returns, skip_check_array=True)  # records the assets, for predict
        if isinstance(X, np.ndarray) and (names := self._names_in_use()):
            raise InputError(
                f"The estimator's parameters name {listed(names)}, but X is an array, whose "
                "columns have no names. Pass a DataFrame. A pipeline keeps the names after "
                'pipeline.set_output(transform="pandas").'
            )
        budgets, law = as_vector(self.budgets), checked_law_function(self.law)
        if isinstance(budgets, Mapping | pd.Series):
            budgets = {asset: b for asset, b in budgets.items() if asset in returns.columns}
        self.portfolio_ = risk_budget(
            returns if law is None else window_law(returns.columns, law(returns.copy())),
            self.measure,
            budgets,
            bounds=self.bounds,
            limits=self.limits,
            limit_rule=self.limit_rule,
            signs=self.signs,
        )
        self.weights_ = self.portfolio_.weights.to_numpy(copy=True)
        return self

    def _names_in_use(self) -> list[str]:
        """The assets that the parameters call by name."""
        sides = self.bounds if isinstance(self.bounds, tuple | list) else ()
        limits = self.limits if isinstance(self.limits, Sequence) else [self.limits]
        sums = [limit.coefficients for limit in limits if isinstance(limit, Limit)]
        given = (self.budgets, self.signs, *sides, *sums)
        labels = [k for each in given if isinstance(each, Mapping | pd.Series) for k in dict(each)]
        return [label for label in dict.fromkeys(labels) if isinstance(label, str)]
