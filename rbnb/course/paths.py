"""Figures and the widget of the chapter on drawdowns and entropy."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, YearLocator
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, choice, steps
from rbnb.laws import SampleLoss
from rbnb.practice.error_bars import ErrorBars

# The measure of a level, and whether it is applied to the drawdowns.
FAMILIES: dict[str, tuple[Callable[[float], rbnb.Measure], bool]] = {
    "ES": (rbnb.ExpectedShortfall, False),
    "EVaR": (rbnb.EVaR, False),
    "CDaR": (rbnb.ExpectedShortfall, True),
    "EDaR": (rbnb.EVaR, True),
}


def drawdowns(loss: Array) -> Array:
    """How far the summed returns stand below their peak, which starts at zero."""
    lost = np.cumsum(loss)
    return lost - np.minimum.accumulate(np.minimum(lost, 0))


def plot_stresses(loss: Array, stresses: Mapping[str, Array]) -> Figure:
    """Draw each stress against the day's loss, and its total on the worst days."""
    figure, (left, right) = style.subplots(1, 2, height=3.4)
    order, n = np.argsort(-loss), len(loss)
    for name, q in stresses.items():
        left.plot(loss[order], n * q[order], ".-", linewidth=1, label=name)
        right.semilogx(np.arange(1, n + 1), np.cumsum(q[order]))
    left.set(title="The weight of one day", xlabel="The day's loss")
    left.set_ylabel("Multiple of its true probability")
    right.set(title="The weight of the worst days", xlabel="Number of worst days (log scale)")
    right.set_ylabel("Their total probability")
    right.xaxis.set_major_formatter("{x:,.0f}")
    style.percent_axis(left, "x")
    style.percent_axis(right)
    left.legend(loc="upper left")
    return figure


def plot_levels(loss: Array) -> Figure:
    """Draw ES, EVaR and the worst loss against the level, up to a tail of one scenario."""
    figure, ax = style.subplots(height=3.3)
    levels, sample = 1 - np.geomspace(0.5, 1 / len(loss), 50), SampleLoss.of_values(loss)
    for name in ("ES", "EVaR"):
        ax.plot(levels, [FAMILIES[name][0](a).evaluate(sample).value for a in levels], label=name)
    ax.axhline(loss.max(), color=style.INK, linestyle=":", label="Worst loss")
    ax.set(title="EVaR lies between ES and the worst loss", ylabel="Daily loss", ylim=(0, None))
    ax.set(xlabel="Level α (stretched near 1)", xscale="logit")
    ticks = [0.5, 0.8, 0.9, 0.95, 0.99, 0.999]
    ax.set_xticks(ticks, [f"{level:g}" for level in ticks])
    ax.minorticks_off()
    style.percent_axis(ax)
    ax.legend(loc="lower right", reverse=True)
    return figure


def plot_paths(returns: pd.DataFrame) -> Figure:
    """Draw each column's summed returns, with the gap up to their running peak shaded."""
    figure, axes = style.subplots(1, returns.shape[1], height=3, sharey=True, squeeze=False)
    for ax, name, colour in zip(axes[0], returns, style.asset_colours(returns), strict=True):
        x = np.append(0, returns[name])
        days, total = np.arange(len(x)), np.cumsum(x)
        ax.plot(days, total, color=colour)
        peak = total + drawdowns(-x)
        ax.fill_between(days, total, peak, color=colour, alpha=0.2, lw=0, label="Drawdown")
        ax.set(title=name, xlabel="Day")
        style.percent_axis(ax)
    axes[0, 0].set_ylabel("Summed return")
    ax.legend(loc="upper left")
    return figure


def plot_underwater(depths: pd.Series, alpha: float) -> Figure:
    """Draw the drawdowns downwards, and mark those beyond their quantile at `alpha`."""
    figure, ax = style.subplots(height=3.1)
    edge = float(depths.quantile(alpha))
    ax.fill_between(depths.index, depths, color=style.LIGHT_GREY, linewidth=0)
    label = f"The deepest {1 - alpha:.0%} of days"
    ax.fill_between(depths.index, edge, depths.clip(edge), color=style.RISK, lw=0, label=label)
    ax.axhline(edge, color=style.INK, linestyle=":", linewidth=1)
    ax.set(title="Under water", ylabel="Drawdown", ylim=(1.05 * depths.max(), 0))
    style.percent_axis(ax)
    ax.legend(loc="lower center")
    return figure


