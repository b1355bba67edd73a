"""What a new user tries first either works, or is told what to write."""

import pydoc
import re
from importlib import import_module
from importlib.metadata import version

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb._shared.inputs import as_table
from rbnb.cli import main
from tests.cases import random_returns

TABLE = pd.DataFrame(random_returns(0, d=3), columns=list("ABC"))


def test_help_opens_with_an_example():
    opening = pydoc.plain(pydoc.render_doc(rbnb)).splitlines()[:15]
    assert any("rbnb.risk_budget(returns" in line for line in opening)


def test_completion_offers_the_public_names_and_the_rest_still_import():
    assert {*rbnb.__all__, "estimator", "__version__"} <= set(dir(rbnb))
    assert all(hasattr(rbnb, name) for name in dir(rbnb))
    for name in ("roots", "threads", "inputs", "mandate"):
        assert name not in dir(rbnb)
        assert import_module(f"rbnb.{name}") is getattr(rbnb, name)
    assert rbnb.__version__ == version("rbnb")


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("CVaR", "ExpectedShortfall(0.95)"),
        ("ES", "ExpectedShortfall(0.95)"),
        ("VaR", "ExpectedShortfall(0.95)"),
        ("CDaR", "Drawdown(ExpectedShortfall(0.95))"),
        ("MaxDrawdown", "Drawdown(WorstLoss())"),
        ("load_stocks", "function load_stocks"),
        ("RiskBudgeting", "rbnb.estimator.RiskBudgeting"),
    ],
)
def test_a_name_from_elsewhere_says_what_to_write(name, meant):
    with pytest.raises(AttributeError) as caught:
        getattr(rbnb, name)
    (code,) = re.findall(r"rite (rbnb.+)\.$", str(caught.value))
    assert meant in repr(eval(code))


@pytest.mark.parametrize("name", ["nonsense", "_repr_html_", "__wrapped__"])
def test_other_names_get_no_advice(name):
    with pytest.raises(AttributeError, match=f"{name}'$"):
        getattr(rbnb, name)


@pytest.mark.parametrize("function", [rbnb.risk, rbnb.risk_contributions])
def test_a_result_stands_for_its_weights(function):
    portfolio = rbnb.risk_budget(TABLE.iloc[:, ::-1], signs={"B": -1})
    expected = function(portfolio.weights, TABLE)
    assert_allclose(function(portfolio, TABLE), expected)
    levered = rbnb.lever(portfolio, TABLE, periods_per_year=252)
    assert_allclose(function(levered, TABLE), levered.leverage * expected)
    with pytest.raises(rbnb.InputError, match="weights come first"):
        function(TABLE, portfolio)


@pytest.mark.parametrize("budgets", [[1, 2, 3], {"A": 1, "B": 2, "C": 3}, TABLE.std()])
@pytest.mark.parametrize("rest", [(), (rbnb.MAD(),)])
def test_budgets_as_the_second_argument_are_told_their_name(budgets, rest):
    with pytest.raises(rbnb.InputError, match="by name: budgets="):
        rbnb.risk_budget(TABLE, budgets, *rest)


@pytest.mark.parametrize("floor", ["-20%", "-0.2", "-2e-1"])
def test_a_negative_number_may_follow_its_option(floor, tmp_path, capsys):
    TABLE.to_csv(path := tmp_path / "returns.csv", index=False)
    assert main(["solve", str(path), "--signs", "A=-1,B=-1", "--min-weight", floor]) == 0
    assert ">= -0.2" in capsys.readouterr().out


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", None])
def test_a_column_of_dates_keeps_its_local_days(convert, zone):
    dates = pd.date_range("2021-10-25", periods=14, tz=zone)  # over a change of the clocks
    table = as_table(convert(TABLE[:14].assign(Date=dates)))
    assert list(table.index.date) == list(dates.date)
