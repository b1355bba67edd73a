"""Risk budgeting for a covariance matrix: a warm start for any measure.

It is Newton's method on the problem of Spinu (2013), in primal-dual form, with each step solved
inexactly by preconditioned conjugate gradients (Nocedal and Wright, 2006, Section 7.1).
"""

from collections.abc import Callable

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.laws import Law
from rbnb.measures.semidefinite import Dense, LowRank, Semidefinite, covariance

MAX_STEPS = 60
MAX_PRODUCTS = 60  # in one step
FACTORS = 16  # the market and its sectors; a product with this many columns costs about four
LARGEST_FORCING = 0.2  # the part of its residual that an inexact Newton step may leave
FRACTION_TO_BOUNDARY = 0.9  # the most of its value that a variable may lose in one step
MANY_ASSETS = 100  # up to here, a factor model saves less time than it costs in rounds
SINKHORN_STEPS = 12

Linear = Callable[[Array], Array]


def volatility_weights(covariance: Semidefinite, budgets: Array, accuracy: float) -> Array:
    """Positive weights with ``y * (covariance @ y) = budgets``, as nearly as can be found quickly.

    The marginal risks s are variables of their own, kept positive. So a hedge, whose true marginal
    risk may be negative on the way, cannot throw a step off.
    """
    variances, b = covariance.diagonal(), budgets
    loadings, specific = _factor_model(covariance)
    y = np.sqrt(b / variances)
    s = b / y
    for _ in range(MAX_STEPS):
        marginal = covariance @ y
        miss = np.abs(y * marginal / b - 1).max()
        if not miss > accuracy or y @ marginal < 1e-14 * (y * y @ variances):
            break
        # Far from the answer a rough step will do, and near it no more is needed than the rest.
        forcing = max(min(LARGEST_FORCING, miss**0.5), 0.1 * accuracy / miss)
        precondition = _inverse(loadings, specific + s / y)
        dy = _conjugate_gradients(covariance, s / y, precondition, b / y - marginal, forcing)
        s = np.maximum((b - s * dy) / y, (1 - FRACTION_TO_BOUNDARY) * s)
        y = y + FRACTION_TO_BOUNDARY / max(-(dy / y).min(), FRACTION_TO_BOUNDARY) * dy
    return y / y.sum()


def sinkhorn_weights(covariance: Array, budgets: Array) -> Array:
    """A good guess at the same weights, for a covariance whose entries are all positive.

    They scale that matrix to given row sums, which Sinkhorn and Knopp (1967) do by alternating
    between two vectors. Each step is one product, and gains a digit among stocks.
    """
    y = np.sqrt(budgets / covariance.diagonal())
    for _ in range(SINKHORN_STEPS):
        last, y = y, budgets / covariance.dot(y)
    y = np.sqrt(last * y)
    return y / y.sum()


def cheap_covariance(law: Law) -> Semidefinite:
    """The covariance of few assets, or a factor model of it, whose cost is linear in many."""
    whole = covariance(law)
    if len(law.assets) <= MANY_ASSETS:
        return Dense(whole.toarray())
    loadings, specific = _factor_model(whole)
    return LowRank(specific, ((1.0, loadings),))


def _factor_model(covariance: Semidefinite) -> tuple[Array, Array]:
    """Loadings L with L' L just below the covariance, and the variances that they leave.

    It is Nyström's approximation, on portfolios that are some of the matrix's own rows.
    """
    variances = covariance.diagonal()
    scales = np.where(variances > 0, variances, np.inf)
    rows = np.arange(0, len(variances), -(-len(variances) // FACTORS))
    portfolios = covariance.rows(rows) / scales / np.sqrt(scales[rows, None])
    covariances = (covariance @ portfolios.T).T
    sizes, mixes = np.linalg.eigh(covariances @ portfolios.T)
    kept = sizes > 1e-10 * sizes.max()
    loadings = (mixes[:, kept] / np.sqrt(sizes[kept])).T @ covariances
    return loadings, np.maximum(variances - np.sum(loadings**2, axis=0), 1e-8 * variances)


def _inverse(loadings: Array, diagonal: Array) -> Linear:
    """The inverse of a factor model's covariance, by Woodbury's identity."""
    weighted = loadings / diagonal
    core = np.linalg.inv(np.eye(len(weighted)) + weighted @ loadings.T) @ weighted
    return lambda x: x / diagonal - weighted @ x @ core


def _conjugate_gradients(
    matrix: Semidefinite, diagonal: Array, precondition: Linear, right: Array, forcing: float
) -> Array:
    """Solve ``matrix @ x + diagonal * x = right``, until the residual shrinks by `forcing`.

    SciPy's `cg` would spend more time on its wrappers than on the
    products, below 500 assets.
    """
    x, residual, direction, sizes = 0 * right, right.copy(), 0 * right, [np.inf]
    for _ in range(MAX_PRODUCTS):
        preconditioned = precondition(residual)
        sizes.append(float(residual @ preconditioned))
        if not sizes[-1] > forcing**2 * sizes[1]:
            break
        direction = preconditioned + sizes[-1] / sizes[-2] * direction
        product = matrix @ direction + diagonal * direction
        step = sizes[-1] / (direction @ product)
        x += step * direction
        residual -= step * product
    return x
