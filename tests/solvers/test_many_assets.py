"""Far more assets than rows: right answers, with no matrix of a row and a column for each."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb._shared import memory
from rbnb.solvers.exact import interior_point
from tests.cases import random_returns
from tests.independent import conic_nearest_weights

ES, VOLATILITY = rbnb.ExpectedShortfall(0.9), rbnb.Volatility()
N, D = 60, 1500
WIDE = random_returns(0, N, D) + random_returns(1, N, 1)
GROUP = [rbnb.Limit(dict.fromkeys(range(100), 1), lower=0.075)]


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bounds": (0, 1.2 / D)},
        {"bounds": (0.5 / D, 1.2 / D), "limits": GROUP, "limit_rule": "nearest"},
    ],
    ids=["free", "caps", "a group"],
)
@pytest.mark.parametrize(
    "measure", [ES, VOLATILITY, rbnb.SemiDeviation(), rbnb.EVaR(0.9), rbnb.Drawdown(ES)], ids=str
)
def test_no_square_matrix_is_formed(measure, options):
    assert peak_bytes(lambda: rbnb.risk_budget(WIDE, measure, **options)) < 8 * D**2 / 2


@pytest.mark.parametrize(("kind", "measure"), [("es", ES), ("volatility", VOLATILITY)])
def test_bounds_and_a_group_against_a_conic_solver(kind, measure):
    returns, floor, cap = WIDE[:, :150], 0.8 / 150, 1.2 / 150
    group = rbnb.Limit(dict.fromkeys(range(50), 1), lower=0.36)
    options = {"bounds": (floor, cap), "limits": [group], "limit_rule": "nearest"}
    portfolio = rbnb.risk_budget(returns, measure, **options)
    expected = conic_nearest_weights(
        returns,
        portfolio.budgets.to_numpy(),
        kind,
        lambda y, total: [y >= floor * total, y <= cap * total, y[:50].sum() >= 0.36 * total],
        np.ones(150),
        0.9,
    )
    assert_allclose(portfolio.weights, expected, atol=2e-6)


@pytest.mark.parametrize("rule", ["auto", "nearest"])
@pytest.mark.parametrize("measure", [ES, VOLATILITY], ids=str)
def test_caps_that_allow_a_riskless_mix_are_refused_with_it(measure, rule):
    returns = np.random.default_rng(0).standard_t(4, (N, D)) / 100
    with pytest.raises(rbnb.NoSolutionError) as caught:
        rbnb.risk_budget(returns, measure, bounds=(0, 2 / D), limit_rule=rule)
    assert caught.value.weights.max() <= 2 / D + 1e-9
    assert rbnb.risk(caught.value.weights, returns, measure) <= 2e-9


def test_a_solve_that_needs_too_much_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 10**8)
    with pytest.raises(rbnb.InputError, match=r"1,500 assets would need 0\.1 GB"):
        rbnb.factor_budget(WIDE, np.ones((D, 1)))


@pytest.mark.parametrize("bounds", [None, (0, 1.2 / D)])
def test_an_allocation_that_fails_becomes_a_refusal(monkeypatch, bounds):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(interior_point, "solve_programme", exhausted)
    with pytest.raises(rbnb.InputError, match=r"does not fit .* fewer assets"):
        rbnb.risk_budget(WIDE, ES, bounds=bounds)


@pytest.mark.parametrize("measure", [rbnb.ExpectedShortfall(0.6), VOLATILITY], ids=str)
@pytest.mark.filterwarnings("ignore:The tail is thin")
def test_a_wide_sample_gets_the_answer_of_its_rows_repeated(measure):
    def outcome(returns):
        try:
            return rbnb.risk_budget(returns, measure, bounds=(0, 0.15)).weights
        except rbnb.NoSolutionError:
            return np.zeros(10)

    for seed in range(12):  # at seed 8, only the proportional rule has an answer
        rng = np.random.default_rng(seed)
        returns = rng.normal(size=(5, 10)) / 100 * np.exp(0.5 * rng.normal(size=10))
        assert_allclose(outcome(returns), outcome(np.vstack([returns, returns])), atol=1e-6)
