"""Pictures of where a portfolio's capital is, and where its risk is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.inputs import Array
from rbnb._shared.text import plot_text
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider

MOST_LABELLED = 6  # assets; with more, the bars are too thin to carry their values


def equities_and_bonds() -> rbnb.StudentTMixture:
    """A fitted daily model of a US equity fund (SPY) and a US bond fund (AGG)."""
    model = rbnb.data.multi_asset_model().select(["SPY", "AGG"])
    return rbnb.StudentTMixture(
        model.probabilities,
        model.locations,
        model.scales,
        model.dofs,
        assets=["Equities", "Bonds"],
        period=model.period,
    )


def two_assets(
    volatilities: Sequence[float],
    correlation: float,
    names: Sequence[str] = ("Asset 1", "Asset 2"),
) -> rbnb.Gaussian:
    """Two Gaussian returns of mean zero."""
    correlations = np.array([[1, correlation], [correlation, 1]])
    return rbnb.Gaussian(0, np.outer(volatilities, volatilities) * correlations, names)


def risk_shares(weights: Any, returns: Any, measure: rbnb.Measure | None = None) -> pd.Series:
    """Each asset's risk contribution, as a fraction of the portfolio's risk."""
    contributions = rbnb.risk_contributions(weights, returns, measure)
    return (contributions / contributions.sum()).rename("share")


def first_share(weights: Array, covariance: Array) -> Array:
    """The first of two assets' share of the volatility, at each of its `weights`."""
    theta = np.stack([weights, 1 - weights], axis=-1)
    parts = theta * (theta @ covariance)
    return parts[..., 0] / parts.sum(axis=-1)


def draw_pairs(ax: Axes, weights: pd.Series, shares: pd.Series) -> None:
    """Draw each asset's weight above its share of the risk, in the order of `weights`."""
    rows, shares = np.arange(len(weights)), shares[weights.index]
    for offset, values, colour, label in (
        (-0.2, weights, style.WEIGHT, "Share of capital"),
        (0.2, shares, style.RISK, "Share of risk"),
    ):
        bars = ax.barh(rows + offset, values, 0.38, color=colour, label=label)
        if len(rows) <= MOST_LABELLED:
            ax.bar_label(bars, [f"{value:z.1%}".replace("-", "−") for value in values], padding=3)
    ax.set_yticks(rows, [plot_text(name) for name in weights.index])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.margins(x=0.25 if len(rows) <= MOST_LABELLED else 0.05)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.grid(False, axis="y")
    ax.grid(True, axis="x")
    ax.locator_params(axis="x", nbins=4)
    style.percent_axis(ax, "x")


def draw_beside(ax: Axes, weights: pd.Series, shares: pd.Series, title: str) -> None:
    """Draw the pairs as the second panel of a widget, on a steady scale and over their legend."""
    draw_pairs(ax, weights, shares)
    ax.set(title=title, xlabel="Share of the total", xlim=(0, 1.25))
    ax.legend(loc="upper center", bbox_to_anchor=(0.45, -0.18), ncols=2)


def plot_portfolios(
    portfolios: Mapping[str, pd.Series], returns: Any, measure: rbnb.Measure | None = None
) -> Figure:
    """Compare weights with risk shares, a panel per portfolio, in the first one's order."""
    order = next(iter(portfolios.values())).index
    height = max(2.5, 1.3 + 0.19 * len(order))
    figure, axes = style.subplots(
        1, len(portfolios), height=height, sharex=True, sharey=True, squeeze=False
    )
    for ax, (name, weights) in zip(axes[0], portfolios.items(), strict=True):
        draw_pairs(ax, weights[order], risk_shares(weights, returns, measure))
        ax.set(title=name, xlabel="Share of the total")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def plot_worst_days(
    weights: pd.Series, returns: pd.DataFrame, count: int = 25, period: str = "day"
) -> Figure:
    """Split the portfolio's `count` greatest losses between its assets. A row is one `period`."""
    losses = -(returns * weights)
    worst = losses.iloc[np.argsort(-losses.sum(axis=1).to_numpy())[:count]]
    ranks = np.arange(1, len(worst) + 1)
    figure, ax = style.subplots(height=3.2)
    above, below = np.zeros((2, len(worst)))
    for name, colour in zip(worst, style.asset_colours(worst.columns), strict=True):
        loss = worst[name].to_numpy()
        bottom = np.where(loss > 0, above, below)
        ax.bar(ranks, loss, bottom=bottom, color=colour, label=plot_text(name))
        above, below = above + np.maximum(loss, 0), below + np.minimum(loss, 0)
    ax.plot(ranks, above + below, "o", color=style.INK, markersize=3.5, label="Whole portfolio")
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    kind = f"simulated {period}s" if returns.attrs.get("simulated") else f"{period}s"
    ax.set(
        title=f"The {len(worst)} worst of {len(returns):,} {kind}",
        xlabel=f"Rank of the {period}, worst first",
        ylabel="Loss, as a share of capital",
        xticks=[1, *ranks[4::5]],
        xlim=(0.2, len(worst) + 0.8),
    )
    ax.legend()
    style.percent_axis(ax)
    return figure


def weights_explorer(
    equity_volatility: float = 0.22, bond_volatility: float = 0.058, correlation: float = -0.16
) -> Explorer:
    """Choose the weights of equities and bonds, and see their shares of the volatility.

    The defaults describe the model `equities_and_bonds`.
    """
    grid = np.linspace(0, 1, 401)

    def draw(weight: float, volatility: float, correlation: float) -> Figure:
        law = two_assets([equity_volatility, volatility], correlation, ["Equities", "Bonds"])
        weights = pd.Series([weight, 1 - weight], law.assets)
        shares = risk_shares(weights, law)
        figure, (curve, bars) = style.subplots(1, 2, height=3.3)
        curve.plot([0, 1], [0, 1], ":", color=style.GREY)
        curve.plot(grid, first_share(grid, law.covariance), color=style.RISK)
        curve.plot(weight, shares.iloc[0], "o", color=style.INK, markersize=7)
        curve.set(
            title="Every mix of the two",
            xlabel="Equities' share of capital",
            ylabel="Equities' share of risk",
        )
        style.percent_axis(curve, "xy")
        title = f"This mix: volatility {rbnb.risk(weights, law):.1%} a year"
        draw_beside(bars, weights, shares, title)
        bars.set_xlim(0 if shares.min() >= 0 else shares.min() - 0.45, 1.3 * max(shares.max(), 1))
        return figure

    return Explorer(
        draw,
        weight=slider("Equity weight", 0, 1, 0.6, 0.01, ".0%"),
        volatility=slider("Bond volatility", 0.02, 0.22, bond_volatility, 0.002, ".1%"),
        correlation=slider("Correlation", -0.6, 0.9, correlation, 0.02),
    )
