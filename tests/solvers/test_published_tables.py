"""The paper's tables. The values come from closed forms or quadrature, good to 1e-6."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb

ES, E, POWER = rbnb.ExpectedShortfall(0.95), rbnb.ExpectedLoss(), rbnb.Spectral.power(0.05)
TABLE_1 = [0.1795855, 0.2812712, 0.304827, 0.2343163]
GAUSSIAN = [0.6093556, 0.2219888, 0.1686555]
TABLE_5 = [
    (1, rbnb.Volatility(), GAUSSIAN),
    (1, rbnb.MAD(), GAUSSIAN),
    (1, ES - E, GAUSSIAN),
    (1, POWER - E, GAUSSIAN),
    (1, rbnb.MAD() + E, [0.5883747, 0.2209441, 0.1906812]),
    (1, ES, [0.6031146, 0.2218843, 0.1750011]),
    (1, POWER, [0.6023555, 0.2218592, 0.1757853]),
    (1, rbnb.Variantile(0.99), GAUSSIAN),
    (0.8, rbnb.Volatility(), [0.5272386, 0.2286498, 0.2441116]),
    (0.8, rbnb.MAD(), [0.5478981, 0.2263929, 0.225709]),
    (0.8, ES - E, [0.4647857, 0.225948, 0.3092663]),
    (0.8, POWER - E, [0.4736626, 0.2268733, 0.2994641]),
    (0.8, rbnb.MAD() + E, [0.4551394, 0.2035104, 0.3413502]),
    (0.8, ES, [0.4403377, 0.2153497, 0.3443127]),
    (0.8, POWER, [0.4452125, 0.215331, 0.3394565]),
    (0.8, rbnb.Variantile(0.99), [0.4630214, 0.229065, 0.3079136]),
]


def test_table_1():
    portfolio = rbnb.risk_budget(rbnb.data.four_stock_model(), ES)
    assert_allclose(portfolio.weights, TABLE_1, rtol=0, atol=1e-6)
    assert portfolio.risk == pytest.approx(0.03221905, abs=1e-8)


def test_the_four_real_stocks():
    returns = rbnb.data.load_four_stocks()
    portfolio = rbnb.risk_budget(returns, ES)
    assert returns.shape == (3446, 4)
    assert_allclose(portfolio.weights, [0.244031, 0.175521, 0.319983, 0.260466], rtol=0, atol=1e-6)
    assert portfolio.risk == pytest.approx(0.03321086, abs=1e-8)
    by_volatility = rbnb.risk_budget(returns).weights
    assert_allclose(by_volatility, [0.246707, 0.177326, 0.314737, 0.26123], rtol=0, atol=1e-6)


@pytest.mark.parametrize(("p", "measure", "expected"), TABLE_5, ids=str)
def test_table_5_exactly(p, measure, expected):
    portfolio = rbnb.risk_budget(rbnb.data.skewed_model(p), measure)
    assert_allclose(portfolio.weights, expected, rtol=0, atol=1e-6)
    assert portfolio.gap <= 1e-10


@pytest.mark.parametrize(("p", "measure", "expected"), TABLE_5, ids=str)
@pytest.mark.slow
def test_table_5_by_sgd(p, measure, expected):
    """On 10^6 draws a weight's standard error is below 7e-4, so 3e-3 is over four of them."""
    model = rbnb.data.skewed_model(p)
    for seed in range(3):
        solver = rbnb.SGD(epochs=5, seed=seed, progress=False)
        portfolio = rbnb.risk_budget(model.sample(10**6, seed), measure, solver=solver)
        assert_allclose(portfolio.weights, expected, rtol=0, atol=3e-3)


def test_table_2s_error_is_the_samples_and_not_sgds():
    model, optimisation, sampling = rbnb.data.four_stock_model(), [], []
    for seed in range(5):
        draws = model.sample(10**6, seed)
        exact = rbnb.risk_budget(draws, ES).weights
        found = rbnb.risk_budget(draws, ES, solver=rbnb.SGD(10, seed=seed, progress=False)).weights
        optimisation.append(np.abs(found - exact).sum())
        sampling.append(np.abs(exact - TABLE_1).sum())
    assert np.median(optimisation) < np.median(sampling) / 3
    assert 0.0005 < np.median(sampling) < 0.005
