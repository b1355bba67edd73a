"""Factor budgets, against known portfolios, a conic solver and their own identities."""

import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.stats import entropy
from skfolio.datasets import load_factors_dataset, load_sp500_dataset

import rbnb
from tests.cases import LAWS, MEASURES, REFUSED, random_returns
from tests.independent import conic_factor_weights, conic_risk, conic_solve

ES = rbnb.ExpectedShortfall(0.95)
SHORTS = {"asset_importance": 0, "long_only": False}
SETTINGS = [SHORTS, {"asset_importance": 0}, {"asset_importance": 0.2}]
TABLE = pd.DataFrame(random_returns(0, 300, 4), columns=list("ABCD"))
LOADINGS = pd.DataFrame({"Growth": [1, 0.8, 0.3, 0.5], "Rates": [-0.2, 0.1, 1, 0.4]}, list("ABCD"))


def test_cetingoz_and_gueants_example():
    law = rbnb.Gaussian(
        0,
        [
            [0.0449, 0.0396, 0.0442, 0.0323],
            [0.0396, 0.0734, 0.0543, 0.0357],
            [0.0442, 0.0543, 0.0689, 0.0401],
            [0.0323, 0.0357, 0.0401, 0.0531],
        ],
    )
    loadings = [[0.9, 0.0, 0.5], [1.1, 0.5, 0.0], [1.2, 0.3, 0.2], [0.8, 0.1, 0.7]]
    known = [
        [-0.0660313, 0.34953254, 0.08872946, 0.62776931],
        [0.0, 0.35401084, 0.05805364, 0.58793552],
        [0.18257177, 0.25717221, 0.17972205, 0.38053398],
    ]
    for options, weights in zip(SETTINGS, known, strict=True):
        portfolio = rbnb.factor_budget(law, loadings, **options)
        assert_allclose(portfolio.weights, weights, atol=1e-8)
    assert_allclose(portfolio.factor_contributions, [0.13873646, 0.03217562, 0.04079159], atol=1e-8)


def test_eight_stocks_on_five_factor_funds():
    prices = load_sp500_dataset().iloc[:, :8].join(load_factors_dataset(), how="inner")
    returns = prices.pct_change().dropna()
    stocks = returns.iloc[:, :8]
    loadings = rbnb.factor_loadings(stocks, returns.iloc[:, 8:])
    known = [
        [
            -0.10078513,
            0.15886158,
            -0.01872738,
            -0.00124512,
            0.24724051,
            -0.01674317,
            0.69699233,
            0.03440638,
        ],
        [0.0, 0.10077554, 0.0, 0.0, 0.20442208, 0.0, 0.69480237, 0.0],
        [
            0.03138883,
            0.09273457,
            0.03848055,
            0.05040838,
            0.10169091,
            0.05369049,
            0.53788883,
            0.09371744,
        ],
    ]
    for options, weights in zip(SETTINGS, known, strict=True):
        portfolio = rbnb.factor_budget(stocks, loadings, ES, **options)
        assert_allclose(portfolio.weights, weights, atol=1e-8)
        assert list(portfolio.weights == 0) == [weight == 0 for weight in weights]
        assert portfolio.gap <= 1e-10


