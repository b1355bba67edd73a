"""Each fast path and fallback has a problem that needs it. Work is counted, never timed."""

from contextlib import nullcontext, suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.solvers.exact import descent, interior_point, limited, models, refinement, subproblem
from rbnb.solvers.exact.models import bundle, entropic
from tests.cases import random_returns

ES = rbnb.ExpectedShortfall(0.95)
HEDGED = random_returns(0, 300, 60, hedges=True)
WIDE = random_returns(0, 60, 100) + random_returns(1, 60, 1)
MANY_TIES = random_returns(0, 100, 80, hedges=True)


@pytest.fixture
def work(monkeypatch):
    """Solve, and count the evaluations of the loss and the interior point's iterations."""
    calls = []

    def count(owner, name):
        counted = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: calls.append(name) or counted(*a))

    count(rbnb.Sample, "loss"), count(rbnb.Gaussian, "loss")
    count(interior_point._InteriorIterate, "advance")

    def run(solve):
        calls.clear()
        return solve(), len(calls)

    return run


def solving(*arguments, **options):
    return lambda: rbnb.risk_budget(*arguments, **options)


# A problem, and what to set in order to switch its fast path off.
FAST_PATHS = {
    "Sinkhorn's start": (
        solving(rbnb.Gaussian(0, np.cov(random_returns(0, 400, 20).T) + 1e-3)),
        (descent, "MANY_ASSETS", 0),
    ),
    "the volatility warm start": (solving(HEDGED), (descent, "FEW_ASSETS", np.inf)),
    "the nearest portfolio in place of the free one": (
        solving(random_returns(0, 100, 150, hedges=True), ES, bounds=(0, 0.008)),
        (limited, "is_wide", lambda law: False),
    ),
    "inexact stopping": (
        solving(HEDGED, rbnb.Drawdown(ES), bounds=(0, 0.02)),
        (refinement, "_suboptimality", lambda *_: np.inf),
    ),
    "inexact subproblems": (
        solving(HEDGED, rbnb.Drawdown(ES)),
        (subproblem, "ROUNDING", np.inf),
    ),
    "the proximal term": (
        solving(MANY_TIES, rbnb.Spectral.superquantile(0.5)),
        (bundle, "SETTLED", np.inf),
    ),
    "secants": (
        solving(HEDGED[:, :20], rbnb.Deviation(2, 1, 1.02)),
        (models, "Secant", models.Newton),
    ),
    "the corner of EVaR": (
        solving(HEDGED[:120, :40], rbnb.EVaR(0.95)),
        (entropic, "COLLAPSE", np.inf),
    ),
}


@pytest.mark.parametrize(("solve", "switch"), FAST_PATHS.values(), ids=FAST_PATHS)
def test_a_fast_path_saves_work_and_changes_no_answer(solve, switch, work, monkeypatch):
    weights, with_it = work(lambda: solve().weights)
    monkeypatch.setattr(*switch)

    def same_answer_or_none():
        # Without the proximal term, whether the solver arrives at all depends on the rounding.
        with suppress(rbnb.ConvergenceError) if switch[1] == "SETTLED" else nullcontext():
            assert_allclose(solve().weights, weights, atol=1e-4)

    _, without_it = work(same_answer_or_none)
    assert without_it > 1.2 * with_it  # each saves more, but rounding moves the counts


@pytest.mark.parametrize("rule", ["nearest", "proportional"])
def test_the_fixed_point_spares_a_smooth_measure_the_interior_point(rule, monkeypatch):
    options = {"bounds": (0.008, 0.011), "limit_rule": rule}
    loose = rbnb.Limit({0: 1, 1: 1}, upper=0.9)  # which is not a bound, so it bars the fast path
    expected = rbnb.risk_budget(WIDE, limits=[loose], **options)
    monkeypatch.setattr(interior_point, "solve_programme", None)
    found = rbnb.risk_budget(WIDE, **options)
    assert_allclose(found.weights, expected.weights, atol=1e-8)
    assert found.binding == expected.binding


def test_a_working_set_grows_until_it_holds_every_tie(monkeypatch):
    assert rbnb.risk_budget(MANY_TIES, rbnb.MAD()).gap <= 1e-10
    monkeypatch.setattr(models.working_set, "GROWTH", 1)
    with pytest.raises(rbnb.ConvergenceError):
        rbnb.risk_budget(MANY_TIES, rbnb.MAD())


def test_a_bundle_takes_over_from_newton_at_a_corner(monkeypatch):
    class FalselySmooth(rbnb.Measure):
        def evaluate(self, loss):
            return ES.evaluate(loss)

        def is_smooth(self, law):
            return True

    returns = HEDGED[:, :6]
    expected = rbnb.risk_budget(returns, ES).weights
    assert_allclose(rbnb.risk_budget(returns, FalselySmooth()).weights, expected, atol=1e-6)
    monkeypatch.setattr(refinement, "_recovered", lambda problem, state: state)
    monkeypatch.setattr(refinement, "MAX_ROUNDS", 60)
    with pytest.raises(rbnb.ConvergenceError):
        rbnb.risk_budget(returns, FalselySmooth())


def test_least_squares_finds_a_hedge_that_the_steps_only_creep_towards(work, monkeypatch):
    returns = np.column_stack([HEDGED[:, :8], -HEDGED[:, :3].sum(axis=1)])

    def refusal():
        with pytest.raises(rbnb.NoSolutionError) as caught:
            rbnb.risk_budget(returns, rbnb.Gini())
        return caught.value.weights

    proof, with_it = work(refusal)
    assert_allclose(proof, [0.25, 0.25, 0.25, 0, 0, 0, 0, 0, 0.25], atol=1e-6)
    monkeypatch.setattr(refinement, "refuse_if_hedged", lambda problem: None)
    assert work(refusal)[1] > 1.5 * with_it
