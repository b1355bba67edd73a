"""The certificate on its own: no solver runs here, and each bad point is made by hand.

Two uncorrelated assets have volatilities of 0.1 and 0.2, so equal budgets give 2/3 and 1/3.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import rbnb
from rbnb.solvers import Problem
from rbnb.solvers.certificate import NO_MULTIPLIERS, PrimalDual, certified, evaluated
from rbnb.solvers.inequalities import Inequalities

VARIANCES, BUDGETS, OPTIMUM = np.array([0.01, 0.04]), np.array([0.5, 0.5]), np.array([2, 1]) / 3
FREE = Problem(rbnb.Gaussian(covariance=np.diag(VARIANCES)), rbnb.Volatility(), BUDGETS)
ZERO = pytest.approx(0, abs=1e-13)


def at(y, **changes):
    """The point `y` with its true risk and gradient, and then whatever is to be wrong with it."""
    y = np.asarray(y, float)
    risk = np.sqrt(VARIANCES @ y**2)
    return PrimalDual(y, risk, VARIANCES * y / risk, NO_MULTIPLIERS, risk)._replace(**changes)


def capped(cap):
    """The problem with a cap on the first weight."""
    ones = np.ones(2)
    limits = Inequalities.build(pd.RangeIndex(2), 0 * ones, np.array([cap, 1]), (), ones)
    return replace(FREE, limits=limits)


def on_the_cap(cap):
    """The first-order conditions give lambda by the free asset, and the multiplier by the other."""
    point = at([cap, 1 - cap])
    scale = (1 - cap) * point.marginal[1] / 0.5
    return point._replace(scale=scale, multipliers=np.array([scale / 2 / cap - point.marginal[0]]))


def objective(w):
    return np.log(at(w).risk) - BUDGETS @ np.log(w)


def assert_refused(problem, point):
    with pytest.raises(rbnb.ConvergenceError, match="has a gap of"):
        certified(problem, point, ())


@pytest.mark.parametrize("size", [1, 1e-3, 7])
def test_the_optimum_of_any_size_is_certified(size):
    solution = certified(FREE, at(size * OPTIMUM), ())
    assert solution.gap == ZERO
    assert_allclose(solution.weights, OPTIMUM)
    assert solution.risk == pytest.approx(0.2 * 2**0.5 / 3)


def test_the_gap_of_equal_weights_is_the_one_worked_by_hand():
    """Their shares are 0.2 and 0.8, so the gap is -log(0.4 * 1.6) / 2."""
    assert evaluated(FREE, np.ones(2)).gap == pytest.approx(np.log(1.25))
    assert_refused(FREE, at([0.5, 0.5]))


@pytest.mark.parametrize("seed", range(5))
def test_any_minorant_bounds_the_true_distance_and_the_optimum_s_gives_it(seed):
    w, other = np.random.default_rng(seed).dirichlet([2, 2], 2)
    distance = objective(w) - objective(OPTIMUM)
    for marginal in (at(w).marginal, at(other).marginal, 0.9 * at(OPTIMUM).marginal):
        assert at(w, marginal=marginal).gap(FREE) > distance
    assert at(w, marginal=at(OPTIMUM).marginal).gap(FREE) == pytest.approx(distance)


@pytest.mark.parametrize("marginal", [0, -0.01, -np.inf, np.nan])
def test_a_share_that_is_not_positive_certifies_nothing(marginal):
    point = at(OPTIMUM, marginal=np.array([marginal, 0.3]))
    assert point.gap(FREE) == np.inf
    assert_refused(FREE, point)


def test_marginal_risks_above_the_risk_are_refused_though_their_gap_is_below_zero():
    point = at(OPTIMUM, marginal=1.001 * at(OPTIMUM).marginal)
    assert point.gap(FREE) == pytest.approx(-np.log(1.001))
    assert_refused(FREE, point)


def test_a_gap_below_zero_by_rounding_is_reported_as_zero():
    solution = certified(FREE, at(OPTIMUM, marginal=(1 + 1e-11) * at(OPTIMUM).marginal), [1, -1e-9])
    assert solution.gap == 0
    assert solution.history["gap"].to_dict() == {0: 1, 1: 0}


def test_the_solver_s_own_account_of_the_risk_is_not_believed():
    true = at(OPTIMUM)
    halved = at(OPTIMUM, risk=true.risk / 2, marginal=true.marginal / 2, scale=true.risk / 2)
    assert halved.gap(FREE) == ZERO
    assert evaluated(FREE, OPTIMUM, halved).gap == pytest.approx(np.log(2))
    assert_refused(FREE, halved)


def test_the_tolerance_is_the_measure_s():
    class Lenient(rbnb.Volatility):
        def tolerance(self, law):
            return 1e-8

    near = at(OPTIMUM * [1, 1 + 5e-5])
    assert_refused(FREE, near)
    assert 1e-10 < certified(replace(FREE, measure=Lenient()), near, ()).gap < 1e-8


def test_a_risk_that_is_lost_in_rounding_certifies_nothing():
    """The shares of this hedged pair are equal, by symmetry, whatever is left of its risk."""
    for left, gap in [(1e-6, pytest.approx(0, abs=1e-8)), (1e-15, np.inf)]:
        law = rbnb.Gaussian(covariance=[[1, left - 1], [left - 1, 1]])
        assert evaluated(replace(FREE, law=law), np.ones(2)).gap == gap


@pytest.mark.parametrize("size", [1, 3])
def test_the_optimum_under_a_cap_is_certified(size):
    point = on_the_cap(0.6)
    assert_allclose(point.shares(capped(0.6)), BUDGETS)
    grown = point._replace(y=size * point.y, scale=size * point.scale)
    assert certified(capped(0.6), grown, ()).gap == ZERO


@pytest.mark.parametrize("homogeneous", [False, True], ids=["proportional", "nearest"])
@pytest.mark.parametrize(("breach", "holds"), [(0.1, False), (3e-9, False), (3e-10, True)])
def test_the_free_optimum_is_refused_if_it_breaks_a_limit(breach, holds, homogeneous):
    problem, point = capped(2 / 3 - breach), at(OPTIMUM, multipliers=np.zeros(1))
    if homogeneous:
        problem = replace(problem, limits=problem.limits.homogeneous())
    assert point.gap(problem) == (ZERO if holds else np.inf)
    if not holds:
        assert_refused(problem, point)


@pytest.mark.parametrize(("breach", "gap"), [(3e-9, np.inf), (3e-10, ZERO)])
@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_what_rounding_may_break_is_a_share_of_the_portfolio(size, breach, gap):
    problem = replace(FREE, limits=capped(2 / 3 - breach).limits.homogeneous())
    assert at(size * OPTIMUM, multipliers=np.zeros(1)).gap(problem) == gap


def test_a_multiplier_on_a_limit_with_slack_is_charged():
    """The shares meet the budgets, but they are those of a tighter cap."""
    point = on_the_cap(0.6)
    charge = point.multipliers[0] * 0.05 / max(point.scale, point.risk)
    assert point.gap(capped(0.65)) == pytest.approx(charge)
    assert_refused(capped(0.65), point)


def test_a_cap_cannot_pull_a_weight_up():
    """A negative multiplier would make the shares meet the budgets at a cap that should be idle."""
    point = on_the_cap(0.8)
    assert point.multipliers[0] < 0
    assert_refused(capped(0.8), point)


@pytest.mark.parametrize("scale", [0.05, 0.3], ids=["below the risk", "above it"])
def test_the_gap_is_the_objective_less_the_least_lagrangian(scale):
    point = at([0.55, 0.45], multipliers=np.array([0.02]), scale=scale)

    def least(cost):
        return minimize_scalar(lambda y: cost * y - scale / 2 * np.log(y), bounds=(1e-3, 10)).fun

    primal = point.risk - scale * BUDGETS @ np.log(point.y)
    dual = least(point.marginal[0] + 0.02) + least(point.marginal[1]) - 0.02 * 0.6
    assert point.gap(capped(0.6)) == pytest.approx((primal - dual) / max(scale, point.risk))


@pytest.mark.parametrize("weight", [1e-12, 0.1])
@pytest.mark.parametrize("correlation", [-0.5, 0.5])
def test_an_asset_with_no_budget_is_charged_if_more_of_it_would_lower_the_risk(correlation, weight):
    """The charge is for a usual position, which is half of the total, however little is held."""
    law = rbnb.Gaussian(covariance=0.01 * np.array([[1, correlation], [correlation, 1]]))
    problem, w = Problem(law, rbnb.Volatility(), np.array([1.0, 0])), np.array([1 - weight, weight])
    risk = np.sqrt(w @ law.covariance @ w)
    marginal = law.covariance @ w / risk
    charge = 0.5 * max(-marginal[1], 0) / risk
    expected = charge - np.log(w[0] * marginal[0] / risk)
    assert evaluated(problem, w).gap == pytest.approx(expected, abs=1e-11)
    if correlation < 0:
        assert_refused(problem, PrimalDual(w, risk, marginal, NO_MULTIPLIERS, risk))
