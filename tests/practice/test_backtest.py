import numpy as np
import pandas as pd
import pytest

import rbnb


def test_the_table_of_a_single_asset():
    x = [0.01, -0.01, -0.2, -0.5, 1.0, 0.5]
    test = rbnb.walk_forward(np.array(x), window=2, periods_per_year=2)
    # Wealth is 0.8, 0.4, 0.8, 1.2 over two years, and its peak was the 1 that it started with.
    expected = [1.2**0.5 - 1, (2 * (1.54 / 4 - 0.2**2)) ** 0.5, 0.5, 0.6, 0]
    np.testing.assert_allclose(test.table, [expected] * 4, atol=1e-12)
    assert "ES rests on 0.2 rows" in repr(test)


@pytest.mark.parametrize(
    ("index", "period", "per_year", "every"),
    [
        (pd.bdate_range("2000", periods=400), "daily", 252, 21),
        (pd.date_range("2000", periods=400, tz="UTC"), "daily", 365, 30),
        (pd.date_range("2000", periods=400, freq="W-FRI"), "weekly", 52, 4),
        (pd.date_range("1980", periods=400, freq="ME"), "monthly", 12, 1),
        (pd.period_range("1980", periods=400, freq="M"), "monthly", 12, 1),
    ],
)
def test_the_period_is_stated_and_annual_figures_agree(returns, index, period, per_year, every):
    test = rbnb.walk_forward(returns.set_axis(index), window=300, cost=0.001)
    assert test.rebalances.equals(index[300::every])
    assert f"per year of {per_year} rows; ES is {period}" in repr(test)
    assert period in test.plot().get_title()
    table, free = test.table, test.with_cost(0).table
    np.testing.assert_allclose((1 + table["return"]) ** (100 / per_year), test.wealth.iloc[-1])
    np.testing.assert_allclose(table["volatility"] ** 2, per_year * test.returns.var(ddof=0))
    drag = np.log1p(free["return"]) - np.log1p(table["return"])
    np.testing.assert_allclose(drag, 0.001 * table["turnover"], rtol=1e-3, atol=1e-12)


def test_daily_and_monthly_rows_of_one_history_give_the_same_annual_return():
    index = pd.date_range("2001", "2010-12-31")
    daily = pd.Series(np.random.default_rng(0).normal(3e-4, 0.01, len(index)), index)
    monthly = (1 + daily).resample("ME").prod() - 1
    by_day, by_month = (
        rbnb.walk_forward(x, window=12, every=1000, start="2002").table.iloc[0]
        for x in (daily, monthly)
    )
    assert by_day["return"] == pytest.approx(by_month["return"], rel=1e-3)
    assert by_day["volatility"] == pytest.approx(by_month["volatility"], rel=0.2)


def test_nothing_is_annualised_without_a_period(returns):
    test = rbnb.walk_forward(returns.to_numpy(), window=300, every=50)
    assert "turnover are per row; ES is per row" in repr(test)
    np.testing.assert_allclose(test.table["volatility"], test.returns.std(ddof=0))


def test_realised_shares_match_their_definitions(returns):
    for measure in (rbnb.Volatility(), rbnb.ExpectedShortfall(0.9)):
        test = rbnb.walk_forward(returns, measure, [2, 1, 1], window=200, cost=0.01)
        np.testing.assert_allclose(test.realised_shares["Budget"], [0.5, 0.25, 0.25])
        for name, weights in test.weights.items():
            gains = weights * returns[200:]
            total = gains.sum(axis=1)
            parts = gains.loc[total.nsmallest(20).index].sum()
            if isinstance(measure, rbnb.Volatility):
                parts = gains.cov().sum()
            np.testing.assert_allclose(test.realised_shares[name], parts / parts.sum(), atol=1e-12)


def test_a_risk_that_is_not_positive_has_no_shares(returns):
    returns.iloc[200:] = returns.iloc[200:].abs()
    test = rbnb.walk_forward(returns, rbnb.ExpectedShortfall(0.9), window=200, every=200)
    assert test.realised_shares["Risk budget"].isna().all()


def test_with_cost_is_a_new_run_at_that_cost(returns):
    free, costly = (rbnb.walk_forward(returns, window=200, cost=cost) for cost in (0, 0.01))
    pd.testing.assert_frame_equal(free.with_cost(0.01).table, costly.table)
    with pytest.raises(rbnb.InputError, match="basis points"):
        free.with_cost(25)


def test_the_plot_shows_each_wealth(returns):
    test = rbnb.walk_forward(returns, window=200)
    drawn = {line.get_label(): line.get_ydata() for line in test.plot().lines}
    np.testing.assert_allclose(pd.DataFrame(drawn)[test.wealth.columns], test.wealth)
