import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rbnb

STUDENT, SKEWED = rbnb.data.four_stock_model(), rbnb.data.skewed_model()
COVARIANCE = pd.DataFrame(SKEWED.covariances[0], list("ABC"), list("ABC"))


def peers(model):
    return [
        stats.multivariate_t(mean, scale, dof)
        for mean, scale, dof in zip(model.locations, model.scales, model.dofs, strict=True)
    ]


@pytest.mark.parametrize("model", [STUDENT, SKEWED], ids=repr)
def test_the_density_is_scipys(model):
    x = model.sample(20, seed=0)
    expected = np.log(model.probabilities @ [peer.pdf(x) for peer in peers(model)])
    assert_allclose(model.logpdf(x.iloc[:, ::-1]), expected)
    assert model.logpdf(x.iloc[3].to_numpy()) == pytest.approx(expected[3])


@pytest.mark.parametrize("model", [STUDENT, SKEWED], ids=repr)
def test_draws_follow_the_model(model):
    y = np.linspace(-1, 2, len(model.assets))
    scales = np.sqrt(model.scales @ y @ y)

    def cdf(z):
        return (
            stats.t.cdf(z[:, None], model.dofs, model.locations @ y, scales) @ model.probabilities
        )

    draws = model.sample(200_000, seed=0)
    assert stats.kstest(draws @ y, cdf).pvalue > 1e-3
    assert list(draws) == list(model.assets)


def test_randomness_comes_only_from_the_seed():
    assert STUDENT.sample(9, seed=4).equals(STUDENT.sample(9, seed=np.random.default_rng(4)))
    assert not STUDENT.sample(9, seed=4).equals(STUDENT.sample(9, seed=5))


def test_a_singular_model_draws_but_has_no_density():
    twins = rbnb.Gaussian(0, np.ones((2, 2)))
    draws = twins.sample(10_000, seed=0)
    assert_allclose(draws[0], draws[1], atol=1e-12)
    assert draws[0].std() == pytest.approx(1, abs=0.03)
    with pytest.raises(rbnb.InputError, match="no density"):
        twins.logpdf([0, 0])


def test_a_sample_larger_than_memory_is_refused_with_its_size():
    with pytest.raises(rbnb.InputError, match=r"32,000\.0 GB"):
        STUDENT.sample(10**12)


def test_parameters_are_matched_by_label():
    mean = pd.Series({"C": 0.3, "A": 0.1, "B": 0.2})
    model = rbnb.Gaussian(mean, COVARIANCE.loc[list("BCA"), list("CBA")], assets=list("ABC"))
    assert_allclose(model.mean, [0.1, 0.2, 0.3])
    assert_allclose(model.covariance, COVARIANCE)
    mixture = rbnb.GaussianMixture([1, 1], [mean, mean], [COVARIANCE, COVARIANCE.iloc[::-1, ::-1]])
    assert_allclose(mixture.covariances[1], COVARIANCE)


def test_whole_numbers_are_labels_too_and_a_bare_axis_follows_the_other():
    numbered = pd.DataFrame(COVARIANCE.to_numpy())
    reversed_ = numbered.loc[[2, 1, 0], [2, 1, 0]]
    assert_allclose(rbnb.Gaussian(0, reversed_, assets=range(3)).covariance, numbered)
    assert_allclose(rbnb.Gaussian(0, numbered, assets=[2, 1, 0]).covariance, reversed_)
    assert list(rbnb.Gaussian(dict.fromkeys("ABC", 0), numbered).assets) == list("ABC")
    by_rows = reversed_.set_axis(list("CBA")).set_axis(range(3), axis=1)
    assert_allclose(rbnb.Gaussian(0, by_rows, assets="ABC").covariance, COVARIANCE)


def test_components_labelled_in_two_orders_are_refused():
    means = pd.DataFrame([[0.1], [-0.3]], ["calm", "stress"])
    with pytest.raises(rbnb.InputError, match="two orders"):
        rbnb.GaussianMixture(pd.Series({"stress": 0.1, "calm": 0.9}), means, [[[1]], [[2]]])


def test_a_component_of_probability_zero_does_not_count():
    model = rbnb.StudentTMixture([1, 0], [[0], [0]], [[[1]], [[1]]], [4, 0.5])
    assert rbnb.risk([1], model) == pytest.approx(2**0.5)


@pytest.mark.parametrize("units", [1e-12, 1, 1e8])
def test_symmetry_and_definiteness_are_judged_relative_to_scale(units):
    rounded = rbnb.Gaussian(0, units * np.array([[1, 1 + 1e-12], [1, 1]]))
    assert_allclose(rbnb.risk_budget(rounded).weights, 0.5)
    with pytest.raises(rbnb.InputError, match="not symmetric"):
        rbnb.Gaussian(0, units * np.array([[1, 0.5], [0.4, 1]]))
    with pytest.raises(rbnb.InputError, match="not positive semi-definite"):
        rbnb.Gaussian(0, units * np.array([[1, 1.01e-5], [1.01e-5, 1e-10]]))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rbnb.Gaussian([0, 0], COVARIANCE), "expected 3"),
        (lambda: rbnb.Gaussian({"A": 0, "B": 0, "Z": 0}, COVARIANCE), "unknown asset 'Z'"),
        (lambda: rbnb.Gaussian(0, np.ones((2, 3))), "shape"),
        (lambda: rbnb.Gaussian(0, [[1, np.nan], [np.nan, 1]]), "NaN"),
        (lambda: rbnb.Gaussian(0, np.eye(2), assets="AA"), "repeated"),
        (lambda: rbnb.GaussianMixture([1, 1], [[0]], [[[1]]]), "each of the 2 components"),
        (lambda: rbnb.GaussianMixture([2, -1], [[0], [0]], [[[1]], [[1]]]), "negative"),
        (lambda: rbnb.StudentTMixture([1], [[0]], [[[1]]], [0]), "dofs"),
        (lambda: STUDENT.sample(2.5), "whole number"),
        (lambda: STUDENT.sample(2, seed="x"), "seed"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(rbnb.InputError, match=message):
        build()
