import numpy as np
import pytest

from rbnb import NoSolutionError, Sample
from rbnb.practice.rivals import inverse_volatility, minimum_variance


def test_two_assets_match_the_closed_form(returns):
    pair = returns[["A", "B"]] - 0.7 * returns[["B", "A"]].to_numpy()
    (a, c), (_, b) = np.cov(pair.T)
    assert minimum_variance(Sample(pair)) == pytest.approx(
        np.array([b - c, a - c]) / (a + b - 2 * c)
    )
    assert inverse_volatility(Sample(pair))[0] == pytest.approx(b**0.5 / (a**0.5 + b**0.5))


@pytest.mark.parametrize("seed", range(20))
def test_minimum_variance_meets_its_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(8, 60), rng.integers(2, 30)  # often singular
    x = (rng.normal(size=(n, d)) + 2 * rng.normal(size=(n, 1))) * 10 ** rng.uniform(-5, -1, d)
    w, covariance = minimum_variance(Sample(x)), np.cov(x.T)
    assert w.min() >= 0
    assert w.sum() == pytest.approx(1)
    # No asset's covariance with the portfolio is below the portfolio's variance.
    assert (covariance @ w).min() >= w @ covariance @ w - 1e-8 * covariance.diagonal().min()


@pytest.mark.parametrize("rival", [inverse_volatility, minimum_variance])
@pytest.mark.parametrize("value", [0.0, 1e-4])
def test_a_constant_asset_is_named(returns, rival, value):
    with pytest.raises(NoSolutionError, match="'B' are constant"):
        rival(Sample(returns.assign(B=value)))
