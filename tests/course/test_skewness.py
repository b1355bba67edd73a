import numpy as np
import pytest

import rbnb
from rbnb.course import skewness


def test_every_published_row_sums_to_one():
    table = skewness.published_table_5()
    assert table.shape == (16, 3)
    np.testing.assert_allclose(table.sum(axis=1), 1, atol=1.1e-5)


@pytest.mark.parametrize("stress", [0, 0.2, 0.5])
def test_a_jump_of_one_is_the_papers_model(stress):
    ours, papers = skewness.jump_model(stress), rbnb.data.skewed_model(1 - stress)
    points = papers.sample(20, seed=0)
    np.testing.assert_allclose(ours.logpdf(points), papers.logpdf(points))


def test_no_jump_leaves_no_skewness():
    np.testing.assert_allclose(
        skewness.moments(skewness.jump_model(jump=0))["Skewness"], 0, atol=1e-12
    )


def test_densities_are_those_of_each_asset_alone():
    model = skewness.jump_model(0.3, 1.5)
    for asset, density in skewness.densities(model).items():
        expected = np.exp(model.select([asset]).logpdf(skewness.RETURNS[:, None]))
        np.testing.assert_allclose(density, expected)


def test_moments_agree_with_quadrature():
    model, x = skewness.jump_model(0.3, 1.5), np.linspace(-4, 4, 4001)
    for asset, found in skewness.moments(model).iterrows():
        mass = np.exp(model.select([asset]).logpdf(x[:, None])) * (x[1] - x[0])
        centred = x - mass @ x
        volatility = np.sqrt(mass @ centred**2)
        expected = [mass @ x, volatility, mass @ centred**3 / volatility**3]
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_without_stress_the_widgets_deviation_measures_agree():
    bars = skewness.stress_explorer().draw(stress=0, jump=1).axes[1].containers[0]
    mad, volatility, centred_es, es = (bar.get_width() for bar in bars)
    assert mad == pytest.approx(volatility) == centred_es
    assert es < volatility - 0.005


def test_the_band_of_noise_ends_at_the_largest_sgd_error_of_either_market():
    misses = skewness.published_table_5().iloc[:, :2].set_axis(["SGD", "Published"], axis=1) / 100
    for ax in skewness.plot_misses(misses).axes:
        (band,) = ax.patches
        assert band.get_x() + band.get_width() == pytest.approx(0.0060972)
