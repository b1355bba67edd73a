"""Figures and the widget of the chapter on spectral measures."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, choice, steps

# Each shape as a function of its centre, the integral of s h(s), so that shapes compare fairly.
SHAPES: dict[str, Callable[[float], rbnb.Spectral]] = {
    "Power": lambda centre: rbnb.Spectral.power((1 - centre) / centre),
    "Second-order superquantile": lambda centre: rbnb.Spectral.superquantile(4 * centre - 3),
    "Expected Shortfall": lambda centre: rbnb.Spectral.mixture([2 * centre - 1]),
}


def plot_weighted_quantiles(loss: Array, measures: Mapping[str, rbnb.Spectral]) -> Figure:
    """Draw a sample's worst quantiles, each spectrum, and their product, whose area is the risk."""
    figure, (left, middle, right) = style.subplots(1, 3, height=3.1, sharex=True)
    s = _levels_from(0.8)
    quantiles = _value_at_risk(loss, s)
    left.plot(s, quantiles, color=style.INK)
    for (name, measure), colour in zip(measures.items(), style.SERIES, strict=False):
        middle.plot(s, measure.h(s), color=colour, label=name)
        right.plot(s, quantiles * measure.h(s), color=colour)
        right.fill_between(s, quantiles * measure.h(s), color=colour, alpha=0.2, linewidth=0)
    left.set(title="The quantiles", ylabel="Daily loss, VaR$_s$", ylim=(0, None))
    middle.set(title="times the spectrum", ylabel="$h(s)$", ylim=(0, None))
    right.set(title="give the risk, as an area", ylabel="VaR$_s$ × $h(s)$", ylim=(0, None))
    for ax in (left, middle, right):
        ax.set(xlabel="Level $s$", xticks=[0.8, 0.9, 1])
    style.percent_axis(left)
    figure.legend(loc="outside lower center", ncols=len(measures))
    return figure


def plot_layers(levels: list[float], weights: list[float]) -> Figure:
    """Draw the spectrum of a mixture of ES as a stack, with one layer for each ES."""
    figure, ax = style.subplots(height=3.3)
    top = 0.0
    for level, weight, colour in zip(levels, weights, style.SERIES, strict=False):
        height = weight / (1 - level)
        label = f"ES at {level:g}: area {weight:g}"
        ax.bar(level, height, 1 - level, top, align="edge", color=colour, label=label)
        top += height
    ax.set(title="A staircase is a stack of Expected Shortfalls", xlabel="Level $s$")
    ax.set(ylabel="$h(s)$", xlim=(min(levels) - 0.03, 1))
    ax.legend(loc="upper left", reverse=True)
    return figure


def plot_mixing(measures: Mapping[str, rbnb.Spectral]) -> Figure:
    """Draw each spectrum, and the distribution function of the levels of ES that it mixes."""
    figure, (left, right) = style.subplots(1, 2, height=3.3, sharex=True)
    s = _levels_from(0.8)
    for name, measure in measures.items():
        left.plot(s, measure.h(s), label=name)
        right.plot(s, mixing_mass(measure, s))
    left.set(title="Weight on each quantile", xlabel="Level $s$", ylabel="$h(s)$")
    right.set(title="Weight on ES at levels up to $s$", xlabel="Level $s$", ylabel=r"$\mu([0, s])$")
    left.set_xticks(np.linspace(0.8, 1, 5))
    style.percent_axis(right)
    figure.legend(loc="outside lower center", ncols=len(measures))
    return figure


def mixing_mass(measure: rbnb.Spectral, s: Array) -> Array:
    """The weight of the levels up to `s` in the mixture of ES: (1 - u) dh(u), by parts."""
    return (1 - s) * measure.h(s) + measure.h.integral(s)


def plot_thresholds(loss: Array, levels: Array, thresholds: Array) -> Figure:
    """Draw one threshold per level over the quantile function of the loss."""
    figure, ax = style.subplots(height=3.3)
    s = 1 - np.geomspace(1.2 * (1 - levels.min()), 0.7 * (1 - levels.max()), 1500)
    ax.plot(s, _value_at_risk(loss, s), color=style.INK, label="Quantiles of the portfolio's loss")
    ax.plot(levels, thresholds, "o", color=style.METHODS["SGD"], label="Last thresholds of SGD")
    ax.set(title="The best thresholds trace the quantile function", xlabel="Level $s$")
    ax.set(ylabel="Daily loss", xscale="logit")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    style.percent_axis(ax)
    ax.legend(loc="upper left")
    return figure


