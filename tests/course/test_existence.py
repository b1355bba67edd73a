import numpy as np
import pytest
from numpy.testing import assert_allclose

from rbnb.course import contributions, existence, landscape, shares

PAIR = landscape.Landscape(shares.two_assets([0.2, 0.3], 0.25), np.array([0.6, 0.4]))
TRIO = landscape.Landscape(
    contributions.equally_correlated([0.2, 0.3, 0.4], 0), np.array([0.5, 0.3, 0.2])
)


def stars(figure):
    lines = [line for ax in figure.axes for line in ax.lines]
    return np.array([line.get_xydata()[0] for line in lines if line.get_marker() == "*"])


def test_every_ray_has_the_same_profile():
    *profiles, _ = existence.plot_rays(PAIR, [0.2, 0.9]).axes[1].lines
    difference = profiles[0].get_ydata() - profiles[2].get_ydata()
    assert np.ptp(difference) < 1e-12


def test_the_bound_lies_under_f_and_its_band_holds_the_minimum():
    figure = existence.plot_walls(PAIR)
    (ax,), ((weight, lowest),) = figure.axes, stars(figure)
    cost, bound = (line.get_ydata() for line in ax.lines[:2])
    assert (bound < cost).all()
    assert lowest == pytest.approx(cost.min(), abs=1e-4)
    assert 0 < weight - ax.patches[0].get_x() < ax.patches[0].get_width()


def test_gamma_sags_below_its_chord():
    curve, chord = existence.plot_chord(PAIR, [1, 4], [6, 1]).axes[1].lines
    t, values = curve.get_data()
    assert (values < np.interp(t, *chord.get_data()))[1:-1].all()


def test_the_pull_and_the_push_cancel():
    pull, push = (arrow.xy for arrow in existence.plot_balance(PAIR).axes[0].texts[::2])
    assert_allclose(np.add(pull, push) / 2, PAIR.minimiser(), atol=1e-5)


def test_the_three_budget_curves_pass_through_the_star():
    figure = existence.plot_crossing(TRIO)
    for curve in figure.axes[0].collections[1:]:
        distances = np.linalg.norm(curve.get_paths()[0].vertices - stars(figure), axis=1)
        assert distances.min() < 0.01


def test_descents_are_measured_in_weights():
    path = np.array([[1, 1, 1], 5 * TRIO.minimiser()])
    (errors,) = existence.plot_descents(TRIO, [path]).axes[1].lines
    assert errors.get_ydata()[0] > 0.1
    assert errors.get_ydata()[1] < 1e-12


def test_g_slides_the_star_along_one_ray():
    found = stars(existence.plot_transforms(PAIR))
    assert_allclose(found / found[0], np.outer([1, 0.5**0.5, 1 / 3], [1, 1]))


def test_the_star_runs_away_and_then_vanishes():
    near, far = stars(existence.plot_escape(PAIR, [-0.5, -0.9, -1], reach=20))
    assert (far > 2 * near).all()


def test_the_ray_drawn_at_correlation_minus_one_has_no_risk():
    (ray,) = existence.plot_escape(PAIR, [-0.5, -1], reach=20).axes[1].lines
    hedged = PAIR._replace(law=shares.two_assets([0.2, 0.3], -1))
    assert hedged.risk(np.array([1, ray.get_slope()])) == pytest.approx(0, abs=1e-7)


def test_the_explorer_says_why_a_perfect_hedge_has_no_portfolio():
    explorer = existence.landscape_explorer()
    explorer.controls["correlation"].value = -1
    assert explorer.figure is None
    assert "has no risk" in explorer.messages[0]
