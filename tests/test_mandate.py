"""A mandate is parsed once, and adapts to a window as if it had been written for it."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import rbnb
from rbnb.budgeting import solve_under
from rbnb.mandate import Mandate

ASSETS = pd.Index(list("ABCDE"))
TABLE = pd.DataFrame(
    np.random.default_rng(0).standard_t(5, (300, 5)) * [0.01, 0.02, 0.005, 0.03, 0.01],
    columns=ASSETS,
)
VOLATILITY = rbnb.Volatility()


def weights_under(mandate):
    return solve_under(mandate, rbnb.Sample(TABLE[mandate.assets]), VOLATILITY).weights


@pytest.mark.parametrize("bounds", [None, (-0.4, 0.4), (None, {"B": 0.1, "C": 0.4})])
def test_a_sign_of_zero_is_the_problem_without_that_asset(bounds):
    gappy = TABLE.assign(A=TABLE["A"].shift(9))
    found = rbnb.risk_budget(gappy, budgets=[5, 4, 3, 2, 1], signs={"A": 0, "D": -1}, bounds=bounds)
    rest = rbnb.risk_budget(TABLE.iloc[:, 1:], None, [4, 3, 2, 1], signs={"D": -1}, bounds=bounds)
    assert not found.table.loc["A"].any()
    pd.testing.assert_frame_equal(found.table[1:], rest.table, atol=1e-8)


def test_a_floor_for_all_is_for_those_held_but_an_assets_own_floor_stands():
    found = rbnb.risk_budget(TABLE, signs={"A": 0}, bounds=(0.15, None))
    np.testing.assert_allclose(found.weights[["A", "D"]], [0, 0.15], atol=1e-8)
    with pytest.raises(rbnb.InputError, match="contradict the sign of 'A'"):
        rbnb.risk_budget(TABLE, signs={"A": 0}, bounds=({"A": 0.15}, None))


def test_a_window_gets_the_mandate_that_would_be_written_for_it():
    limits = iter([rbnb.Limit({"A": 1, "B": 1, "D": 1}, lower=0.4)])
    caps = [0.5, 0.5, 0.35, 0.5, 0.5]
    whole = Mandate.parse(ASSETS, [1, 2, 3, 4, 5], (None, caps), limits, "nearest", {"E": -1})
    direct = rbnb.risk_budget(
        TABLE[["E", "C", "B", "D"]],
        budgets=[5, 3, 2, 4],
        bounds=(None, [0.5, 0.35, 0.5, 0.5]),
        limits=[rbnb.Limit({"B": 1, "D": 1}, lower=0.4)],
        limit_rule="nearest",
        signs=[-1, 1, 1, 1],
    )
    assert direct.binding
    for _ in range(2):
        found = weights_under(whole.on(direct.weights.index))
        pd.testing.assert_series_equal(found, direct.weights, atol=1e-7)


@pytest.mark.parametrize(
    "signs", [[1, -1, 0], [np.nan, 1, -1, 0, 1], {"A": np.nan, "C": -1, "D": 0}]
)
def test_new_signs_may_be_for_the_window_or_for_the_universe(signs):
    window = Mandate.parse(ASSETS, bounds=(-0.9, 0.9), signs_vary=True).on(ASSETS[1:4])
    np.testing.assert_array_equal(
        np.sign(weights_under(window.with_signs(signs, ASSETS))), [1, -1, 0]
    )


def test_a_window_that_leaves_nothing_has_no_solution_but_a_misspelling_is_an_error():
    mandate = Mandate.parse(ASSETS, [1, 1, 0, 0, 0], (0, 0.9), signs_vary=True)
    with pytest.raises(rbnb.NoSolutionError, match="positive budget"):
        mandate.on(ASSETS[2:])
    for signs in ({"A": 0, "B": 0}, {"A": -1}):
        with pytest.raises(rbnb.NoSolutionError, match="sign of"):
            mandate.with_signs(signs)
    with pytest.raises(rbnb.InputError, match="unknown asset 'Z'"):
        mandate.with_signs({"Z": -1}, ASSETS)
    with pytest.raises(rbnb.InputError, match="nothing is left"):
        rbnb.risk_budget(TABLE, signs=[0] * 5)


def test_solving_under_a_mandate_does_not_warn_again():
    law, measure = rbnb.Sample(TABLE), rbnb.ExpectedShortfall(0.999)
    with pytest.warns(rbnb.RiskBudgetWarning):
        expected = rbnb.risk_budget(law, measure)
    with warnings.catch_warnings(action="error"):
        found = solve_under(Mandate.parse(ASSETS), law, measure)
    pd.testing.assert_series_equal(found.weights, expected.weights)


@pytest.mark.parametrize(
    ("signs", "remedy"),
    [(-1, "{'A': -1}"), ("D", "{'D': -1}"), (["B", "D"], "{'B': -1, 'D': -1}")],
)
def test_signs_in_another_form_are_shown_the_dict(signs, remedy):
    with pytest.raises(rbnb.InputError, match=f"write signs={remedy}"):
        rbnb.risk_budget(TABLE, signs=signs)


def test_a_misspelt_short_is_named():
    with pytest.raises(rbnb.InputError, match="unknown asset 'Z'"):
        rbnb.risk_budget(TABLE, signs=["B", "Z"])


def test_parsing_takes_memory_in_proportion_to_the_assets():
    assets = pd.Index([f"S{k}" for k in range(5000)])
    caps = dict.fromkeys(assets, 0.001)
    tracemalloc.start()
    mandate = Mandate.parse(assets, bounds=(1e-5, caps), signs={"S1": 0}).on(assets[:4000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert mandate.held.sum() == 3999
    assert peak < 1000 * len(assets)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [(rbnb.Drawdown(VOLATILITY), "not monotone"), (rbnb.Range(rbnb.ExpectedLoss()), "is zero")],
    ids=str,
)
def test_a_backtest_does_not_take_an_invalid_measure_for_limits_that_cannot_hold(measure, cause):
    options = {"bounds": (-0.5, 0.5), "signs": lambda past: {"B": -1}}
    with pytest.raises(rbnb.InputError, match=cause):
        rbnb.walk_forward(TABLE, measure, window=200, every=50, **options)
