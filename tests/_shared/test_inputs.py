"""What people really pass as returns, and the remedies that they are offered."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import skfolio.utils.stats
from numpy.testing import assert_allclose

import rbnb
from tests.cases import random_returns

DATES = pd.bdate_range("2020", periods=300, name="Date")
TABLE = pd.DataFrame(random_returns(0, 300, 4), DATES, list("ABCD"))
WEIGHTS = rbnb.risk_budget(TABLE).weights


@pytest.mark.parametrize(
    "covariance",
    [
        TABLE.cov(),
        TABLE.cov().iloc[::-1],
        pd.DataFrame(np.cov(TABLE.T)),
        rbnb.Gaussian(covariance=TABLE.cov()),
        rbnb.Gaussian(None, TABLE.cov()),
    ],
)
def test_a_covariance_is_read_as_one_and_the_result_says_so(covariance):
    portfolio = rbnb.risk_budget(covariance)
    assert_allclose(portfolio.weights, WEIGHTS, atol=1e-9)
    assert "covariance matrix" in repr(portfolio) and "zero means" in repr(portfolio)
    assert rbnb.risk(list(WEIGHTS), covariance) == pytest.approx((TABLE @ WEIGHTS).std())


def test_what_may_or_may_not_be_a_covariance_is_questioned():
    with pytest.warns(rbnb.RiskBudgetWarning, match=r"Gaussian\(covariance="):
        rbnb.risk([1, 1, 1, 1], np.cov(TABLE.T))
    with pytest.warns(rbnb.RiskBudgetWarning, match="correlations"):
        rbnb.risk_budget(TABLE.corr())
    with pytest.raises(rbnb.InputError, match=r"Gaussian\(covariance="):
        rbnb.Gaussian(TABLE.cov())
    square = random_returns(0, 4, 4)
    assert rbnb.risk([1, 0, 0, 0], pd.DataFrame(square)) == pytest.approx(square[:, 0].std())


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda table: pl.from_pandas(table).with_columns(pl.col("Date").cast(pl.Date)).lazy(),
        lambda table: pl.from_pandas(table).with_columns(
            pl.col("Date").dt.replace_time_zone("UTC")
        ),
        pa.Table.from_pandas,
    ],
)
def test_other_frames_keep_their_labels_and_dates(convert):
    portfolio = rbnb.risk_budget(convert(TABLE.reset_index()))
    pd.testing.assert_series_equal(portfolio.weights, WEIGHTS)
    assert portfolio.period == "daily"


def test_text_and_nulls_in_other_frames_are_named():
    with pytest.raises(rbnb.InputError, match="'Date'"):
        rbnb.risk_budget(pl.DataFrame({"Date": ["2020-01-01", "2020-01-02"], "A": [0.1, -0.1]}))
    with pytest.raises(rbnb.InputError, match="NaN for 'A'"):
        rbnb.risk_budget(pl.DataFrame({"A": [None, 0.1, -0.1]}))


@pytest.mark.parametrize("first", [0, 1, 500])
def test_a_column_of_row_numbers_is_named(first):
    with pytest.warns(rbnb.RiskBudgetWarning, match="'Unnamed: 0' counts the rows"):
        rbnb.risk_budget(TABLE.assign(**{"Unnamed: 0": first + np.arange(300)}))


def test_an_asset_that_is_not_held_may_have_gaps():
    returns = TABLE.assign(Z=TABLE["A"].shift(50))
    portfolio = rbnb.risk_budget(returns, budgets=[1, 1, 1, 1, 0])
    assert_allclose(portfolio.weights, [*WEIGHTS, 0], atol=1e-12)
    assert rbnb.risk(portfolio.weights, returns) == pytest.approx(portfolio.risk)
    bars = rbnb.bootstrap(returns, budgets=[1, 1, 1, 1, 0], n_resamples=19, seed=0)
    assert not bars.resamples["Z"].any()
    assert returns["Z"].isna().sum() == 50


@pytest.mark.filterwarnings("ignore:The tail is thin")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("custom", "built_in"),
    [
        (lambda zeta, z: zeta + 20 * np.maximum(z - zeta, 0), rbnb.ExpectedShortfall(0.95)),
        (lambda zeta, z: np.maximum(z, 0) + 0 * zeta, rbnb.Moment(1, "zero", downside=True)),
    ],
)
def test_a_custom_measure_beside_cash_that_never_loses(custom, built_in, seed):
    cash = 2e-4 * (np.random.default_rng(seed).random(300) < [0, 0.3, 0.9, 1][seed])
    returns, measure = TABLE.assign(Cash=cash), rbnb.CustomMeasure(custom)
    with pytest.raises(rbnb.NoSolutionError, match="'Cash'"):
        rbnb.risk_budget(returns, measure)
    assert rbnb.risk([0, 0, 0, 0, 1], returns, measure) <= 1e-12
    capped = [rbnb.risk_budget(returns, m, bounds=(0, {"Cash": 0.3})) for m in (measure, built_in)]
    assert_allclose(capped[0].weights, capped[1].weights, atol=1e-4)


@pytest.mark.parametrize(
    ("returns", "options", "remedy"),
    [
        (TABLE[:1], {}, "Use more rows"),
        (TABLE.T, {}, r"returns\.T"),
        (TABLE.to_numpy().T, {}, r"returns\.T"),
        (TABLE, {"bounds": (0, 2)}, r"rbnb\.lever"),
        (TABLE, {"budgets": [1, -1, 1, 1]}, "-1 in signs"),
        (TABLE, {"bounds": (-0.2, 0.5)}, "give signs"),
    ],
)
def test_the_remedy_fits_the_mistake(returns, options, remedy):
    with pytest.raises(ValueError, match=remedy) as caught:
        rbnb.risk_budget(returns, **options)
    assert "Drop" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("EVaR", "EVaR(0.95)"),
        ("CDaR", "Drawdown(ExpectedShortfall(0.95))"),
        ("max drawdown", "Drawdown(WorstLoss())"),
        ("semi-variance", "SemiDeviation()"),
        (skfolio.RiskMeasure.GINI_MEAN_DIFFERENCE, "Gini()"),
        (rbnb.Drawdown, "Drawdown(ExpectedShortfall(0.95))"),
    ],
)
def test_a_measure_by_name_is_shown_its_own_call(name, meant):
    with pytest.raises(rbnb.InputError) as caught:
        rbnb.risk_budget(TABLE, name)
    call = str(caught.value).split("such as ")[1].split("; got")[0]
    assert repr(eval(call)) == meant


def test_the_repair_of_an_indefinite_covariance_works():
    correlations = np.array([[1, 0.9, 0.7], [0.9, 1, 0.3], [0.7, 0.3, 1]])
    matrix = pd.DataFrame(correlations / 100, list("ABC"), list("ABC"))
    with pytest.raises(rbnb.InputError, match="not positive semi-definite") as caught:
        rbnb.risk_budget(matrix)
    repair = str(caught.value).split("in place: ")[1].rstrip(".")
    exec(repair, {"matrix": matrix, "numpy": np, "skfolio": skfolio})
    assert list(rbnb.risk_budget(matrix).weights.index) == list("ABC")


@pytest.mark.parametrize(
    "shaped",
    [
        lambda s: s[::-1].to_frame("weights"),
        lambda s: s[::-1].to_frame(0).T,
        lambda s: s.to_numpy()[:, None],
        lambda s: s.to_numpy()[None],
    ],
    ids=["a column", "a row", "an array's column", "an array's row"],
)
def test_a_number_per_asset_may_be_a_table_of_one_column_or_row(shaped):
    numbers = pd.Series([0.1, 0.2, 0.3, 0.4], TABLE.columns)
    signs, es = pd.Series([1, 1, 1, -1], TABLE.columns), rbnb.ExpectedShortfall(0.9)
    uses = [
        lambda f: rbnb.risk(f(numbers), TABLE),
        lambda f: rbnb.risk_contributions(f(numbers), TABLE),
        lambda f: rbnb.lever(f(numbers), TABLE, volatility=0.1).positions,
        lambda f: rbnb.risk_budget(TABLE, budgets=f(numbers)).weights,
        lambda f: rbnb.risk_budget(TABLE, bounds=(0, f(numbers + 0.02))).weights,
        lambda f: rbnb.risk_budget(TABLE, signs=f(signs)).weights,
        lambda f: rbnb.risk_budget(rbnb.Gaussian(f(numbers / 100), TABLE.cov()), es).weights,
        lambda f: (
            rbnb.walk_forward(
                TABLE,
                window=250,
                every=50,
                signs=lambda _: f(signs),
                rivals={"": lambda _: f(numbers)},
            ).table
        ),
    ]
    for use in uses:
        assert_allclose(use(shaped), use(lambda s: s))


def test_a_row_of_means_can_name_the_assets_and_a_column_can_be_a_limit():
    law = rbnb.Gaussian(TABLE.mean().to_frame().T, TABLE.cov().to_numpy())
    assert law.assets.equals(TABLE.columns)
    assert rbnb.Limit(pd.DataFrame({"tech": 1}, ["A", "B"]), upper=0.3).name == "A + B"


@pytest.mark.parametrize("cell", [pd.DataFrame({"w": 2}, ["A"]), pd.DataFrame({"A": 2}, ["w"])])
def test_a_single_cell_is_read_by_the_label_that_is_an_asset(cell):
    assert rbnb.risk(cell, TABLE[["A"]]) == pytest.approx(2 * TABLE["A"].std(ddof=0))
