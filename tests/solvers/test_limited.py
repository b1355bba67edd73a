import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import rbnb
from rbnb import Limit
from rbnb.solvers.base import Problem
from rbnb.solvers.exact import interior_point
from rbnb.solvers.existence import refuse_if_riskless
from rbnb.solvers.inequalities import Inequalities
from tests.cases import LAWS, MEASURES, random_returns
from tests.independent import conic_limited_weights, conic_nearest_weights

ES = rbnb.ExpectedShortfall(0.95)
TABLE = pd.DataFrame(random_returns(0, 300, 4), columns=list("ABCD"))
each_kind = pytest.mark.parametrize(
    ("kind", "measure"), [("es", ES), ("volatility", rbnb.Volatility())]
)


def test_richard_and_roncallis_example():
    volatilities = [0.05, 0.05, 0.07, 0.1, 0.15, 0.15, 0.15, 0.18]
    upper = [[8, 6, -2, -1, -2, -2, -2], [4, -2, -2, -1, -2, -2], [5, 3, 2, 2, 3], [6, 6, 5, 6]]
    upper += [[9, 7, 7], [6, 7], [7]]
    correlations = squareform(np.concatenate(upper) / 10) + np.eye(8)
    law = rbnb.Gaussian(0, correlations * np.outer(volatilities, volatilities))
    free = [0.26831, 0.28677, 0.1141, 0.09799, 0.05614, 0.05903, 0.06656, 0.05112]
    assert_allclose(rbnb.risk_budget(law).weights, free, atol=2e-5)
    equities = Limit(dict.fromkeys(range(4, 8), 1), lower=0.3, name="Equities")
    portfolio = rbnb.risk_budget(law, limits=[equities])
    limited = [0.25786, 0.27409, 0.09515, 0.0729, 0.07058, 0.07713, 0.09227, 0.06003]
    assert_allclose(portfolio.weights, limited, atol=2e-5)
    assert portfolio.binding == ("Equities >= 0.3",)


@each_kind
@pytest.mark.parametrize("seed", range(6))
def test_random_limits_against_a_conic_solver(kind, measure, seed):
    rng = np.random.default_rng(seed)
    returns, budgets = random_returns(seed, 200, 8), rng.dirichlet(np.full(8, 2))
    lower, upper = rng.uniform(0, 0.08, 8), rng.uniform(0.15, 0.22, 8)
    cap = rng.uniform(0.25, 0.35) if seed % 2 else 1
    limits = [Limit({0: 1, 1: 2, 2: -0.5}, upper=cap)] * (seed % 2)
    portfolio = rbnb.risk_budget(returns, measure, budgets, bounds=(lower, upper), limits=limits)
    expected = conic_limited_weights(
        returns, budgets, kind, lambda w: [w >= lower, w <= upper, w[:3] @ [1, 2, -0.5] <= cap]
    )
    assert portfolio.binding
    assert portfolio.gap <= 1e-10
    assert_allclose(portfolio.weights, expected, atol=2e-5)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "name", ["volatility", "ES", "MAD", "power", "variantile", "ES + volatility"]
)
def test_uncapped_assets_keep_equal_contributions(law, name):
    law, measure = LAWS[law], MEASURES[name][0]
    free = rbnb.risk_budget(law, measure).weights
    asset, cap = free.idxmax(), round(0.8 * free.max(), 2)
    portfolio = rbnb.risk_budget(law, measure, bounds=(None, {asset: cap}))
    others = portfolio.contributions.drop(asset)
    assert portfolio.weights[asset] == pytest.approx(cap, abs=1e-9)
    assert portfolio.binding == (f"{asset} <= {cap}",)
    assert_allclose(others, others.mean(), rtol=1e-3 if name == "power" else 1e-7)
    assert portfolio.gap <= measure.tolerance(law)


@each_kind
def test_a_limit_that_does_not_bind_changes_nothing(kind, measure):
    loose = {"bounds": (0.01, 0.9), "limits": [Limit({"A": 1, "B": 1}, 0.05, 0.95)]}
    portfolio = rbnb.risk_budget(TABLE, measure, **loose)
    assert_array_equal(portfolio.weights, rbnb.risk_budget(TABLE, measure).weights)
    assert portfolio.binding == ()


