"""Ordinary inputs whose time is easy to misread: each gets the right figure, or a warning."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb import RiskBudgetWarning

CDAR, EQUAL = rbnb.Drawdown(rbnb.ExpectedShortfall(0.95)), [0.25] * 4
DEEPEST = rbnb.Drawdown(rbnb.WorstLoss())
warns = partial(pytest.warns, RiskBudgetWarning)


@pytest.fixture(scope="module")
def stocks():
    return rbnb.data.load_four_stocks().loc["2018":]


@pytest.fixture(scope="module")
def century():
    return rbnb.data.load_century()


def levered(returns, **options):
    test = rbnb.walk_forward(returns, **{"volatility": 0.1, "rivals": {}} | options)
    return test.table.iloc[0]


def sharpe(century, first, **options):
    return levered(century.loc[first:, ["Equities", "Bonds"]], window=36, **options)["Sharpe"]


def on_week(returns, days):
    """The same rows, in a market that opens on so many days of the week."""
    mask = "1" * days + "0" * (7 - days)
    return returns.set_axis(pd.bdate_range("2018", periods=len(returns), freq="C", weekmask=mask))


def yearly_volatility(levered, returns, per_year):
    return (returns @ levered.positions).std(ddof=0) * per_year**0.5


def worst_tenth(past):
    market = past.mean(axis=1)
    return past[market < market.quantile(0.1)]


def test_lever_asks_for_the_period_of_the_worst_days():
    days = worst_tenth(rbnb.data.load_four_stocks()["2012":"2019"])
    with pytest.raises(rbnb.InputError, match=r"no regular period.*periods_per_year=252"):
        rbnb.lever(EQUAL, days)
    told = rbnb.lever(EQUAL, days, periods_per_year=252)
    assert yearly_volatility(told, days, 252) == pytest.approx(0.1)


def test_a_law_fitted_to_the_worst_days_has_the_period_of_its_window():
    def law(past):
        return rbnb.GaussianMixture.fit(worst_tenth(past), 1)

    returns = rbnb.data.load_four_stocks()
    test = rbnb.walk_forward(
        returns, window=756, every=400, law=law, volatility=0.1, cash=0, rivals={}
    )
    for date, held in test.targets["Risk budget"].iterrows():
        days = worst_tenth(returns[:date][-757:-1])
        assert (days @ held).std(ddof=0) * 252**0.5 == pytest.approx(0.1, rel=1e-3)


def test_a_fit_to_every_fifth_day_is_questioned_and_the_remedy_works(stocks):
    def walk(rows):
        return levered(
            stocks, window=1000, cash=0, law=lambda past: rbnb.GaussianMixture.fit(rows(past), 1)
        )

    with warns(match=r"states another period.*same size.*reset_index"):
        walk(lambda past: past[::5])
    walk(lambda past: past[::5].reset_index(drop=True))


def test_months_and_then_days_are_named_and_the_remedies_work(stocks):
    months = (1 + stocks).resample("ME").prod() - 1
    mixed = pd.concat([months[:"2020"], stocks["2021":]])
    change = "changes at 2021-01-04, from monthly to daily"
    with warns(match=change), pytest.raises(rbnb.InputError, match=change):
        rbnb.lever(EQUAL, mixed)
    for use in (
        partial(rbnb.lever, EQUAL, periods_per_year=252),
        partial(rbnb.walk_forward, window=300, every=99, rivals={}),
    ):
        with warns(match=change) as caught:
            use(mixed[::-1])
        assert len(caught) == 1
    assert rbnb.Sample(mixed["2021-01-04":]).period == "daily"
    compounded = rbnb.lever(EQUAL, (1 + mixed).resample("ME").prod() - 1)
    assert yearly_volatility(compounded, months, 12) == pytest.approx(0.1)


@pytest.mark.parametrize(("period", "rows"), [(None, 1), ("yearly", 252), ("Annual", 252)])
def test_a_law_of_another_period_is_converted(stocks, period, rows):
    def law(past):
        return rbnb.Gaussian(covariance=rows * past.cov(), period=period)

    assert levered(stocks, window=252, law=law)["volatility"] == pytest.approx(0.122, abs=5e-4)


def test_a_law_that_hides_its_period_is_questioned(stocks):
    with warns(match="times as volatile as its window.*period='yearly'"):
        levered(stocks, window=252, every=200, law=lambda past: 252 * past.cov())


def test_weekly_totals_are_another_period_but_every_fifth_day_is_not(stocks):
    def leverage(law):
        return rbnb.walk_forward(stocks, window=1000, every=99, volatility=0.1, law=law, rivals={})

    weeks, days = stocks[:1000].resample("W").sum(), stocks[:1000:5]
    for law, table, per_year in [
        (lambda past: past.resample("W").sum(), weeks, 52),
        (lambda past: past[::5], days, 252),
    ]:
        held = leverage(law).targets["Risk budget"].iloc[0]
        assert (table @ held).std(ddof=0) * per_year**0.5 == pytest.approx(0.1)


def test_daily_cash_is_compounded_over_each_month(century):
    cash = pd.Series(0.04 / 365, pd.date_range("1990", "2019"))
    assert sharpe(century, "1990", cash=cash, convert_cash=True) == pytest.approx(0.55, abs=0.005)


def test_a_yearly_rate_as_cash_is_questioned_and_the_remedy_works(century):
    with warns(match=r"24% a year.*write cash_yield=0\.02"):
        sharpe(century, "2000", cash=0.02, every=3)
    with warns(match="yearly yields, give them as cash_yield"):
        sharpe(century, "2000", cash=12 * century["Bills"], every=3)
    for right in ({"cash": 0.02 / 12}, {"cash_yield": 0.02}):
        assert sharpe(century, "2000", **right) == pytest.approx(0.63, abs=0.005)


@pytest.mark.parametrize(
    ("cash", "remedy", "meant"),
    [(-0.005, r"-0\.5% .*cash_yield=-0\.005", -0.005), (4, r"4% .*cash_yield=0\.04", 0.04)],
)
@pytest.mark.filterwarnings("ignore:RUIN")
def test_a_negative_rate_or_one_in_percent_gets_its_own_yield(stocks, cash, remedy, meant):
    walk = partial(rbnb.walk_forward, stocks, window=1070, volatility=0.1, rivals={})
    with warns(match=f"for {remedy}"):
        walk(cash=cash)
    assert_allclose(252 * walk(cash_yield=meant).cash, meant)


def test_negative_yields_as_cash_are_questioned(stocks):
    walk = partial(rbnb.walk_forward, stocks, window=1000, volatility=0.1, rivals={})
    yields = pd.Series(-0.005, stocks.index)
    with warns(match="earns -126% a year.*give them as cash_yield"):
        walk(cash=yields)
    assert_allclose(walk(cash_yield=yields).cash, walk(cash=yields / 252).cash)


def test_borrowing_for_nothing_is_questioned_and_the_remedies_work(century):
    with warns(match="borrows .* at a base rate of nothing"):
        sharpe(century, "1926", every=120)
    assert sharpe(century, "1926", cash=century["Bills"]) == pytest.approx(0.48, abs=0.005)
    for quiet in ({"cash": 0}, {"max_leverage": 1}):
        sharpe(century, "1926", every=120, **quiet)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.set_axis(x.index.strftime("%Y-%m-%d"))[::-1],
        lambda x: x.set_axis(x.index.strftime("%m/%d/%Y"))[::-1],
        lambda x: pd.concat([x[:1], x])[::-1],
        lambda x: pd.concat([x[::-1], x[-1:]]),
    ],
    ids=["ISO", "month first", "a date repeated", "a stray repeat"],
)
def test_a_drawdown_runs_forwards(stocks, spoil):
    assert rbnb.risk_budget(spoil(stocks), CDAR).weights["AAPL"] == pytest.approx(0.238, abs=5e-4)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.reset_index(drop=True)[::-1],
        lambda x: x.sample(frac=1, replace=True, random_state=0),
        lambda x: x.set_axis(x.index.strftime("day %j of %Y")),
    ],
    ids=["falling numbers", "a resample", "other text"],
)
def test_an_order_that_cannot_be_told_is_questioned_and_the_remedy_works(stocks, spoil):
    table = spoil(stocks)
    with warns(match="depends on the order of the rows"):
        as_given = rbnb.risk(EQUAL, table, CDAR)
    assert as_given == pytest.approx(rbnb.risk(EQUAL, table.reset_index(drop=True), CDAR))
    rbnb.risk(EQUAL, table)  # volatility needs no order


@pytest.mark.parametrize(
    "labels",
    [
        [f"day {k}" for k in range(40)],
        pd.period_range("2000", periods=40, freq="Q").astype(str),
        pd.period_range("2000", periods=40, freq="M").strftime("%b-%y"),
        pd.period_range("2000-01-01 23:00", periods=40, freq="h"),
        pd.MultiIndex.from_product([range(10), range(4)]),
    ],
)
def test_other_labels_that_show_the_order_get_no_warning(stocks, labels):
    found = rbnb.risk(EQUAL, stocks[:40].set_axis(labels), DEEPEST)
    assert found == pytest.approx(rbnb.risk(EQUAL, stocks[:40], DEEPEST))


def test_a_fit_and_its_draws_keep_a_seven_day_week(stocks):
    returns = on_week(stocks, 7)
    model = rbnb.GaussianMixture.fit(returns, 1, seed=0)
    assert yearly_volatility(rbnb.lever(EQUAL, model), returns, 365) == pytest.approx(0.1)
    draws = model.sample(500, seed=0)
    assert yearly_volatility(rbnb.lever(EQUAL, draws), draws, 365) == pytest.approx(0.1)


def test_a_six_day_week_has_313_rows_a_year(stocks):
    assert rbnb.lever(EQUAL, on_week(stocks, 6)).leverage == pytest.approx(0.382, abs=5e-4)


@pytest.mark.parametrize("rows", [2, 5, 21])
def test_draws_that_were_compounded_are_not_silently_daily(rows):
    draws = rbnb.data.four_stock_model().sample(5040, seed=0)
    totals = (1 + draws).groupby(np.arange(5040) // rows).prod() - 1
    assert rbnb.risk_budget(totals).period is None
    for law in (totals, rbnb.GaussianMixture.fit(totals, 1)):
        with warns(match="as if compounded.*periods_per_year=12"):
            rbnb.lever(EQUAL, law)
    told = rbnb.lever(EQUAL, totals, periods_per_year=252 / rows)
    assert yearly_volatility(told, totals, 252 / rows) == pytest.approx(0.1)


def test_draws_that_were_cut_scaled_joined_or_saved_are_still_daily(tmp_path):
    model = rbnb.data.four_stock_model()
    draws = model.sample(2000, seed=0)
    draws.to_parquet(tmp_path / "draws.parquet")
    cuts = [draws[start : start + n] for n in (5, 20, 100) for start in range(0, 1900, 100)]
    joined = pd.concat([draws, model.sample(50, seed=1)])
    for table in (*cuts, 3 * draws, joined, pd.read_parquet(tmp_path / "draws.parquet")):
        assert rbnb.Sample(table).period == "daily"


def test_returns_in_percent_are_questioned(stocks):
    assert rbnb.lever(EQUAL, stocks).leverage == pytest.approx(0.426, abs=5e-4)
    for percent in (100 * stocks, (100 * stocks).cov()):
        with warns(match="in percent, divide them by 100"):
            rbnb.lever(EQUAL, percent, periods_per_year=252)


def test_a_number_of_rows_that_the_dates_contradict_is_questioned(stocks):
    with warns(match="periods_per_year is 12, but the returns are daily"):
        rbnb.lever(EQUAL, stocks, periods_per_year=12)
    rbnb.lever(EQUAL, stocks.reset_index(drop=True), periods_per_year=12)
    rbnb.lever(EQUAL, stocks, periods_per_year=260)


def test_plain_dates_are_dates(stocks):
    plain, usual = (levered(x, window=1000) for x in (stocks.set_axis(stocks.index.date), stocks))
    assert_allclose(plain, usual)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.DataFrame.to_arrow])
def test_a_time_zone_keeps_its_local_date(convert):
    table = rbnb.data.load_four_stocks()[1:20].tz_localize("Europe/Berlin").reset_index()
    dates = rbnb.Sample(convert(pl.from_pandas(table))).time.dates
    assert dates[0] == pd.Timestamp("2008-08-11")


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.DataFrame.to_arrow])
def test_dates_that_polars_left_as_text_get_a_remedy_that_works(stocks, convert):
    file = stocks[::-1].to_csv().encode()
    with pytest.raises(rbnb.InputError, match=r"'Date' does not.*try_parse_dates=True"):
        rbnb.lever(EQUAL, convert(pl.read_csv(file)))
    frame = convert(pl.read_csv(file, try_parse_dates=True))
    assert rbnb.lever(EQUAL, frame).leverage == pytest.approx(rbnb.lever(EQUAL, stocks).leverage)


@pytest.mark.parametrize("every", [pd.Timestamp("2022-03-31"), object()])
def test_every_of_another_type_is_told_what_it_may_be(stocks, every):
    with pytest.raises(rbnb.InputError, match="a number of rows, a list of dates, or a pandas"):
        rbnb.walk_forward(stocks, window=1000, every=every)


def test_zeros_before_a_listing_are_named_and_the_remedies_work(stocks):
    late = stocks.assign(XOM=stocks["XOM"]["2020":])
    walk = partial(rbnb.walk_forward, window=900, every=99)
    for use in (rbnb.risk_budget, walk, partial(walk, universe="changing")):
        with warns(match=r"'XOM' begin in zeros \(503 rows") as caught:
            use(late.fillna(0)[::-1])
        assert len(caught) == 1
        use(late.fillna(0), budgets=[1, 1, 1, 0])
    rbnb.risk_budget(late.dropna())
    walk(late, universe="changing")


def test_a_newcomer_that_dies_is_named_for_its_own_zeros_alone(stocks):
    brief = stocks.assign(XOM=stocks["XOM"].where(stocks.index < "2021", 0.0)["2020-10":])
    with warns(match="'XOM' end in zeros") as caught:
        rbnb.walk_forward(brief, window=900, every=99, universe="changing")
    assert len(caught) == 1


def test_a_dead_stock_is_named_and_the_remedies_work(stocks):
    dead = stocks.assign(XOM=stocks["XOM"].where(stocks.index < "2019", 0.0))
    walk = partial(rbnb.walk_forward, window=900, every=99)
    for use in (rbnb.risk_budget, walk, partial(rbnb.bootstrap, n_resamples=19, seed=0)):
        with warns(match="'XOM' end in zeros.*zero budget.*universe='changing'") as caught:
            use(dead[::-1])
        assert len(caught) == 1
        use(dead, budgets=[1, 1, 1, 0])
    walk(dead.assign(XOM=stocks["XOM"][:"2018"]), universe="changing")


def test_zeros_in_undated_scenarios_need_a_long_run_to_be_questioned(stocks):
    scenarios = stocks.to_numpy().copy()
    scenarios[-30:, 3] = 0
    rbnb.Sample(scenarios)
    scenarios[-300:, 3] = 0
    with warns(match="column 3 end in zeros.*If the rows are scenarios.*shuffle them"):
        rbnb.Sample(scenarios)
    rbnb.Sample(np.random.default_rng(0).permutation(scenarios))
    rbnb.Sample(scenarios[::-1])


def test_bills_that_earn_nothing_are_not_dead(century):
    assert not century.loc["2014", "Bills"].any()
    rbnb.Sample(century[:"2014"])
    rbnb.Sample(century["2014":])


def test_a_drawdown_is_not_headed_by_the_period_of_a_row(stocks):
    assert "daily" not in repr(rbnb.risk_budget(stocks, CDAR))


def test_a_drawdown_of_nothing_says_what_to_write():
    with pytest.raises(rbnb.InputError, match=r"rbnb\.Drawdown\(rbnb\.WorstLoss\(\)\)"):
        rbnb.Drawdown()


@pytest.mark.parametrize("window", [252, 756])
def test_no_window_of_the_bundled_stocks_is_taken_for_a_late_listing(window):
    stocks = rbnb.data.load_stocks(end="1996")  # RRC's price stood still for weeks on end
    for first in range(len(stocks) - window):
        rbnb.Sample(stocks.iloc[first : first + window])
