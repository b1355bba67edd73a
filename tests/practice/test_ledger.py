"""Leverage, cash, the spread and ruin in a walk-forward test."""

import numpy as np
import pandas as pd
import pytest

import rbnb
from rbnb import InputError, RiskBudgetWarning

OURS = "Risk budget"


def test_a_levered_case_worked_on_paper():
    """Yearly rows. Uncorrelated assets with volatilities 10% and 20% are held as 2 to 1."""
    x = np.array([[0.1, 0.2], [0.1, -0.2], [-0.1, 0.2], [-0.1, -0.2]] * 2)
    x = np.vstack([x[:6], [[-0.1, 0.2], [-0.1, -0.2], [0.05, 0.0]]])
    cash = pd.Series([0, 0, 0, 0, 0.02, 0.03, 0.0, 0.01, 0.04])
    options = {"window": 4, "every": 2, "periods_per_year": 1, "rivals": {}}
    # 2 and 1 have the volatility sqrt(0.2 ** 2 + 0.2 ** 2), on every window. They need a loan of 2.
    test = rbnb.walk_forward(x, volatility=0.08**0.5, cash=cash, spread=0.01, cost=0.01, **options)
    # Year 1: assets 2.2 and 1.2, loan 2.06. Year 2: assets 2.42 and 0.96, loan 2.1424.
    first, second = 3.4 - 2.06, 3.38 - 2.1424
    sold = abs(2 - 2.42 / second) + abs(1 - 0.96 / second)
    # Per unit of wealth, year 3: 1.8 and 1.2, loan 2.02. Year 4: 1.62 and 0.96, loan 2.0604.
    third, fourth = 3.0 - 2.02, 2.58 - 2.0604
    sold_again = abs(2 - 1.62 / fourth) + abs(1 - 0.96 / fourth)
    paid = second * (1 - sold / 100)
    last = paid * fourth * (1 - sold_again / 100) * (2.1 + 1 - 2.1)
    wealth = np.array([first, second, paid * third, paid * fourth, last])
    np.testing.assert_allclose(test.wealth[OURS], wealth)
    np.testing.assert_allclose(test.traded[OURS], [0, 0, sold, 0, sold_again])
    leverage = [3, 3.4 / first, 3, 3 / third, 3]
    np.testing.assert_allclose(test.leverage[OURS], leverage)
    excess = wealth / np.append(1, wealth[:-1]) - 1 - cash[4:]
    expected = [excess.mean() / excess.std(ddof=0), np.mean(leverage)]
    np.testing.assert_allclose(test.table.loc[OURS, ["Sharpe", "leverage"]], expected)


@pytest.mark.parametrize("signs", [[1, 1, 1], [1, -1, 1]])
@pytest.mark.parametrize("volatility", [0.03, 0.25])
def test_matches_accounts_kept_in_money(returns, signs, volatility):
    bills = pd.Series(np.linspace(0, 2e-4, len(returns)), returns.index)
    test = rbnb.walk_forward(
        returns[::-1],
        window=100,
        every=37,
        signs=signs,
        volatility=volatility,
        max_leverage=2.3,
        cash=bills,
        spread=0.05,
        cost=0.01,
    )
    money, bank, wealth = None, 0.0, [1.0]
    for t in range(100, len(returns)):
        if (t - 100) % 37 == 0:
            past = returns.iloc[t - 100 : t]
            w = rbnb.risk_budget(past * signs).weights * signs
            w *= min(volatility / ((past @ w).std(ddof=0) * 252**0.5), 2.3)
            left = wealth[-1] - (0 if money is None else 0.01 * abs(w * wealth[-1] - money).sum())
            money, bank = w * left, (1 - w.sum()) * left
        money = money * (1 + returns.iloc[t])
        bank *= 1 + bills.iloc[t] + (0.05 / 252 if bank < 0 else 0)
        wealth.append(money.sum() + bank)
    np.testing.assert_allclose(test.wealth[OURS], wealth[1:], rtol=1e-8)


def test_every_strategy_is_levered_from_its_own_window(returns):
    test = rbnb.walk_forward(returns, window=200, every=200, volatility=0.2, cash=0)
    for targets in test.targets.values():
        assert (returns[:200] @ targets.iloc[0]).std(ddof=0) * 252**0.5 == pytest.approx(0.2)
    assert "Cash earned 0.00% a year" in repr(test)


