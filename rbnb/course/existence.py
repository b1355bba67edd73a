"""Pictures for the proof that a risk budgeting portfolio exists and is unique.

Risk is volatility throughout. Pictures of the plane take two assets, and triangles take three.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.optimize import approx_fprime

from rbnb._shared.inputs import Array
from rbnb._shared.text import plot_text
from rbnb.course import shares, style
from rbnb.course.explorer import Explorer, choice, slider
from rbnb.course.landscape import TRANSFORMS, Landscape, Transform

CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
HEIGHTS = np.array([0.02, 0.08, 0.2, 0.4, 0.7, 1.1, 1.6, 2.2])  # of level sets, above the lowest


def plot_ingredients(land: Landscape) -> Figure:
    """Draw the level sets of the risk, of the barrier, and of Γ."""
    best = land.minimiser()
    figure, axes = style.subplots(1, 3, height=3, sharey=True)
    panels = {"Risk: pulls in": land.risk, "Barrier: pushes out": land.barrier}
    for ax, (title, function) in zip(axes, panels.items(), strict=False):
        y = _plane(ax, 2 * best.max(), title)
        _draw_levels(ax, y, function(y), heights=0.3 * np.arange(1, 9))
    _draw_gamma(axes[2], land, 2 * best.max(), "Their sum, Γ")
    for ax in axes:
        ax.label_outer()
    return figure


def plot_rays(land: Landscape, weights: Sequence[float]) -> Figure:
    """Draw Γ along the rays on which the first asset has these `weights`."""
    reach = 2 * land.minimiser().max()
    figure, (plane, profile) = style.subplots(1, 2, height=3.1, width_ratios=[1, 1.2])
    y = _draw_gamma(plane, land, reach, "Three rays")
    best_risk, x = land.transform.best_risk, np.linspace(0.08, 3.2, 200)
    plane.contour(*y.T, land.risk(y).T, [best_risk], colors=style.INK, linestyles=":")
    for weight, colour in zip(weights, style.SERIES[1:], strict=False):
        theta = np.array([weight, 1 - weight])
        unit = theta / land.risk(theta)
        plane.plot(*np.outer([0, 10], unit).T, color=colour)
        plane.plot(*best_risk * unit, "o", color=colour)
        label = f"θ = ({weight:.0%}, {1 - weight:.0%})"
        profile.plot(x, land.gamma(np.outer(x, unit)), color=colour, label=label)
        profile.plot(best_risk, land.gamma(best_risk * unit), "o", color=colour)
    profile.axvline(best_risk, color=style.INK, linestyle=":")
    profile.set(title="Γ along each", xlabel="Size x: the risk of the positions", ylabel="Γ")
    profile.legend(loc="upper right", bbox_to_anchor=(0.8, 1))
    return figure


def plot_walls(land: Landscape) -> Figure:
    """Draw F over two assets' simplex, with the lower bound that confines its minimum."""
    grid = 1 / (1 + np.exp(np.linspace(9, -9, 601)))
    theta = np.stack([grid, 1 - grid], axis=-1)
    costs, best = land.direction_cost(theta), land.minimiser()
    floor = np.log(land.risk(theta).min()) + (-land.budgets * np.log(theta)).max(axis=1)
    guess = np.array([0.5, 0.5])
    reference = float(land.direction_cost(guess))
    figure, ax = style.subplots(height=3.3)
    ax.plot(grid, costs, color=style.RISK, label="F")
    ax.plot(grid, floor, "--", color=style.WEIGHT, label="Its lower bound")
    ax.axhline(reference, color=style.INK, linestyle=":", linewidth=1)
    ax.plot(guess[0], reference, "o", color=style.INK)
    inside = grid[floor <= reference]
    ax.axvspan(inside[0], inside[-1], color=style.PALE, zorder=0)
    ax.text(inside[0] + 0.01, floor.min() - 0.03, "The closed set K")
    lowest = best[0] / best.sum(), float(land.direction_cost(best))
    ax.plot(*lowest, **_STAR)
    ax.text(guess[0], reference + 0.05, "A first guess")
    ax.text(lowest[0] - 0.01, lowest[1] - 0.14, "The minimum", ha="right")
    ax.set(
        title="F rises without limit at both edges",
        xlabel="Weight of Asset 1",
        ylabel="F",
        xlim=(-0.01, 1.01),
        ylim=(floor.min() - 0.1, reference + 1.2),
    )
    ax.legend(loc="upper center", ncols=2)
    ax.grid(False)
    style.percent_axis(ax, "x")
    return figure


def plot_chord(land: Landscape, start: Sequence[float], end: Sequence[float]) -> Figure:
    """Draw Γ along the segment between two positions, under its chord."""
    t = np.linspace(0, 1, 101)
    segment = np.outer(1 - t, start) + np.outer(t, end)
    values = land.gamma(segment)
    figure, (plane, profile) = style.subplots(1, 2, height=3.1, width_ratios=[1, 1.2])
    _draw_gamma(plane, land, 2 * land.minimiser().max(), "Any two points")
    plane.plot(*segment.T, "o-", color=style.RISK, markevery=[0, -1])
    profile.plot(t, values, "o-", color=style.RISK, markevery=[0, -1], label="Γ")
    profile.plot([0, 1], values[[0, -1]], "--", color=style.INK, linewidth=1, label="Chord")
    profile.set(title="Γ between them", xlabel="Fraction of the way", ylabel="Γ")
    profile.legend(loc="lower left")
    return figure


