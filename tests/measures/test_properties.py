"""The axioms and their consequences, on random data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from tests.cases import MEASURES, REFUSED, random_returns

each_measure = pytest.mark.parametrize("measure", [m for m, _ in MEASURES.values()], ids=MEASURES)
each_seed = pytest.mark.parametrize("seed", range(3))


@pytest.mark.parametrize("name", MEASURES)
@each_seed
def test_homogeneity_subadditivity_and_euler(name, seed):
    rng, measure = np.random.default_rng(seed), MEASURES[name][0]
    returns = random_returns(seed, hedges=True)
    model = rbnb.Gaussian(returns.mean(axis=0), np.cov(returns.T))
    for law in [returns] if "gaussian" in REFUSED.get(name, {}) else [returns, model]:
        u, v = rng.standard_normal((2, 5))
        factor, risk = 10 ** rng.uniform(-4, 4), rbnb.risk(u, law, measure)
        assert rbnb.risk(factor * u, law, measure) == pytest.approx(factor * risk, rel=1e-9)
        assert rbnb.risk(u + v, law, measure) <= risk + rbnb.risk(v, law, measure)
        assert rbnb.risk_contributions(u, law, measure).sum() == pytest.approx(risk, rel=1e-8)
        assert rbnb.risk(0 * u, law, measure) == 0


@each_measure
@each_seed
def test_weights_ignore_units_and_the_order_of_assets(measure, seed):
    rng = np.random.default_rng(seed)
    returns, budgets = random_returns(seed, hedges=True), rng.dirichlet(np.full(5, 3))
    units, order = 10 ** rng.uniform(-4, 2, 5), rng.permutation(5)
    plain = rbnb.risk_budget(returns, measure, budgets)
    moved = rbnb.risk_budget((returns * units)[:, order], measure, budgets[order]).weights
    back = moved.to_numpy()[np.argsort(order)] * units
    # A gap of epsilon leaves each weight a relative freedom of sqrt(2 epsilon / budget).
    freedom = np.sqrt(2 * measure.tolerance(rbnb.Sample(returns)) / budgets.min())
    assert_allclose(back / back.sum(), plain.weights, rtol=2 * freedom)
    assert plain.risk <= rbnb.risk(budgets, returns, measure)


@each_seed
def test_all_deviations_agree_under_a_gaussian(seed):
    rng, returns = np.random.default_rng(seed), random_returns(seed, hedges=True)
    law, mean = rbnb.Gaussian(rng.normal(0, 0.01, 5), np.cov(returns.T)), rbnb.ExpectedLoss()
    for measure in (
        rbnb.MAD(),
        rbnb.Gini(),
        rbnb.Moment(rng.uniform(1, 5), downside=True),
        rbnb.EVaR(rng.uniform(0.5, 0.999)) - mean,
        rbnb.Range(rbnb.EVaR(0.9)),
        rbnb.Variantile(rng.uniform(0.01, 0.99)),
        rbnb.Deviation(*rng.uniform(0.1, 5, 2), rng.uniform(1, 6)),
        rbnb.ExpectedShortfall(rng.uniform(0.5, 0.999)) - mean,
        rbnb.Spectral.power(rng.uniform(0.01, 0.9)) - mean,
    ):
        weights = rbnb.risk_budget(law, measure).weights
        assert_allclose(weights, rbnb.risk_budget(law).weights, atol=1e-8)


@pytest.mark.parametrize("name", [name for name, (m, _) in MEASURES.items() if not m.needs_order])
def test_a_row_of_probability_zero_counts_for_nothing(name):
    measure, returns = MEASURES[name][0], random_returns(0, 200, 3)
    impossible = [[-0.9, -0.5, -0.7], [0.6, 0.9, 0.5]]
    law = rbnb.Sample(np.vstack([impossible, returns]), np.append([0, 0], np.ones(200)))
    weights = [0.5, 0.3, 0.2]
    found, expected = (rbnb.risk_contributions(weights, x, measure) for x in (law, returns))
    assert_allclose(found, expected, rtol=1e-6)
    found, expected = (rbnb.risk_budget(x, measure).weights for x in (law, returns))
    assert_allclose(found, expected, atol=1e-4)


def test_a_sum_is_held_to_the_loosest_tolerance_of_its_terms():
    law = rbnb.Sample(random_returns(0))
    exact, inexact = rbnb.Volatility(), rbnb.Drawdown(rbnb.WorstLoss())
    assert (exact + rbnb.MAD()).tolerance(law) == 1e-10
    assert (exact + inexact).tolerance(law) == (inexact + exact).tolerance(law) == 1e-8


def test_the_fit_of_the_worst_loss_ignores_a_row_of_probability_zero():
    loss = rbnb.Sample([[-0.9], [-0.2], [0.1]], [0, 1, 3]).loss(np.ones(1))
    fit = rbnb.WorstLoss().fit(loss)
    assert loss.mean + fit.norm.value(fit.residuals, loss.probabilities) == pytest.approx(0.2)
