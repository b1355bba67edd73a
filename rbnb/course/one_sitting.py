"""Figures and tables of "The paper in one sitting": what it computed, beside the printed values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

import rbnb
from rbnb import studies
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, choice, slider
from rbnb.course.skewness import published_table_5
from rbnb.course.stochastic_descent import published_table_2

Portfolios = Mapping[tuple[float, str], Array]  # by the calm probability and the measure's name

_DASHED: dict[str, Any] = {"color": style.INK, "linestyle": "--", "linewidth": 0.8}


def bowls(gamma: Callable[..., tuple[float, Array]], weights: Array) -> Figure:
    """Contours of `gamma(y, p=p)` for two assets and two powers, with the ray through `weights`."""
    first, second = np.linspace(0.05, 12, 90), np.linspace(0.05, 14, 90)
    above = np.array([0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 1, 1.6])
    blues = colormaps["Blues"](np.linspace(0.75, 0.08, len(above) - 1))
    sizes = np.linspace(0.1, 21, 400)
    figure, axes = style.subplots(1, 2, height=3.4, sharex=True, sharey=True)
    for ax, p, title in zip(axes, (1, 2), ("g(x) = x", "g(x) = x²"), strict=True):
        heights = np.array([[gamma(np.array([u, v]), p=p)[0] for u in first] for v in second])
        ax.contourf(first, second, heights, heights.min() + above, colors=blues)
        lowest = weights * min(sizes, key=lambda size: gamma(size * weights, p=p)[0])
        ax.axline((0, 0), tuple(weights), color=style.RISK, label="Positions that meet the budgets")
        ax.plot(*lowest, "o", color="white", mec=style.INK, markersize=7, label="The minimum")
        ax.set(title=f"Γ with {title}", xlabel="Position $y_1$", xlim=(0, 12), ylim=(0, 14))
        ax.grid(False)
    axes[0].set_ylabel("Position $y_2$")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def table_1(weights: Array, contributions: Array) -> style.Table:
    """The reference portfolio beside the printed one."""
    columns = {
        ("Weight", "Ours"): weights,
        ("Weight", "Printed"): [0.17958, 0.28127, 0.30483, 0.23432],
        ("Risk contribution", "Ours"): contributions,
        ("Risk contribution", "Printed"): [0.00806] * 4,
    }
    table = pd.DataFrame(columns, _assets(4))
    return style.table(table, ".5f", "Table 1: equal contributions to ES at 95%")


def minimum(thresholds: Array, means: Sequence[float], var: float, es: float) -> Figure:
    """Rockafellar and Uryasev's function of the threshold, and where it should be lowest."""
    figure, ax = style.subplots(height=2.8)
    ax.plot(thresholds, means)
    ax.plot(var, es, "o", color=style.RISK, markersize=7)
    label = f"VaR {var:.2%}, ES {es:.2%}"
    ax.annotate(label, (var, es), (0, 20), textcoords="offset points", ha="center")
    ax.set(
        title="The minimum is ES, and it is reached at the VaR",
        xlabel="Threshold ζ",
        ylabel="Mean of H(ζ, Z)",
    )
    style.percent_axis(ax, "xy")
    return figure


