"""Figures and experiments for the Rockafellar-Uryasev formula and stochastic gradient descent."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps

ALPHA = 0.95
ES = rbnb.ExpectedShortfall(ALPHA)
SGD_COLOUR = style.METHODS["SGD"]


def published_table_2(*, tickers: bool = True) -> pd.DataFrame:
    """The SGD weights printed in the paper, and their distances from its reference portfolio.

    The rows are labelled as by `rbnb.data.four_stock_model`, which has the same `tickers`.
    """
    assets = rbnb.data.four_stock_model(tickers=tickers).assets
    weights, errors = [0.17954, 0.28165, 0.30449, 0.23432], [0.00005, 0.00038, 0.00034, 0.00001]
    return pd.DataFrame({"weight": weights, "error": errors}, index=assets)


def split_errors(seeds: Iterable[int], n: int = 10**6) -> pd.DataFrame:
    """Repeat the experiment of Table 2, with a new sample of `n` draws for each seed.

    Returns
    -------
    DataFrame
        A row of L1 distances per seed: from SGD to the exact solution of its sample
        ("Optimisation"), from that to the model's ("Sampling"), and end to end ("Total").
    """
    model = rbnb.data.four_stock_model()
    truth = rbnb.risk_budget(model, ES).weights.to_numpy()
    rows = {}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        sample = rbnb.Sample(model.sample(n, rng))
        solver = rbnb.SGD(epochs=10, seed=rng, progress=False)
        found = rbnb.risk_budget(sample, ES, solver=solver).weights.to_numpy()
        exact = rbnb.risk_budget(sample, ES).weights.to_numpy()
        rows[seed] = np.abs([found - exact, exact - truth, found - truth]).sum(axis=1)
    return pd.DataFrame(rows, index=["Optimisation", "Sampling", "Total"]).T


def plot_formula(losses: Array, alpha: float) -> Figure:
    """What the formula adds up at one threshold, and its value at every threshold."""
    z = np.sort(losses)
    levels = np.linspace(0, 1, len(z) + 1)
    var = np.quantile(z, alpha, method="inverted_cdf")
    trial = (var + z[0]) / 2
    figure, (left, right) = style.subplots(1, 2, height=3.4)

    edges = np.union1d(levels, [alpha])
    middles = (edges[1:] + edges[:-1]) / 2
    quantiles = np.quantile(z, middles, method="inverted_cdf")
    counted = np.maximum(quantiles, trial)
    in_tail = middles > alpha
    left.stairs(quantiles * in_tail, edges, fill=True, color=style.WEIGHT, label="(1 − α) ES")
    surplus = np.where(in_tail, trial, counted)
    left.stairs(surplus, edges, baseline=trial, fill=True, color=style.RISK, label="Surplus")
    hatching = {"fill": False, "hatch": "//", "edgecolor": style.INK, "linewidth": 0.8}
    left.bar(alpha, trial, 1 - alpha, align="edge", label="(1 − α) ζ", **hatching)
    left.stairs(z, levels, baseline=None, color=style.INK, linewidth=1.8)
    left.axhline(trial, color=style.INK, linestyle=":", linewidth=1.2, label=f"ζ = {trial:g}")
    left.set(xlabel="Level s", ylabel="VaR at level s", title="One threshold", xlim=(0, 1))
    left.set_xticks([0, 0.5, alpha, 1], ["0", "0.5", f"α = {alpha:g}", "1"])
    left.legend(loc="upper left")
    left.grid(False)

    thresholds = np.union1d(z, [trial, z[-1] + 0.4 * np.ptp(z)])
    values = thresholds + np.maximum(z - thresholds[:, None], 0).mean(axis=1) / (1 - alpha)
    at_trial = values[thresholds == trial][0]
    right.plot(thresholds, values, color=style.INK)
    right.axhline(values.min(), color=style.WEIGHT, linestyle="--", linewidth=1.2)
    right.vlines(trial, values.min(), at_trial, color=style.RISK, linewidth=3)
    right.plot(var, values.min(), "o", color=style.WEIGHT, markersize=7)
    right.annotate(
        f"VaR = {var:g}, ES = {values.min():.3g}",
        (var, values.min()),
        (0, -16),
        textcoords="offset points",
        ha="center",
    )
    right.set(xlabel="Threshold ζ", ylabel="Cost C(ζ)", title="Every threshold")
    right.set_ylim(bottom=values.min() - 0.15 * np.ptp(values))
    return figure


def plot_paths(paths: Mapping[str, Array], target: pd.Series) -> Figure:
    """A panel per path of weights, each with a row per step, against the dashed `target`."""
    figure, axes = style.subplots(1, len(paths), height=3.3, sharey=True, squeeze=False)
    for ax, (title, path) in zip(axes[0], paths.items(), strict=True):
        _draw_paths(ax, pd.DataFrame(path, np.arange(1, len(path) + 1), target.index), target)
        ax.set_title(title)
    axes[0, 0].set_ylabel("Weight θ")
    style.percent_axis(axes[0, 0])
    _asset_legend(figure, axes[0, 0])
    return figure


def plot_averaging(path: Array, target: pd.Series, share: float = 0.2) -> Figure:
    """The distance of each step from `target`, and of the mean of the last `share` of steps."""
    ends = np.unique(np.geomspace(10, len(path), 600).astype(int))
    starts = ends - np.maximum(np.round(share * ends).astype(int), 1)
    totals = np.vstack([0 * path[0], path.cumsum(axis=0)])
    means = (totals[ends] - totals[starts]) / (ends - starts)[:, None]
    figure, ax = style.subplots(height=3.2)
    ax.loglog(ends, _distance(path[ends - 1], target), color=style.GREY, lw=1, label="Latest step")
    label = f"Mean of the latest {share:.0%} of the steps"
    ax.loglog(ends, _distance(means, target), color=SGD_COLOUR, label=label)
    ax.set(xlabel="Step", ylabel="L1 distance from the exact solution")
    ax.legend(loc="lower left")
    return figure


def plot_figure_1(history: pd.DataFrame, reference: rbnb.Portfolio) -> Figure:
    """The paths of y, ζ and θ in a run on the four-stock model, with their true limits dashed."""
    path = history.iloc[1:]
    y = reference.weights / reference.risk
    var = rbnb.data.four_stock_model().loss(y.to_numpy()).quantile(ALPHA)
    figure, axes = style.subplots(2, 2, height=4.6, height_ratios=[2.4, 1], sharex=True)
    top, bottom = axes[:, 0]
    for ax in axes[:, 1]:
        ax.remove()
    right = figure.add_subplot(top.get_gridspec()[:, 1])
    _draw_paths(top, pd.DataFrame(path["y"]), y)
    top.set(title="The variables", ylabel="y", xlabel="")
    bottom.plot(path.index, path["zeta"], color=style.INK, linewidth=1.2)
    bottom.axhline(var, color=style.INK, linestyle="--", linewidth=0.9)
    bottom.set(xlabel="Step", ylabel="ζ")
    _draw_paths(right, pd.DataFrame(path["weights"]), reference.weights)
    right.set(title="The weights", ylabel="θ")
    style.percent_axis(right)
    _asset_legend(figure, right)
    return figure


def plot_errors(errors: pd.DataFrame, published: float) -> Figure:
    """A dot per seed for each column of `split_errors`, with the published total marked."""
    figure, ax = style.subplots(height=3.0)
    offsets = np.linspace(-0.2, 0.2, len(errors))
    colours = (SGD_COLOUR, style.METHODS["Exact"], style.WEIGHT)
    for row, (name, colour) in enumerate(zip(errors, colours, strict=True)):
        ax.plot(errors[name], row + offsets, "o", color=colour, alpha=0.75)
    ax.plot(published, 2, "D", color=style.METHODS["Published"], markersize=9, mec=style.INK)
    ax.annotate("Published", (published, 2), (-9, -3), textcoords="offset points", ha="right")
    ax.set_yticks(range(3), errors.columns)
    ax.set(xscale="log", xlabel="L1 distance between weights", ylim=(2.5, -0.5))
    ax.set_xticks([1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(True, axis="x")
    ax.grid(False, axis="y")
    return figure


def plot_copula(returns: pd.DataFrame) -> Figure:
    """The ranks of the first two assets, and how often each asset's loss exceeds a level."""
    figure, (left, right) = style.subplots(1, 2)
    first, second = returns.columns[:2]
    shown = returns.iloc[:3000].rank(pct=True)
    left.plot(shown[first], shown[second], ".", color=style.WEIGHT, markersize=3, alpha=0.6)
    left.set(xlabel=f"Rank of {first} (0 is its worst day)", ylabel=f"Rank of {second}")
    left.set(title="They fall together", xlim=(0, 1), ylim=(0, 1))
    left.grid(False)
    chances = np.geomspace(0.3, 1e-4, 40)
    for asset, colour in zip(returns, style.asset_colours(returns.columns), strict=True):
        right.loglog(-returns[asset].quantile(chances), chances, color=colour, label=asset)
    right.set(xlabel="Loss", ylabel="Probability of a greater loss", title="Pareto tails")
    right.set_xticks([0.01, 0.02, 0.05, 0.1, 0.2])
    right.xaxis.set_minor_formatter(NullFormatter())
    style.percent_axis(right, "x")
    right.legend()
    return figure