def test_with_spread_is_a_new_run_at_that_spread(returns):
    options = {"window": 200, "volatility": 0.3, "cash": 1e-4, "cost": 0.01}
    free, dear = (rbnb.walk_forward(returns, spread=s, **options) for s in (0, 0.03))
    assert (dear.table["return"] < free.table["return"]).all()
    pd.testing.assert_frame_equal(free.with_spread(0.03).table, dear.table)


def test_the_table_gains_its_columns_only_on_request(returns):
    plain, with_cash = (rbnb.walk_forward(returns, window=200, cash=c).table for c in (None, 1e-4))
    pd.testing.assert_frame_equal(with_cash.drop(columns=["Sharpe", "leverage"]), plain)


@pytest.mark.parametrize("second_fall", [0.0, -0.4])
def test_ruin_is_reported_and_never_compounded_through(returns, second_fall):
    """Two returns below -100% would multiply into a gain."""
    returns.iloc[250], returns.iloc[251] = -0.4, second_fall
    rivals = {"Cash": lambda past: [0, 0, 0]}
    with pytest.warns(RiskBudgetWarning, match="'Risk budget' lost everything at 2020-12-21"):
        test = rbnb.walk_forward(returns, window=200, volatility=0.6, cash=1e-4, rivals=rivals)
    day = returns.index[250]
    assert test.ruin.to_dict() == {OURS: day}
    assert (test.wealth[OURS][day:] == 0).all() and (test.wealth[OURS][:day][:-1] > 0).all()
    assert not test.weights[OURS][day:][1:].any(axis=None)
    assert test.returns[OURS].last_valid_index() == day
    assert test.table.loc[OURS, ["return", "drawdown"]].tolist() == [-1, 1]
    assert test.table["Sharpe"].isna().all()
    assert test.wealth["Cash"].iloc[-1] == pytest.approx(1.0001**200)
    assert "RUIN" in repr(test) and "nan" not in repr(test).lower()
    assert test.plot().lines[0].get_label() == "Risk budget (ruined)"
    assert test.realised_shares[OURS].sum() == pytest.approx(1)


def test_costs_alone_can_ruin(returns):
    flip = {"Flip": lambda past: [6 * (-1) ** len(past), 0, 0]}
    test = rbnb.walk_forward(returns, window=390, every=1, growing=True, rivals=flip, cash=0)
    with pytest.warns(RiskBudgetWarning, match="'Flip' lost everything"):
        assert test.with_cost(0.09).wealth["Flip"].iloc[1:].eq(0).all()


def test_a_yearly_rate_given_for_a_row_is_questioned(returns):
    with pytest.warns(RiskBudgetWarning, match=r"write cash_yield=0\.03"):
        rbnb.walk_forward(returns, window=300, cash=0.03)


@pytest.mark.parametrize("option", ["volatility", "spread"])
def test_yearly_figures_need_a_period(returns, option):
    with pytest.raises(InputError, match="periods_per_year=252"):
        rbnb.walk_forward(returns.to_numpy(), window=300, **{option: 0.1})


def test_a_test_that_begins_late_earns_the_cash_of_its_own_rows(returns):
    def late(past):
        if past.index[-1] < returns.index[299]:
            raise rbnb.NoSolutionError("Not yet.")
        return [0, 0, 0]

    cash = pd.Series(np.linspace(0, 4e-4, 400), returns.index)
    with pytest.warns(RiskBudgetWarning, match="The test starts at 2021-03-01"):
        test = rbnb.walk_forward(returns, window=200, every=50, cash=cash, rivals={"Cash": late})
    np.testing.assert_allclose(test.returns["Cash"], cash[300:])
    excess = test.returns[OURS] - cash[300:]
    sharpe = 252**0.5 * excess.mean() / excess.std(ddof=0)
    assert test.table.loc[OURS, "Sharpe"] == pytest.approx(sharpe)


def test_turnover_stops_at_ruin():
    returns = np.array([0.01, -0.01, 0.25, -0.6, 0.01, 0.02, -0.01, 0.01])
    options = {"window": 2, "every": 1, "periods_per_year": 12, "cash": 0}
    with pytest.warns(RiskBudgetWarning, match="'Double' lost everything at row 3"):
        test = rbnb.walk_forward(returns, rivals={"Double": lambda past: [2]}, **options)
    # The gain leaves 2.5 in the asset out of 1.5, so 1/3 is bought. It lives for two rows.
    assert test.table.loc["Double", "turnover"] == pytest.approx(12 * (1 / 3) / 2)