def plot_errors(errors: Mapping[str, pd.DataFrame], sampling_error: float) -> Figure:
    """Draw the columns "risk" and "weights" of each grid's errors against its number of levels."""
    figure, (left, right) = style.subplots(1, 2, height=3.4, sharex=True)
    for name, table in errors.items():
        left.loglog(table.index, table["risk"], "o-", label=name)
        right.loglog(table.index, table["weights"], "o-")
    right.axhline(sampling_error, color=style.INK, linestyle=":", label="Sampling error")
    left.set(title="Risk", ylabel="Share of the risk missed")
    right.set(title="Weights", ylabel="L1 distance")
    for ax in (left, right):
        ax.set_xticks(table.index, [str(count) for count in table.index])
        ax.set_xlabel("Number of levels $K$")
        ax.minorticks_off()
        ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    figure.legend(loc="outside lower center", ncols=len(errors) + 1)
    return figure


def plot_weight_paths(paths: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw a panel per table of weights, which has a row per value of c and a column per asset."""
    figure, axes = style.subplots(1, len(paths), height=3.4, sharey=True, squeeze=False)
    for ax, (title, weights) in zip(axes[0], paths.items(), strict=True):
        for asset, colour in zip(weights, style.asset_colours(weights), strict=True):
            ax.plot(weights[asset], "o-", color=colour, label=asset, markersize=3.5)
        ax.set(title=title, xlabel="$c$ (towards 1, the spectrum flattens)", xlim=(0, 0.95))
        style.percent_axis(ax)
    axes[0, 0].set_ylabel("Weight")
    handles = ax.get_lines()
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def spectrum_explorer() -> Explorer:
    """A spectrum and its staircase, with the portfolio of four stocks that each one gives."""
    returns = rbnb.Sample(rbnb.data.load_four_stocks())
    by_volatility = rbnb.risk_budget(returns).weights

    @cache
    def solve(shape: str, centre: float) -> tuple[rbnb.Spectral, rbnb.Portfolio]:
        measure = SHAPES[shape](centre)
        return measure, rbnb.risk_budget(returns, measure)

    def draw(shape: str, centre: float, n_levels: int) -> Figure:
        measure, exact = solve(shape, centre)
        staircase = measure.discretise(n_levels)
        weights = rbnb.risk_budget(returns, staircase).weights
        missed = 1 - rbnb.risk(exact.weights, returns, staircase) / exact.risk

        figure, (left, right) = style.subplots(1, 2, height=3.5)
        s = _levels_from(max(1 - 6 * (1 - centre), 0))
        left.plot(s, measure.h(s), color=style.WEIGHT, label="Spectrum")
        left.plot(s, staircase.h(s), color=style.RISK, linewidth=1.2, label="Staircase")
        left.set(xlabel="Level $s$", ylabel="$h(s)$", ylim=(0, None))
        left.set_title(f"Risk {exact.risk:.2%}; the staircase misses {missed:z.1%} of it")
        left.legend(loc="upper left")
        _draw_tilts(right, exact.weights - by_volatility, weights - by_volatility)
        return figure

    return Explorer(
        draw,
        shape=choice("Shape of h", list(SHAPES)),
        centre=steps("Centre", [0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.998], 0.95),
        n_levels=steps("Levels K", [2, 3, 4, 6, 8, 12, 16, 24], 4),
    )


def _draw_tilts(ax: Axes, exact: pd.Series, staircase: pd.Series) -> None:
    ax.bar(exact.index, 100 * exact, 0.6, color=style.asset_colours(exact.index))
    ax.plot(staircase.index, 100 * staircase, "D", color=style.RISK, mec="white", ms=7)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    reach = max(4, 110 * staircase.abs().max())  # a steady scale, unless a diamond would leave it
    ax.set(title="Spectrum (bars) and staircase (◆)", ylim=(-reach, reach))
    ax.set_ylabel("Move from volatility parity (points)")


def _levels_from(lowest: float) -> Array:
    """Levels that stop just short of 1, where a spectrum may be infinite."""
    return np.linspace(lowest, 1, 1500, endpoint=False)


def _value_at_risk(loss: Array, s: Array) -> Array:
    return np.quantile(loss, s, method="inverted_cdf")
