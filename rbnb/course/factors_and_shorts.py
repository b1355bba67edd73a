"""Data, figures and widgets of chapter 15: budgets for factors, and for short positions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import rbnb
from rbnb.course import style
from rbnb.course.deviations import market_returns
from rbnb.course.explorer import Explorer, choice, steps
from rbnb.course.shares import draw_pairs
from rbnb.course.why_parity import draw_growth
from rbnb.data.datasets import skfolio_prices
from rbnb.factors import FactorPortfolio

COLOURS = {
    "Market": style.INK,
    "Value": style.SERIES[3],
    "Momentum": style.SERIES[4],
    "Specific": style.GREY,
    "Always long": style.WEIGHT,
    "Trend parity": style.RISK,
}
IMPORTANCES = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 1.0)


def stocks_and_factors() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Daily returns from 2014 to 2022 of the 20 stocks, and of three factors.

    `Market` is the S&P 500 index, without dividends. `Value` and `Momentum` are what the funds
    VLUE and MTUM returned above it. All come from skfolio's data sets.
    """
    funds = skfolio_prices("factors_dataset").pct_change().iloc[1:]
    market = market_returns(funds.index)
    factors = {
        "Market": market,
        "Value": funds["VLUE"] - market,
        "Momentum": funds["MTUM"] - market,
    }
    return rbnb.data.load_stocks().loc[funds.index], pd.DataFrame(factors)


# Kept for copies of the chapter from earlier releases.
def daily_bills(days: pd.DatetimeIndex) -> pd.Series:
    """Each month's return on bills, spread evenly over those of the `days` that fall in it."""
    months = days.to_period("M")
    growth = 1 + rbnb.data.load_century()["Bills"].to_period("M")[months].to_numpy()
    return pd.Series(growth ** (1 / months.value_counts()[months].to_numpy()) - 1, days)


def plot_loadings(loadings: pd.DataFrame) -> Figure:
    """Draw a panel of bars for each factor, with the assets in the order of the second."""
    table = loadings.sort_values(loadings.columns[1])
    figure, axes = style.subplots(1, table.shape[1], height=4.2, sharex=True, sharey=True)
    for ax, (name, values) in zip(axes, table.items(), strict=True):
        ax.barh(table.index, values, color=COLOURS[str(name)])
        ax.axvline(0, color=style.INK, lw=0.8)
        ax.set(title=name, xlabel="Loading")
        ax.margins(y=0.01)
        ax.grid(False, axis="y")
    return figure


def variance_shares(weights: pd.Series, stocks: pd.DataFrame, factors: pd.DataFrame) -> pd.Series:
    """The usual factor model's split of a portfolio's variance: by factor, and then `Specific`."""
    earned = stocks @ weights
    exposures = rbnb.factor_loadings(earned.to_frame("Portfolio"), factors).iloc[0]
    shares = exposures * (factors.cov() @ exposures) / earned.var()
    return pd.Series({**shares, "Specific": 1 - shares.sum()})


def plot_splits(portfolio: rbnb.Portfolio, splits: Mapping[str, pd.Series]) -> Figure:
    """Draw one portfolio's risk by asset, beside the weights, and each split of it by factor."""
    widths = [10, *map(len, splits.values())]
    figure, axes = style.subplots(1, len(widths), height=3.5, width_ratios=widths)
    assets, places = axes[0], np.arange(len(portfolio.weights))
    assets.bar(places - 0.2, portfolio.weights, 0.4, color=style.WEIGHT, label="Share of capital")
    assets.bar(places + 0.2, portfolio.shares, 0.4, color=style.RISK, label="Share of risk")
    assets.set_xticks(places, portfolio.weights.index, rotation=90)
    assets.set(title="By stock", ylabel="Share of the total")
    assets.margins(x=0.01, y=0.2)
    assets.legend(ncols=2, loc="upper left")
    for ax, (title, shares) in zip(axes[1:], splits.items(), strict=True):
        bars = ax.bar(shares.index, shares, color=[COLOURS[name] for name in shares.index])
        ax.bar_label(bars, [f"{x:z.0%}".replace("-", "−") for x in shares], padding=2)
        ax.set(title=title, ylim=(-0.12, 1.15))
        ax.tick_params("x", rotation=90)
    for ax in axes[2:]:
        ax.tick_params(labelleft=False)
    for ax in axes:
        ax.axhline(0, color=style.INK, lw=0.8)
        ax.grid(False, axis="x")
        style.percent_axis(ax)
    return figure


