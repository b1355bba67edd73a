import copy
import dataclasses
import io
import pickle

import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import rbnb
from tests.cases import random_returns


def drawn(portfolio):
    ax = portfolio.plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    return ax


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (pd.bdate_range("2020", periods=60), "daily"),
        (pd.bdate_range("2020", periods=60, tz="America/New_York")[::-1], "daily"),
        (pd.date_range("2020", periods=60, freq="W-FRI"), "weekly"),
        (pd.date_range("2020", periods=60, freq="ME"), "monthly"),
        (pd.period_range("2020", periods=60, freq="M"), "monthly"),
        (pd.date_range("2020", periods=60, freq="h"), "per period"),
        (pd.RangeIndex(60), "per period"),
    ],
)
def test_table_and_plot_state_the_period(index, period):
    portfolio = rbnb.risk_budget(pd.DataFrame(random_returns(0, 60), index))
    for text in (repr(portfolio), portfolio._repr_html_(), drawn(portfolio).get_title()):
        assert period in text


def test_the_plot_shows_weights_and_shares():
    portfolio = rbnb.risk_budget(random_returns(0), budgets=[1, 2, 3, 4, 5])
    weights, shares = drawn(portfolio).containers
    assert_allclose(weights.datavalues, portfolio.weights)
    assert_allclose(shares.datavalues, portfolio.budgets)


@pytest.mark.parametrize("measure", [rbnb.Spectral.power(0.1), rbnb.Spectral.superquantile(0.9)])
def test_a_result_survives_pickling(measure):
    portfolio = rbnb.risk_budget(random_returns(0), measure)
    assert repr(pickle.loads(pickle.dumps(portfolio))) == repr(portfolio)


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        lambda p: pickle.loads(pickle.dumps(p)),
        lambda p: rbnb.Portfolio(**vars(p)),
        lambda p: rbnb.Portfolio(*(getattr(p, f.name) for f in dataclasses.fields(p))),
    ],
)
def test_a_result_that_nobody_has_read_is_a_whole_dataclass(duplicate):
    original, twin = (rbnb.risk_budget(random_returns(0), signs={1: -1, 2: 0}) for _ in range(2))
    made = duplicate(twin)
    pd.testing.assert_frame_equal(made.table, original.table)
    pd.testing.assert_frame_equal(made.history, original.history)
    assert made.weights is made.weights
    with pytest.raises(dataclasses.FrozenInstanceError):
        made.weights = None


def test_the_fields_of_a_result_are_plain_values():
    held = vars(rbnb.risk_budget(random_returns(0)))
    for name in ("weights", "contributions", "shares", "budgets"):
        assert type(held[name]) is pd.Series
    assert type(held["history"]) is pd.DataFrame
    assert held["period"] is None


def test_editing_one_column_of_a_result_leaves_the_others():
    portfolio = rbnb.risk_budget(random_returns(0))
    portfolio.weights.iloc[:] = portfolio.contributions.iloc[:] = 0
    assert_allclose(portfolio.shares, 0.2)


def test_a_drawdown_is_not_called_daily():
    returns = pd.DataFrame(
        random_returns(0), pd.bdate_range("2020", periods=len(random_returns(0)))
    )
    assert "daily" not in repr(rbnb.risk_budget(returns, rbnb.Drawdown(rbnb.WorstLoss())))


def test_names_stay_text():
    names = ["<script>x</script>", r"$\frac$", "_hidden"]
    returns = pd.DataFrame(random_returns(0, d=3), columns=names)
    portfolio = rbnb.risk_budget(returns, bounds=({names[0]: 0.6}, None))
    assert "<script>" not in portfolio._repr_html_()
    assert portfolio._repr_html_().count("&lt;script&gt;") == 2
    labels = [label.get_text() for label in drawn(portfolio).get_yticklabels()]
    assert labels[1] == r"\$\frac\$"


GROUPS = {"Equities": {0: 2, 3: 1}, "Bonds": [1, 2, 4]}


def test_group_budgets_are_met_by_group_and_within_it():
    budgets = rbnb.group_budgets({"Bonds": 40, "Equities": 60}, GROUPS)
    portfolio = rbnb.risk_budget(random_returns(0), rbnb.ExpectedShortfall(0.95), budgets)
    assert_allclose(portfolio.shares, [0.4, 0.4 / 3, 0.4 / 3, 0.2, 0.4 / 3])
    totals = portfolio.by_group(GROUPS)
    assert totals["share"].to_dict() == pytest.approx({"Equities": 0.6, "Bonds": 0.4})
    assert totals["contribution"].sum() == pytest.approx(portfolio.risk)


@pytest.mark.parametrize(
    ("budgets", "groups", "message"),
    [
        ({"Equities": 1}, GROUPS, "no value for 'Bonds'"),
        ({"Equities": 1, "Bonds": 1, "Gold": 1}, GROUPS, "unknown group 'Gold'"),
        ({"A": 1, "B": 1}, {"A": ["x", "y"], "B": "y"}, "'y' is listed again"),
        ({"A": 1}, {"A": []}, "no assets"),
        ({"A": 1}, ["x"], "dict"),
    ],
)
def test_bad_groups(budgets, groups, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.group_budgets(budgets, groups)
