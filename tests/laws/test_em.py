import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture as Peer

import rbnb
from tests.cases import random_returns


def test_a_student_mixture_is_recovered():
    truth = rbnb.data.four_stock_model()
    draws = truth.sample(40_000, seed=0)
    fitted = rbnb.StudentTMixture.fit(draws, seed=0, n_starts=2)
    assert fitted.logpdf(draws).mean() >= truth.logpdf(draws).mean()
    assert_allclose(fitted.probabilities, truth.probabilities, atol=0.03)
    assert_allclose(fitted.locations, truth.locations, atol=7e-4)
    assert_allclose(fitted.scales, truth.scales, rtol=0.1, atol=3e-6)
    assert (list(fitted.assets), fitted.period) == (list(truth.assets), "daily")


def test_a_gaussian_mixture_matches_scikit_learn():
    draws = rbnb.data.skewed_model().sample(3000, seed=0).to_numpy()
    peer = Peer(2, tol=1e-10, reg_covar=0, max_iter=5000, random_state=0).fit(draws)
    fitted = rbnb.GaussianMixture.fit(draws, seed=0)
    assert fitted.logpdf(draws).mean() == pytest.approx(peer.score(draws), abs=1e-6)
    assert_allclose(np.sort(fitted.probabilities), np.sort(peer.weights_), atol=2e-3)


def test_t_bills_beside_equities_fit_as_if_rescaled():
    returns, units = random_returns(0, 600, 3), np.array([1, 1e-5, 100])
    plain = rbnb.StudentTMixture.fit(returns, seed=0)
    scaled = rbnb.StudentTMixture.fit(returns * units, seed=0)
    assert_allclose(scaled.scales / np.outer(units, units), plain.scales, rtol=1e-5)


def test_a_collapsed_run_is_replaced(monkeypatch):
    guess = rbnb.laws.em._first_guess

    def first_is_doomed(x, n_components, attempt, rng):
        return guess(x, n_components, attempt, rng) if attempt else np.eye(2, len(x))

    returns = random_returns(0, 500, 2)
    expected = rbnb.GaussianMixture.fit(returns, seed=0).logpdf(returns).mean()
    monkeypatch.setattr(rbnb.laws.em, "_first_guess", first_is_doomed)
    found = rbnb.GaussianMixture.fit(returns, seed=0, n_starts=1).logpdf(returns).mean()
    assert found == pytest.approx(expected, abs=1e-5)


def test_stale_prices_collapse_every_run():
    returns = random_returns(0, 300, 2)
    returns[:200] = 0
    with pytest.raises(rbnb.ConvergenceError, match="collapsed"):
        rbnb.GaussianMixture.fit(returns, seed=0)


@pytest.mark.parametrize(
    ("returns", "message"),
    [(random_returns(0, 9), "at least 12 rows"), (random_returns(0)[:, [0, 1, 0]], "0, 2 are")],
)
def test_returns_that_no_density_fits(returns, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.StudentTMixture.fit(returns)