@each_kind
@pytest.mark.parametrize("sides", [["upper"], ["lower"], ["lower", "upper"]])
def test_class_limits_that_sum_to_exactly_one(kind, measure, sides):
    limits = [
        Limit({"A": 1, "B": 1}, **dict.fromkeys(sides, 0.7)),
        Limit({"C": 1, "D": 1}, **dict.fromkeys(sides, 0.3)),
    ]
    portfolio = rbnb.risk_budget(TABLE, measure, limits=limits)
    assert portfolio.weights[["A", "B"]].sum() == pytest.approx(0.7, abs=1e-9)
    assert portfolio.weights.sum() == pytest.approx(1, abs=1e-14)
    assert portfolio.gap <= 1e-10
    if len(sides) == 1:  # lambda is the first that fits, where one class is still unconstrained
        one_binds = [rbnb.risk_budget(TABLE, measure, limits=[limit]) for limit in limits]
        expected = next(p.weights for p in one_binds if p.binding)
        assert_allclose(portfolio.weights, expected, atol=1e-4)


@each_kind
@pytest.mark.parametrize("seed", range(6))
def test_caps_that_sum_to_one_on_bonds_and_equities(kind, measure, seed):
    rng = np.random.default_rng(seed)
    returns, cap = rbnb.data.multi_asset_model().sample(500, rng), rng.uniform(0.2, 0.8)
    first, rest = np.split(rng.permutation(returns.columns), [5])
    limits = [
        Limit(dict.fromkeys(first, 1), upper=cap),
        Limit(dict.fromkeys(rest, 1), upper=1 - cap),
    ]
    portfolio = rbnb.risk_budget(returns, measure, limits=limits)
    assert portfolio.weights[first].sum() == pytest.approx(cap, abs=1e-9)
    assert portfolio.gap <= 1e-10


@each_kind
@pytest.mark.parametrize("bounds", [(None, 0.25), (0.25, None), (0.25, 0.25)])
def test_bounds_that_leave_one_portfolio(kind, measure, bounds):
    assert_allclose(rbnb.risk_budget(TABLE, measure, bounds=bounds).weights, 0.25, atol=1e-9)


@each_kind
@pytest.mark.parametrize("cash", [0.0, 1e-4])
def test_cash_needs_a_cap_or_floors_on_the_rest(kind, measure, cash):
    returns = TABLE.assign(Cash=cash)
    portfolio = rbnb.risk_budget(returns, measure, bounds=(0, {"Cash": 0.2}))
    expected = 0.8 * rbnb.risk_budget(TABLE, measure).weights
    assert_allclose(portfolio.weights, [*expected, 0.2], atol=1e-7)
    with pytest.raises(rbnb.NoSolutionError, match=r"no cap on .* 'Cash'.*nearest"):
        rbnb.risk_budget(returns, measure, bounds=(0.05, None), limit_rule="proportional")
    floored = rbnb.risk_budget(returns, measure, bounds=(0.05, None))
    assert (floored.limit_rule, floored.weights.min()) == ("nearest", pytest.approx(0.05))
    with pytest.raises(rbnb.NoSolutionError, match="'Cash' alone, which the limits allow"):
        rbnb.risk_budget(returns, measure, bounds=({"Cash": 0.05}, None))


def test_the_cash_that_has_no_cap_is_blamed():
    with pytest.raises(rbnb.NoSolutionError, match="'Y' alone"):
        rbnb.risk_budget(TABLE.assign(X=0.0, Y=0.0), bounds=(0, {"X": 0.1}))


@pytest.mark.parametrize("upper", [[0.1, None, None, np.inf], {"A": 0.1, "B": None}])
def test_none_and_infinity_mean_no_bound(upper):
    assert rbnb.risk_budget(TABLE, bounds=(0, upper)).binding == ("A <= 0.1",)


def test_other_conventions_are_not_misread():
    with pytest.raises(rbnb.InputError, match="not a pair per asset"):
        rbnb.risk_budget(TABLE[["A", "B"]], bounds=[(0.1, 0.6), (0.2, 0.9)])
    with pytest.warns(rbnb.RiskBudgetWarning, match=r"write 0\.3"):
        Limit({"A": 1, "B": 1}, upper=30)


