"""Figures and the widget of chapter 12: the frontier, leverage, and a century's evidence."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import rbnb
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps
from rbnb.errors import InputError
from rbnb.practice import Backtest
from rbnb.practice.backtest import RISK_BUDGET

COLOURS = {
    "60/40": style.WEIGHT,
    "Parity": style.SERIES[3],
    "Levered parity": style.RISK,
    "Levered to 10%": style.RISK,
    "Levered to 60/40": style.SERIES[4],
    "Constant leverage": style.SERIES[4],
    "Tangency": style.INK,
    "Bills": style.GREY,
    **dict(zip(["Equities", "Bonds"], style.asset_colours(["Equities", "Bonds"]), strict=True)),
}
FEWEST_YEARS = 3


def plot_growth(returns: pd.DataFrame) -> Figure:
    """Draw what 1 became in each column."""
    figure, ax = style.subplots()
    draw_growth(ax, returns)
    return figure


def plot_frontier(
    premia: pd.Series, covariance: pd.DataFrame, portfolios: Mapping[str, object], lever: str
) -> Figure:
    """Draw every mix of two assets, and the line that cash and the portfolio `lever` span."""

    def point(weights: object) -> tuple[float, float]:
        w = np.asarray(weights)
        return float(np.sqrt(w @ covariance @ w)), float(w @ premia)

    figure, ax = style.subplots(height=4)
    curve = np.array([point([x, 1 - x]) for x in np.linspace(0, 1, 101)])
    ax.plot(*curve.T, color=style.GREY, label="Fully invested mixes")
    sigma, premium = point(portfolios[lever])
    end = 1.05 * curve[:, 0].max()
    line = f"{lever} with cash or a loan"
    ax.plot([0, end], [0, end * premium / sigma], "--", color=COLOURS[lever], lw=1.2, label=line)
    for name, weights in {**dict(zip(premia.index, np.eye(2), strict=True)), **portfolios}.items():
        ax.plot(*point(weights), "o", color=COLOURS[name], ms=7)
        # Parity lies beside the tangency portfolio, so a line ties each name to its dot.
        offset = (-4, 24) if name == "Tangency" else (10, -24)
        tie = {"arrowstyle": "-", "color": COLOURS[name], "lw": 0.8, "shrinkA": 0}
        look = {"textcoords": "offset points", "ha": "center", "arrowprops": tie}
        ax.annotate(name, point(weights), offset, **look)
    ax.set(xlim=(0, 1.08 * end), ylim=(0, None))
    ax.set(xlabel="Volatility, per year", ylabel="Premium over bills, per year")
    ax.legend(loc="upper left")
    style.percent_axis(ax, "xy")
    return figure


def plot_resampled_weights(draws: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw histograms of a weight. Each table has a row per resample and a column per method."""
    figure, axes = style.subplots(1, len(draws), height=3, sharey=True, squeeze=False)
    for ax, (title, table) in zip(axes.flat, draws.items(), strict=True):
        for name, weights in table.items():
            share = np.full(len(weights), 1 / len(weights))
            look = {"color": COLOURS[str(name)], "alpha": 0.6, "label": name}
            ax.hist(weights.clip(0, 1), np.linspace(0, 1, 41), weights=share, **look)
        ax.set(title=title, xlabel="Weight of equities")
        style.percent_axis(ax, "xy")
    axes[0, 0].set_ylabel("Share of resamples")
    ax.legend()
    return figure


def plot_test(returns: pd.DataFrame, leverage: pd.Series | pd.DataFrame) -> Figure:
    """Draw the strategies' wealth, their falls from a peak, and the levered ones' leverage."""
    figure, axes = style.subplots(3, 1, height=6, sharex=True, height_ratios=[2.4, 1, 1])
    draw_growth(axes[0], returns)
    wealth = (1 + returns).cumprod()
    for name, fall in (wealth / wealth.cummax().clip(lower=1) - 1).items():
        axes[1].plot(fall, color=COLOURS[str(name)], lw=0.9)
    axes[1].set_ylabel("Fall from\nthe peak")
    style.percent_axis(axes[1])
    _draw_leverage(axes[2], leverage)
    return figure


