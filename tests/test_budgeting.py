import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

import rbnb
from tests.cases import random_returns

TABLE = pd.DataFrame(random_returns(0, 300, 3), columns=list("ABC"))


@pytest.mark.parametrize(
    "budgets",
    [
        [0.5, 0.3, 0.2],
        (50, 30, 20),
        np.array([5, 3, 2]),
        {"C": 2, "A": 5, "B": 3},
        pd.Series({"B": 0.3, "C": 0.2, "A": 0.5}),
    ],
)
def test_budgets_in_any_form(budgets):
    portfolio = rbnb.risk_budget(TABLE, budgets=budgets)
    w = portfolio.weights
    assert_allclose(w * (TABLE.cov() @ w) / (w @ TABLE.cov() @ w), [0.5, 0.3, 0.2])
    assert list(w.index) == list(portfolio.shares.index) == list("ABC")


@pytest.mark.parametrize("law", [TABLE.assign(B=0.0), rbnb.Gaussian(TABLE.mean(), TABLE.cov())])
def test_a_zero_budget_gives_a_zero_weight(law):
    portfolio = rbnb.risk_budget(law, budgets=[1, 0, 3])
    assert portfolio.table.loc["B"].tolist() == [0, 0, 0, 0]
    rest = rbnb.risk_budget(TABLE[["A", "C"]], budgets=[1, 3])
    assert_allclose(portfolio.weights[["A", "C"]], rest.weights)


@pytest.mark.parametrize(
    ("budgets", "message"),
    [
        ([1, -1, 1], "negative.*'B'"),
        ([1, 1, np.nan], "NaN.*'C'"),
        ([0, 0, 0], "all zero"),
        ([1, 1], "expected 3.*got 2"),
        ({"A": 1, "B": 1}, "no value for 'C'"),
        ({"A": 1, "B": 1, "C": 1, "Z": 1}, "unknown asset 'Z'"),
        (pd.Series([1, 1, 1], list("AAB")), "'A' is repeated"),
        (["a", "b", "c"], "real numbers"),
    ],
)
def test_bad_budgets(budgets, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.risk_budget(TABLE, budgets=budgets)


@pytest.mark.parametrize(
    ("measure", "spelling"),
    [
        ("cvar", r"rbnb.ExpectedShortfall\(0.95\)"),
        ("volatility", r"rbnb.Volatility\(\)"),
        (rbnb.ExpectedShortfall, r"rbnb.ExpectedShortfall\(0.95\)"),
        (rbnb.MAD, r"rbnb.MAD\(\)"),
    ],
)
def test_a_measure_given_by_name_or_class(measure, spelling):
    with pytest.raises(rbnb.InputError, match=spelling):
        rbnb.risk_budget(TABLE, measure)


def test_a_middling_sample_is_solved_on_one_thread_and_the_setting_is_put_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    class Spy(rbnb.Exact):
        def solve(self, problem):
            seen.extend(threads())
            raise rbnb.ConvergenceError

    seen = []
    with threadpool_limits(2):
        before = threads()
        with pytest.raises(rbnb.ConvergenceError):
            rbnb.risk_budget(random_returns(0, 3000, 50), solver=Spy())
        assert 1 in seen
        assert threads() == before


def test_a_solver_given_by_class():
    with pytest.raises(rbnb.InputError, match=r"rbnb.SGD\("):
        rbnb.risk_budget(TABLE, solver=rbnb.SGD)


def test_weights_are_matched_by_label():
    shuffled = pd.Series({"C": 0.1, "A": 0.7, "B": 0.2})
    assert rbnb.risk(shuffled, TABLE) == pytest.approx((TABLE @ shuffled).std(ddof=0))
    expected = rbnb.risk_contributions([0.7, 0.2, 0.1], TABLE)
    assert rbnb.risk_contributions(shuffled, TABLE).equals(expected)