def test_a_floor_that_no_lambda_fits():
    law = rbnb.Gaussian(0, [[1, -0.9], [-0.9, 1]], assets="AB")
    with pytest.raises(rbnb.NoSolutionError, match=r"'A >= 0\.8'.*values tried.*nearest"):
        rbnb.risk_budget(law, bounds=({"A": 0.8}, None), limit_rule="proportional")
    for rule in ("auto", "nearest"):
        portfolio = rbnb.risk_budget(law, bounds=({"A": 0.8}, None), limit_rule=rule)
        assert_allclose(portfolio.weights, [0.8, 0.2], atol=1e-9)
        assert "under the nearest rule: A >= 0.8" in repr(portfolio)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (0, 0.2)}, "cannot all hold.*'A <= 0.2', 'B <= 0.2', 'C <= 0.2', 'D <= 0.2'"),
        ({"bounds": ({"A": 0.5}, {"A": 0.4, "B": 0.6})}, ": 'A >= 0.5', 'A <= 0.4'.$"),
        (
            {
                "bounds": (0, {"A": 0.1, "B": 0.1, "C": 0.9}),
                "limits": [Limit({"A": 1, "B": 1}, 0.3)],
            },
            r": 'A <= 0.1', 'B <= 0.1', 'A \+ B >= 0.3'.$",
        ),
        ({"bounds": (0, {"A": 0})}, "no weight for 'A'.*zero budget"),
        ({"bounds": (0.1, 1), "budgets": [0, 1, 1, 1]}, "'A >= 0.1' cannot hold"),
        ({"bounds": (-0.1, 1)}, "long-only"),
        ({"bounds": (0, 30)}, r"write 0\.3"),
        ({"bounds": (0, 2)}, "rbnb.lever"),
        ({"bounds": (0, 0.3), "limit_rule": "closest"}, "'auto', 'nearest'"),
        ({"bounds": (0, 0.3), "signs": {"B": -1}}, "contradict the sign of 'B'"),
        ({"bounds": 0.3}, "pair"),
        ({"limits": [Limit({"Z": 1}, upper=0.1)]}, "unknown asset 'Z'"),
        ({"limits": ["A <= 0.1"]}, "rbnb.Limit"),
        ({"bounds": (0, 0.3), "solver": rbnb.SGD()}, "SGD does not support"),
    ],
)
def test_limits_that_cannot_be_used(options, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.risk_budget(TABLE, **options)


@each_kind
@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_rule_with_signs_against_a_conic_solver(kind, measure, seed):
    rng = np.random.default_rng(seed)
    returns, budgets = random_returns(seed, 200, 8, hedges=True), rng.dirichlet(np.full(8, 2))
    signs = np.append([1, 1, 1], rng.choice([1, -1 if seed % 2 else 1], 5))
    free = rbnb.risk_budget(returns, measure, budgets, signs=signs).weights
    cap, floor = rng.uniform(0.25, 0.3), free[:3].sum() + 0.05
    options = {"bounds": (-cap, cap), "limits": [Limit({0: 1, 1: 1, 2: 1}, floor)], "signs": signs}
    portfolio = rbnb.risk_budget(returns, measure, budgets, limit_rule="nearest", **options)
    expected = conic_nearest_weights(
        returns,
        budgets,
        kind,
        lambda y, total: [y <= cap * total, y >= -cap * total, y[:3].sum() >= floor * total],
        signs,
    )
    assert (portfolio.limit_rule, portfolio.gap <= 1e-10) == ("nearest", True)
    assert_allclose(portfolio.weights, expected, atol=2e-5)


@each_kind
def test_the_nearest_rule_ignores_how_a_limit_is_written(kind, measure):
    spellings = [
        {"bounds": ({"A": 0.6}, None)},
        {"limits": [Limit({"A": 100}, 60)]},
        {"limits": [Limit(dict.fromkeys("BCD", 1), upper=0.4)]},
        {"limits": [Limit({"A": 2} | dict.fromkeys("BCD", -3), 0)]},
        {"limits": [Limit({"A": 1}, 0.6, 0.6)] * 2},
    ]
    found = [rbnb.risk_budget(TABLE, measure, limit_rule="nearest", **s).weights for s in spellings]
    assert found[0]["A"] == pytest.approx(0.6)
    assert_allclose(found, [found[0]] * len(found), atol=1e-8)


@each_kind
def test_auto_is_proportional_wherever_that_has_an_answer(kind, measure):
    found = {
        rule: rbnb.risk_budget(TABLE, measure, bounds=(0, 0.3), limit_rule=rule)
        for rule in ("auto", "proportional", "nearest")
    }
    assert [p.limit_rule for p in found.values()] == ["proportional", "proportional", "nearest"]
    assert_array_equal(found["auto"].weights, found["proportional"].weights)
    for rule in found:
        assert rbnb.risk_budget(TABLE, measure, bounds=(0, 0.9), limit_rule=rule).limit_rule is None


def test_a_lambda_far_below_the_free_one_is_found():
    # Uncorrelated, with A at its floor: B's contribution is lambda / 2, however small B must be.
    law = rbnb.Gaussian(0, np.eye(2), "AB")
    portfolio = rbnb.risk_budget(law, bounds=({"A": 0.995}, None), limit_rule="proportional")
    assert_allclose(portfolio.weights, [0.995, 0.005], atol=1e-9)


@pytest.mark.parametrize("rule", ["auto", "nearest"])
def test_limits_can_shut_out_a_perfect_hedge(rule):
    returns = TABLE.assign(Z=-TABLE["B"])
    portfolio = rbnb.risk_budget(returns, bounds=(0, {"Z": 0.1}), limit_rule=rule)
    assert portfolio.gap <= 1e-10
    with pytest.raises(rbnb.NoSolutionError, match="which the limits allow") as caught:
        rbnb.risk_budget(returns, bounds=(0, {"Z": 0.6}), limit_rule=rule)
    assert_allclose(caught.value.weights, [0, 0.5, 0, 0, 0.5], atol=1e-6)


def test_a_floor_on_the_expected_return():
    model = rbnb.data.multi_asset_model()
    means = pd.Series(252 * model.expected_returns, model.assets)
    floor = 0.8 * means.max()
    portfolio = rbnb.risk_budget(model, ES, limits=[Limit(means, floor, name="Return")])
    assert portfolio.weights @ means == pytest.approx(floor)


@pytest.fixture
def rounds(monkeypatch):
    """A list that gains an item whenever a local model is minimised."""
    calls, solve_programme = [], interior_point.solve_programme
    monkeypatch.setattr(
        interior_point, "solve_programme", lambda *a: calls.append(1) or solve_programme(*a)
    )
    return calls


@pytest.mark.parametrize("p", [1.1, 1.5, 2, 3])
@pytest.mark.parametrize("cap", [0.02, 0.04, 0.1])
def test_caps_on_assets_that_can_replicate_the_factor_need_few_rounds(p, cap, rounds):
    rng = np.random.default_rng(0)
    market = 0.01 * rng.standard_normal((20, 1))
    returns = 0.01 * rng.standard_normal((20, 60)) + market
    measure = rbnb.Deviation(2, 1, p, market)
    try:
        portfolio = rbnb.risk_budget(returns, measure, bounds=(0, cap))
        weights = portfolio.weights
        assert portfolio.gap <= 1e-10
    except rbnb.NoSolutionError as refusal:
        weights = refusal.weights
        assert rbnb.risk(weights, returns, measure) < 1e-8
    assert weights.max() <= cap + 1e-8
    assert len(rounds) < 120


def test_caps_that_allow_the_factor_itself_are_refused_quickly(rounds):
    returns = random_returns(0, 30, 50)
    with pytest.raises(rbnb.NoSolutionError, match="has no risk"):
        rbnb.risk_budget(returns, rbnb.Deviation(2, 1, 1.1, returns.mean(axis=1)), bounds=(0, 0.04))
    assert len(rounds) < 120


def test_a_riskless_mix_that_just_crosses_a_limit_leads_to_one_that_does_not():
    law = rbnb.Sample(pd.DataFrame({"A": [0.03, 0.01], "B": [-0.01, 0.01]}))
    a_at_most_half = Inequalities.cone(np.array([[1.0, -1.0]]))
    problem = Problem(law, rbnb.WorstLoss(), np.full(2, 0.5), a_at_most_half)
    y = np.array([0.5 + 1e-6, 0.5 - 1e-6])
    with pytest.raises(rbnb.NoSolutionError) as caught:
        refuse_if_riskless(problem, y, problem.risk(y).value)
    assert caught.value.weights["A"] <= 0.5 + 1e-12
    assert rbnb.risk(caught.value.weights, law, rbnb.WorstLoss()) <= 0


@pytest.mark.parametrize("rule", ["proportional", "nearest"])
@pytest.mark.parametrize("measure", [rbnb.Volatility(), ES], ids=str)
def test_the_solver_itself_takes_a_problem_with_limits(measure, rule):
    seen = []

    class Watched(rbnb.Exact):
        def solve(self, problem):
            seen.append(problem)
            return super().solve(problem)

    options = {"bounds": (0, 0.22), "limit_rule": rule}
    expected = rbnb.risk_budget(random_returns(0), measure, **options)
    found = rbnb.risk_budget(random_returns(0), measure, solver=Watched(), **options)
    (problem,) = seen
    assert (found.limit_rule, found.binding) == (rule, expected.binding)
    assert_allclose(found.weights, expected.weights, atol=1e-12)
    assert_allclose(rbnb.Exact().solve(problem).weights, expected.weights, atol=1e-12)


def test_a_solver_that_ignores_the_limits_is_refused():
    class Forgetful(rbnb.Exact):
        def solve(self, problem):
            return super().solve(Problem(problem.law, problem.measure, problem.budgets))

    with pytest.raises(rbnb.InputError, match="Forgetful returned weights that break the bounds"):
        rbnb.risk_budget(random_returns(0), solver=Forgetful(), bounds=(0, 0.22))
    limits = Inequalities.cone(np.array([[1.0, -1, 0, 0, 0]]))
    problem = Problem(rbnb.Sample(random_returns(0)), ES, np.full(5, 0.2), limits)
    with pytest.raises(rbnb.InputError, match="SGD does not support bounds or limits"):
        rbnb.SGD(1, seed=0).solve(problem)
