"""Record the chapters' tests on data that cannot be shipped, one CSV file for each table.

`python tools/record_tests.py --bonds BONDS.csv --funds PRICES.csv` makes them all again.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from scipy.optimize import brentq
from sklearn.covariance import LedoitWolf

import rbnb
from rbnb.course import fund_years, records
from rbnb.practice import Backtest

BOND_FUNDS = ("TLT", "IEF")
OTHER_CLASSES = ["TIP", "GLD", "DBC"]
NINE_FUNDS = ["SPY", "EFA", "EEM", "TLT", "IEF", "SHY", "TIP", "GLD", "DBC"]
SIXTY_FORTY = np.array([0.6, 0.4])
FIXED, MATCHED = "A fixed 10%", "60/40's volatility"
MONTHLY = {"window": 36, "cost": 0.001, "progress": False}
SPREAD = 0.005
PAIR = ["Levered", "60/40"]

Centuries = dict[str, pd.DataFrame]


def centuries(bonds: pd.DataFrame) -> Centuries:
    """`load_century()`, and the same with each of two other series as its `Bonds`."""
    century = rbnb.data.load_century()
    others = bonds.set_axis(bonds.index + pd.offsets.MonthEnd(0)).loc[century.index]
    return {"Our bonds": century} | {
        name: century.assign(Bonds=others[name]) for name in ("Corporates", "Treasuries")
    }


def sharpe(excess):
    """The yearly Sharpe ratio of each column of monthly excess returns."""
    return np.sqrt(12) * excess.mean(axis=0) / excess.std(axis=0)


def edge(ours: pd.Series, theirs: pd.Series, block: int = 36) -> dict[str, float]:
    """A difference of Sharpe ratios with its 90% interval, by chapter 12's block bootstrap."""
    pair, rng, n = np.column_stack([ours, theirs]), np.random.default_rng(0), len(ours)
    starts = rng.integers(n, size=(999, n // block + 1, 1))
    rows = (starts + np.arange(block)).reshape(999, -1)[:, :n] % n
    low, high = np.quantile([np.subtract(*sharpe(pair[row])) for row in rows], [0.05, 0.95])
    return {"edge": sharpe(ours) - sharpe(theirs), "from": low, "to": high}


def bond_series(data: Centuries) -> pd.DataFrame:
    """Each kind of bond over the century, and the two portfolios chosen with hindsight."""
    rows = {}
    for name, century in data.items():
        excess = century[["Equities", "Bonds"]].sub(century["Bills"], axis=0)
        rows[name] = {
            "Equities": sharpe(excess["Equities"]),
            "Bonds": sharpe(excess["Bonds"]),
            "Parity": sharpe(excess @ (1 / excess.std())),
            "60/40": sharpe(excess @ SIXTY_FORTY),
        }
    return _table(rows, "Series")


def leverage_rules(data: Centuries) -> pd.DataFrame:
    """Levered parity's edge over 60/40 with free borrowing, and that edge measured otherwise."""

    def lead(test: Backtest, end: str | None = None) -> float:
        return np.subtract(*sharpe(_excess(test)[PAIR][:end]))

    rows = {}
    for key, test in _levered_tests(data).items():
        months = test.returns[PAIR].assign(cash=test.cash)["1930":"2017"]
        years = (1 + months).resample("YE").prod()
        years = years.drop(columns="cash").sub(years["cash"], axis=0)
        excess, even = _excess(test), np.nan  # for a strategy that is behind at no spread
        if lead(test) > 0:
            even = brentq(lambda s, test=test: lead(test.with_spread(s)), 0, 0.05, xtol=1e-5)
        rows[key] = edge(excess["Levered"], excess["60/40"]) | {
            "Break-even spread": even,
            "Edge on yearly returns": np.subtract(*(years.mean() / years.std())),
            "Edge to 2010, no costs": lead(test.with_cost(0), "2010"),
        }
    return _table(rows, "Levered to", "Series")


def decades(data: Centuries) -> pd.DataFrame:
    """Levered parity's edge over 60/40 in each decade, after the spread."""
    rows = {}
    for key, test in _levered_tests(data).items():
        excess = _excess(test.with_spread(SPREAD))[PAIR]["1930":]
        by_decade = excess.groupby(lambda date: f"{date.year // 10}0s")
        rows[key] = {decade: np.subtract(*sharpe(x)) for decade, x in by_decade}
    return _table(rows, "Levered to", "Series")


def fading_century(data: Centuries) -> pd.DataFrame:
    """Parity levered to 10%, on the plain window and with a half-life of six months."""
    rows = {}
    for name, century in data.items():
        assets, terms = century[["Equities", "Bonds"]], MONTHLY | {"cash": century["Bills"]}
        plain, faded = (
            rbnb.walk_forward(assets, law=law, volatility=0.1, rivals={}, **terms)
            for law in (None, partial(_fading, half_life=6))
        )
        rows[name] = {
            "Worst fall, plain": plain.table["drawdown"].iloc[0],
            "Worst fall, fading": faded.table["drawdown"].iloc[0],
        } | edge(_excess(faded).squeeze(), _excess(plain).squeeze())
    return _table(rows, "Series")


def trend(data: Centuries) -> pd.DataFrame:
    """Chapter 15's trend parity against staying long, and with another signal or leverage."""

    def levered(past: pd.DataFrame, matched: bool, signs=1) -> np.ndarray:
        x = past.to_numpy()
        theta = signs / x.std(axis=0)  # parity, for two assets
        target = (x @ SIXTY_FORTY).std() if matched else 0.1 / np.sqrt(12)
        return theta * target / (x @ theta).std()

    def following(past: pd.DataFrame, matched: bool, bills: pd.Series, skip: int) -> np.ndarray:
        excess = past.to_numpy() - bills[past.index].to_numpy()[:, None]
        gains = excess[-12 : len(past) - skip].sum(axis=0)
        return levered(past, matched, np.where(gains >= 0, 1, -1))

    rules = {"As above": (1, False), "No month skipped": (0, False), MATCHED: (1, True)}
    rows = {}
    for rule, (skip, matched) in rules.items():
        for name, century in data.items():
            assets, bills = century[["Equities", "Bonds"]], century["Bills"]
            pair = {
                "Trend": partial(following, matched=matched, bills=bills, skip=skip),
                "Long": partial(levered, matched=matched),
            }
            test = rbnb.walk_forward(assets, rivals=pair, cash=bills, **MONTHLY).with_spread(SPREAD)
            ours, long = _excess(test)[list(pair)].to_numpy().T
            rows[rule, name] = {
                "Sharpe": sharpe(ours),
                **edge(ours, long),
                "correlation": np.corrcoef(ours, long)[0, 1],
                "drawdown": test.table.loc["Trend", "drawdown"],
                "always long's": test.table.loc["Long", "drawdown"],
            }
    return _table(rows, "Rule", "Series")


def asset_classes(daily: pd.DataFrame) -> pd.DataFrame:
    """Chapter 12's test on two funds and on five, beside 60/40 of the two."""
    months = fund_years.whole_months(daily)
    terms, rows = MONTHLY | {"cash": months["BIL"]}, {}
    levered = terms | {"volatility": 0.1, "spread": SPREAD, "rivals": {}}
    for bonds in BOND_FUNDS:
        two = months[["SPY", bonds]]
        plain = rbnb.walk_forward(two, rivals={"60/40": lambda _: SIXTY_FORTY}, **terms)
        strategies = {"60/40": plain.returns["60/40"]}
        for name, funds in (("two", two), ("five", two.join(months[OTHER_CLASSES]))):
            strategies[f"Parity of {name}"] = rbnb.walk_forward(funds, **levered).returns.iloc[:, 0]
        for name, returns in strategies.items():
            excess, rival = returns - plain.cash, strategies["60/40"] - plain.cash
            rows[bonds, name] = {
                "Volatility 2011-21": np.sqrt(12) * returns["2011":"2021"].std(),
                "Sharpe 2011-21": sharpe(excess["2011":"2021"]),
                "Return in 2022": (1 + returns.loc["2022"]).prod() - 1,
                "Sharpe": sharpe(excess),
            } | edge(excess, rival, block=12)
    return _table(rows, "Bonds", "Strategy")


def fund_shrinkage(daily: pd.DataFrame) -> pd.DataFrame:
    """Parity among unlike funds on 63 days, with two targets for shrinkage."""

    def shrunk(past: pd.DataFrame) -> rbnb.Gaussian:
        return rbnb.Gaussian(covariance=LedoitWolf().fit(past.to_numpy()).covariance_)

    def correlations_shrunk(past: pd.DataFrame) -> rbnb.Gaussian:
        sigma = past.std().to_numpy()
        return rbnb.Gaussian(covariance=shrunk(past / sigma).covariance * np.outer(sigma, sigma))

    laws = {"Nothing": None, "Covariances": shrunk, "Correlations only": correlations_shrunk}
    rows, yearly = {}, {}
    for size, funds in {"Nine": daily[NINE_FUNDS], "Thirteen": daily.drop(columns="BIL")}.items():
        for name, law in laws.items():
            test = rbnb.walk_forward(
                funds, window=63, law=law, rivals={}, start="2008", progress=False
            )
            yearly[name] = _misplaced(test, rbnb.Volatility())
            rows[size, name] = {
                "Weight of SHY": test.weights["Risk budget"]["SHY"].mean(),
                "Risk misplaced": yearly[name].mean(),
                "Standard error of the change": (yearly[name] - yearly["Nothing"]).sem(),
            }
    return _table(rows, "Funds", "Shrunk")


def fund_estimators(daily: pd.DataFrame) -> pd.DataFrame:
    """Chapter 13's last test on nine funds: each change of a score, with its 90% half-width."""
    funds, es, window = daily[NINE_FUNDS], rbnb.ExpectedShortfall(0.95), 756
    start = f"{funds.index[window].year + 1}-01-01"

    def forecast(x: pd.Series) -> pd.Series:
        scale = x[:start].std()  # the optimiser wants numbers near 1
        fit = arch_model(x / scale, mean="Zero").fit(last_obs=start, disp="off")
        return scale * np.sqrt(fit.forecast(start=0).variance["h.1"])

    tomorrow = funds.apply(forecast)
    shocks = funds / tomorrow.shift()
    laws = {
        "plain": None,
        "fading": partial(_fading, half_life=63),
        "GARCH": lambda past: shocks.loc[past.index] * tomorrow.loc[past.index[-1]],
    }

    def scores(law: str, measure: rbnb.Measure) -> pd.DataFrame:
        terms = {"window": window, "start": start, "rivals": {}, "progress": False}
        test = rbnb.walk_forward(funds, measure, law=laws[law], volatility=0.1, cash=0, **terms)
        miss = (np.sqrt(252) * _gains(test).sum(axis=1).resample("QE").std() - 0.1).abs()
        return pd.DataFrame(
            {
                "Volatility misplaced": _misplaced(test, rbnb.Volatility()),
                "ES misplaced": _misplaced(test, es),
                "Miss of the target": miss.groupby(miss.index.year).mean(),
            }
        )

    base = {law: scores(law, rbnb.Volatility()) for law in laws}
    changes = {f"From plain to {law}": base[law] - base["plain"] for law in ("fading", "GARCH")}
    changes |= {f"From volatility to ES, {law}": scores(law, es) - base[law] for law in laws}
    rows = {
        (name, score): {"change": x.mean(), "half-width": 1.645 * x.sem()}
        for name, table in changes.items()
        for score, x in table.items()
    }
    return _table(rows, "Change", "Score")


def _fading(past: pd.DataFrame, half_life: float) -> rbnb.Sample:
    return rbnb.Sample(past, probabilities=0.5 ** (np.arange(len(past))[::-1] / half_life))


def _gains(test: Backtest) -> pd.DataFrame:
    return test.weights["Risk budget"] * test.asset_returns


def _misplaced(test: Backtest, measure: rbnb.Measure) -> pd.Series:
    """In each year, the sum of the excesses of the shares of risk over an even split."""

    def in_year(gains: pd.DataFrame) -> float:
        parts = rbnb.risk_contributions(np.ones(gains.shape[1]), gains, measure)
        return (parts / parts.sum() - 1 / len(parts)).clip(lower=0).sum()

    return _gains(test).groupby(lambda date: date.year).apply(in_year)


def _levered_tests(data: Centuries) -> dict[tuple[str, str], Backtest]:
    """For each rule and series, a test of levered parity beside 60/40."""

    def levered(target: Callable[[np.ndarray], float]) -> Callable[[pd.DataFrame], np.ndarray]:
        def positions(past: pd.DataFrame) -> np.ndarray:
            x = past.to_numpy()
            theta = 1 / x.std(axis=0)  # parity, for two assets
            return theta * target(x) / (x @ theta).std()

        return positions

    rules = {
        FIXED: levered(lambda _: 0.1 / np.sqrt(12)),
        MATCHED: levered(lambda x: (x @ SIXTY_FORTY).std()),
    }
    return {
        (rule, name): rbnb.walk_forward(
            century[["Equities", "Bonds"]],
            rivals={"Levered": positions, "60/40": lambda _: SIXTY_FORTY},
            cash=century["Bills"],
            **MONTHLY,
        )
        for rule, positions in rules.items()
        for name, century in data.items()
    }


def _excess(test: Backtest) -> pd.DataFrame:
    return test.returns.sub(test.cash, axis=0)


def _table(rows: dict, *labels: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(labels)


ON_BONDS = [bond_series, leverage_rules, decades, fading_century, trend]
ON_FUNDS = [asset_classes, fund_shrinkage, fund_estimators]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bonds", help="monthly returns of long Treasuries and Corporates")
    parser.add_argument("--funds", help="daily adjusted closes of the 14 funds")
    parser.add_argument("--only", nargs="+", metavar="TABLE", help="default: every table")
    parser.add_argument("--output", type=Path, default=records.FOLDER, help="a folder")
    arguments, work = parser.parse_args(), []
    if arguments.bonds:
        data = centuries(rbnb.read_returns(arguments.bonds, "returns"))
        work += [(table, data) for table in ON_BONDS]
    if arguments.funds:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Cash-like")  # BIL is our cash, and SHY is meant
            daily = rbnb.read_returns(arguments.funds, "prices")
        work += [(table, daily) for table in ON_FUNDS]
    work = [job for job in work if not arguments.only or job[0].__name__ in arguments.only]
    if not work:
        parser.error("nothing to record: give --bonds or --funds, and only tables that they feed")
    for table, returns in work:
        table(returns).to_csv(arguments.output / f"{table.__name__}.csv", float_format="%.4f")


if __name__ == "__main__":
    main()
