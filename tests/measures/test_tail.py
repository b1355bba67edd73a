import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import rbnb
from tests import independent
from tests.cases import random_returns

ES = rbnb.ExpectedShortfall


def test_the_last_scenario_counts_as_a_fraction():
    with pytest.warns(rbnb.RiskBudgetWarning, match="thin"):
        assert rbnb.risk([1], -np.arange(5.0)[:, None], ES(0.75)) == pytest.approx(3.8)


@pytest.mark.parametrize(("n", "alpha"), [(50, 0.99), (10, 0.9)])
def test_a_thin_tail_is_solved_with_a_warning(n, alpha):
    returns = random_returns(0, n, 3)
    with pytest.warns(rbnb.RiskBudgetWarning, match="thin") as caught:
        portfolio = rbnb.risk_budget(returns, ES(alpha))
    assert caught[0].filename == __file__
    assert portfolio.risk == pytest.approx(-(returns @ portfolio.weights).min())
    assert portfolio.gap <= 1e-10


def test_tied_scenarios_share_the_tail():
    returns = np.repeat([[-2.0, 0], [0, -2], [1, 1]], [10, 10, 80], axis=0)
    assert_allclose(rbnb.risk_contributions([0.5, 0.5], returns, ES(0.9)), [0.5, 0.5])


def test_a_low_alpha_suggests_the_high_one_and_so_does_its_refusal():
    with pytest.warns(rbnb.RiskBudgetWarning, match=r"alpha=0\.95"):
        measure = ES(0.05)
    with pytest.raises(rbnb.NoSolutionError, match=r"alpha=0\.95"):
        rbnb.risk_budget(random_returns(0) + 0.004, measure)


@pytest.mark.parametrize("alpha", [0.5, 0.95, 0.9999])
def test_the_gaussian_closed_form(alpha):
    expected = -0.1 + 2 * stats.norm.pdf(stats.norm.ppf(alpha)) / (1 - alpha)
    assert rbnb.risk([1], rbnb.Gaussian([0.1], [[4]]), ES(alpha)) == pytest.approx(expected, 1e-12)


def test_the_student_formula_with_infinite_variance():
    model = rbnb.StudentTMixture([0.8, 0.2], [[0.1], [-0.5]], [[[1]], [[4]]], [4, 1.8])
    expected = independent.shortfall(independent.loss_of(model, np.ones(1)), 0.95)
    assert rbnb.risk([1], model, ES(0.95)) == pytest.approx(expected, rel=1e-9)


def test_a_var_that_falls_on_a_certain_jump():
    model = rbnb.GaussianMixture([0.9, 0.1], [[0, 0], [-30, -10]], [np.eye(2), np.zeros((2, 2))])
    assert_allclose(rbnb.risk_budget(model, ES(0.95)).weights, [0.25, 0.75])


@pytest.mark.parametrize("h", [lambda s: 20 * (s > 0.95), lambda s: 20 if s >= 0.95 else 0])
def test_a_step_function_is_recognised_as_es(h):
    returns = random_returns(0)
    portfolio = rbnb.risk_budget(returns, rbnb.Spectral(h))
    assert_allclose(portfolio.weights, rbnb.risk_budget(returns, ES(0.95)).weights, atol=1e-9)
    assert portfolio.gap <= 1e-10


def test_the_superquantile_is_a_mean_of_shortfalls():
    model, y = rbnb.data.skewed_model(), [0.5, 0.3, 0.2]
    expected = integrate.quad(lambda s: rbnb.risk(y, model, ES(s)), 0.9, 1)[0] / 0.1
    assert rbnb.risk(y, model, rbnb.Spectral.superquantile(0.9)) == pytest.approx(expected, 1e-8)


def test_an_unbounded_spectrum_on_fat_tails_is_right_or_refused():
    def risk(dof):
        model = rbnb.StudentTMixture([1], [0], [[[1]]], [dof])
        return rbnb.risk([1], model, rbnb.Spectral(lambda s: 0.75 * (1 - s) ** -0.25))

    # With 1 - s = u^4, the integral of VaR_s h(s) loses its singular weight.
    expected = integrate.quad(lambda u: 3 * u**2 * stats.t.isf(u**4, 4), 0, 1)[0]
    assert risk(4) == pytest.approx(expected, rel=1e-7)
    with pytest.raises(rbnb.ConvergenceError, match="too close to 1"):
        risk(2)


def test_mixtures_of_es_and_weighted_samples_get_the_same_warnings():
    with pytest.warns(rbnb.RiskBudgetWarning, match=r"alpha=0\.95"):
        rbnb.Spectral.mixture([0.05])
    with pytest.warns(rbnb.RiskBudgetWarning, match="thin"):
        rbnb.risk_budget(random_returns(0, 50), rbnb.Spectral.mixture([0.99]))
    with pytest.warns(rbnb.RiskBudgetWarning, match="thin"):
        rbnb.risk(np.ones(5), rbnb.Sample(random_returns(0), 0.9 ** np.arange(400)), ES(0.95))


def test_discretising_converges_from_below_and_keeps_the_mean():
    model, y, measure = rbnb.data.skewed_model(), [0.5, 0.3, 0.2], rbnb.Spectral.power(0.05)
    risks = [rbnb.risk(y, model, measure.discretise(n)) for n in (1, 4, 16, 64)]
    errors = 1 - np.array(risks) / rbnb.risk(y, model, measure)
    assert risks[0] == pytest.approx(rbnb.risk(y, model, rbnb.ExpectedLoss()))
    assert np.all(errors[1:] < errors[:-1] / 8)
    assert 0 < errors[-1] < 1e-3
