import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.course import deviations


def test_the_market_is_aligned_with_the_stocks():
    returns = rbnb.data.load_four_stocks()
    market = deviations.market_returns(returns.index)
    assert market.index.equals(returns.index)
    assert market.notna().all()
    assert market["2020-03-16"] == pytest.approx(-0.1198, abs=1e-4)
    assert market.corr(returns.mean(axis=1)) > 0.9


def test_the_penalty_charges_a_above_and_b_below():
    assert_allclose(deviations.penalty(np.array([-2.0, 0, 1]), a=3, b=0.5, p=2), [1, 0, 9])


def test_each_dot_is_the_lowest_point_of_its_curve():
    loss = 0.01 * np.random.default_rng(0).standard_t(5, 2000)
    figure = deviations.plot_fits(loss, {"Kinked": (19, 1, 1), "Smooth": (3, 2, 2.5)})
    for ax in figure.axes[2:]:
        curve, dot = (line.get_xydata() for line in ax.lines)
        zeta, error = curve[curve[:, 1].argmin()]
        assert dot[0, 0] == pytest.approx(zeta, abs=5e-4)
        assert dot[0, 1] == pytest.approx(error, rel=1e-3)


def test_the_unit_balls_are_convex_from_a_power_of_one():
    powers = [0.5, 1, 2]
    for ax, p in zip(deviations.plot_unit_balls(2, 1, powers).axes, powers, strict=True):
        edge = ax.patches[0].get_xy()
        assert (edge.max(), edge.min()) == pytest.approx((2 ** (1 / p) / 2, -(2 ** (1 / p))))
        dx, dy = np.diff(edge, axis=0).T
        always_turns_left = (dx[:-1] * dy[1:] - dy[:-1] * dx[1:] > -1e-12).all()
        assert always_turns_left == (p >= 1)


def test_lines_are_given_as_intercept_then_slope():
    market = np.array([-1.0, 0, 2])
    (ax,) = deviations.plot_regressions(market, market, {"Fit": np.array([1, 3])}).axes
    assert_allclose(ax.lines[1].get_xydata(), [[-1, -2], [2, 7]])


def test_the_widget_does_what_the_chapter_says():
    draw = deviations.deviation_explorer().draw

    def weights(*costs):
        return np.array([bar.get_height() for bar in draw(*costs).axes[2].patches])

    by_volatility = draw(1, 1, 2).axes[2].lines[0].get_ydata()
    assert_allclose(weights(1, 1, 2), by_volatility)
    assert_allclose(weights(4, 1, 2), weights(8, 2, 2))
    assert weights(1, 4, 2)[2] < by_volatility[2] < weights(4, 1, 2)[2]
    assert weights(1, 1, 5)[2] > by_volatility[2]