@pytest.mark.parametrize(("kind", "measure"), [("es", ES), ("volatility", rbnb.Volatility())])
@pytest.mark.parametrize("options", [*SETTINGS, {"asset_importance": 0.9}], ids=str)
@pytest.mark.parametrize("seed", range(2))
def test_random_problems_against_a_conic_solver(kind, measure, options, seed):
    rng, returns = np.random.default_rng(seed), random_returns(seed, 300, 9)
    loadings = rng.normal(0.3, 0.6, (9, 3))
    f, b = rng.dirichlet([3] * 3), rng.dirichlet([3] * 9)
    portfolio = rbnb.factor_budget(returns, loadings, measure, f, b, **options)
    y = conic_factor_weights(returns, loadings, f, b, kind, **options)
    assert_allclose(
        portfolio.weights / portfolio.weights.abs().sum(), y / np.abs(y).sum(), atol=2e-5
    )

    y = cp.Variable(9)
    least = conic_risk(100 * returns, y, kind)
    conic_solve(cp.Problem(cp.Minimize(least), [y @ loadings == portfolio.exposures.to_numpy()]))
    assert portfolio.factor_risk == pytest.approx(least.value / 100, rel=1e-6)


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize("law", ["sample", "gaussian mixture"])
def test_every_measure_meets_the_identities(name, law):
    law = "weighted sample" if law in REFUSED.get(name, {}) else law
    law = LAWS["sample" if law in REFUSED.get(name, {}) else law]
    measure, d = MEASURES[name][0], len(law.assets)
    loadings, f = LOADINGS.to_numpy()[:d], np.array([0.7, 0.3])
    mixed = rbnb.factor_budget(law, loadings, measure, f, asset_importance=0.4)
    pulls = loadings @ (f / mixed.exposures.to_numpy())
    assert_allclose(mixed.shares, 0.4 / d + 0.6 * mixed.weights * pulls, atol=1e-4)
    assert mixed.factor_risk <= mixed.risk * (1 + 1e-7)
    pure = rbnb.factor_budget(law, loadings, measure, f, **SHORTS)
    assert_allclose(pure.factor_shares, f, atol=1e-4)
    assert pure.factor_risk == pytest.approx(rbnb.risk(pure.weights, law, measure), rel=1e-7)
    assert max(mixed.gap, pure.gap) <= 1e-8


def test_a_membership_matrix_fixes_each_groups_share():
    members = pd.get_dummies(pd.Series(["Bonds", "Equities", "Bonds", "Equities"], list("DCBA")))
    budgets = {"Equities": 3, "Bonds": 1}
    portfolio = rbnb.factor_budget(TABLE, members, ES, budgets, asset_importance=0)
    assert portfolio.shares[["A", "C"]].sum() == pytest.approx(0.75)


def test_an_importance_of_one_is_plain_risk_budgeting():
    portfolio = rbnb.factor_budget(TABLE, LOADINGS, ES, budgets=[1, 0, 1, 2], asset_importance=1)
    assert_allclose(portfolio.weights, rbnb.risk_budget(TABLE, ES, [1, 0, 1, 2]).weights)


def test_the_result_shows_the_rest_and_survives_its_input():
    returns = TABLE.copy()
    portfolio = pickle.loads(pickle.dumps(rbnb.factor_budget(returns, LOADINGS)))
    returns.iloc[:] = 0.0
    assert portfolio.factor_table["contribution"].sum() == pytest.approx(portfolio.risk)
    assert "(no factor)" in repr(portfolio) and "Rates" in portfolio._repr_html_()
    assert len(portfolio.plot_factors().patches) == 2


def test_weights_with_no_positive_sum_say_so():
    portfolio = rbnb.factor_budget(TABLE, -LOADINGS, **SHORTS)
    assert portfolio.weights.abs().sum() == pytest.approx(1)
    assert portfolio.exposures.min() > 0 and "no positive sum" in repr(portfolio)


def test_a_twin_changes_no_factor_figure():
    twin = TABLE.assign(Z=TABLE["A"]), pd.concat([LOADINGS, LOADINGS[:1].set_axis(["Z"])])
    found, plain = (rbnb.factor_budget(*given, ES, **SHORTS) for given in (twin, (TABLE, LOADINGS)))
    assert_allclose(found.exposures, plain.exposures, rtol=1e-6)


def test_too_few_rows_leave_weights_but_no_factor_risk():
    returns, loadings = random_returns(0, 30, 50) + random_returns(1, 30, 1), np.ones((50, 1))
    portfolio = rbnb.factor_budget(returns, loadings)
    with pytest.warns(rbnb.RiskBudgetWarning, match="no positive risk"):
        assert portfolio.factor_contributions.isna().all()
    with pytest.raises(rbnb.NoSolutionError, match="Use more rows") as caught:
        rbnb.factor_budget(returns, loadings, **SHORTS)
    assert rbnb.risk(caught.value.weights, returns) < 1e-8


