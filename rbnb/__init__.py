"""Risk budgeting portfolios: a measure, a law and a solver, with a proof for every answer.

Give four stocks equal shares of the Expected Shortfall:

>>> import rbnb
>>> returns = rbnb.data.load_four_stocks()  # or your own: rbnb.read_returns("prices.csv")
>>> portfolio = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.95))
>>> portfolio.weights.round(2).to_dict()
{'AAPL': 0.24, 'JPM': 0.18, 'PFE': 0.32, 'XOM': 0.26}
>>> portfolio.shares.round(2).to_dict()
{'AAPL': 0.25, 'JPM': 0.25, 'PFE': 0.25, 'XOM': 0.25}

Each of these has an example at the end of its own help, as in ``help(rbnb.risk_budget)``:

risk_budget                the portfolio, with budgets, limits and signs if you have them
risk, risk_contributions   the risk of any weights, and each asset's part of it
group_budgets              budgets for groups of assets
factor_budget              budgets for factors, with loadings from factor_loadings
lever                      a portfolio scaled to a yearly volatility
bootstrap, walk_forward    error bars for the weights, and a test out of sample
read_returns               prices or returns from a file; read_covariance reads a matrix

The command ``rbnb lab`` opens the course.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rbnb import data
from rbnb._shared.packages import is_installed, own_version
from rbnb.budgeting import risk, risk_budget, risk_contributions
from rbnb.data.reading import read_covariance, read_returns
from rbnb.errors import ConvergenceError, InputError, NoSolutionError, RiskBudgetWarning
from rbnb.factors import FactorPortfolio, factor_budget, factor_loadings
from rbnb.groups import group_budgets
from rbnb.laws import Gaussian, GaussianMixture, Sample, StudentTMixture
from rbnb.leverage import Levered, lever
from rbnb.limits import Limit
from rbnb.measures import (
    MAD,
    CustomMeasure,
    Deviation,
    Drawdown,
    EVaR,
    ExpectedLoss,
    ExpectedShortfall,
    Gini,
    Measure,
    Moment,
    Range,
    SemiDeviation,
    Spectral,
    Variantile,
    Volatility,
    WorstLoss,
)
from rbnb.measures.names import what_to_write
from rbnb.portfolio import Portfolio
from rbnb.practice import bootstrap, walk_forward
from rbnb.solvers import MSBGD, OSBGD, SGD, Exact

# Modules that stood at the top of the package up to version 0.3, whose pickles name some of them.
for _home, _names in {
    "_shared": "dates inputs memory packages report roots selection text",
    "measures": "semidefinite",
    "solvers": "constraint_matrix inequalities threads",
}.items():
    for _name in _names.split():
        globals()[_name] = sys.modules[f"rbnb.{_name}"] = import_module(f"rbnb.{_home}.{_name}")

__all__ = [
    "MAD",
    "MSBGD",
    "OSBGD",
    "SGD",
    "ConvergenceError",
    "CustomMeasure",
    "Deviation",
    "Drawdown",
    "EVaR",
    "Exact",
    "ExpectedLoss",
    "ExpectedShortfall",
    "FactorPortfolio",
    "Gaussian",
    "GaussianMixture",
    "Gini",
    "InputError",
    "Levered",
    "Limit",
    "Measure",
    "Moment",
    "NoSolutionError",
    "Portfolio",
    "Range",
    "RiskBudgetWarning",
    "Sample",
    "SemiDeviation",
    "Spectral",
    "StudentTMixture",
    "Variantile",
    "Volatility",
    "WorstLoss",
    "bootstrap",
    "data",
    "factor_budget",
    "factor_loadings",
    "group_budgets",
    "lever",
    "read_covariance",
    "read_returns",
    "risk",
    "risk_budget",
    "risk_contributions",
    "walk_forward",
]


def __dir__() -> list[str]:
    """What completion offers, and `help` reads. The other modules can still be imported."""
    modules = ["laws", "measures", "practice", "solvers"]
    if is_installed("skfolio"):
        modules.append("estimator")
    return [*__all__, *modules, "__version__", *(name for name in globals() if name[:2] == "__")]


if TYPE_CHECKING:  # with __getattr__ in sight, a type checker would accept any name
    from rbnb import estimator as estimator
    from rbnb import studies as studies

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name in ("estimator", "studies"):  # they load packages that the solver does not need
            return import_module(f"rbnb.{name}")
        if name == "__version__":
            return own_version()
        homes = dict.fromkeys(data.__all__, "data") | {"RiskBudgeting": "estimator"}
        advice = f"Write rbnb.{homes[name]}.{name}." if name in homes else what_to_write(name)
        if advice is None:
            raise AttributeError(f"module 'rbnb' has no attribute {name!r}")
        # With `name` set, Python does not add a guess of its own, such as EVaR for CVaR.
        raise AttributeError(f"module 'rbnb' has no attribute {name!r}. {advice}", name=name)