# Kept for copies of the chapter from earlier releases.
def plot_both_splits(portfolio: FactorPortfolio) -> Figure:
    """Draw one portfolio's risk by asset, and the least risk of its exposures by factor."""
    return plot_splits(portfolio, {"Least risk, by factor": portfolio.factor_shares})


def plot_trade(portfolios: Mapping[float, FactorPortfolio]) -> Figure:
    """Draw the largest share of an asset against that of a factor, for each importance."""
    figure, ax = style.subplots()
    points = {k: (p.shares.max(), p.factor_shares.max()) for k, p in portfolios.items()}
    ax.plot(*np.transpose(list(points.values())), "o-", color=style.RISK)
    for k, point in points.items():
        # The curve turns back under itself, and ends at k = 0.
        offset = (5, 5) if k >= 0.2 else (7, -6) if k > 0 else (-32, -6)
        ax.annotate(f"$k$ = {k:g}", point, offset, textcoords="offset points")
    any_one = next(iter(portfolios.values()))
    wish = any_one.budgets.max(), any_one.factor_budgets.max()
    ax.plot(*wish, "*", color=style.BUDGET, ms=12)
    ax.annotate("Both budgets met", wish, (10, -3), textcoords="offset points")
    ax.set_xlabel("Largest share of the risk in any one stock")
    ax.set_ylabel("Largest factor share of the least risk")
    ax.margins(0.16, 0.1)
    ax.set_xlim(left=0)
    style.percent_axis(ax, "xy")
    return figure


def plot_trend(returns: pd.DataFrame, net: pd.DataFrame) -> Figure:
    """Draw the strategies' wealth above their `net` positions, the longs minus the shorts."""
    figure, (top, bottom) = style.subplots(2, 1, height=4.8, sharex=True, height_ratios=[2, 1])
    draw_growth(top, returns, COLOURS)
    for name, values in net.items():
        bottom.plot(values, color=COLOURS[str(name)], lw=0.9)
    bottom.axhline(0, color=style.INK, lw=0.8)
    bottom.set(xlabel="Year", ylabel="Longs minus shorts,\nper unit of capital")
    return figure


def importance_explorer() -> Explorer:
    """The long-only balance of the two budgets, for each direction of the two style factors."""
    stocks, factors = stocks_and_factors()
    law, loadings = rbnb.Sample(stocks), rbnb.factor_loadings(stocks, factors)

    def draw(importance: float, value: int, momentum: int) -> Figure:
        directed = loadings * [1, value, momentum]
        portfolio = rbnb.factor_budget(law, directed, asset_importance=importance)
        variance = variance_shares(portfolio.weights, stocks, factors)
        return plot_splits(portfolio, {"Variance": variance, "Least risk": portfolio.factor_shares})

    directions = {"Positive": 1, "Negative": -1}
    return Explorer(
        draw,
        importance=steps("Asset importance k", IMPORTANCES, 0.2),
        value=choice("Value exposure", directions),
        momentum=choice("Momentum exposure", directions),
    )


def signs_explorer() -> Explorer:
    """The four stocks' portfolio for each choice of signs, as the last one's budget moves."""
    law = rbnb.Sample(rbnb.data.load_four_stocks())

    def draw(budget: float, **signs: int) -> Figure:
        budgets = [(1 - budget) / 3] * 3 + [budget]
        portfolio = rbnb.risk_budget(law, budgets=budgets, signs=signs)
        figure, ax = style.subplots(height=3)
        draw_pairs(ax, portfolio.weights, portfolio.shares)
        title = f"Yearly volatility {np.sqrt(252) * portfolio.risk:.1%}"
        ax.set(title=title, xlabel="Share of the gross exposure, or of the risk", xlim=(-0.9, 1))
        style.percent_axis(ax, "x")
        figure.legend(
            ax.containers, ["Weight", "Share of risk"], loc="outside lower center", ncols=2
        )
        return figure

    signs = {name: choice(name, {"Long": 1, "Short": -1}) for name in law.assets}
    budgets = [0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75]
    return Explorer(draw, **signs, budget=steps("XOM's budget", budgets, 0.25, ".1%"))
