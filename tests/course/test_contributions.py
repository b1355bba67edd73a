import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import norm

import rbnb
from rbnb.course import contributions, shares


@pytest.fixture(scope="module")
def stocks():
    return rbnb.data.load_stocks(start="2020")


def test_value_at_risk_on_a_sample_and_on_a_model():
    assert contributions.value_at_risk([1], -np.arange(10.0), 0.75) == 7
    law = shares.two_assets([0.6, 0.8], 0)
    assert contributions.value_at_risk([1, 1], law, 0.95) == pytest.approx(norm.ppf(0.95))


@pytest.mark.parametrize("name", ["Min. variance", "Max. diversification"])
def test_the_optimisers_agree_with_a_general_solver(stocks, name):
    covariance, d = 1e4 * stocks.cov().to_numpy(), stocks.shape[1]
    scores = np.ones(d) if name == "Min. variance" else np.sqrt(np.diag(covariance))
    found = minimize(
        lambda w: w @ covariance @ w / (w @ scores) ** 2,
        np.full(d, 1 / d),
        bounds=[(0, 1)] * d,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    assert_allclose(contributions.risk_based_portfolios(stocks)[name], found.x, atol=1e-5)


def test_the_two_asset_formula_meets_the_budget():
    for budget, c, *volatilities in np.random.default_rng(0).uniform(0.02, 0.98, (50, 4)):
        weight = contributions.two_asset_weight(budget, volatilities, 2 * c - 1)
        law = shares.two_assets(volatilities, 2 * c - 1)
        assert shares.risk_shares([weight, 1 - weight], law).iloc[0] == pytest.approx(budget)


def test_splits_are_stacked_end_to_end():
    splits = pd.DataFrame({"One": [0.1, 0.2], "Two": [0.3, 0.05]}, ["A", "B"])
    (ax,) = contributions.plot_splits(splits, 0.3).axes
    assert_allclose([bar.get_x() + bar.get_width() for bar in ax.containers[1]], [0.3, 0.35])


def test_the_histogram_marks_the_three_measures():
    losses = pd.Series(np.arange(-50, 50) / 1000)
    (ax,) = contributions.plot_measures(losses, 0.9).axes
    var, shortfall, spread = (line.get_xdata() for line in ax.lines)
    assert_allclose([var[0], shortfall[0]], [0.039, 0.0445])
    assert_allclose(spread - np.mean(losses), [-np.std(losses), np.std(losses)])


def test_var_rises_above_its_chord_and_es_does_not():
    defaults = np.repeat([[0, 0], [-1, 0], [0, -1]], [92, 4, 4], axis=0)
    figure = contributions.plot_diversification(rbnb.Sample(defaults), 0.95)
    var, es = (ax.lines[0].get_ydata()[[0, 50, 100]] for ax in figure.axes)
    assert_allclose([var, es], [[0, 0.5, 0], [0.8, 0.5, 0.8]])


def test_the_tangent_touches_the_curve_from_below(stocks):
    curve, tangent, *_ = contributions.plot_tangent(stocks[["JPM", "PFE"]], 0.4).axes[0].lines
    grid, risks = curve.get_data()
    room = risks - np.interp(grid, [0, 1], tangent.get_ydata()[::-1])
    assert room.argmin() == 40
    assert room.min() == pytest.approx(0, abs=1e-12)


def test_the_closed_forms_lie_on_the_solvers_curves():
    figure = contributions.plot_closed_forms(np.array([0.1, 0.2, 0.4]), np.array([0.2, 0.3, 0.5]))
    for curve, circles in np.reshape(figure.axes[0].lines[:6], (3, 2)):
        on_curve = np.interp(circles.get_xdata(), *curve.get_data())
        assert_allclose(on_curve, circles.get_ydata(), atol=1e-4)