def figure_1(ys: Array, zetas: Array, reference: Array, var: float, es: float) -> Figure:
    """SGD's paths, and their limits: those of the `reference` portfolio scaled to an ES of 1."""
    figure, (positions, threshold, weights) = style.subplots(1, 3, height=3.3, sharex=True)
    _draw_paths(positions, ys, reference / es)
    _draw_paths(weights, ys / ys.sum(axis=1, keepdims=True), reference)
    steps = _spaced_steps(len(zetas))
    threshold.plot(steps, zetas[steps - 1], color=style.WEIGHT, linewidth=1)
    threshold.axhline(var / es, **_DASHED)
    positions.set_title("Positions y")
    threshold.set(title="Threshold ζ", xlabel="Step")
    weights.set_title("Weights θ")
    style.percent_axis(weights)
    figure.legend(*weights.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def table_2(weights: Array, reference: Array, best_on_sample: pd.Series) -> style.Table:
    """SGD's weights and errors beside the printed ones, and an exact solver's on the sample."""
    printed = published_table_2(tickers=False)
    columns = {
        ("Weight by SGD", "Ours"): weights,
        ("Weight by SGD", "Printed"): printed["weight"],
        ("Error", "Ours"): np.abs(weights - reference),
        ("Error", "Printed"): printed["error"],
        ("Error", "Exact on our sample"): np.abs(best_on_sample.to_numpy() - reference),
    }
    table = pd.DataFrame(columns, printed.index)
    table.loc["Sum"] = table.sum()
    formats = {column: ".5f" for column in columns if "Printed" in column}
    return style.table(table, formats, "Table 2: SGD against the reference portfolio")


def spectrum(c: float, levels: Array, weights: Array) -> Figure:
    """The power spectrum, and the staircase of a mixture of ES at increasing `levels`."""
    s = np.linspace(0.6, 1, 200)
    figure, ax = style.subplots(height=2.8)
    ax.plot(s, s ** (1 / c - 1) / c, color=style.INK, label=f"The paper's h, with c = {c:g}")
    heights = np.cumsum(weights / (1 - levels))
    label = f"Our mixture of {len(levels)} Expected Shortfalls"
    ax.stairs(heights, [*levels, 1], fill=True, color=style.RISK, alpha=0.45, label=label)
    ax.set(title="Worse losses weigh more", xlabel="Level s", ylabel="Weight h(s)", xlim=(0.6, 1))
    ax.legend(loc="upper left")
    style.percent_axis(ax, "x")
    return figure


def table_3(errors: Iterable[Sequence[Any]]) -> style.Table:
    """Rows that begin (assets, method, error), summarised beside the paper's Table 3."""
    runs = pd.DataFrame([row[:3] for row in errors], columns=["assets", "method", "error"])
    ours = runs.groupby(["assets", "method"], sort=False)["error"].agg(["mean", "std"])
    printed = studies.published().loc["Model-free"].loc[ours.index, ["error", "error_sd"]]
    columns: dict[tuple[str, str], dict[str, str]] = {}
    for source, summary in (("Ours", ours), ("Printed", printed)):
        for (assets, method), mean, deviation in summary.itertuples():
            column = columns.setdefault((source, method), {})
            column[f"{assets} assets"] = f"{mean:.1f} ({deviation:.1f})"
    return style.table(columns, caption="Table 3: mean error (standard deviation) on 3,500 days")


def speed(races: Mapping[str, Iterable[tuple[int, str, float, float]]]) -> Figure:
    """Mean CPU times, with a panel for each list of (assets, method, error, seconds)."""
    figure, axes = style.subplots(1, len(races), height=3.1, sharex=True)
    for ax, (sample, rows) in zip(axes, races.items(), strict=True):
        runs = pd.DataFrame(rows, columns=["assets", "method", "error", "seconds"])
        times = runs.pivot_table("seconds", "assets", "method")
        ax.plot(times["SGD"], "o-", color=style.RISK, label="SGD")
        ax.plot(times["OSBGD"], "s--", color=style.WEIGHT, label="OSBGD")
        ax.set(title=f"On {sample}", xlabel="Number of assets", xticks=times.index, ylim=0)
    axes[0].set_ylabel("CPU seconds")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def measures(portfolios: Portfolios) -> Figure:
    """The weights under each measure, a panel per market, with the printed ones as ticks."""
    ours, printed = _by_market(portfolios), published_table_5()
    markets = ours.index.unique(0)
    figure, axes = style.subplots(1, len(markets), height=3.7, sharex=True, sharey=True)
    for ax, market in zip(axes, markets, strict=True):
        weights = ours.loc[market]
        colours = style.asset_colours(weights)
        for asset, colour, marker in zip(weights, colours, "osd", strict=True):
            ax.plot(weights[asset], weights.index, marker, color=colour, markersize=8, label=asset)
        ticks = printed.loc[market].stack()
        names = ticks.index.get_level_values(0)
        ax.plot(ticks.to_numpy(), names, "|", color=style.INK, markersize=13, label="Printed")
        kind = "No crashes" if market == "p = 1" else "With crashes"
        ax.set(title=f"{kind}: {market}", xlabel="Weight", xlim=(0.1, 0.65))
        style.percent_axis(ax, "x")
    ax.invert_yaxis()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def exact_table_5() -> Portfolios:
    """The library's solutions of Table 5, on the models and with the smooth spectrum."""
    es, power, mean = rbnb.ExpectedShortfall(0.95), rbnb.Spectral.power(0.05), rbnb.ExpectedLoss()
    rows = {
        "Volatility": rbnb.Volatility(),
        "MAD": rbnb.MAD(),
        "ES − E": es - mean,
        "Spectral − E": power - mean,
        "MAD + E": rbnb.MAD() + mean,
        "ES": es,
        "Spectral": power,
        "Variantile": rbnb.Variantile(0.99),
    }
    return {
        (p, name): rbnb.risk_budget(rbnb.data.skewed_model(p), measure).weights.to_numpy()
        for p in (1, 0.8)
        for name, measure in rows.items()
    }


def table_5(portfolios: Portfolios, exact: Portfolios) -> style.Table:
    """Our weights and the printed ones, and the largest distance of each from `exact`."""
    sources = {"Ours": _by_market(portfolios), "Printed": published_table_5()}
    truth = _by_market(exact)
    misses = {name: (weights - truth).abs().max(axis=1) for name, weights in sources.items()}
    table = pd.concat(sources | {"Miss": pd.DataFrame(misses)}, axis=1)
    formats = {("Printed", asset): ".5f" for asset in truth}
    return style.table(table, formats, "Table 5: equal risk contributions under eight measures")


def playground(run: Callable[..., tuple[Any, Array, Array]], menu: Mapping[str, Any]) -> Explorer:
    """A widget over `run(slopes, p, first_budget)`, which gives regimes, weights and y's path."""
    returns = np.linspace(-1, 1, 301)

    def draw(**settings: Any) -> Figure:
        regimes, weights, ys = run(**settings)
        calm, stressed = (
            norm.pdf(returns[:, None], mean, np.sqrt(covariance.diagonal()))
            for _, mean, covariance, _ in regimes
        )
        figure, (laws, paths) = style.subplots(1, 2, height=3.3)
        laws.set_prop_cycle(color=style.asset_colours(_assets(3)))
        laws.plot(returns, calm, "--", linewidth=0.8)
        laws.plot(returns, settings["p"] * calm + (1 - settings["p"]) * stressed)
        laws.set(title="The market", xlabel="Return", ylabel="Density", ylim=(0, 5.2))
        style.percent_axis(laws, "x")
        _draw_paths(paths, ys / ys.sum(axis=1, keepdims=True), weights)
        found = ", ".join(f"{weight:.0%}" for weight in weights)
        paths.set(title=f"SGD's weights: {found}", ylim=(0, 1))
        style.percent_axis(paths)
        figure.legend(*paths.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return figure

    return Explorer(
        draw,
        slopes=choice("Measure", menu),
        p=slider("Chance of calm, p", 0.5, 1, 0.8, 0.01),
        first_budget=slider("Asset 1's budget", 1 / 12, 10 / 12, 4 / 12, 1 / 12, ".0%"),
    )


def achieved(budgets: Array, shares: Array, weights: Array, exact: pd.Series) -> style.Table:
    """The shares of risk that SGD's weights achieve, and those weights beside the exact ones."""
    columns = {
        ("Share of risk", "Budget"): budgets,
        ("Share of risk", "Achieved"): shares,
        ("Weight", "By SGD"): weights,
        ("Weight", "Exact"): exact,
    }
    table = pd.DataFrame(columns, exact.index)
    return style.table(table, ".1%", "Uneven budgets for ES at 95%, on real returns")


def _assets(count: int) -> list[str]:
    return [f"Asset {number}" for number in range(1, count + 1)]


def _by_market(portfolios: Portfolios) -> pd.DataFrame:
    columns = {(f"p = {p:g}", name): weights for (p, name), weights in portfolios.items()}
    return pd.DataFrame(columns, _assets(3)).T


def _spaced_steps(count: int) -> Array:
    """Step numbers that fill a logarithmic axis evenly."""
    return np.unique(np.geomspace(1, count, 1000).astype(int))


def _draw_paths(ax: Axes, paths: Array, limits: Array) -> None:
    steps, assets = _spaced_steps(len(paths)), _assets(len(limits))
    colours = style.asset_colours(assets)
    for path, limit, asset, colour in zip(paths.T, limits, assets, colours, strict=True):
        ax.plot(steps, path[steps - 1], color=colour, linewidth=1, label=asset)
        ax.axhline(limit, **_DASHED)
    ax.set(xscale="log", xlabel="Step")
