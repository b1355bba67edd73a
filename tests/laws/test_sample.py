import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rbnb
from tests.cases import random_returns
from tests.independent import conic_weights

ES = rbnb.ExpectedShortfall(0.95)
TABLE = pd.DataFrame(random_returns(0, 300, 3), pd.bdate_range("2020", periods=300), list("ABC"))
each_measure = pytest.mark.parametrize("measure", [rbnb.Volatility(), ES, rbnb.MAD()], ids=str)


@each_measure
@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.float32),
        lambda x: x.astype(int),
        lambda x: pd.DataFrame(x).astype("Int64"),
        lambda x: pd.DataFrame(x).astype("Float64"),
        lambda x: np.broadcast_to(x, x.shape),
        np.asfortranarray,
        np.ma.masked_invalid,
        np.ndarray.tolist,
    ],
)
def test_any_kind_of_array(convert, measure):
    basis_points = np.round(1e4 * TABLE.to_numpy())
    found = rbnb.risk_budget(convert(basis_points), measure).weights
    assert_allclose(found, rbnb.risk_budget(basis_points, measure).weights, atol=1e-9)


@each_measure
def test_a_single_asset(measure):
    assert rbnb.risk_budget(TABLE["A"], measure).weights.to_dict() == {"A": 1}


def test_moments_divide_by_n():
    assert rbnb.risk([1, 0, 0], TABLE) == pytest.approx(TABLE["A"].std(ddof=0))


@each_measure
def test_whole_probabilities_equal_repeated_rows(measure):
    counts = np.random.default_rng(0).integers(0, 4, 300)
    weighted = rbnb.risk_budget(rbnb.Sample(TABLE, counts), measure)
    repeated = rbnb.risk_budget(np.repeat(TABLE.to_numpy(), counts, axis=0), measure)
    assert_allclose(weighted.weights, repeated.weights, atol=1e-8)


def test_a_row_of_probability_zero_does_not_count_however_large():
    wild = rbnb.Sample(np.vstack([TABLE, [1e8, 0, 0]]), np.append(np.ones(300), 0))
    assert_allclose(rbnb.risk_budget(wild).weights, rbnb.risk_budget(TABLE).weights)


def test_probabilities_spanning_100_to_1_are_matched_by_date():
    decay = pd.Series(np.geomspace(1, 100, 300), TABLE.index)
    found = rbnb.risk_budget(rbnb.Sample(TABLE, decay[::-1]), ES).weights
    p = decay.to_numpy() / decay.sum()
    assert_allclose(found, conic_weights(TABLE.values, np.full(3, 1 / 3), "es", 0.95, p), atol=1e-5)


@pytest.mark.parametrize(
    ("probabilities", "message"),
    [
        (np.ones(299), "expected 300"),
        (np.zeros(300), "all zero"),
        (np.append(-1, np.ones(299)), "negative.*2020-01-01"),
        (pd.Series(np.ones(300)), "row label"),
    ],
)
def test_bad_probabilities(probabilities, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.Sample(TABLE, probabilities)


@pytest.mark.parametrize("dtype", [float, "Float64"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_missing_value_is_named_by_asset_and_date(value, dtype):
    table = TABLE.astype(dtype)
    table.loc["2020-03-02", "B"] = value
    with pytest.raises(rbnb.InputError, match="'B' at row 2020-03-02"):
        rbnb.risk_budget(table)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (TABLE.set_axis(list("ABA"), axis=1), "'A' is repeated"),
        (TABLE.reset_index(names="Date"), "'Date'.*index"),
        (TABLE.assign(note="x"), "'note'"),
        (TABLE > 0, "real numbers"),
        (TABLE[:0], "empty"),
        (np.zeros((2, 2, 2)), "shape"),
        ("prices.csv", "read_returns"),
    ],
)
def test_what_is_no_table_of_returns(returns, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.risk_budget(returns)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (100 * (1 + TABLE).cumprod(), "like prices"),
        (0.01 * (1 + TABLE).cumprod(), "like prices"),
        (TABLE.assign(B=50 + TABLE["B"].cumsum()), "'B' are all positive"),
        (TABLE.cov(), "covariance matrix"),
    ],
)
def test_what_looks_like_something_else(returns, message):
    with pytest.warns(rbnb.RiskBudgetWarning, match=message):
        rbnb.Sample(returns)


@pytest.mark.parametrize("solver", [None, rbnb.SGD(300, seed=0)])
def test_inputs_are_not_modified(solver):
    returns, budgets, p = TABLE.to_numpy().copy(), np.array([1.0, 2, 3]), np.full(300, 2.0)
    rbnb.risk_budget(rbnb.Sample(returns, p), ES, budgets, solver)
    assert_array_equal(returns, TABLE)
    assert budgets.tolist() == [1, 2, 3]
    assert set(p) == {2}