@pytest.mark.parametrize(
    ("loadings", "options", "message"),
    [
        (LOADINGS.rename(index={"D": "E"}), {}, "no row for 'D'"),
        (pd.Series(list("xyxy"), LOADINGS.index), {}, "get_dummies"),
        (TABLE.set_axis(pd.bdate_range("2020", periods=300)), {}, "rbnb.factor_loadings"),
        (np.eye(4, 5), {}, "5 factors need as many assets"),
        (LOADINGS.T, {}, r"Pass loadings\.T"),
        (LOADINGS.to_numpy().T, {}, "needs 4 rows"),
        (LOADINGS.assign(Rates=[1, np.nan, 0, 0]), {}, "NaN or infinite for 'B'"),
        (
            LOADINGS.assign(Size=[0, 0, 0, 1], Twice=2 * LOADINGS["Rates"]),
            {},
            "of 'Rates', 'Twice'",
        ),
        (LOADINGS.assign(Size=0), {}, "'Size' are zero"),
        (LOADINGS.assign(Size=[-1, -2, 0, -1]), {}, "exposure to 'Size'. .*long_only=False"),
        (LOADINGS.assign(Anti=-LOADINGS["Rates"] - [0, 0, 0, 0.1]), {}, "'Rates', 'Anti' at once"),
        (LOADINGS, {"factor_budgets": {"Growth": 1, "Size": 1}}, "unknown factor 'Size'"),
        (LOADINGS, {"factor_budgets": [1, 0]}, "positive; see 'Rates'"),
        (LOADINGS, {"long_only": False}, "needs asset_importance=0"),
        (LOADINGS, {"asset_importance": 20}, "from 0 to 1"),
    ],
)
def test_bad_loadings_and_budgets_are_named(loadings, options, message):
    with pytest.raises(ValueError, match=message):
        rbnb.factor_budget(TABLE, loadings, **options)


def test_a_budget_of_a_millionth_is_nearly_neutral():
    portfolio = rbnb.factor_budget(TABLE, LOADINGS, ES, [1, 1e-6], **SHORTS)
    assert portfolio.factor_shares["Rates"] == pytest.approx(1e-6, rel=1e-3)


def test_loadings_are_slopes_with_an_intercept_and_rows_are_matched_by_label():
    factors = pd.DataFrame(random_returns(1, 300, 2), pd.bdate_range("2020", periods=300))
    factors.columns = LOADINGS.columns
    returns = factors @ LOADINGS.T + 0.001
    pd.testing.assert_frame_equal(rbnb.factor_loadings(returns, factors[::-1]), LOADINGS)
    with pytest.warns(rbnb.RiskBudgetWarning, match="Left out 10 rows"):
        assert_allclose(rbnb.factor_loadings(returns, factors[10:]), LOADINGS)
    for bad, message in [
        (factors.assign(Sum=factors.sum(axis=1)), "'Growth', 'Rates', 'Sum' are linearly"),
        (factors.assign(Cash=0.0001), "'Cash' are constant"),
        (factors.to_numpy()[1:], "needs 300 rows"),
        (factors.resample("ME").sum(), "are daily and factor_returns monthly"),
        (factors.shift(), "factor_returns holds NaN"),
        (factors.set_axis(factors.index.astype(str)), "share no row label"),
    ]:
        with pytest.raises(rbnb.InputError, match=message):
            rbnb.factor_loadings(returns, bad)


@pytest.mark.parametrize("n_assets", [30, 70, 100])
def test_the_least_evar_is_the_least_worst_loss_once_enough_scenarios_tie(n_assets):
    rng = np.random.default_rng(0)
    loadings = np.column_stack([rng.uniform(0.5, 1.5, n_assets), rng.normal(0.3, 0.5, n_assets)])
    returns = (
        rng.standard_t(4, (1000, 2)) @ loadings.T + rng.standard_t(4, (1000, n_assets))
    ) / 100
    portfolio = rbnb.factor_budget(returns, loadings, rbnb.EVaR(0.95))
    worst = linprog(
        np.eye(n_assets + 1)[-1],
        np.column_stack([-returns, -np.ones(1000)]),
        np.zeros(1000),
        np.column_stack([loadings.T, np.zeros(2)]),
        portfolio.exposures,
        bounds=(None, None),
    )
    # The programme's duals are scenario weights. EVaR reaches them if their entropy is low enough.
    if entropy(-worst.ineqlin.marginals, np.ones(1000)) <= -np.log(0.05):
        assert n_assets == 100
        assert portfolio.factor_risk == pytest.approx(worst.fun, rel=1e-8)
    else:
        assert n_assets < 100
        assert 0.9 * worst.fun < portfolio.factor_risk < worst.fun
