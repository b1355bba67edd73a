"""Figures on measures of risk, Euler's split, and the closed-form risk budgets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import nnls

import rbnb
from rbnb._shared.inputs import Array
from rbnb._shared.text import plot_text
from rbnb.course import shares, style
from rbnb.course.explorer import Explorer, slider
from rbnb.laws import as_law


def value_at_risk(weights: Any, returns: Any, alpha: float) -> float:
    """The `alpha`-quantile of the loss. `weights` are in the order of the assets."""
    return as_law(returns).loss(np.asarray(weights, float)).quantile(alpha)


def risk_based_portfolios(returns: pd.DataFrame) -> dict[str, pd.Series]:
    """Four long-only portfolios that need only the covariance matrix."""
    covariance = returns.cov(ddof=0).to_numpy()
    ones = np.ones(len(covariance))
    weights = {
        "Equal weight": ones / len(ones),
        "Min. variance": _least_volatile(covariance, ones),
        "Max. diversification": _least_volatile(covariance, np.sqrt(np.diag(covariance))),
        "ERC": rbnb.risk_budget(returns).weights,
    }
    return {name: pd.Series(values, returns.columns) for name, values in weights.items()}


def _least_volatile(covariance: Array, scores: Array) -> Array:
    """The long-only weights with the least volatility per unit of ``scores @ weights``."""
    # They are proportional to the minimiser of y'Σy - 2 scores'y, a least-squares problem.
    root = np.linalg.cholesky(covariance)
    y, _ = nnls(root.T, np.linalg.solve(root, scores))
    return y / y.sum()


def two_asset_weight(budget: Any, volatilities: Sequence[float], correlation: float) -> Any:
    """The first of two assets' weight when it has this share of the volatility."""
    tilt = correlation * (2 * budget - 1)
    ratio = (tilt + np.sqrt(tilt**2 + 4 * budget * (1 - budget))) / (2 * (1 - budget))
    return ratio * volatilities[1] / (ratio * volatilities[1] + volatilities[0])


def equally_correlated(volatilities: Sequence[float] | Array, correlation: float) -> rbnb.Gaussian:
    """Gaussian returns of mean zero, every pair of which has the same correlation."""
    d = len(volatilities)
    correlations = np.where(np.eye(d), 1, correlation)
    names = [f"Asset {i + 1}" for i in range(d)]
    return rbnb.Gaussian(0, np.outer(volatilities, volatilities) * correlations, names)


def plot_splits(splits: pd.DataFrame, total: float) -> Figure:
    """Stack each column's pieces of a yearly volatility, beside the `total` they should reach."""
    figure, ax = style.subplots(height=1.3 + 0.5 * splits.shape[1])
    starts = splits.cumsum() - splits
    for name, colour in zip(splits.index, style.asset_colours(splits.index), strict=True):
        pieces, left = splits.loc[name], starts.loc[name]
        ax.barh(splits.columns, pieces, 0.6, left=left, color=colour, label=plot_text(name))
    sums = [f"{rule}\nSum: {whole:.1%}" for rule, whole in splits.sum().items()]
    ax.set_yticks(range(len(sums)), sums)
    ax.axvline(
        total, color=style.INK, linestyle="--", linewidth=1.2, label=f"Portfolio: {total:.1%}"
    )
    ax.invert_yaxis()
    ax.grid(False)
    ax.set(title="Do the pieces make the whole?", xlabel="Volatility, per year")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    style.percent_axis(ax, "x")
    return figure


def plot_measures(losses: pd.Series, alpha: float) -> Figure:
    """Mark the volatility, VaR and ES on a histogram of daily losses."""
    var = value_at_risk([1], -losses, alpha)
    marks = {
        f"VaR at {alpha:.0%}": (var, style.INK, "--"),
        f"ES at {alpha:.0%}": (
            rbnb.risk([1], -losses, rbnb.ExpectedShortfall(alpha)),
            style.RISK,
            "-",
        ),
    }
    figure, ax = style.subplots(height=3.1)
    edges = (var + losses.std() / 6 * np.arange(-200, 200)).tolist()
    ax.hist(losses[losses <= var], edges, color=style.GREY, histtype="stepfilled")
    tail = f"The worst {1 - alpha:.0%} of days"
    ax.hist(losses[losses > var], edges, color=style.RISK, histtype="stepfilled", label=tail)
    for name, (value, colour, line) in marks.items():
        ax.axvline(value, color=colour, linestyle=line, linewidth=1.3, label=f"{name}: {value:.2%}")
    volatility = losses.std(ddof=0)
    ends, height = losses.mean() + np.array([-volatility, volatility]), 0.4 * ax.get_ylim()[1]
    label = f"Volatility: {volatility:.2%} each way"
    ax.plot(ends, [height, height], "|-", color=style.WEIGHT, ms=9, mew=1.8, label=label)
    ax.set(
        title="Three summaries of one loss",
        xlabel="Daily loss (gains are on the left; the most extreme days are off the scale)",
        ylabel="Number of days",
        xlim=(-2.5 * var, 3.5 * var),
    )
    ax.legend(loc="upper left")
    ax.grid(False)
    style.percent_axis(ax, "x")
    return figure


