"""A subclass is solved as what it evaluates, and no certificate covers anything else."""

from copy import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.measures import Fit, Norm, Risk
from rbnb.measures.structure import BlackBox, PolyhedralNorm, SmoothNorm, typed_terms
from tests.cases import MEASURES, random_returns

ES, VOLATILITY = rbnb.ExpectedShortfall(0.95), rbnb.Volatility()
RETURNS = random_returns(0, 200, 4)


def overriding(measure, change):
    """The same object, of a subclass that evaluates ``change(inherited risk, loss)``."""

    class Overridden(type(measure)):
        def evaluate(self, loss):
            return change(super().evaluate(loss), loss)

    measure = copy(measure)
    measure.__class__ = Overridden
    return measure


def plus_volatility(risk, loss):
    extra = VOLATILITY.evaluate(loss)
    return Risk(risk.value + 2 * extra.value, risk.gradient + 2 * extra.gradient)


def doubled(risk, loss):
    return Risk(2 * risk.value, 2 * risk.gradient)


def assert_same(found, expected):
    assert_allclose(found.weights, expected.weights, atol=1e-4)
    assert found.risk == pytest.approx(expected.risk, rel=1e-4)


def test_es_plus_volatility_on_real_stocks():
    returns = rbnb.data.load_stocks().iloc[-1000:, :6]
    portfolio = rbnb.risk_budget(returns, overriding(ES, plus_volatility))
    assert_same(portfolio, rbnb.risk_budget(returns, ES + 2 * VOLATILITY))
    assert portfolio.risk == pytest.approx(0.0838, abs=1e-4)
    assert portfolio.gap <= 1e-10


@pytest.mark.parametrize("options", [{}, {"bounds": (0.24, 1)}], ids=["free", "floors"])
@pytest.mark.parametrize("name", [*MEASURES, "mean"])
def test_a_subclass_of_every_measure(name, options):
    measure = MEASURES[name][0] if name in MEASURES else rbnb.ExpectedLoss()
    found = rbnb.risk_budget(RETURNS, overriding(measure, plus_volatility), **options)
    assert_same(found, rbnb.risk_budget(RETURNS, measure + 2 * VOLATILITY, **options))


@pytest.mark.parametrize("law", [RETURNS, rbnb.data.skewed_model(0.8)], ids=["sample", "model"])
@pytest.mark.parametrize("wrap", [rbnb.Range, lambda m: 3 * m + rbnb.MAD()], ids=["range", "sum"])
@pytest.mark.parametrize("measure", [ES, rbnb.Variantile(0.9), rbnb.ExpectedLoss()], ids=str)
def test_a_subclass_inside_another_measure(measure, wrap, law):
    found = rbnb.risk_budget(law, wrap(overriding(measure, plus_volatility)))
    assert_same(found, rbnb.risk_budget(law, wrap(measure + 2 * VOLATILITY)))


def test_a_subclass_under_factor_budgets():
    loadings = [[1, 0], [1, 0.2], [0.3, 1], [0, 1]]
    found = rbnb.factor_budget(RETURNS, loadings, overriding(ES, plus_volatility))
    assert_same(found, rbnb.factor_budget(RETURNS, loadings, ES + 2 * VOLATILITY))


def test_a_mean_may_be_subtracted_only_while_it_is_linear():
    twice = overriding(rbnb.ExpectedLoss(), doubled)
    assert_same(*(rbnb.risk_budget(RETURNS, ES - m) for m in (twice, 2 * rbnb.ExpectedLoss())))
    with pytest.raises(rbnb.InputError, match="not linear"):
        rbnb.risk_budget(RETURNS, ES - 0.1 * overriding(rbnb.ExpectedLoss(), plus_volatility))


@pytest.mark.parametrize(
    "solver",
    [rbnb.SGD(1, seed=0), rbnb.OSBGD(100_000, seed=0), rbnb.MSBGD(50_000, 20, seed=0)],
    ids=["SGD", "OSBGD", "MSBGD"],
)
def test_solvers_that_step_by_a_formula_take_only_its_multiples(solver):
    model = rbnb.data.four_stock_model()
    with pytest.raises(rbnb.InputError, match=r"overrides evaluate.*default solver"):
        rbnb.risk_budget(model, overriding(ES, plus_volatility), solver=solver)
    found = rbnb.risk_budget(model, overriding(ES, doubled), solver=solver)
    assert found.risk == pytest.approx(2 * rbnb.risk(found.weights, model, ES))
    assert found.converged


@pytest.mark.parametrize("options", [{}, {"bounds": (0, 0.26)}], ids=["free", "caps"])
@pytest.mark.parametrize("other", [0.5 * ES, rbnb.ExpectedShortfall(0.99)], ids=str)
def test_an_expansion_that_describes_another_measure_is_not_used(other, options):
    class Mistaken(rbnb.ExpectedShortfall):
        def expand(self, approximate=False):
            return other.expand()

    found = rbnb.risk_budget(RETURNS, 2 * Mistaken(0.95), **options)
    assert_same(found, rbnb.risk_budget(RETURNS, 2 * ES, **options))


@pytest.mark.parametrize("options", [{}, {"bounds": (0, 0.26)}], ids=["free", "caps"])
@pytest.mark.parametrize("multiple", [0.5, 2])
def test_the_last_evaluation_catches_what_no_class_shows(multiple, options):
    patched = copy(ES)
    patched.evaluate = (multiple * ES).evaluate
    with pytest.raises(rbnb.ConvergenceError, match="as it evaluates itself"):
        rbnb.risk_budget(RETURNS, patched, **options)


@pytest.mark.parametrize(
    ("p", "mean", "kind"), [(1, 1, PolyhedralNorm), (1.5, 1, SmoothNorm), (1.5, 2, BlackBox)]
)
def test_defining_fit_is_enough_to_have_it_used_if_it_is_right(p, mean, kind):
    measure = rbnb.Moment(p, around="zero", downside=True) + rbnb.ExpectedLoss()

    class Losses(rbnb.Measure):
        def evaluate(self, loss):
            return measure.evaluate(loss)

        def fit(self, loss):
            return Fit(Norm(1, 0, p), loss.values, np.zeros((len(loss.values), 0)), mean)

    assert type(typed_terms(Losses(), rbnb.Sample(RETURNS))[0]) is kind
    options = {"limits": [rbnb.Limit({0: 1, 1: 1}, lower=0.8)], "limit_rule": "nearest"}
    found = rbnb.risk_budget(RETURNS, Losses(), **options)
    assert_same(found, rbnb.risk_budget(RETURNS, measure, **options))
    assert kind is BlackBox or len(found.history) < 15


@pytest.mark.parametrize(
    ("measure", "kind"), [(rbnb.SemiDeviation(), SmoothNorm), (rbnb.Moment(1), PolyhedralNorm)]
)
def test_a_fit_around_the_mean_is_used_too(measure, kind):
    class Centred(rbnb.Measure):
        evaluate, fit = staticmethod(measure.evaluate), staticmethod(measure.fit)

    assert type(typed_terms(Centred(), rbnb.Sample(RETURNS))[0]) is kind
