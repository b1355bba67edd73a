import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb
from tests.cases import random_returns
from tests.independent import conic_solve

DATA = pd.DataFrame(random_returns(3, 300, 6), pd.bdate_range("2020", periods=300))
RETURNS, FACTORS = DATA.iloc[:, :4], DATA.iloc[:, 4:]


def test_residual_volatility_is_that_of_the_least_squares_residuals():
    design = np.column_stack([np.ones(300), FACTORS])
    residuals = RETURNS - design @ np.linalg.lstsq(design, RETURNS)[0]
    found = rbnb.risk_budget(RETURNS, rbnb.Deviation(1, 1, 2, FACTORS))
    assert_allclose(found.weights, rbnb.risk_budget(residuals).weights, atol=1e-9)


@pytest.mark.parametrize("p", [1, 1.5, 3])
def test_exact_and_sgd_agree_with_a_conic_solve(p):
    y, beta, zeta = cp.Variable(4), cp.Variable(2), cp.Variable()
    r = -100 * RETURNS.to_numpy() @ y - 100 * FACTORS.to_numpy() @ beta - zeta
    risk = cp.norm(3 * cp.pos(r) + cp.neg(r), p) / 300 ** (1 / p)
    conic_solve(cp.Problem(cp.Minimize(risk - cp.sum(cp.log(y)) / 4)))
    measure, expected = rbnb.Deviation(3, 1, p, FACTORS), y.value / y.value.sum()
    exact = rbnb.risk_budget(RETURNS, measure)
    assert_allclose(exact.weights, expected, atol=1e-5)
    assert exact.gap <= 1e-10
    by_sgd = rbnb.risk_budget(RETURNS, measure, solver=rbnb.SGD(2000, seed=0))
    assert_allclose(by_sgd.weights, expected, atol=3e-3)


def test_factors_are_matched_by_date_and_may_repeat_one_another():
    expected = rbnb.risk(np.ones(4), RETURNS[:200], rbnb.Deviation(2, 1, 1, FACTORS[:200].values))
    messy = FACTORS.assign(again=FACTORS[4], constant=1.0)[::-1]
    found = rbnb.risk(np.ones(4), RETURNS[:200], rbnb.Deviation(2, 1, 1, messy))
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "factors", "message"),
    [
        (RETURNS, FACTORS[1:], "missing.*2020-01-01"),
        (RETURNS, FACTORS.to_numpy()[1:], "300 rows"),
        (rbnb.data.skewed_model(), FACTORS, "need a sample"),
    ],
)
def test_unusable_factors(law, factors, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.risk_budget(law, rbnb.Deviation(1, 1, 2, factors))


@pytest.mark.parametrize("p", [1, 2])
def test_a_portfolio_that_the_factors_replicate_leaves_no_solution(p):
    measure = rbnb.Deviation(1, 1, p, RETURNS[0] + RETURNS[2])
    with pytest.raises(rbnb.NoSolutionError, match="replicate") as caught:
        rbnb.risk_budget(RETURNS, measure)
    assert_allclose(caught.value.weights, [0.5, 0, 0.5, 0], atol=1e-6)
