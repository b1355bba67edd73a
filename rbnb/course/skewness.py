"""The three skewed assets of the paper's Section 5.3: published weights, figures and a widget."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider

RETURNS = np.linspace(-1.2, 1.2, 481)  # where densities are drawn

_TABLE_5 = {
    ("p = 1", "Volatility"): (0.60916, 0.22200, 0.16884),
    ("p = 1", "MAD"): (0.60951, 0.22185, 0.16864),
    ("p = 1", "ES − E"): (0.60972, 0.22190, 0.16838),
    ("p = 1", "Spectral − E"): (0.60969, 0.22200, 0.16831),
    ("p = 1", "MAD + E"): (0.58872, 0.22046, 0.19082),
    ("p = 1", "ES"): (0.60342, 0.22168, 0.17490),
    ("p = 1", "Spectral"): (0.60252, 0.22169, 0.17579),
    ("p = 1", "Variantile"): (0.59850, 0.22138, 0.18012),
    ("p = 0.8", "Volatility"): (0.52700, 0.22882, 0.24418),
    ("p = 0.8", "MAD"): (0.54790, 0.22644, 0.22566),
    ("p = 0.8", "ES − E"): (0.46458, 0.22612, 0.30929),
    ("p = 0.8", "Spectral − E"): (0.47528, 0.22727, 0.29745),
    ("p = 0.8", "MAD + E"): (0.45476, 0.20345, 0.34180),
    ("p = 0.8", "ES"): (0.44055, 0.21511, 0.34434),
    ("p = 0.8", "Spectral"): (0.44515, 0.21510, 0.33975),
    ("p = 0.8", "Variantile"): (0.45719, 0.21327, 0.32954),
}


def published_table_5() -> pd.DataFrame:
    """The weights printed in the paper, a row per market and measure."""
    return pd.DataFrame(_TABLE_5, index=rbnb.data.skewed_model().assets).T


def jump_model(stress: float = 0.2, jump: float = 1.0) -> rbnb.GaussianMixture:
    """The paper's model, with `stress` as 1 - p and the fall in the means multiplied by `jump`."""
    paper = rbnb.data.skewed_model()
    calm, stressed = paper.means
    means = [calm, calm + jump * (stressed - calm)]
    return rbnb.GaussianMixture([1 - stress, stress], means, paper.covariances, paper.assets)


def moments(model: rbnb.GaussianMixture) -> pd.DataFrame:
    """Each asset's mean, volatility and skewness."""
    shifts, variances = model.means - model.expected_returns, model.covariances.diagonal(0, 1, 2)
    volatility = np.sqrt(model.dispersion.diagonal())
    skewness = model.probabilities @ (shifts**3 + 3 * shifts * variances) / volatility**3
    columns = {"Mean": model.expected_returns, "Volatility": volatility, "Skewness": skewness}
    return pd.DataFrame(columns, index=model.assets)


def densities(model: rbnb.GaussianMixture) -> pd.DataFrame:
    """Each asset's marginal density at `RETURNS`."""
    deviations = np.sqrt(model.covariances.diagonal(0, 1, 2))
    by_state = norm.pdf(RETURNS[:, None, None], model.means, deviations)
    return pd.DataFrame(model.probabilities @ by_state, RETURNS, model.assets)


def plot_figure_2(markets: Mapping[str, rbnb.GaussianMixture]) -> Figure:
    """Each asset's density in two markets, the first dashed, on linear and logarithmic scales."""
    (calm_name, calm), (name, mixed) = ((key, densities(law)) for key, law in markets.items())
    figure, axes = style.subplots(2, 3, height=4.6, sharex=True, sharey="row")
    for (top, bottom), asset, colour in zip(axes.T, calm, style.asset_colours(calm), strict=True):
        for ax in (top, bottom):
            ax.plot(calm[asset], color=style.INK, linestyle="--", linewidth=1.1, label=calm_name)
            ax.plot(mixed[asset], color=colour, label=name)
        top.fill_between(RETURNS, mixed[asset], color=colour, alpha=0.2, linewidth=0)
        top.set(title=asset, ylim=(0, 1.05 * calm.to_numpy().max()))
        top.legend(loc="upper left", handlelength=1.4)
        bottom.set(yscale="log", ylim=(1e-3, 10), xlabel="Return", xticks=[-1, 0, 1])
        style.percent_axis(bottom, "x")
    axes[0, 0].set_ylabel("Density")
    axes[1, 0].set_ylabel("Density (log scale)")
    return figure


