"""The standard Student-t law. Infinite degrees of freedom give the Gaussian."""

import numpy as np
from scipy.special import betaln, gammaln, stdtr

from rbnb._shared.inputs import Array


def log_density(squared_distance: Array, dof: float, n_dimensions: int = 1) -> Array:
    """The log density at a squared distance from the centre, for an identity scale matrix."""
    half = n_dimensions / 2
    if np.isinf(dof):
        return -half * np.log(2 * np.pi) - squared_distance / 2
    constant = gammaln(half) - betaln(half, dof / 2) - half * np.log(dof * np.pi)
    return constant - (dof / 2 + half) * np.log1p(squared_distance / dof)


def pdf(t: Array, dofs: Array) -> Array:
    """The density, with one entry of `dofs` for each index of the last axis of `t`."""
    return np.exp(np.stack([log_density(t[..., k] ** 2, dof) for k, dof in enumerate(dofs)], -1))


def cdf(t: Array, dofs: Array) -> Array:
    return stdtr(dofs, t)


def tail_moment(t: Array, dofs: Array) -> Array:
    """The integral of u f(u) from t to infinity: (dof + t^2) f(t) / (dof - 1)."""
    return (1 + t**2 / dofs) / (1 - 1 / dofs) * pdf(t, dofs)
