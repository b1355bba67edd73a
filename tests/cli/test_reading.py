import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.cli import main

DATES = pd.bdate_range("2021-01-04", periods=300, name="Date")
RNG = np.random.default_rng(0)
RETURNS = pd.DataFrame(RNG.normal(0, [0.01, 0.02], (300, 2)), DATES, ["A", "B"])
WEIGHTS = rbnb.risk_budget(RETURNS, rbnb.ExpectedShortfall(0.95)).weights


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(["solve", *line.split(), "-o", "w.csv"]), *capsys.readouterr())


def weights():
    return pd.read_csv("w.csv", index_col="asset")["weight"]


@pytest.mark.parametrize("measure", ["volatility", "es", "mad"])
def test_a_covariance_matrix(solve, measure):
    pd.DataFrame(np.diag([0.04, 0.01, 0.16]), list("ABC"), list("ABC")).to_csv("c.csv")
    status, out, err = solve(f"c.csv --measure {measure}")
    assert (status, err) == (0, "")
    assert "Gaussian, with this covariance and means of zero" in out
    assert_allclose(weights(), np.array([2, 4, 1]) / 7, atol=1e-6)


def test_log_returns_without_dates(solve):
    np.log1p(RETURNS).to_csv("x.csv", index=False)
    assert 'For logarithms, give --kind "log"' in solve("x.csv")[1]
    assert "300 returns with no dates" in solve("x.csv --kind log")[1]
    assert_allclose(weights(), WEIGHTS, atol=1e-6)


def test_the_field_that_a_refusal_asks_for(solve):
    for name, returns in RETURNS.items():
        prices = (1 + returns).cumprod().reindex(DATES.insert(0, pd.Timestamp("2021-01-01")))
        fields = {"kurz": 50 * prices.fillna(1), "objem": RNG.integers(10**5, 10**6, 301)}
        pd.DataFrame(fields).to_csv(f"{name}.csv")
    status, _, err = solve("A.csv B.csv")
    assert status == 1
    assert '--field "..."' in err
    assert solve("A.csv B.csv --field kurz")[0] == 0
    assert weights().to_dict() == pytest.approx(WEIGHTS.to_dict(), abs=1e-6)


def test_cash_that_takes_most_of_the_weight(solve):
    RETURNS.assign(RF=RNG.normal(0, 1e-4, 300)).to_csv("x.csv")
    status, _, err = solve("x.csv")
    assert status == 0
    assert weights()["RF"] > 0.9
    assert "'RF'" in err and "--assets A,B" in err


def test_the_assets_that_a_refusal_names_can_be_pasted(solve):
    prices = (100 * (1 + RETURNS).cumprod()).set_axis(["Ash, Inc.", 'O\'Beech "B"'], axis=1)
    prices.assign(Yield=np.linspace(3, 4, 300)).to_csv("x.csv")
    option = solve("x.csv")[2].split("Name the assets with ")[1].split(". If it")[0]
    assert main(["solve", "x.csv", "-o", "w.csv", *shlex.split(option)]) == 0
    assert list(weights().index) == list(prices.columns)
