"""Figures on fat tails, and on Expected Shortfall under a Student-t mixture."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from scipy import stats

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course import style
from rbnb.course.explorer import Explorer, slider, steps
from rbnb.laws import Mixture

# Table 1 of Cetingoz, Fermanian and Guéant, as printed.
PUBLISHED_WEIGHTS = (0.17958, 0.28127, 0.30483, 0.23432)
PUBLISHED_CONTRIBUTION = 0.00806


def stressed_model(probability: float, dof: float) -> rbnb.StudentTMixture:
    """The four-stock model, with another probability and tail for its stressed regime."""
    model = rbnb.data.four_stock_model()
    return rbnb.StudentTMixture(
        [1 - probability, probability],
        model.locations,
        model.scales,
        [model.dofs[0], dof],
        model.assets,
        model.period,
    )


def plot_history(losses: pd.Series, n_deviations: float = 4) -> Figure:
    """Draw daily losses, and mark those more than `n_deviations` above their mean."""
    bound = losses.mean() + n_deviations * losses.std(ddof=0)
    figure, ax = style.subplots(height=3)
    ax.plot(losses, color=style.GREY, linewidth=0.5)
    label = f"{n_deviations:g} standard deviations"
    ax.axhline(bound, color=style.INK, linestyle="--", linewidth=1, label=label)
    ax.plot(losses[losses > bound], "o", color=style.RISK, markersize=4)
    ax.set(title="Days that a Gaussian law all but rules out", xlabel="Date", ylabel="Daily loss")
    ax.legend(loc="upper center")
    style.percent_axis(ax)
    return figure


def plot_tails(weights: Array, returns: pd.DataFrame, models: Mapping[str, Mixture]) -> Figure:
    """Compare how often each loss was exceeded with how often the models expect it."""
    losses = np.sort(-returns.to_numpy() @ weights)[::-1]
    frequencies = np.arange(1, len(losses) + 1) / len(losses)
    grid = np.linspace(0, 1.08 * losses[0], 200)
    figure, ax = style.subplots()
    ax.plot(losses, frequencies, "o", color=style.INK, markersize=2.5, label="Real days")
    for (name, model), colour in zip(models.items(), style.SERIES, strict=False):
        ax.plot(grid, 1 - model.loss(weights).cdf(grid), color=colour, label=name)
    _frame_tail(ax, grid[-1], 1e-4)
    ax.set_title("How often is each loss exceeded?")
    ax.legend()
    return figure


def plot_regimes(model: Mixture, weights: Array) -> Figure:
    """Draw the density of the loss under two regimes, and the second one's part in it."""
    loss, grid = model.loss(weights), np.linspace(-0.06, 0.06, 401)
    parts = loss.probabilities * stats.t.pdf(grid[:, None], loss.dofs, loss.means, loss.scales)
    figure, (density, blame) = style.subplots(1, 2, height=3.2)
    density.stackplot(
        grid, parts.T[::-1], colors=[style.RISK, style.WEIGHT], labels=["Stressed", "Calm"]
    )
    density.set(title="The density, regime by regime", ylabel="Density")
    density.legend(reverse=True)
    blame.plot(grid, parts[:, 1] / parts.sum(axis=1), color=style.RISK, label="Given this loss")
    blame.axhline(loss.probabilities[1], color=style.INK, ls=":", lw=1, label="Over all days")
    blame.set(title="Was the day a stressed one?", ylabel="Probability", ylim=(0, 1))
    blame.legend(loc="upper center")
    style.percent_axis(blame)
    for ax in (density, blame):
        ax.set_xlabel("Daily loss")
        style.percent_axis(ax, "x")
    return figure


def plot_climb(probabilities: Sequence[float], likelihoods: Sequence[float]) -> Figure:
    """Draw the first regime's probability and the log-likelihood along a run of EM."""
    figure, (left, right) = style.subplots(1, 2, height=3)
    left.plot(np.array(likelihoods) - max(likelihoods), color=style.WEIGHT)
    left.set(title="The fit improves quickly", ylabel="Log-likelihood (peak = 0)")
    right.plot(probabilities, color=style.RISK)
    right.set(title="The probability drifts slowly", ylabel="Probability of calm")
    for ax in (left, right):
        ax.set_xlabel("Round of EM")
    return figure


def stress_explorer() -> Explorer:
    """Change the level and the stressed regime, and see the ES risk parity portfolio."""
    names = list(rbnb.data.four_stock_model(tickers=False).assets)

    def draw(alpha: float, dof: float, probability: float) -> Figure:
        model = stressed_model(probability, dof)
        portfolio = rbnb.risk_budget(model, rbnb.ExpectedShortfall(alpha))
        loss = model.loss(portfolio.weights.to_numpy())
        var, grid = loss.quantile(alpha), np.linspace(0, max(0.1, 2.2 * portfolio.risk), 200)
        figure, (tail, bars) = style.subplots(1, 2, height=3.4)
        tail.plot(grid, 1 - loss.cdf(grid), color=style.WEIGHT)
        tail.plot(var, 1 - alpha, "o", color=style.INK, label=f"VaR {var:.2%}")
        tail.axvline(portfolio.risk, color=style.RISK, lw=1.3, label=f"ES {portfolio.risk:.2%}")
        _frame_tail(tail, grid[-1], 1e-4)
        tail.set_title("The portfolio's tail")
        tail.legend(loc="upper right")
        drawn = bars.bar(names, portfolio.weights, 0.8, color=style.asset_colours(names))
        bars.bar_label(
            drawn, fmt="{:.1%}", label_type="center", color="white", weight="bold", size=9
        )
        bars.plot(PUBLISHED_WEIGHTS, "_", color=style.INK, ms=46, mew=1.5, label="Table 1")
        bars.set(title="Its weights", ylabel="Weight", ylim=(0, 0.4))
        bars.legend(loc="upper left", markerscale=0.4)
        style.percent_axis(bars)
        return figure

    return Explorer(
        draw,
        alpha=steps("Level α", [0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999], 0.95, ".1%"),
        dof=steps("Stressed ν", [1.1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10, 30], 2.5),
        probability=slider("Stress probability", 0, 1, 0.3, 0.05, ".0%"),
    )


def _frame_tail(ax: Axes, reach: float, rarest: float) -> None:
    ax.set(xlabel="Daily loss", ylabel="Days with a loss this large", yscale="log")
    ax.set(xlim=(0, reach), ylim=(rarest, 1))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"1 in {1 / chance:,.0f}"))
    ax.minorticks_off()
    style.percent_axis(ax, "x")
