import numpy as np
import pytest

import rbnb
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


def test_rivals_too_large_for_memory_are_refused_and_the_remedies_work(monkeypatch):
    monkeypatch.setattr("rbnb._shared.memory.machine_memory", lambda: 2e9)
    rng = np.random.default_rng(0)
    returns = rng.normal(0, 0.01, (32, 8000)) + rng.normal(0, 0.01, (32, 1))
    with pytest.raises(rbnb.InputError, match=r"default rivals on 8,000 assets.*rivals=\{\}"):
        rbnb.walk_forward(returns, window=31)
    equal = {"Equal weight": lambda past: [1 / past.shape[1]] * past.shape[1]}
    test = rbnb.walk_forward(returns, window=31, rivals=equal)
    assert test.returns["Equal weight"].item() == pytest.approx(returns[-1].mean())
    few = rbnb.walk_forward(returns, budgets=[1] * 5 + [0] * 7995, window=31)
    assert len(few.table) == 4
