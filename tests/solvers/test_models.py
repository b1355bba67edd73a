"""Each model of a term, alone: what it returns must bound the term from below."""

from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import rbnb
from rbnb.measures.structure import Term, typed_terms
from rbnb.solvers import Problem
from rbnb.solvers.exact import subproblem
from rbnb.solvers.exact.models import choose_models
from rbnb.solvers.exact.models.base import OneTermEvaluated, Step
from rbnb.solvers.exact.models.entropic import EntropicCorner
from rbnb.solvers.exact.models.working_set import WorkingSet
from tests.cases import LAWS, MEASURES, REFUSED, random_returns

CASES = {
    f"{name}, {law_name}": (measure, law)
    for law_name, law in [
        ("weighted sample", LAWS["weighted sample"]),
        ("wide sample", rbnb.Sample(random_returns(0, 30, 60) + random_returns(1, 30, 1))),
        ("gaussian", LAWS["gaussian"]),
    ]
    for name, (measure, _) in MEASURES.items()
    if law_name not in REFUSED.get(name, ())
}


def problem_of(measure, law):
    return Problem(law, measure, np.full(len(law.assets), 1 / len(law.assets)))


def at(model, law, y):
    return OneTermEvaluated(y, law.loss(y), model.term.evaluate(law.loss(y)))


def rounds(problem, models, count=3):
    """The solver's rounds with nothing else: no line search, stopping or recovery."""
    y, law = problem.first_guess(), problem.law
    scale = problem.risk(y).value
    for _ in range(count):
        locals_ = [model.local(at(model, law, y)) for model in models]
        centre = subproblem.ModelCentre(y, problem.risk(y).value, scale, np.zeros(0), 0, 1)
        found = subproblem.minimise_locals(problem, locals_, centre, scale)
        duals = found.duals or [None] * len(models)
        steps = [Step(at(m, law, found.y), q) for m, q in zip(models, duals, strict=True)]
        parts = list(zip(models, locals_, steps, strict=True))
        yield from (part for part in parts if found.duals)
        models = [model.updated(local, step) for model, local, step in parts]
        y = found.y if found.duals else y


def assert_minorants(problem, models):
    rng, law, checked = np.random.default_rng(0), problem.law, 0
    for model, local, step in rounds(problem, models):
        minorant, y = model.minorant(local, step.trial, step.duals), step.trial.y
        # Far and near: a false minorant may cross the term only beside the minimiser.
        for w in y + y * rng.normal(size=(4, len(y))) * [[100], [1], [0.01], [0]]:
            rounding = 1e-8 * (np.abs(w) @ law.sizes)
            assert at(model, law, w).risk.value >= minorant @ w - rounding
        checked += 1
    assert checked


@pytest.mark.parametrize(("measure", "law"), CASES.values(), ids=CASES)
def test_every_model_gives_a_minorant(measure, law):
    problem = problem_of(measure, law)
    assert_minorants(problem, choose_models(problem, typed_terms(measure, law)))


@pytest.mark.parametrize("alpha", [0.5, 0.98], ids=["smooth at the optimum", "at the corner"])
def test_the_worst_loss_stands_for_evar_only_where_it_may(alpha):
    law, measure = rbnb.Sample(random_returns(0, 60, 20, hedges=True)), rbnb.EVaR(alpha)
    corner = EntropicCorner(Term(1, measure), WorkingSet(Term(1, rbnb.WorstLoss()), 60, 60))
    assert_minorants(problem_of(measure, law), [corner])
    model, local, step = next(rounds(problem_of(measure, law), [corner]))
    assert isinstance(model.updated(local, step), EntropicCorner) == (alpha == 0.98)


@pytest.mark.parametrize("name", ["ES", "p = 1.5", "p = 3", "EVaR", "CDaR"])
def test_a_round_leaves_its_model_as_it_was(name):
    measure, law = MEASURES[name][0], LAWS["sample"]
    problem = problem_of(measure, law)
    for model, local, step in rounds(problem, choose_models(problem, typed_terms(measure, law))):
        before = deepcopy(model.local(step.trial).slope)
        model.minorant(local, step.trial, step.duals), model.updated(local, step)
        assert_equal(model.local(step.trial).slope, before)


@pytest.mark.parametrize("shape", [(200, 4), (30, 60)], ids=["tall", "wide"])
@pytest.mark.parametrize("name", ["volatility", "variantile", "p = 3", "semi-deviation", "EVaR"])
def test_smooth_models_have_the_slope_and_curvature_of_their_term(name, shape):
    measure, law = MEASURES[name][0], rbnb.Sample(random_returns(0, *shape))
    problem = problem_of(measure, law)
    (model,), y = choose_models(problem, typed_terms(measure, law)), problem.first_guess()
    local, move = model.local(at(model, law, y)), 1e-6 * y * np.cos(np.arange(len(y)))
    gradient, moved = problem.risk(y).gradient, problem.risk(y + move).gradient
    assert_allclose(local.slope + local.hessian @ y, gradient, atol=1e-12)
    assert_allclose(local.hessian @ move, moved - gradient, atol=1e-3 * abs(moved - gradient).max())
