"""A user's class may reuse the name of a hook, and is told if its gradient is wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.measures import Risk
from tests.cases import random_returns

RETURNS = random_returns(0, 200, 4)
MODEL = rbnb.data.four_stock_model()
VOLATILITY, ES = rbnb.Volatility(), rbnb.ExpectedShortfall(0.9)
LIMIT = {"limits": [rbnb.Limit({0: 1, 1: 1}, lower=0.8)]}  # so that Newton's method is needed
LATER_HOOKS = ["fit", "has_fit", "is_linear", "needs_order", "curvature"]  # than version 0.1


class Own(rbnb.Measure):
    """A volatility, whose value and gradient can be scaled apart."""

    def __init__(self, size=1.0, slope=1.0):
        self.size, self.slope = size, slope

    def evaluate(self, loss):
        value, gradient = VOLATILITY.evaluate(loss)
        return Risk(self.size * value, self.slope * gradient)

    def is_smooth(self, law):
        return True


@pytest.mark.parametrize(
    "unrelated",
    [lambda self, returns: self, lambda self: 0.5, lambda self, *given: 1 / 0, 0.5],
    ids=["one argument", "none", "raises", "a number"],
)
@pytest.mark.parametrize("hook", LATER_HOOKS)
def test_a_hook_s_name_may_be_used_for_something_else(hook, unrelated):
    for parent in (Own, rbnb.Volatility):
        own = type("Mine", (parent,), {hook: unrelated})()
        for wrap in (lambda measure: measure, rbnb.Range):
            found = rbnb.risk_budget(RETURNS, wrap(own), **LIMIT)
            expected = rbnb.risk_budget(RETURNS, wrap(VOLATILITY), **LIMIT)
            assert_allclose(found.weights, expected.weights, atol=1e-6)


def test_an_unrelated_fit_does_not_change_its_measure():
    class Calibrated(Own):
        def fit(self, returns):
            self.size = self.slope = 7.0
            self.seen.append(returns)
            return self

    measure = Calibrated()
    measure.seen = []
    assert rbnb.risk_budget(RETURNS, measure).risk == pytest.approx(rbnb.risk_budget(RETURNS).risk)
    assert (measure.size, measure.seen) == (1, [])


def test_a_subclass_keeps_the_curvature_that_its_parent_defined():
    class Parent(Own):
        curvature = 0.5

    class Child(Parent):
        def evaluate(self, loss):
            return super().evaluate(loss)

    assert Child().curvature == 0.5


@pytest.mark.parametrize("options", [{}, {"bounds": (0, 0.26)}], ids=["free", "caps"])
@pytest.mark.parametrize("law", [RETURNS, MODEL], ids=["sample", "model"])
@pytest.mark.parametrize("slope", [2, 0.5, 1.01, -1, 0])
def test_a_wrong_gradient_is_named(slope, law, options):
    for measure in (Own(slope=slope), ES + Own(slope=slope)):
        with pytest.raises(rbnb.InputError, match=r"gradient of Own\(\) fails Euler's identity"):
            rbnb.risk_budget(law, measure, **options)


def test_a_wrong_gradient_spoils_the_contributions_but_not_the_risk():
    weights = np.full(4, 0.25)
    assert rbnb.risk(weights, RETURNS, Own(slope=2)) == rbnb.risk(weights, RETURNS)
    with pytest.warns(rbnb.RiskBudgetWarning, match="do not add up.*Euler's identity"):
        rbnb.risk_contributions(weights, RETURNS, Own(slope=2))
    parts = rbnb.risk_contributions(weights, RETURNS, Own(3, 3))
    assert parts.sum() == pytest.approx(3 * rbnb.risk(weights, RETURNS))


def test_a_gradient_that_the_solver_does_not_rest_on_is_not_refused():
    class Expanded(rbnb.Measure):
        def evaluate(self, loss):
            return Risk(ES.evaluate(loss).value, 2 * ES.evaluate(loss).gradient)

        def expand(self, approximate=False):
            return ES.expand()

    found, expected = (rbnb.risk_budget(RETURNS, measure) for measure in (Expanded(), ES))
    assert_allclose(found.weights, expected.weights, atol=1e-6)
