import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import rbnb
from rbnb.course import contributions, landscape, shares

PAIR = landscape.Landscape(shares.two_assets([0.2, 0.3], 0.25), np.array([0.6, 0.4]))
TRIO = landscape.Landscape(
    contributions.equally_correlated([0.2, 0.3, 0.4], 0), np.array([0.5, 0.3, 0.2])
)


@pytest.mark.parametrize("name", landscape.TRANSFORMS)
def test_the_minimiser_is_the_bottom_of_gamma(name):
    land = PAIR._replace(transform=landscape.TRANSFORMS[name])
    found = minimize(lambda log_y: land.gamma(np.exp(log_y)), np.zeros(2), tol=1e-8)
    assert_allclose(land.minimiser(), np.exp(found.x), rtol=1e-5)


def test_gamma_separates_into_size_and_direction():
    y = np.random.default_rng(0).lognormal(size=(20, 3))
    x = np.array([rbnb.risk(row, TRIO.law) for row in y])
    theta = y / y.sum(axis=1, keepdims=True)
    assert_allclose(TRIO.gamma(y), x - np.log(x) + TRIO.direction_cost(theta))


def test_uncorrelated_assets_have_a_root_for_each_pattern_of_signs():
    signs = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
    expected = signs * np.sqrt(TRIO.budgets) / [0.2, 0.3, 0.4]
    expected /= expected.sum(axis=1, keepdims=True)
    found = landscape.roots(TRIO.law, TRIO.budgets)
    assert_allclose(found, expected[np.argsort(expected[:, 0])], rtol=1e-6)