def settings_explorer() -> Explorer:
    """Five epochs of SGD on 20,000 draws, for any step size, batch size and averaging."""
    epochs = 5
    sample = rbnb.Sample(rbnb.data.four_stock_model(tickers=False).sample(20_000, seed=0))
    exact = rbnb.risk_budget(sample, ES).weights

    def draw(step_size: float, batch_size: int, averaging: float) -> Figure:
        solver = rbnb.SGD(epochs, batch_size, averaging, 0, step_size, progress=False)
        run = rbnb.risk_budget(sample, ES, solver=solver)
        weights = run.history["weights"].to_numpy()
        elapsed = epochs * run.history.index.to_numpy() / run.history.index[-1]
        window = [epochs * (1 - averaging), epochs]
        error = float(np.abs(run.weights - exact).sum())

        figure, (left, right) = style.subplots(1, 2, height=3.4)
        _draw_paths(left, pd.DataFrame(weights, elapsed, exact.index), exact, "linear")
        left.set(xlabel="Epoch", ylabel="Weight θ", title="The path", ylim=(0.1, 0.4))
        style.percent_axis(left)
        _asset_legend(figure, left)
        right.semilogy(elapsed, _distance(weights, exact), color=style.GREY, linewidth=1)
        right.plot(window, [error, error], "o-", color=SGD_COLOUR, markevery=[1])
        right.set(xlabel="Epoch", ylabel="L1 distance from exact", ylim=(5e-4, 0.5))
        right.set_title(f"Error of the answer: {error:.4f}")
        for ax in (left, right):
            ax.axvspan(*window, color=style.PALE, zorder=0)
        return figure

    return Explorer(
        draw,
        step_size=steps("Step size", [0.002, 0.01, 0.05, 0.2, 0.5, 1, 2], 0.2),
        batch_size=steps("Batch size", [2, 8, 32, 128, 512, 2048], 128),
        averaging=slider("Averaging", 0.0, 1.0, 0.2, 0.1, ".0%"),
    )


def _distance(y: Array, target: pd.Series) -> Array:
    return np.abs(y / y.sum(axis=1, keepdims=True) - target.to_numpy()).sum(axis=1)


def _draw_paths(ax: Axes, paths: pd.DataFrame, limits: pd.Series, scale: str = "log") -> None:
    for asset, colour in zip(limits.index, style.asset_colours(limits.index), strict=True):
        ax.plot(paths.index, paths[asset], color=colour, linewidth=1.2, label=asset)
        ax.axhline(limits[asset], color=colour, linestyle="--", linewidth=0.9)
    ax.set(xscale=scale, xlabel="Step")


def _asset_legend(figure: Figure, ax: Axes) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
