import numpy as np
import pandas as pd
import pytest

import rbnb
from tests.cases import random_returns

ES = rbnb.ExpectedShortfall(0.95)
TABLE = pd.DataFrame(random_returns(0, 300, 4), columns=list("ABCD"))
FAULTS = {
    "hedged pair": (TABLE.assign(Z=-TABLE["B"]), ["B", "Z"]),
    "uneven hedge": (TABLE.assign(Z=-0.3 * TABLE["A"] - 2 * TABLE["C"]), ["A", "C", "Z"]),
    "constant": (TABLE.assign(Z=1e-4), ["Z"]),
    "zeros": (TABLE.assign(Z=0.0), ["Z"]),
}
MEASURES = [rbnb.Volatility(), ES, rbnb.MAD(), rbnb.Variantile(0.9), rbnb.Spectral.power(0.1)]


def refusal(returns, measure, **options):
    with pytest.raises(rbnb.NoSolutionError, match=r"Drop|Use more rows") as caught:
        rbnb.risk_budget(returns, measure, **options)
    weights = caught.value.weights
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    return str(caught.value), weights


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_the_refusal_names_the_assets_and_carries_the_proof(fault, measure):
    returns, culprits = FAULTS[fault]
    message, weights = refusal(returns, measure)
    assert list(weights.index[weights > 0]) == culprits
    assert all(repr(asset) in message for asset in culprits)
    assert rbnb.risk(weights, returns, measure) < 1e-15


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_models_are_refused_alike(fault, measure):
    returns, culprits = FAULTS[fault]
    _, weights = refusal(rbnb.Gaussian(returns.mean(), returns.cov()), measure)
    assert list(weights.index[weights > 0]) == culprits


@pytest.mark.parametrize("fault", FAULTS)
def test_sgd_refuses_too(fault):
    refusal(FAULTS[fault][0], ES, solver=rbnb.SGD(50, seed=0))


def test_a_mix_with_a_negative_shortfall():
    returns = TABLE.assign(Z=-TABLE["B"] + 0.1 * TABLE["A"] + 0.01)
    message, weights = refusal(returns, ES, budgets=[1, 1, 1, 0, 1])
    assert "negative risk" in message
    assert rbnb.risk(weights, returns, ES) < 0
    assert (returns.apply(lambda column: rbnb.risk([1], column, ES)) > 0).all()


def test_a_bill_that_never_loses_is_blamed_alone():
    bill = 1e-4 + 1e-6 * np.random.default_rng(0).standard_normal(300)
    assert "'Bill' alone" in refusal(TABLE.assign(Bill=bill), ES)[0]


def test_too_many_independent_assets_for_the_rows():
    returns = np.random.default_rng(0).normal(0, 0.01, (12, 60))
    _, weights = refusal(returns, rbnb.Volatility())
    assert rbnb.risk(weights, returns) < 1e-14