def plot_diversification(law: rbnb.Sample, alpha: float) -> Figure:
    """Draw the VaR and the ES of every mix of two assets."""
    grid, shortfall = np.linspace(0, 1, 101), rbnb.ExpectedShortfall(alpha)
    curves = {
        "VaR": [value_at_risk([w, 1 - w], law, alpha) for w in grid],
        "ES": [rbnb.risk([w, 1 - w], law, shortfall) for w in grid],
    }
    figure, axes = style.subplots(1, 2, height=3, sharey=True)
    for ax, (name, risks) in zip(axes, curves.items(), strict=True):
        ax.plot(grid, risks, color=style.RISK, label="Risk of the mix")
        ax.plot([0, 1], [risks[0], risks[-1]], "o--", color=style.INK, linewidth=1, label="Chord")
        ax.set(title=f"{name} at {alpha:.0%}", xlabel=f"Weight of {plot_text(law.assets[0])}")
        style.percent_axis(ax, "xy")
    axes[0].set_ylabel("Risk, as a share of capital")
    axes[0].legend(loc="upper left")
    return figure


def plot_tangent(returns: pd.DataFrame, weight: float) -> Figure:
    """Draw two assets' yearly volatility, and its tangent where the first has this weight."""
    law = rbnb.Gaussian(0, 252 * returns.cov(ddof=0))
    theta, grid = np.array([weight, 1 - weight]), np.linspace(0, 1, 101)
    marginal = rbnb.risk_contributions(theta, law).to_numpy() / theta
    names = [plot_text(name) for name in returns]
    figure, ax = style.subplots(height=3.4)
    ax.plot(grid, [rbnb.risk([w, 1 - w], law) for w in grid], color=style.RISK, label="Volatility")
    ax.plot([1, 0], marginal, color=style.INK, linewidth=1, label="Its tangent")
    ax.plot(weight, rbnb.risk(theta, law), "o", color=style.INK, label="Our portfolio")
    colours = style.asset_colours(returns.columns)
    for end, name, value, colour in zip([1, 0], names, marginal, colours, strict=True):
        label = f"Marginal risk of {name}: {value:.1%}"
        ax.plot(end, value, "s", color=colour, markersize=8, label=label)
    ax.set(
        title="The tangent ends at the marginal risks",
        xlabel=f"Weight of {names[0]} (the rest is in {names[1]})",
        ylabel="Volatility, per year",
    )
    ax.legend(loc="upper left")
    style.percent_axis(ax, "xy")
    return figure


def plot_closed_forms(volatilities: Array, budgets: Array) -> Figure:
    """Solve for each common correlation, and mark the three formulas."""
    lowest = -1 / (len(budgets) - 1)
    grid = lowest + (1 - lowest) * np.linspace(0.003, 1, 60) ** 2
    laws = [equally_correlated(volatilities, c) for c in grid]
    weights = pd.DataFrame([rbnb.risk_budget(law, budgets=budgets).weights for law in laws])
    formulas = np.array([budgets**power / volatilities for power in (0, 0.5, 1)])
    formulas /= formulas.sum(axis=1, keepdims=True)
    figure, ax = style.subplots(height=3.4)
    for i, (name, colour) in enumerate(
        zip(weights, style.asset_colours(weights.columns), strict=True)
    ):
        label = f"{name}: σ = {volatilities[i]:.0%}, b = {budgets[i]:.0%}"
        ax.plot(grid, weights[name], color=colour, label=label)
        ax.plot([lowest, 0, 1], formulas[:, i], "o", color=colour, fillstyle="none", markersize=9)
    for c, formula in zip([lowest, 0, 1], ["1 / σ", "√b / σ", "b / σ"], strict=True):
        ax.axvline(c, color=style.PALE, zorder=0)
        ax.text(c, 1.01, formula, ha="center", transform=ax.get_xaxis_transform())
    ax.set_title("The solver (lines) and the formulas (circles)", pad=20)
    ax.set(xlabel="Common correlation c", ylabel="Weight", ylim=(0, None))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    style.percent_axis(ax)
    return figure


def budgets_explorer() -> Explorer:
    """Choose two assets and their budgets, and see the weights."""
    grid = np.linspace(1e-4, 1 - 1e-4, 400)

    def draw(budget: float, correlation: float, first: float, second: float) -> Figure:
        law = shares.two_assets([first, second], correlation)
        portfolio = rbnb.risk_budget(law, budgets=[budget, 1 - budget])
        figure, (curve, bars) = style.subplots(1, 2, height=3.4)
        for c, colour, line in [(correlation, style.WEIGHT, "-"), (1, style.GREY, ":")]:
            weights = two_asset_weight(grid, [first, second], c)
            curve.plot(grid, weights, line, color=colour, label=f"Formula, c = {c:z.2f}")
        curve.plot(budget, portfolio.weights.iloc[0], "o", color=style.INK, label="Solver")
        curve.set(title="Every budget", xlabel="Budget of Asset 1", ylabel="Weight of Asset 1")
        curve.legend(loc="best")
        style.percent_axis(curve, "xy")
        shares.draw_beside(bars, portfolio.weights, portfolio.shares, "This budget")
        return figure

    return Explorer(
        draw,
        budget=slider("Budget of Asset 1", 0.05, 0.95, 0.8, 0.05, ".0%"),
        correlation=slider("Correlation", -0.95, 1, 0, 0.05),
        first=slider("Volatility 1", 0.05, 0.5, 0.3, 0.01, ".0%"),
        second=slider("Volatility 2", 0.05, 0.5, 0.1, 0.01, ".0%"),
    )
