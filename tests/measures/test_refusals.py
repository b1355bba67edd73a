"""A parameter that breaks the theory gets an error that states the condition."""

import numpy as np
import pytest

import rbnb
from tests.cases import random_returns

ES, E = rbnb.ExpectedShortfall, rbnb.ExpectedLoss()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ES(95), r"alpha=0\.95"),
        (lambda: ES(5), r"alpha=0\.95"),
        (lambda: ES(1), "between 0 and 1"),
        (lambda: ES("0.95"), "number"),
        (lambda: rbnb.Variantile(np.nan), "finite"),
        (lambda: rbnb.Deviation(1, 1, 0.5), "p >= 1"),
        (lambda: rbnb.Deviation(1, 0, 2), "b > 0"),
        (lambda: rbnb.Spectral(lambda s: 2 - 2 * s), "non-decreasing"),
        (lambda: rbnb.Spectral(lambda s: ((s > 0.9) & (s < 0.99)) / 0.09), "non-decreasing"),
        (lambda: rbnb.Spectral(lambda s: 4 * s - 1), "non-negative"),
        (lambda: rbnb.Spectral(lambda s: s), r"integrate to 1.*0\.5"),
        (lambda: rbnb.Spectral(0.05), "function"),
        (lambda: rbnb.Spectral.power(2), "0 < c <= 1"),
        (lambda: rbnb.Spectral.mixture([0.9, 0.99], [1, -1]), "negative"),
        (lambda: rbnb.Spectral.mixture([0.9, 0.99], [1]), "one weight for each"),
        (lambda: ES(0.9) - rbnb.MAD(), "negative multiple of MAD"),
        (lambda: np.float64(-2) * (ES(0.9) - E), "negative multiple of ExpectedShortfall"),
        (lambda: ES(0.9) + 1, "only to a measure"),
        (lambda: rbnb.CustomMeasure(lambda zeta, z: max(z - zeta, 0)), "np.maximum"),
        (lambda: rbnb.CustomMeasure(lambda zeta, z: np.abs(z - zeta) ** 0.5), "convex"),
        (lambda: rbnb.CustomMeasure(lambda zeta, z: np.abs(z - zeta), np.sqrt), "g must be convex"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(rbnb.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("measure", "dof", "bound"),
    [
        (ES(0.95), 1, 1),
        (rbnb.Volatility(), 2, 2),
        (rbnb.MAD() + rbnb.Deviation(1, 1, 3), 2.5, 3),
        (rbnb.Spectral(lambda s: 0.5 / np.sqrt(1 - s)), 1.9, 2),
        (rbnb.CustomMeasure(lambda zeta, z: (z - zeta) ** 4, lambda x: x**4), 3, 4),
    ],
)
def test_too_few_degrees_of_freedom(measure, dof, bound):
    model = rbnb.StudentTMixture([1], [[0, 0]], [np.eye(2)], [dof])
    with pytest.raises(rbnb.InputError, match=f"more than {bound} degrees of freedom"):
        rbnb.risk_budget(model, measure)


def test_a_barely_finite_moment_is_right_or_refused():
    def risk(dof):
        return rbnb.risk(
            [1], rbnb.StudentTMixture([1], [[0]], [[[1]]], [dof]), rbnb.Variantile(0.5)
        )

    assert risk(2.1) == pytest.approx(np.sqrt(0.5 * 2.1 / 0.1), rel=1e-9)
    with pytest.raises(rbnb.ConvergenceError, match="barely finite"):
        risk(2.01)


@pytest.mark.parametrize("units", [1e-4, 1, 100])
def test_a_forgotten_g_is_noticed_in_any_units(units):
    variance = rbnb.CustomMeasure(lambda zeta, z: (z - zeta) ** 2)
    with pytest.raises(rbnb.InputError, match="homogeneous"):
        rbnb.risk(np.ones(5), units * random_returns(0), variance)


def test_combinations_read_as_they_were_written():
    assert repr(sum([0.5 * rbnb.MAD(), ES(0.9)]) - E) == (
        "0.5 * MAD() + ExpectedShortfall(0.9) - ExpectedLoss()"
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"bounds": (0, 0.21)}, {"solver": rbnb.SGD(1, seed=0)}],
    ids=["free", "caps", "SGD"],
)
@pytest.mark.parametrize("measure", [rbnb.Range(E), 2 * rbnb.Range(3 * E)], ids=str)
def test_the_range_of_a_mean_is_said_to_be_zero(measure, options):
    with pytest.raises(rbnb.InputError, match="is zero for every portfolio"):
        rbnb.risk_budget(random_returns(0), measure, **options)


def test_a_term_that_is_zero_changes_nothing():
    returns, zero = random_returns(0), rbnb.Range(E)
    assert rbnb.risk(np.ones(5), returns, zero) == pytest.approx(0, abs=1e-15)
    found = rbnb.risk_budget(returns, rbnb.Volatility() + zero).weights
    assert found.tolist() == pytest.approx(rbnb.risk_budget(returns).weights.tolist())