def plot_balance(land: Landscape) -> Figure:
    """Show that the best direction is the one whose share of the risk is on budget."""
    best, grid = land.minimiser(), np.linspace(0, 1, 201)
    figure, (plane, profile) = style.subplots(1, 2, height=3.1, width_ratios=[1, 1.2])
    y = _plane(plane, 2 * best.max(), "The level sets touch")
    for name, force, function, colour in [
        ("Same risk", "Pull", land.risk, style.RISK),
        ("Same barrier", "Push", land.barrier, style.WEIGHT),
    ]:
        plane.contour(*y.T, function(y).T, [function(best)], colors=colour, linestyles="-")
        downhill = -approx_fprime(best, function)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5}
        tip = best + 0.4 * (best @ best) * downhill
        plane.annotate("", tip, best, arrowprops=arrow)
        side = "left" if downhill[0] > 0 else "right"
        plane.text(*tip, f" {force} ", color=colour, ha=side, va="center")
        plane.plot([], [], color=colour, label=name)
    plane.plot(*best, **_STAR)
    plane.legend(loc="upper right")
    profile.plot(grid, shares.first_share(grid, land.law.covariance), color=style.RISK)
    profile.axhline(land.budgets[0], color=style.BUDGET, linestyle="--", linewidth=1)
    profile.text(0, land.budgets[0] + 0.02, "Budget")
    profile.plot(best[0] / best.sum(), land.budgets[0], **_STAR)
    profile.set(
        title="The share is on budget", xlabel="Weight of Asset 1", ylabel="Its share of the risk"
    )
    style.percent_axis(profile, "xy")
    return figure


def plot_crossing(land: Landscape) -> Figure:
    """Draw, for each of three assets, the weights at which it is on budget."""
    figure, ax = style.subplots(height=3.9)
    theta = _draw_triangle(ax, land, "Where each asset is on budget")
    parts = theta * (theta @ land.law.covariance)
    misses = parts / parts.sum(axis=1, keepdims=True) - land.budgets
    assets = land.law.assets
    for miss, name, budget, colour in zip(
        misses.T, assets, land.budgets, style.asset_colours(assets), strict=True
    ):
        ax.tricontour(*(theta @ CORNERS).T, miss, [0], colors=colour, linewidths=2)
        ax.plot([], [], color=colour, label=f"{plot_text(name)} carries {budget:.0%}")
    ax.legend(loc="upper left", bbox_to_anchor=(0.75, 0.95))
    return figure


def plot_descents(land: Landscape, paths: Sequence[Array]) -> Figure:
    """Draw paths of three positions as weights, and their distance from the solution."""
    best = land.minimiser()
    figure, (triangle, errors) = style.subplots(1, 2, width_ratios=[1.25, 1])
    _draw_triangle(triangle, land, f"{len(paths)} starts")
    for path in paths:
        theta = path / path.sum(axis=1, keepdims=True)
        triangle.plot(*(theta @ CORNERS).T, "o-", color=style.RISK, markevery=[0], lw=1, ms=3)
        distance = np.abs(theta - best / best.sum()).max(axis=1)
        errors.semilogy(distance, color=style.RISK, linewidth=0.8, alpha=0.6)
    errors.set(title="One end", xlabel="Step", ylabel="Largest error in a weight", ylim=(1e-8, 1))
    return figure


def plot_transforms(land: Landscape) -> Figure:
    """Draw the level sets of Γ for each of `TRANSFORMS`."""
    reach = 1.6 * land.minimiser().max()
    figure, axes = style.subplots(1, len(TRANSFORMS), height=3, sharey=True)
    for ax, (name, transform) in zip(axes, TRANSFORMS.items(), strict=True):
        _draw_gamma(ax, land._replace(transform=transform), reach, f"g(x) = {name}", ray=True)
        ax.label_outer()
    return figure


def plot_saving(as_weights: Array, as_budgets: Array) -> Figure:
    """Compare the daily risk of using vectors b as weights, and as budgets."""
    figure, ax = style.subplots(height=3.3)
    ends = [min(as_budgets.min(), as_weights.min()), as_budgets.max()]
    ax.plot(ends, ends, ":", color=style.INK, label="The same risk either way")
    ax.plot(as_weights, as_budgets, "o", color=style.RISK, ms=3.5, alpha=0.7)
    ax.set(
        title="Each dot is one vector b, used in two ways",
        xlabel="Daily risk with b as weights",
        ylabel="Daily risk with b as budgets",
    )
    ax.legend(loc="upper left")
    style.percent_axis(ax, "xy")
    return figure


