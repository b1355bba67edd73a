"""Figures for Expected Shortfall on a sample: its kinks, its dual and the gap between the two."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps

TIE = 1e-8  # losses this close, relative to the ES, count as equal


def tail_fractions(losses: Array, alpha: float) -> Array:
    """How much of each scenario, along the last axis, lies in the tail. Ties go by order."""
    ranks = np.argsort(np.argsort(-losses))
    return np.clip(losses.shape[-1] * (1 - alpha) - ranks, 0, 1)


def optimal_fractions(returns: pd.DataFrame, portfolio: rbnb.Portfolio, alpha: float) -> Array:
    """The tail fractions behind an exact ES portfolio, with ties split as its budgets need."""
    x = returns.to_numpy()
    losses = -x @ portfolio.weights.to_numpy()
    fractions = tail_fractions(losses, alpha)
    tied = np.abs(losses - losses[fractions > 1e-9].min()) < TIE * portfolio.risk
    fractions[tied] = 0
    # The tied scenarios must supply the rest of each marginal risk, and of the tail's mass.
    rows = np.column_stack([-x, np.ones(len(x))])
    wanted = len(x) * (1 - alpha) * np.append(portfolio.contributions / portfolio.weights, 1)
    fractions[tied] = np.linalg.lstsq(rows[tied].T, wanted - fractions @ rows)[0]
    return fractions


def plot_kink(returns: pd.DataFrame, alpha: float) -> Figure:
    """The ES of two assets, and the first one's share of it, against the first one's weight."""
    first = np.linspace(0.3, 0.9, 1200)
    risks, shares = _first_share(returns.to_numpy(), np.column_stack([first, 1 - first]), alpha)
    figure, (left, right) = style.subplots(1, 2, height=3.2)
    name = returns.columns[0]
    left.plot(first, risks, color=style.INK)
    left.set(xlabel=f"Weight of {name}", ylabel="ES (%)", title="ES has a kink")
    style.percent_axis(left, "x")
    right.plot(first, shares, ".", color=style.RISK, markersize=1.5)
    right.axhline(0.5, color=style.BUDGET, linestyle="--", linewidth=1)
    right.text(first[0], 0.515, "Budget")
    right.set(xlabel=f"Weight of {name}", ylabel=f"{name}'s share of ES", title="The share jumps")
    style.percent_axis(right, "xy")
    return figure


def plot_bounds(primal: pd.Series, dual: pd.Series) -> Figure:
    """F along a line of portfolios beside D along a line of scenario weights, on one scale.

    The name of each index labels its axis.
    """
    figure, axes = style.subplots(1, 2, height=3.2, sharey=True)
    panels = (
        (primal, int(primal.argmin()), style.WEIGHT, "F: every portfolio lies above"),
        (dual, int(dual.argmax()), style.RISK, "D: every stress lies below"),
    )
    for ax, (curve, best, colour, title) in zip(axes, panels, strict=True):
        ax.axhline(dual.max(), color=style.INK, linestyle="--", linewidth=1)
        ax.plot(curve.index, curve, color=colour)
        ax.plot(curve.index[best], curve.iloc[best], "o", color=colour, markersize=7)
        ax.set(xlabel=curve.index.name, title=title)
    axes[0].set_ylabel("Value")
    style.percent_axis(axes[0], "x")
    return figure


def plot_gaps(gaps: Mapping[str, Sequence[float]]) -> Figure:
    """The gap after each step, a line per method."""
    figure, ax = style.subplots(height=3.2)
    for name, values in gaps.items():
        ax.loglog(np.arange(1, len(values) + 1), values, linewidth=1.2, label=name)
    ax.set(xlabel="Step", ylabel="Least gap so far")
    ax.legend(loc="lower left")
    return figure


def plot_stress(losses: pd.Series, fractions: Array) -> Figure:
    """A portfolio's loss on each date, coloured by how much of the date lies in the tail."""
    figure, ax = style.subplots(height=3.4)
    _draw_by_fraction(ax, losses.index.to_numpy(), losses.to_numpy(), fractions, size=2.5)
    var = losses[fractions > 1e-6].min()
    ax.axhline(var, color=style.INK, linestyle="--", linewidth=0.8, label="VaR")
    ax.set_ylabel("Daily loss of the portfolio")
    style.percent_axis(ax)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def ties_explorer() -> Explorer:
    """The scenarios around the VaR of the optimum, and the jumps in one stock's risk share."""
    history = rbnb.data.load_stocks(start="2013", end="2022")

    def draw(alpha: float, n: int) -> Figure:
        returns = history.iloc[-n:]
        x, name = returns.to_numpy(), returns.columns[0]
        portfolio = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(alpha))
        weights = portfolio.weights.to_numpy()
        losses, fractions = -x @ weights, optimal_fractions(returns, portfolio, alpha)
        # Tied losses differ by rounding alone, which must not decide their order.
        order = np.lexsort((-losses, -fractions.round(6)))
        edge = int(n * (1 - alpha))
        ranks = np.arange(max(edge - 8, 0), edge + 9)

        figure, (left, right) = style.subplots(1, 2, height=3.4)
        _draw_by_fraction(left, ranks + 1, losses[order[ranks]], fractions[order[ranks]], size=5)
        left.set(xlabel="Rank of the day, worst first", ylabel="Loss", title="Days near the VaR")
        left.xaxis.get_major_locator().set_params(integer=True)
        left.legend(loc="upper right")
        style.percent_axis(left)

        changes = np.linspace(-0.1, 0.1, 100)
        moved = np.tile(weights, (len(changes), 1))
        moved[:, 0] *= 1 + changes
        shares = _first_share(x, moved, alpha)[1]
        right.plot(changes, shares, ".", color=style.RISK, markersize=3)
        right.axhline(1 / len(weights), color=style.BUDGET, linestyle="--", linewidth=1)
        right.axvline(0, color=style.GREY, linewidth=1)
        right.set(xlabel=f"Relative change in {name}'s weight", title=f"{name}'s share of ES")
        style.percent_axis(right, "xy")
        return figure

    return Explorer(
        draw,
        alpha=slider("Level α", 0.8, 0.99, 0.95, 0.01, ".0%"),
        n=steps("Days", [125, 250, 500, 1000, 2000, len(history)], 250),
    )


def _first_share(returns: Array, weights: Array, alpha: float) -> tuple[Array, Array]:
    """For each row of `weights`, the ES and the first asset's share of it."""
    q = tail_fractions(-weights @ returns.T, alpha) / (len(returns) * (1 - alpha))
    contributions = weights * (-q @ returns)
    risks = contributions.sum(axis=1)
    return risks, contributions[:, 0] / risks


def _draw_by_fraction(ax: Axes, x: Array, losses: Array, fractions: Array, size: float) -> None:
    inside, outside = fractions > 1 - 1e-6, fractions < 1e-6
    partly = ~inside & ~outside
    ax.plot(x[inside], losses[inside], "o", color=style.WEIGHT, ms=size, label="In the tail")
    ax.plot(x[partly], losses[partly], "D", color=style.RISK, ms=6, label="Partly in", zorder=3)
    ax.plot(x[outside], losses[outside], "o", color=style.LIGHT_GREY, ms=0.7 * size, label="Out")
