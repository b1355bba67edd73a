"""Figures and the widget of chapter 13: forecasts of risk, and what they do to a portfolio."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.text import plot_text
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps

WINDOW = 756  # days: three years


def plot_clusters(returns: pd.Series) -> Figure:
    """Draw daily returns above the same returns in a random order."""
    figure, axes = style.subplots(2, 1, height=3.8, sharex=True, sharey=True)
    shuffled = np.random.default_rng(0).permutation(returns.to_numpy())
    panels = {"As they came": returns.to_numpy(), "The same days, shuffled": shuffled}
    for ax, (title, values) in zip(axes, panels.items(), strict=True):
        ax.plot(returns.index, values, color=style.WEIGHT, lw=0.4)
        ax.set(title=title, ylabel="Daily return")
        style.percent_axis(ax)
    return figure


def plot_correlations(excess: pd.DataFrame, funds: pd.Series) -> Figure:
    """Draw two columns' correlation in each decade, beside yearly correlations of the `funds`."""
    figure, (left, right) = style.subplots(1, 2, height=3, sharey=True)
    decades = excess.groupby(lambda date: date.year // 10 * 10)
    found = pd.Series({decade: np.corrcoef(x.T)[0, 1] for decade, x in decades})
    half_width = 1.645 / np.sqrt(decades.size() - 3)  # Fisher's, for independent normal rows
    low, high = (np.tanh(np.arctanh(found) + sign * half_width) for sign in (-1, 1))
    left.vlines(found.index, low, high, style.WEIGHT, lw=5, alpha=0.4, label="90% interval")
    left.plot(found, "o", color=style.WEIGHT)
    left.set(title="The century: monthly returns", xlabel="Decade")
    left.set_ylabel("Correlation of equities and bonds")
    left.set_xticks(found.index[::2], [f"{decade}s" for decade in found.index[::2]])
    left.legend(loc="lower left")
    right.plot(funds, "o", color=style.WEIGHT)
    right.set(title="SPY and TLT: daily returns", xlabel="Year")
    right.locator_params("x", integer=True, nbins=5)
    for ax in (left, right):
        ax.axhline(0, color=style.INK, lw=0.8)
    return figure


def plot_forecasts(returns: pd.Series, forecasts: Mapping[str, pd.Series]) -> Figure:
    """Draw the sizes of daily returns, and forecasts of their volatility made the day before."""
    figure, ax = style.subplots()
    _draw_forecasts(ax, returns, forecasts)
    return figure


def plot_shares(shares: Mapping[str, pd.Series], xlabel: str = "") -> Figure:
    """Draw splits of risk side by side, each against the even split."""
    figure, axes = style.subplots(1, len(shares), height=3.1, sharey=True, squeeze=False)
    for ax, (title, split) in zip(axes.flat, shares.items(), strict=True):
        ax.bar([plot_text(name) for name in split.index], split, color=style.RISK)
        ax.axhline(1 / len(split), color=style.BUDGET, lw=1, label="Even split")
        ax.set(title=title, xlabel=xlabel)
        ax.tick_params("x", rotation=90, labelsize=8)
        style.percent_axis(ax)
    axes[0, 0].set_ylabel("Share of risk")
    ax.legend()
    return figure


def plot_changes(changes: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw 90% intervals for means. Each table has a row per year and a column per method."""
    figure, axes = style.subplots(1, len(changes), height=3.8, sharey=True, squeeze=False)
    for ax, (title, table) in zip(axes.flat, changes.items(), strict=True):
        names = [", ".join(name) for name in table.columns]
        mean, half_width = 100 * table.mean(), 100 * 1.645 * table.sem()
        ax.hlines(names, mean - half_width, mean + half_width, style.WEIGHT, lw=5, alpha=0.5)
        ax.plot(mean, names, "o", color=style.WEIGHT)
        ax.axvline(0, color=style.INK, lw=1)
        ax.set(title=title, ylim=(len(names) - 0.5, -0.5))
    figure.supxlabel(
        "Change from plain volatility parity, in points. Left is better", size="medium"
    )
    return figure


def estimator_explorer() -> Explorer:
    """Two portfolios at the end of March 2020, as the half-life and the shrinkage move."""
    from sklearn.covariance import shrunk_covariance

    stocks = rbnb.data.load_stocks()
    past, market = stocks.loc[:"2020-03"].tail(WINDOW), stocks.mean(axis=1)
    ages = np.arange(WINDOW)[::-1]

    def portfolios(covariance: np.ndarray) -> dict[str, np.ndarray]:
        least = np.linalg.solve(covariance, np.ones(len(covariance)))
        parity = rbnb.risk_budget(rbnb.Gaussian(0, covariance)).weights.to_numpy()
        return {"Risk parity": parity, "Minimum variance": least / least.sum()}

    plain = portfolios(past.cov().to_numpy())

    def draw(half_life: int, shrinkage: float) -> Figure:
        figure = Figure(figsize=(style.WIDTH, 5.4), layout="constrained")
        axes = figure.subplot_mosaic([["forecast", "forecast"], list(plain)])
        forecast = np.sqrt((market**2).ewm(halflife=half_life).mean())
        _draw_forecasts(axes["forecast"], market["2019-07":"2020"], {"Fading weights": forecast})
        axes["forecast"].axvline(past.index[-1], color=style.INK, lw=1, ls="--")

        covariance = np.cov(past.T, aweights=0.5 ** (ages / half_life))
        for name, weights in portfolios(shrunk_covariance(covariance, shrinkage)).items():
            ax = axes[name]
            ax.bar(past.columns, weights, color=style.WEIGHT)
            ax.plot(past.columns, plain[name], "_", color=style.INK, ms=9, label="Plain window")
            moved = np.abs(weights - plain[name]).sum()
            ax.set(title=f"{name}: {moved:.0%} traded", ylabel="Share of capital")
            ax.tick_params("x", rotation=90, labelsize=8)
            style.percent_axis(ax)
        axes["Risk parity"].set_ylim(0, 0.1)
        axes["Risk parity"].legend(loc="upper left")
        return figure

    return Explorer(
        draw,
        half_life=steps("Half-life (days)", [5, 10, 21, 42, 63, 126, 252, 504], 21),
        shrinkage=slider("Shrinkage", 0.0, 1.0, 0.0, 0.05, ".0%"),
    )


def _draw_forecasts(ax: Axes, returns: pd.Series, forecasts: Mapping[str, pd.Series]) -> None:
    ax.vlines(returns.index, 0, returns.abs(), style.LIGHT_GREY, lw=1, label="Size of the return")
    for name, forecast in forecasts.items():
        ax.plot(forecast.shift().loc[returns.index], label=name)
    ax.set(ylabel="Daily volatility", ylim=(0, None))
    locator = AutoDateLocator(maxticks=8)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    ax.legend(loc="upper right")
    style.percent_axis(ax)
