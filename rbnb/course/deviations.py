"""Data, figures and the widget of the chapter on deviation measures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider
from rbnb.data.datasets import skfolio_prices


def market_returns(dates: pd.Index) -> pd.Series:
    """Daily returns of the S&P 500 index on `dates`, from skfolio's data sets, for examples."""
    return skfolio_prices("sp500_index").iloc[:, 0].pct_change().loc[dates].rename("S&P 500")


def penalty(miss: Array, a: float, b: float, p: float) -> Array:
    """The cost of a loss that exceeds its forecast by `miss`."""
    return np.maximum(a * miss, -b * miss) ** p


def plot_fits(loss: Array, members: Mapping[str, tuple[float, float, float]]) -> Figure:
    """Draw each member's penalty, and under it the error of every constant forecast of `loss`."""
    figure, axes = style.subplots(2, len(members), height=4.5, sharex="row", squeeze=False)
    law = rbnb.Sample(-loss).loss(np.ones(1))
    miss, zetas = np.linspace(-1, 1, 201), np.linspace(-0.03, 0.06, 181)
    for (top, bottom), (name, (a, b, p)) in zip(axes.T, members.items(), strict=True):
        measure = rbnb.Deviation(a, b, p)
        errors = penalty(loss - zetas[:, None], a, b, p).mean(axis=1) ** (1 / p)
        risk = measure.evaluate(law).value
        top.plot(miss, penalty(miss, a, b, p), color=style.WEIGHT)
        top.set(title=name, xlabel=r"Miss $Z - \zeta$")
        bottom.plot(zetas, errors, color=style.INK)
        best = measure.best_constant(law)
        bottom.plot(best, risk, "o", color=style.RISK)
        bottom.vlines(best, 0, risk, color=style.RISK, linestyle=":", linewidth=1.2)
        on_the_left = best > 0.01
        bottom.annotate(
            f"risk {risk:.1%}\nζ = {best:.1%}".replace("-", "−"),
            (best, 0.45 * risk),
            (-4 if on_the_left else 4, 0),
            textcoords="offset points",
            ha="right" if on_the_left else "left",
            va="center",
            color=style.RISK,
            size="small",
        )
        bottom.set(xlabel=r"Forecast $\zeta$", ylim=(0, 3 * risk), xticks=[-0.03, 0, 0.03, 0.06])
        style.percent_axis(bottom, "xy")
    axes[0, 0].set_ylabel(r"Penalty $\psi^p$")
    axes[1, 0].set_ylabel("Error of the forecast")
    return figure


def plot_unit_balls(a: float, b: float, powers: list[float]) -> Figure:
    """Draw, for each power, the pairs of equally likely misses whose error is at most 1."""
    figure, axes = style.subplots(1, len(powers), height=2.4, sharex=True, sharey=True)
    angles = np.linspace(0, 2 * np.pi, 721)
    directions = np.stack([np.cos(angles), np.sin(angles)])
    for ax, p in zip(axes, powers, strict=True):
        edge = directions / penalty(directions, a, b, p).mean(axis=0) ** (1 / p)
        colour = style.WEIGHT if p >= 1 else style.RISK
        ax.fill(*edge, facecolor=(colour, 0.3), edgecolor=colour)
        ax.plot(0, 0, "+", color=style.INK)
        ax.set(title=f"$p$ = {p:g}", xlabel="First miss", aspect="equal")
        ax.grid(False)
    axes[0].set_ylabel("Second miss")
    return figure


def plot_regressions(market_loss: Array, loss: Array, lines: Mapping[str, Array]) -> Figure:
    """Draw a portfolio's loss against the market's, with lines given as (intercept, slope)."""
    figure, ax = style.subplots(height=3.9)
    ax.plot(market_loss, loss, ".", color=style.GREY, markersize=3)
    ends = np.array([market_loss.min(), market_loss.max()])
    for name, (intercept, slope) in lines.items():
        ax.plot(ends, intercept + slope * ends, linewidth=1.3, label=name)
    ax.set(title="The best forecast is now a line", xlabel="Daily loss of the S&P 500")
    ax.set_ylabel("Daily loss of the portfolio")
    style.percent_axis(ax, "xy")
    ax.legend(loc="upper left")
    return figure


def deviation_explorer() -> Explorer:
    """The penalty, best constant and risk parity weights of any member, on three skewed assets."""
    returns = rbnb.Sample(rbnb.data.skewed_model().sample(4000, seed=0))
    by_volatility = rbnb.risk_budget(returns).weights

    def draw(a: float, b: float, p: float) -> Figure:
        measure = rbnb.Deviation(a, b, p)
        portfolio = rbnb.risk_budget(returns, measure)
        weights = portfolio.weights
        loss = returns.loss(weights.to_numpy())
        zeta = measure.best_constant(loss)

        figure, (left, middle, right) = style.subplots(1, 3, height=3.3)
        miss = np.linspace(-1, 1, 201)
        left.plot(miss, penalty(miss, a, b, p), color=style.WEIGHT)
        left.set(title="Penalty", xlabel=r"Miss $Z - \zeta$", ylabel=r"$\psi^p$")

        middle.stairs(*np.histogram(loss.values, 50, density=True), fill=True, color=style.GREY)
        middle.axvline(zeta, color=style.RISK)
        middle.set(title=f"Best ζ {zeta:z.1%}, risk {portfolio.risk:.1%}", ylabel="Density")
        middle.set(xlabel="Simulated loss of the portfolio", xlim=(-0.7, 0.85))
        style.percent_axis(middle, "x")

        right.bar(weights.index, weights, 0.6, color=style.asset_colours(weights.index))
        right.plot(by_volatility, "_", color=style.INK, ms=34, mew=1.5)
        right.set(title="Weights", xlabel="Black marks: by volatility", ylim=(0, 0.7))
        style.percent_axis(right)
        return figure

    return Explorer(
        draw,
        a=slider("Cost above, a", 0.5, 10.0, 4.0, 0.5, ".1f"),
        b=slider("Cost below, b", 0.5, 10.0, 1.0, 0.5, ".1f"),
        p=slider("Power p", 1.0, 5.0, 2.0, 0.25),
    )
