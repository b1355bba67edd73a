"""What the page for users of skfolio says, checked against skfolio."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfolio import Portfolio, RiskMeasure
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import LedoitWolf
from skfolio.optimization import RiskBudgeting
from skfolio.prior import EmpiricalPrior

import rbnb
from rbnb import estimator

PAGE = (Path(__file__).parents[2] / "docs" / "coming_from.md").read_text("utf-8")
ROWS = re.findall(r"^\| `([A-Z_]+)` \|[^|]*\| `([^`]+)` \|(.*)\|$", PAGE, re.MULTILINE)
ES = rbnb.ExpectedShortfall(0.95)
N = 120
THEIR_RISK = {
    "": lambda risk: risk,
    "Multiply by √(n / (n − 1))": lambda risk: risk * np.sqrt(N / (N - 1)),
    "Square, then multiply by n / (n − 1)": lambda risk: risk**2 * N / (N - 1),
    "Multiply by n / (n − 1)": lambda risk: risk * N / (N - 1),
}


@pytest.fixture(scope="module")
def returns():
    return rbnb.data.load_four_stocks().loc["2020-02-20":].iloc[:N]  # it opens with a loss


@pytest.fixture(scope="module")
def examples():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    return names


def assert_same_weights(ours, returns, measure, **options):
    theirs = RiskBudgeting(RiskMeasure[measure], **options).fit(returns).weights_
    assert_allclose(ours.weights, theirs, atol=1e-4)


def test_the_table_has_every_measure_that_skfolio_budgets():
    offered = re.findall(r"^ +\* ([A-Z_]+)$", RiskBudgeting.__doc__, re.MULTILINE)
    assert {row[0] for row in ROWS} >= set(offered) > {"CVAR"}


@pytest.mark.parametrize(("theirs", "ours", "convention"), ROWS, ids=[row[0] for row in ROWS])
def test_a_row_gives_skfolios_weights_and_its_risk(returns, theirs, ours, convention):
    budgets = np.array([0.4, 0.3, 0.2, 0.1])
    portfolio = rbnb.risk_budget(returns, eval(ours, vars(rbnb).copy()), budgets)
    assert_same_weights(portfolio, returns, theirs, risk_budget=budgets)
    reported = getattr(Portfolio(returns, portfolio.weights.to_numpy()), RiskMeasure[theirs].value)
    assert reported == pytest.approx(THEIR_RISK[convention.strip()](portfolio.risk), rel=1e-6)


def test_the_examples_give_what_their_comments_say(examples):
    returns, model = examples["returns"], examples["model"]
    assert model.predict(returns).cdar == pytest.approx(model.portfolio_.risk)
    below_target, limited = examples["below_target"], examples["limited"]
    assert_same_weights(below_target, returns, "SEMI_DEVIATION", min_acceptable_return=0.001)
    assert len(limited.binding) == 2
    constraints = {"linear_constraints": ["AAPL + JPM <= 0.53"], "min_return": 0.0008}
    assert_same_weights(limited, returns, "CVAR", **constraints)
    prior = EmpiricalPrior(covariance_estimator=LedoitWolf())
    assert_same_weights(examples["shrunk"].portfolio_, returns, "VARIANCE", prior_estimator=prior)


def test_limits_are_the_nearest_rule_and_not_the_default(returns):
    bounds = ({"JPM": 0.25}, 0.28)
    nearest = rbnb.risk_budget(returns, bounds=bounds, limit_rule="nearest")
    assert_same_weights(nearest, returns, "VARIANCE", min_weights=bounds[0], max_weights=bounds[1])
    assert not np.allclose(rbnb.risk_budget(returns, bounds=bounds).weights, nearest.weights)

    limit = rbnb.Limit({"AAPL": 1, "JPM": 1}, lower=0.6, upper=0.6)
    fixed = rbnb.risk_budget(returns, limits=[limit], limit_rule="nearest")
    assert_same_weights(fixed, returns, "VARIANCE", linear_constraints=["AAPL + JPM == 0.6"])


def test_fees_and_the_risk_free_rate_come_off_the_returns(returns):
    fees = np.array([0.004, 0, 0.002, 0])
    assert_same_weights(rbnb.risk_budget(returns - fees, ES), returns, "CVAR", management_fees=fees)
    shortfall = rbnb.risk_budget(returns - 0.015, rbnb.Moment(1, around="zero", downside=True))
    options = {"min_acceptable_return": 0.005, "risk_free_rate": 0.01}
    assert_same_weights(shortfall, returns, "FIRST_LOWER_PARTIAL_MOMENT", **options)


def test_costs_are_charged_after_the_solve(returns):
    free = estimator.RiskBudgeting().fit_predict(returns)
    model = estimator.RiskBudgeting(portfolio_params={"transaction_costs": 0.001})
    assert_allclose(model.fit_predict(returns).returns, free.returns - 0.001)


def test_skfolio_charges_costs_on_every_row_and_we_charge_them_once():
    stocks = rbnb.data.load_four_stocks()[: 1260 + 8 * 252]

    def in_skfolio(rate):
        model = estimator.RiskBudgeting(portfolio_params={"transaction_costs": rate})
        return cross_val_predict(model, stocks, cv=WalkForward(252, 1260)).returns

    test = rbnb.walk_forward(stocks, window=1260, every=252, cost=0.001, rivals={})
    ours = (test.with_cost(0).returns - test.returns)["Risk budget"].to_numpy()
    free = in_skfolio(0)
    theirs = free - in_skfolio(0.001)
    figures = f"{252 * theirs.mean():.1%} a year off the mean return in skfolio, and "
    assert f"{figures}{252 * ours.mean():.2%} here" in PAGE
    spread_out = (free - in_skfolio(0.001 / 252))[252:].sum()
    assert spread_out == pytest.approx(0.001 * test.targets["Risk budget"].diff().abs().sum().sum())


def test_the_tail_gini_spectrum_is_the_mean_of_es_weighted_by_the_size_of_its_tail(returns):
    (code,) = re.findall(r"`TG` \| `(.*?)`", PAGE)
    tails = (np.arange(200) + 0.5) / 200 * 0.05
    worst_first = np.sort(-returns["JPM"])[::-1]
    shortfalls = [np.clip(N * a - np.arange(N), 0, 1) @ worst_first / (N * a) for a in tails]
    measure = eval(code, {"Spectral": rbnb.Spectral, "np": np})
    risk = rbnb.risk([1], returns[["JPM"]], measure)
    assert risk == pytest.approx(np.average(shortfalls, weights=tails), rel=1e-4)
