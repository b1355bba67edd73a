"""The compiled mini-batch loop. Importing this module imports Numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.caching import FunctionCache

from rbnb._shared.inputs import Array

MAX_CHANGE = 0.5  # no step moves a variable by more than this share of its scale


class Objective(NamedTuple):
    """``mean * E[Z] + sum_k weight_k * ||psi_k(Z - zeta_k - factors @ beta_k)||_p``, and budgets.

    A norm is no expectation, but ``||R||_p = min_s (1 - 1/p) s + E|R|^p / (p s^(p-1))`` is.
    """

    mean: float
    terms: Array  # a row (weight, a, b, p) per deviation
    spreads: Array  # the typical size of each term's residual, the unit of its zeta
    uses_factor: Array  # 1 where a term regresses on a factor
    budgets: Array
    noise: Array  # each asset's size, relative to the portfolio's loss


class State(NamedTuple):
    """The variables, which `run_batches` changes in place."""

    y: Array
    zeta: Array
    beta: Array
    s: Array
    y_sum: Array  # for the Polyak-Ruppert average


class _OptionalCache(FunctionCache):
    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # a full disk, or a spent quota
            super().save_overload(*arguments)


def _compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit(cache=True)``, but a cache that cannot be written only costs a compilation."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(**options)(function)
        with suppress(RuntimeError):  # no folder is writable
            compiled._cache = _OptionalCache(function)
        return compiled

    return decorate


@_compiled(fastmath={"reassoc", "contract", "arcp", "nsz"}, error_model="numpy", nogil=True)
def run_batches(
    returns: Array,
    factors: Array,
    order: Array,
    edges: Array,
    extra_slopes: Array,
    rates: Array,
    averaged_from: int,
    batch_size: int,
    objective: Objective,
    state: State,
) -> None:
    """Take step t, at ``rates[t]``, on the rows ``order[edges[t] : edges[t + 1]]``.

    `extra_slopes`, if not empty, adds a user's derivative of H in the loss for each row.
    """
    mean, terms, spreads, uses_factor, budgets, noise = objective
    y, zeta, beta, s, y_sum = state
    n_assets, (n_terms, n_factors) = len(y), beta.shape
    losses, slopes = np.empty(batch_size), np.empty(batch_size)
    term_slopes, residuals = np.empty(batch_size), np.empty(batch_size)
    gradient = np.empty(n_assets)

    for step in range(len(rates)):
        rows = order[edges[step] : edges[step + 1]]
        size = len(rows)
        rate = rates[step] / batch_size  # a short last batch takes a short step
        _portfolio_losses(returns, rows, y, losses)
        for j in range(size):
            slopes[j] = mean + (extra_slopes[j] if len(extra_slopes) else 0.0)

        for k in range(n_terms):
            weight, a, b, p = terms[k, 0], terms[k, 1], terms[k, 2], terms[k, 3]
            threshold, pull, power = zeta[k], 0.0, 0.0
            for j in range(size):
                residuals[j] = losses[j] - threshold
            for f in range(n_factors):
                for j in range(size):
                    residuals[j] -= beta[k, f] * factors[rows[j], f]
            for j in range(size):
                term_slopes[j] = a if residuals[j] > 0 else -b
            if p > 1:
                for j in range(size):
                    psi = term_slopes[j] * residuals[j] / s[k]
                    growth = psi if p == 2 else psi ** (p - 1)
                    term_slopes[j] *= growth
                    power += psi * growth
                s[k] *= 1 + clip(rate * (power - size) / p)
            for j in range(size):
                slopes[j] += weight * term_slopes[j]
                pull += term_slopes[j]
            zeta[k] += spreads[k] * clip(rate * pull / min(a, b))
            for f in range(n_factors):
                pull = 0.0
                for j in range(size):
                    pull += term_slopes[j] * factors[rows[j], f]
                beta[k, f] += uses_factor[k, f] * spreads[k] * clip(rate * pull / min(a, b))

        gradient[:] = 0.0
        for j in range(size):
            if abs(slopes[j]) > 1e-12:  # under ES, only the rows in the tail are read again
                row, slope = rows[j], slopes[j]
                for i in range(n_assets):
                    gradient[i] -= slope * returns[row, i]
        for i in range(n_assets):
            # The gradient in y_i, times y_i over the curvature: a change with no units.
            curvature = budgets[i] + (y[i] * noise[i]) ** 2
            y[i] *= 1 + clip(rate * (size * budgets[i] - y[i] * gradient[i]) / curvature)
            if step >= averaged_from:
                y_sum[i] += y[i]


@_compiled(fastmath={"reassoc", "contract", "nsz"})
def _portfolio_losses(returns: Array, rows: Array, y: Array, losses: Array) -> None:
    """Four rows at a time, so that the waits for scattered rows of a large sample overlap."""
    last = len(rows) - 1
    for j in range(0, len(rows), 4):
        j1, j2, j3 = min(j + 1, last), min(j + 2, last), min(j + 3, last)
        r0, r1, r2, r3 = rows[j], rows[j1], rows[j2], rows[j3]
        z0 = z1 = z2 = z3 = 0.0
        for i in range(len(y)):
            z0 -= returns[r0, i] * y[i]
            z1 -= returns[r1, i] * y[i]
            z2 -= returns[r2, i] * y[i]
            z3 -= returns[r3, i] * y[i]
        losses[j], losses[j1], losses[j2], losses[j3] = z0, z1, z2, z3


@_compiled()
def clip(change: float) -> float:
    return min(max(change, -MAX_CHANGE), MAX_CHANGE)
