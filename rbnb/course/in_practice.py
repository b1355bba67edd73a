"""Figures and the widget of chapter 11: limits, error bars and the walk-forward test."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.dates import YearLocator
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.text import plot_text
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps
from rbnb.practice import Backtest, ErrorBars
from rbnb.practice.backtest import RISK_BUDGET


def plot_portfolios(portfolios: Mapping[str, rbnb.Portfolio]) -> Figure:
    """Draw portfolios of the same assets side by side, under the titles given."""
    figure, axes = style.subplots(1, len(portfolios), height=4.6, sharey=True, squeeze=False)
    for ax, (title, portfolio) in zip(axes.flat, portfolios.items(), strict=True):
        portfolio.plot(ax)
        ax.set_title(plot_text(title), pad=26)
        ax.locator_params("x", nbins=5)
        style.percent_axis(ax, "x")
    for ax in axes.flat[1:]:
        ax.get_legend().remove()
    return figure


def plot_sums(sums: pd.DataFrame) -> Figure:
    """Draw the sum of the positions against λ, with a column for each way of writing a limit."""
    figure, ax = style.subplots(height=3.2)
    for name, values in sums.items():
        ax.plot(values, label=plot_text(name))
    ax.axhline(1, color=style.INK, ls="--", lw=1, label="Fully invested")
    ax.set(xscale="log", xlabel="λ", ylabel="Sum of the positions", ylim=(0, 2))
    ax.legend(loc="upper left")
    style.percent_axis(ax)
    return figure


# Kept for copies of the chapter from earlier releases.
def plot_rules(weights: Mapping[str, pd.Series], rules: pd.Series) -> Figure:
    """Draw paths of one asset's weight, and mark on the first the rule that gave each point."""
    figure, ax = style.subplots(height=3.4)
    for (name, path), colour in zip(weights.items(), (style.GREY, style.WEIGHT), strict=True):
        ax.plot(path, color=colour, lw=1.4, label=name)
    first = next(iter(weights.values()))
    for rule, marker, colour in (("proportional", "D", style.RISK), ("nearest", "o", style.INK)):
        ax.plot(first[rules == rule], marker, color=colour, ms=3.5, label=f"Auto chose {rule}")
    ax.set(xlabel="Date", ylabel=f"Target weight of {plot_text(first.name)}")
    style.percent_axis(ax)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def plot_error_bars(bars: ErrorBars, later: pd.Series) -> Figure:
    """Draw the intervals, and across them the weights that a `later` history gave."""
    figure, ax = style.subplots(height=5)
    bars.plot(ax)
    order = bars.portfolio.weights.sort_values(ascending=False, kind="stable").index
    ax.plot(later[order], np.arange(len(order)), "x", color=style.RISK, label=str(later.name))
    ax.legend(loc="lower right")
    style.percent_axis(ax, "x")
    return figure


def plot_wealth(test: Backtest) -> Figure:
    """Draw each strategy's wealth, above its fall from the last peak."""
    figure, (top, bottom) = style.subplots(2, 1, height=5.2, sharex=True, height_ratios=[2, 1])
    test.plot(top).set_xlabel("")
    for line, (_, fall) in zip(top.lines, test.drawdowns.items(), strict=False):
        bottom.plot(-fall, color=line.get_color(), lw=0.7, zorder=line.get_zorder())
    bottom.set(xlabel="Date", ylabel="Fall from the peak")
    style.percent_axis(bottom)
    return figure


def plot_realised_shares(test: Backtest) -> Figure:
    """Draw each asset's share of the risk that each strategy ran, against its budget."""
    shares = test.realised_shares
    figure, axes = style.subplots(2, 2, height=4.8, sharex=True, sharey=True)
    names = [plot_text(asset) for asset in shares.index]
    for ax, name in zip(axes.flat, test.weights, strict=True):
        ax.bar(names, shares[name], color=style.RISK, label="Realised")
        ax.plot(names, shares["Budget"], "_", color=style.BUDGET, ms=11, label="Budget")
        ax.set_title(name)
        ax.tick_params("x", rotation=90, labelsize=8)
        style.percent_axis(ax)
    axes[0, 0].legend(ncols=2)
    figure.supylabel(f"Share of {test.period} risk", size="medium")
    return figure


def plot_differences(differences: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw 90% intervals. Each table has a row per resample and a column per rival."""
    figure, axes = style.subplots(
        1, len(differences), height=2.7, sharex=True, sharey=True, squeeze=False
    )
    for ax, (title, table) in zip(axes.flat, differences.items(), strict=True):
        low, middle, high = table.quantile([0.05, 0.5, 0.95]).to_numpy()
        ax.hlines(table.columns, low, high, style.WEIGHT, lw=5, alpha=0.5, label="90% interval")
        ax.plot(middle, table.columns, "o", color=style.WEIGHT, label="Median")
        ax.axvline(0, color=style.INK, lw=1)
        ax.set(title=title, xlabel="Risk budget minus rival, per year")
        ax.set_ylim(table.shape[1] - 0.5, -0.5)
        style.percent_axis(ax, "x")
    ax.legend(loc="upper right")
    return figure


def backtest_explorer() -> Explorer:
    """A quarterly walk-forward test of volatility parity, as the cap, window and cost move."""
    returns = rbnb.data.load_stocks(start="2009")

    @lru_cache(maxsize=64)
    def run(cap: float, window: int) -> Backtest:
        return rbnb.walk_forward(
            returns, window=window, every=63, bounds=(0, cap), start="2015", progress=False
        )

    def draw(cap: float, window: int, cost: float) -> Figure:
        free = run(cap, window)
        test = free.with_cost(cost / 10_000)
        figure = Figure(figsize=(style.WIDTH, 5.4), layout="constrained")
        axes = figure.subplot_mosaic([["wealth", "wealth"], ["weights", "returns"]])
        test.plot(axes["wealth"]).set_xlabel("")

        ax = axes["weights"]
        ax.plot(test.weights[RISK_BUDGET].loc[test.rebalances], color=style.WEIGHT, lw=0.7)
        ax.axhline(cap, color=style.INK, ls="--", lw=1, label="Cap")
        ax.set(title="The risk budget's 20 weights", ylabel="Share of capital", ylim=(0, 0.15))
        ax.locator_params("y", nbins=3)
        ax.xaxis.set_major_locator(YearLocator(2))
        ax.legend(loc="upper left")
        style.percent_axis(ax)

        ax, after = axes["returns"], test.table
        names = [f"{name}\ntrades {x:.0%} a year" for name, x in after["turnover"].items()]
        ax.barh(names, free.table["return"], color=style.PALE, edgecolor=style.GREY)
        colours = [line.get_color() for line in axes["wealth"].lines]
        ax.barh(names, after["return"], color=colours)
        ax.set(title="Return after costs", xlabel="Per year", ylim=(3.6, -0.6))
        ax.grid(False)
        style.percent_axis(ax, "x")
        return figure

    return Explorer(
        draw,
        cap=slider("Cap", 0.055, 0.12, 0.08, 0.005, ".1%"),
        window=steps("Window (days)", [42, 63, 126, 252, 504, 756, 1260], 252),
        cost=steps("Cost (basis points)", [0, 5, 10, 25, 50, 100, 200], 25),
    )
