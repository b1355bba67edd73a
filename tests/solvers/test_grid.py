"""Every measure, on every law, by every general solver, against independent values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rbnb
from tests import independent
from tests.cases import BEYOND_SGD, LAWS, MEASURES, REFUSED

PAIRS = [(law, name) for name in MEASURES for law in LAWS if law not in REFUSED.get(name, {})]
each_pair = pytest.mark.parametrize(("law", "name"), PAIRS)


def budgets_for(law):
    return np.arange(2, len(law.assets) + 2)


@pytest.mark.parametrize("ulps", [0, 1, -1, 2, 3, 1000, 10**6])
def test_the_reference_takes_a_kink_next_to_the_mean(ulps):
    loss = independent.loss_of(LAWS["gaussian"], np.ones(len(LAWS["gaussian"].assets)))
    kink = loss.means[0] + ulps * np.spacing(loss.means[0])
    found = loss.expect(lambda z: np.maximum(z - kink, 0) ** 2, [kink])
    assert found == pytest.approx(loss.scales[0] ** 2 / 2, rel=1e-8)


@each_pair
def test_the_risk_is_the_independent_one(law, name):
    law, (measure, naive) = LAWS[law], MEASURES[name]
    y = np.linspace(-0.2, 1, len(law.assets))
    assert rbnb.risk(y, law, measure) == pytest.approx(naive(independent.loss_of(law, y)), rel=1e-7)


@each_pair
def test_contributions_are_weights_times_slopes(law, name):
    law, measure = LAWS[law], MEASURES[name][0]
    y, step = np.linspace(0.3, 1, len(law.assets)), 1e-7
    slopes = [
        (rbnb.risk(y + move, law, measure) - rbnb.risk(y - move, law, measure)) / (2 * step)
        for move in step * np.eye(len(y))
    ]
    contributions = rbnb.risk_contributions(y, law, measure)
    assert_allclose(contributions, y * slopes, rtol=1e-5)
    assert contributions.sum() == pytest.approx(rbnb.risk(y, law, measure), rel=1e-8)


@each_pair
def test_the_exact_solution_is_a_minimum_with_a_valid_certificate(law, name):
    law, (measure, naive) = LAWS[law], MEASURES[name]
    portfolio = rbnb.risk_budget(law, measure, budgets_for(law))
    w, b = portfolio.weights.to_numpy(), portfolio.budgets.to_numpy()
    assert portfolio.gap <= measure.tolerance(law)
    assert portfolio.risk == pytest.approx(naive(independent.loss_of(law, w)), rel=1e-7)
    assert_allclose(portfolio.shares, b, atol=1e-4)
    assert portfolio.risk <= rbnb.risk(b, law, measure)

    marginal, rng = portfolio.contributions.to_numpy() / w, np.random.default_rng(0)
    for size in (1e-3, 1e-2, 0.1, 1):
        other = w * np.exp(size * rng.standard_normal(len(w)))
        risk = rbnb.risk(other, law, measure)
        assert risk >= marginal @ other * (1 - 1e-9)
        assert np.log(risk / portfolio.risk) - b @ np.log(other / w) >= -portfolio.gap - 1e-12


@pytest.mark.parametrize(("law", "name"), [pair for pair in PAIRS if pair[1] not in BEYOND_SGD])
def test_sgd_lands_near_the_exact_solution_and_its_gap_bounds_the_distance(law, name):
    law, measure = LAWS[law], MEASURES[name][0]
    epochs = 1500 if isinstance(law, rbnb.Sample) else 1
    solver = rbnb.SGD(epochs, seed=0, sample_size=400_000, progress=False)
    exact = rbnb.risk_budget(law, measure, budgets_for(law))
    found = rbnb.risk_budget(law, measure, budgets_for(law), solver)
    assert_allclose(found.weights, exact.weights, atol=0.015)
    worse = np.log(found.risk / exact.risk) - exact.budgets @ np.log(found.weights / exact.weights)
    assert -1e-8 <= worse <= found.gap + 1e-8
    assert found.converged


@pytest.mark.parametrize(
    ("law", "name"), [(law, name) for name in REFUSED for law in REFUSED[name]]
)
def test_the_rest_is_refused_with_the_reason(law, name):
    with pytest.raises(rbnb.InputError, match=REFUSED[name][law]):
        rbnb.risk_budget(LAWS[law], MEASURES[name][0])


@pytest.mark.parametrize("name", sorted(BEYOND_SGD))
def test_sgd_says_what_form_it_needs(name):
    with pytest.raises(rbnb.InputError, match="needs the form min over zeta"):
        rbnb.risk_budget(LAWS["sample"], MEASURES[name][0], solver=rbnb.SGD(seed=0))


@each_pair
def test_limits_and_signs_hold_under_both_rules(law, name):
    law, measure = LAWS[law], MEASURES[name][0]
    signs = np.where(np.arange(len(law.assets)) == 1, -1, 1)
    free = rbnb.risk_budget(law, measure, signs=signs).weights
    asset, cap = free.idxmax(), 0.9 * free.max()
    for rule in ("nearest", "auto"):
        options = {"bounds": (None, {asset: cap}), "signs": signs, "limit_rule": rule}
        portfolio = rbnb.risk_budget(law, measure, **options)
        assert portfolio.gap <= measure.tolerance(law)
        assert portfolio.weights[asset] == pytest.approx(cap, abs=1e-8)
        assert portfolio.weights @ signs == pytest.approx(1)
        assert portfolio.risk == pytest.approx(rbnb.risk(portfolio.weights, law, measure))


@pytest.mark.parametrize("name", MEASURES)
def test_certified_shares_can_be_had_from_the_weights_and_the_data(name):
    law, measure = LAWS["sample"], MEASURES[name][0]
    portfolio = rbnb.risk_budget(law, measure, budgets_for(law))
    found = rbnb.risk_contributions(portfolio.weights, law, measure, budgets=portfolio.shares)
    assert_allclose(found, portfolio.contributions, rtol=1e-5)
    other = portfolio.weights * np.linspace(0.8, 1.2, len(law.assets))
    found = rbnb.risk_contributions(other, law, measure, budgets=budgets_for(law))
    assert_allclose(found, rbnb.risk_contributions(other, law, measure), rtol=1e-3)