def plot_gaps(gaps: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw each strategy's edge against the spread. Tables have `edge`, `from` and `to`."""
    figure, axes = style.subplots(1, len(gaps), height=3.2, sharey=True, squeeze=False)
    for ax, (name, table) in zip(axes.flat, gaps.items(), strict=True):
        colour = COLOURS[name]
        band = {"color": colour, "alpha": 0.18, "lw": 0, "label": "90% interval"}
        ax.fill_between(table.index, table["from"], table["to"], **band)
        ax.plot(table["edge"], color=colour)
        ax.axhline(0, color=style.INK, lw=1)
        ax.set(title=name, xlabel="Borrowing spread, per year")
        ax.legend(loc="lower left")
        style.percent_axis(ax, "x")
    axes[0, 0].set_ylabel("Sharpe ratio, minus that of 60/40")
    return figure


def plot_years(table: pd.DataFrame) -> Figure:
    """Draw a table of `fund_years.yearly_test`."""
    figure, (top, bottom) = style.subplots(2, 1, height=4.4, sharex=True, height_ratios=[2, 1])
    for shift, name in ((-0.2, "60/40"), (0.2, "Levered parity")):
        top.bar(table.index + shift, table[name], 0.4, color=COLOURS[name], label=name)
    top.set_ylabel("Return in the year")
    top.legend(ncols=2, loc="lower left")
    style.percent_axis(top)
    bottom.bar(table.index, table["Correlation"], 0.8, color=style.GREY)
    bottom.set(xlabel="Year", ylabel="Correlation of\nequities and bonds")
    bottom.locator_params("x", integer=True)
    for ax in (top, bottom):
        ax.axhline(0, color=style.INK, lw=0.8)
    return figure


def leverage_explorer() -> Explorer:
    """Levered parity against plain 60/40, as the target, the spread and the years move."""
    century = rbnb.data.load_century()
    assets, bills = century[["Equities", "Bonds"]], century["Bills"]
    base = rbnb.walk_forward(
        assets, window=36, cost=0.001, cash=bills, volatility=0.01, rivals={}, progress=False
    )

    def draw(target: float, spread: float, first: int, last: int) -> Figure:
        if last - first + 1 < FEWEST_YEARS:
            raise InputError(f"Choose a first and a last year that span {FEWEST_YEARS} or more.")
        test = _replayed(base, target / 0.01, spread, slice(str(first), str(last)))
        figure = Figure(figsize=(style.WIDTH, 5), layout="constrained")
        axes = figure.subplot_mosaic("wwww;llll;abcd", height_ratios=[2.6, 1, 1.1])
        draw_growth(axes["w"], test.returns)
        _draw_leverage(axes["l"], test.leverage["Levered parity"])
        axes["l"].sharex(axes["w"])
        table = test.table
        titles = {
            "return": "Compound return",
            "volatility": "Volatility",
            "Sharpe": "Sharpe ratio",
            "drawdown": "Worst fall",
        }
        for key, (column, title) in zip("abcd", titles.items(), strict=True):
            _draw_score(axes[key], table[column], ".2f" if column == "Sharpe" else ".1%")
            axes[key].set_title(title, loc="center", size=9)
        return figure

    return Explorer(
        draw,
        target=steps("Target volatility", [0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6], 0.1, ".1%"),
        spread=slider("Borrowing spread", 0.0, 0.03, 0.005, 0.0025, ".2%"),
        first=slider("First year", 1929, 2016, 1929, 1),
        last=slider("Last year", 1931, 2018, 2018, 1),
    )


def _replayed(base: Backtest, scale: float, spread: float, years: slice) -> Backtest:
    """Part of a test at another target, beside 60/40. Positions are linear in the target."""
    parity = scale * base.targets[RISK_BUDGET].loc[years]
    targets = {"60/40": 0 * parity + [0.6, 0.4], "Levered parity": parity}
    assert base.cash is not None
    returns, cash = base.asset_returns.loc[years], base.cash.loc[years]
    return replace(base, targets=targets, asset_returns=returns, cash=cash).with_spread(spread)


def draw_growth(ax: Axes, returns: pd.DataFrame, colours: Mapping[str, str] = COLOURS) -> None:
    """Draw what 1 became in each column, on a logarithmic scale."""
    for name, wealth in (1 + returns).cumprod().items():
        ax.plot(wealth.where(wealth > 0), color=colours[str(name)], lw=1.4, label=name)
    ax.set(yscale="log", ylabel="What 1 became (log scale)")
    narrow = np.ptp(np.log10(ax.get_ylim())) < 1
    ax.yaxis.set_major_formatter("{x:,g}")
    ax.yaxis.set_minor_formatter("{x:g}" if narrow else NullFormatter())
    ax.legend(loc="upper left")


def _draw_score(ax: Axes, scores: pd.Series, spec: str) -> None:
    """Draw a labelled bar for each strategy. A ruined one may have no score, and keeps its slot."""
    heights = scores.fillna(0)
    ax.bar(scores.index, heights, color=[COLOURS[name] for name in scores.index])
    for slot, score in enumerate(scores):
        label = "ruined" if np.isnan(score) else format(score, spec).replace("-", "−")
        # Always above the axis, where a negative bar leaves room.
        top = (slot, max(heights.iloc[slot], 0))
        ax.annotate(label, top, (0, 2), textcoords="offset points", ha="center", va="bottom")
    low, high = min(heights.min(), 0), max(heights.max(), 0)
    ax.set(xlim=(-0.7, len(scores) - 0.3), ylim=(low, high + 0.35 * (high - low)))
    ax.hlines(0, -0.5, len(scores) - 0.5, style.INK, lw=0.8, clip_on=False)
    ax.set_axis_off()


def _draw_leverage(ax: Axes, leverage: pd.Series | pd.DataFrame) -> None:
    if isinstance(leverage, pd.Series):
        leverage = leverage.to_frame("Levered parity")
    for name, path in leverage.items():
        ax.plot(path, color=COLOURS[str(name)], lw=1.2)
    ax.axhline(1, color=style.INK, lw=0.8, ls="--")
    ax.set(ylabel="Leverage", ylim=(0, None))