def interval_table(bars: Mapping[str, ErrorBars]) -> pd.DataFrame:
    """A row per measure, with each weight and its interval as text, in per cent."""
    text = "{0.weight:.0f} ({0.lower:.0f}–{0.upper:.0f})".format
    return pd.DataFrame({name: (100 * b.table).apply(text, axis=1) for name, b in bars.items()}).T


def plot_intervals(bars: Mapping[str, ErrorBars]) -> Figure:
    """Draw a panel per asset and a row per measure. The first measure's weight is dotted."""
    tables = pd.concat({name: b.table for name, b in bars.items()})
    assets, rows = tables.index.unique(1), np.arange(len(bars))
    figure, axes = style.subplots(1, len(assets), height=4, sharex=True, sharey=True)
    for ax, asset, colour in zip(axes, assets, style.asset_colours(assets), strict=True):
        table = tables.xs(asset, level=1)
        ax.hlines(rows, table["lower"], table["upper"], colour, linewidth=4, alpha=0.45)
        ax.plot(table["weight"], rows, "o", color=colour, markersize=4)
        ax.axvline(table["weight"].iloc[0], color=style.INK, linestyle=":", linewidth=1)
        ax.set(title=asset, xlabel="Weight")
        style.percent_axis(ax, "x")
    ax.set_yticks(rows, list(bars))
    ax.set(ylim=(len(bars) - 0.5, -0.5), xlim=(0, None))
    return figure


def attention_explorer() -> Explorer:
    """The days on which a measure rests, at its own risk parity portfolio of four stocks."""
    returns = rbnb.data.load_four_stocks()
    by_volatility = rbnb.risk_budget(returns).weights

    @cache
    def solve(measure: str, level: float) -> tuple[pd.Series, Array, Array]:
        family, on_path = FAMILIES[measure]
        inner = family(level)
        weights = rbnb.risk_budget(returns, rbnb.Drawdown(inner) if on_path else inner).weights
        loss = -returns.to_numpy() @ weights.to_numpy()
        measured = drawdowns(loss) if on_path else loss
        return weights, measured, inner.evaluate(SampleLoss.of_values(measured)).gradient

    def draw(measure: str, level: float) -> Figure:
        weights, measured, q = solve(measure, level)
        figure, (left, right) = style.subplots(1, 2, height=3.5, width_ratios=[2.3, 1])
        dates, seen = returns.index.to_numpy(), q > 1e-4
        left.plot(dates, measured, color=style.LIGHT_GREY, linewidth=0.6)
        left.scatter(dates[seen], measured[seen], 1500 * q[seen], style.RISK, lw=0, zorder=2)
        left.set_title(f"{measure} is {q @ measured:.1%}, from {1 / (q @ q):,.0f} effective days")
        left.set_ylabel("Drawdown" if FAMILIES[measure][1] else "Daily loss")
        left.xaxis.set(major_locator=YearLocator(4), major_formatter=DateFormatter("%Y"))
        left.margins(y=0.1)
        left.invert_yaxis()
        style.percent_axis(left)
        _draw_weights(right, weights, by_volatility)
        return figure

    return Explorer(
        draw,
        measure=choice("Measure", list(FAMILIES)),
        level=steps("Level α", [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.998], 0.95),
    )


def _draw_weights(ax: Axes, weights: pd.Series, by_volatility: pd.Series) -> None:
    ax.bar(weights.index, weights, 0.6, color=style.asset_colours(weights.index))
    ax.plot(by_volatility, "D", color=style.INK, mec="white", ms=7, label="For volatility")
    ax.set(title="Risk parity", ylabel="Weight", ylim=(0, 0.45))
    style.percent_axis(ax)
    ax.legend(loc="upper left")
