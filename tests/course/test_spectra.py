import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rbnb
from rbnb.course import spectra, style


@pytest.mark.parametrize("shape", spectra.SHAPES)
@pytest.mark.parametrize("centre", [0.8, 0.95, 0.998])
def test_each_shape_has_the_centre_asked_for(shape, centre):
    # The quantile of a uniform loss is its level, so its risk is the centre.
    uniform = (np.arange(20_000) + 0.5) / 20_000
    risk = rbnb.risk([1], -uniform, spectra.SHAPES[shape](centre))
    assert risk == pytest.approx(centre, abs=1e-6)


def test_mixing_mass_against_closed_forms():
    s = np.linspace(0.01, 0.995, 50)
    beta = stats.beta.cdf(s, 19, 2)
    assert_allclose(spectra.mixing_mass(rbnb.Spectral.power(0.05), s), beta, atol=1e-12)
    uniform = np.maximum(s - 0.9, 0) / 0.1
    assert_allclose(spectra.mixing_mass(rbnb.Spectral.superquantile(0.9), s), uniform, atol=1e-9)
    steps = rbnb.Spectral.mixture([0.5, 0.9], [0.3, 0.7])
    assert_allclose(spectra.mixing_mass(steps, s), 0.3 * (s >= 0.5) + 0.7 * (s >= 0.9))


def test_the_shaded_area_is_the_risk():
    loss = np.random.default_rng(0).uniform(-1, 1, 2000)
    measure = rbnb.Spectral.superquantile(0.85)
    (curve,) = spectra.plot_weighted_quantiles(loss, {"h": measure}).axes[2].lines
    area = np.trapezoid(curve.get_ydata(), curve.get_xdata())
    assert area == pytest.approx(rbnb.risk([1], -loss, measure), rel=0.01)


def test_the_layers_have_the_weights_as_areas_and_stack_up_to_the_spectrum():
    levels, weights = [0.8, 0.95, 0.99], [0.3, 0.5, 0.2]
    bars = spectra.plot_layers(levels, weights).axes[0].patches
    assert_allclose([bar.get_width() * bar.get_height() for bar in bars], weights)
    tops = [bar.get_y() + bar.get_height() for bar in bars]
    assert_allclose(tops, rbnb.Spectral.mixture(levels, weights).h(np.array(levels)))


def test_errors_go_to_their_own_panels():
    errors = pd.DataFrame({"risk": [0.1, 0.02], "weights": [0.01, 0.003]}, index=[4, 8])
    left, right = spectra.plot_errors({"Grid": errors}, 0.04).axes
    assert_allclose(left.lines[0].get_ydata(), errors["risk"])
    assert_allclose([line.get_ydata() for line in right.lines], [errors["weights"], [0.04] * 2])


def test_assets_keep_their_colours_along_the_paths():
    weights = pd.DataFrame({"XOM": [0.4, 0.3], "AAPL": [0.6, 0.7]}, index=[0.1, 0.5])
    (ax,) = spectra.plot_weight_paths({"Weights": weights}).axes
    assert [line.get_color() for line in ax.lines] == style.asset_colours(["XOM", "AAPL"])


def test_the_widget_shows_the_moves_from_volatility_parity():
    returns = rbnb.data.load_four_stocks()
    shortfall = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.9)).weights
    moves = 100 * (shortfall - rbnb.risk_budget(returns).weights)
    left, right = spectra.spectrum_explorer().draw("Expected Shortfall", 0.95, 4).axes
    assert_allclose([bar.get_height() for bar in right.patches], moves, atol=0.01)
    assert_allclose(right.lines[0].get_ydata(), moves, atol=0.01)
    assert "misses 0.0%" in left.get_title("left") + left.get_title()


def test_a_coarse_staircase_stays_in_the_widgets_picture():
    ax = spectra.spectrum_explorer().draw("Power", 0.998, 2).axes[1]
    assert np.abs(ax.lines[0].get_ydata()).max() < ax.get_ylim()[1]