def plot_weights(weights: pd.DataFrame) -> Figure:
    """A stacked bar per row of `weights`, which has a column per asset."""
    figure, ax = style.subplots(height=1.1 + 0.34 * len(weights))
    _draw_weights(ax, weights)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
    return figure


def plot_attention(losses: Array, probabilities: Array, curves: Mapping[str, Array]) -> Figure:
    """A panel per measure: the weight w that it gives each loss, over the law of the loss."""
    order = np.argsort(losses)
    cumulative = np.cumsum(probabilities[order])
    shown = order[(cumulative > 0.001) & (cumulative < 0.999)][::20]
    mass, edges = np.histogram(
        losses, 60, (losses[shown[0]], losses[shown[-1]]), weights=probabilities
    )
    figure, axes = style.subplots(1, len(curves), height=2.6, sharex=True)
    for ax, (name, w) in zip(axes, curves.items(), strict=True):
        backdrop = 0.9 * mass / mass.max()
        ax.stairs(backdrop, edges, fill=True, color=style.PALE, transform=ax.get_xaxis_transform())
        ax.axhline(0, color=style.GREY, linewidth=1)
        ax.plot(losses[shown], w[shown], color=style.RISK)
        ax.set(title=name, xlabel="Loss z", yticks=[0])
        style.percent_axis(ax, "x")
    axes[0].set_ylabel("w(z), each on its own scale")
    return figure


def plot_misses(misses: pd.DataFrame) -> Figure:
    """A panel per market, with each row's distance from the exact weights for every method."""
    markets = misses.index.unique(0)
    figure, axes = style.subplots(1, len(markets), height=3.6, sharex=True, sharey=True)
    for ax, market in zip(axes, markets, strict=True):
        rows = misses.loc[market]
        ax.axvspan(2e-5, misses["SGD"].max(), color=style.PALE, zorder=0, label="Within our noise")
        for method, marker in zip(misses, "oD", strict=True):
            colour = style.METHODS[str(method)]
            ax.plot(rows[method], rows.index, marker, color=colour, markersize=6, label=method)
        ax.set(title=market, xscale="log", xlabel="Largest error in a weight", xlim=(2e-5, 5e-2))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.grid(True, axis="x")
    axes[0].invert_yaxis()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def stress_explorer() -> Explorer:
    """The densities, and four measures' portfolios, for any chance and size of the jump."""
    es = rbnb.ExpectedShortfall(0.95)
    measures = {
        "MAD": rbnb.MAD(),
        "Volatility": rbnb.Volatility(),
        "ES − E": es - rbnb.ExpectedLoss(),
        "ES": es,
    }

    def draw(stress: float, jump: float) -> Figure:
        model = jump_model(stress, jump)
        weights = {name: rbnb.risk_budget(model, rho).weights for name, rho in measures.items()}
        figure, (left, right) = style.subplots(1, 2, height=3.2)
        curves, skewness = densities(model), moments(model)["Skewness"]
        for asset, colour in zip(model.assets, style.asset_colours(curves), strict=True):
            left.plot(curves[asset], color=colour, label=f"{asset}: {skewness[asset]:z.2f}")
        left.set(xlabel="Return", ylabel="Density", ylim=(0, 5.2), title="The assets")
        left.legend(title="Skewness", loc="upper left", handlelength=1, alignment="left")
        style.percent_axis(left, "x")
        _draw_weights(right, pd.DataFrame(weights).T)
        right.set_title("Risk parity weights")
        return figure

    return Explorer(
        draw,
        stress=slider("Stress 1 − p", 0.0, 0.6, 0.2, 0.01, ".0%"),
        jump=slider("Jump size", 0.0, 2.0, 1.0, 0.1, ".1f"),
    )


def _draw_weights(ax: Axes, weights: pd.DataFrame) -> None:
    starts = weights.cumsum(axis=1) - weights
    for asset, colour in zip(weights, style.asset_colours(weights), strict=True):
        bars = ax.barh(
            weights.index, weights[asset], 0.75, starts[asset], color=colour, label=asset
        )
        ink = style.INK if asset == weights.columns[1] else "white"
        ax.bar_label(bars, fmt="{:.1%}", label_type="center", color=ink, fontsize=9)
    ax.set(xlabel="Weight", xlim=(0, 1), ylim=(len(weights) - 0.5, -0.5))
    ax.grid(False)
    style.percent_axis(ax, "x")