def plot_escape(land: Landscape, correlations: Sequence[float], reach: float) -> Figure:
    """Draw Γ for the two assets of `land` at other correlations, with or without a minimum."""
    volatilities = np.sqrt(np.diag(land.law.covariance)).tolist()
    figure, axes = style.subplots(1, len(correlations), height=3, sharey=True)
    for ax, c in zip(axes, correlations, strict=True):
        changed = land._replace(law=shares.two_assets(volatilities, c))
        title = f"Correlation {c:g}".replace("-", "−")
        if c > -1:
            _draw_gamma(ax, changed, reach, title)
        else:
            _draw_levels(ax, y := _plane(ax, reach, title), changed.gamma(y))
            hedge = volatilities[0] / volatilities[1]
            ax.axline((0, 0), slope=hedge, color=style.RISK, linewidth=1, label="No risk")
            ax.legend(loc="upper left")
        ax.label_outer()
    return figure


def plot_costs(grid: Array, costs: Mapping[str, Array]) -> Figure:
    """Draw F over two assets' simplex for each measure, and mark where it is flat."""
    figure, ax = style.subplots(height=3.2)
    for (name, cost), colour in zip(costs.items(), style.SERIES, strict=False):
        flat = np.nonzero(np.diff(np.sign(np.diff(cost))))[0] + 1
        ax.plot(grid, cost, "o-", color=colour, markevery=flat.tolist(), label=name)
    ax.set(title="Each dot meets the budgets", xlabel="Weight of the first asset", ylabel="F")
    ax.legend()
    style.percent_axis(ax, "x")
    return figure


def landscape_explorer() -> Explorer:
    """Change the budgets, the correlation and g, and follow the minimiser of Γ."""

    def draw(budget: float, correlation: float, g: Transform) -> Figure:
        law = shares.two_assets([0.2, 0.3], correlation)
        land = Landscape(law, np.array([budget, 1 - budget]), g)
        best = land.minimiser()
        figure, (plane, bars) = style.subplots(1, 2)
        title = f"y* = ({best[0]:.2f}, {best[1]:.2f}), with risk {land.risk(best):.2f}"
        # The frame ignores g, so that y* can be seen to slide along its ray.
        reach = max(7, 1.3 * best.max() / land.transform.best_risk)
        _draw_gamma(plane, land, reach, title, ray=True)
        weights = pd.Series(best / best.sum(), law.assets)
        shares.draw_beside(bars, weights, shares.risk_shares(weights, law), "The portfolio θ*")
        return figure

    return Explorer(
        draw,
        budget=slider("Budget of Asset 1", 0.05, 0.95, 0.6, 0.05, ".0%"),
        correlation=slider("Correlation", -1, 1, 0.25, 0.01),
        g=choice("g(x)", TRANSFORMS),
    )


_STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 13,
    "color": style.INK,
    "markeredgecolor": "white",
    "markeredgewidth": 0.6,
    "linestyle": "none",
    "zorder": 5,
}


def _plane(ax: Axes, reach: float, title: str) -> Array:
    """Frame the positions of two assets, and return a grid of them."""
    ax.set(title=title, xlabel="Position y₁", ylabel="Position y₂", aspect="equal")
    ax.set(xlim=(0, reach), ylim=(0, reach))
    ax.grid(False)
    ticks = reach * np.linspace(0.01, 1, 160) ** 1.5  # finer near the walls, where Γ is steep
    return np.stack(np.meshgrid(ticks, ticks), axis=-1)


def _draw_levels(ax: Axes, y: Array, values: Array, heights: Array = HEIGHTS) -> None:
    levels = values.min() + np.append(0, heights)
    colours = np.linspace(to_rgb(style.WEIGHT), to_rgb("white"), len(levels))
    ax.contourf(*y.T, values.T, levels, colors=colours, extend="max")


def _draw_gamma(ax: Axes, land: Landscape, reach: float, title: str, ray: bool = False) -> Array:
    y, best = _plane(ax, reach, title), land.minimiser()
    _draw_levels(ax, y, land.gamma(y))
    if ray:
        ax.axline((0, 0), (best[0], best[1]), color=style.RISK, linewidth=1)
    ax.plot(*best, **_STAR)
    return y


def _draw_triangle(ax: Axes, land: Landscape, title: str) -> Array:
    """Draw the level sets of F over three assets' simplex, and return a grid of weights."""
    steps = 90
    counts = np.array(
        [(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]
    )
    theta = (counts + 0.05) / (steps + 0.15)
    costs, best = land.direction_cost(theta), land.minimiser()
    (across, up), levels = (theta @ CORNERS).T, costs.min() + HEIGHTS
    ax.tricontour(across, up, costs, levels, colors=style.GREY, linewidths=0.6, linestyles="-")
    ax.fill(*CORNERS.T, fill=False, edgecolor=style.INK, linewidth=1)
    for (x, height), name in zip(CORNERS, land.law.assets, strict=True):
        ax.text(x, height + (0.03 if height else -0.07), f"All in {plot_text(name)}", ha="center")
    ax.plot(*best / best.sum() @ CORNERS, **_STAR)
    ax.set(title=title, aspect="equal", xlim=(-0.16, 1.16), ylim=(-0.1, 0.96))
    ax.set_axis_off()
    return theta
