"""The simple long-only strategies that a risk budget has to beat."""

import numpy as np
from scipy.optimize import nnls

from rbnb._shared.inputs import Array
from rbnb._shared.text import listed
from rbnb.errors import NoSolutionError
from rbnb.laws import Sample
from rbnb.laws.parameters import square_root
from rbnb.solvers.tolerances import NEGLIGIBLE_RISK


def equal_weight(sample: Sample) -> Array:
    return np.full(len(sample.assets), 1 / len(sample.assets))


def inverse_volatility(sample: Sample) -> Array:
    y = 1 / _volatilities(sample)
    return y / y.sum()


def minimum_variance(sample: Sample) -> Array:
    """Minimise ``variance(y) + c * (sum(y) - 1) ** 2`` over ``y >= 0``, then normalise.

    Along the ray through a portfolio of variance v, the least value is ``c * v / (c + v)``. That
    grows with v, so for any c > 0 the best ray is that of the least variance.
    """
    sigma = _volatilities(sample)
    root = square_root(sample.dispersion / np.outer(sigma, sigma))
    system = np.vstack([root.T, sigma.min() / sigma])  # in the unknowns y * sigma / min(sigma)
    x, _ = nnls(system, np.append(np.zeros(len(sigma)), 1), maxiter=50 * len(sigma))
    return x / sigma / (x / sigma).sum()


def _volatilities(sample: Sample) -> Array:
    sigma = np.sqrt(sample.dispersion.diagonal())
    if (constant := sigma <= NEGLIGIBLE_RISK * sample.sizes).any():
        raise NoSolutionError(
            f"The returns of {listed(sample.assets[constant])} are constant, as with a stale "
            "price, and would draw all the weight."
        )
    return sigma


RIVALS = {
    "Equal weight": equal_weight,
    "Inverse volatility": inverse_volatility,
    "Minimum variance": minimum_variance,
}
