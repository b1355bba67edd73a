"""The Newton (KKT) system of one interior point step.

With H the Hessian, A and F the hinges' rows and design, and two positive diagonal matrices::

    (H + barrier) dx + A' dq              = r_x
                       F' dq              = r_zeta
    -A dx + compliance dq + F dzeta       = r_q

`factorise` first eliminates the bounds, which are diagonal. It then eliminates either dx or dq,
whichever leaves less work (Boyd and Vandenberghe, Convex Optimization, 2004, Appendix C.4).
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack

from rbnb._shared.inputs import Array
from rbnb.measures.semidefinite import Dense, LowRank, Semidefinite
from rbnb.solvers.constraint_matrix import ConstraintMatrix

RIGID = 1e10  # eliminating a row this much stiffer than the barrier would swamp that in rounding

# From (r_x, r_zeta, r_q) to (dx, dzeta, dq).
Solve: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array, Array]]


def cheapest_form(hessian: Semidefinite | None, n_rows: int) -> Semidefinite | None:
    """Write a factored Hessian out, if beside so many dense rows that makes fewer operations."""
    if not isinstance(hessian, LowRank):
        return hessian
    d, size = len(hessian.ridge), hessian.rank + n_rows
    by_rows, by_assets = size**2 * (d + 2 * size / 3), d**2 * (n_rows + 2 * d / 3)
    return hessian if by_rows < by_assets else Dense(hessian.toarray())


def factorise(
    hessian: Semidefinite | None,
    barrier: Array,
    rows: Array | ConstraintMatrix,
    design: Array,
    compliance: Array,
) -> Solve:
    """A solver of the system, for any right-hand side."""
    if isinstance(hessian, LowRank):
        barrier, hessian = barrier + hessian.ridge, LowRank(0 * barrier, hessian.parts)
    if isinstance(rows, ConstraintMatrix):
        eliminate = _without_relative_bounds if rows.shares.any() else _without_plain_bounds
        return eliminate(hessian, barrier, rows, design, compliance)
    if isinstance(hessian, LowRank) or (hessian is None and len(rows) < len(barrier)):
        return _by_rows(hessian, barrier, rows, design, compliance)
    return _by_assets(hessian, barrier, rows, design, compliance)


def _without_plain_bounds(
    hessian: Semidefinite | None,
    barrier: Array,
    rows: ConstraintMatrix,
    design: Array,
    compliance: Array,
) -> Solve:
    """A bound's ``dq = (r_q + slope * dx) / compliance`` only adds to the barrier."""
    n, slopes = rows.n_bounds, rows.slopes
    stiffness = 1 / compliance[:n]
    barrier = barrier + rows.by_asset(stiffness * slopes**2)
    solve_rest = factorise(hessian, barrier, rows.dense, design[n:], compliance[n:])

    def solve(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
        r_x = r_x - rows.by_asset(stiffness * slopes * r_q[:n])
        dx, d_zeta, dq = solve_rest(r_x, r_zeta, r_q[n:])
        return dx, d_zeta, np.concatenate([stiffness * (r_q[:n] + slopes * dx[rows.assets]), dq])

    return solve


def _without_relative_bounds(
    hessian: Semidefinite | None,
    barrier: Array,
    rows: ConstraintMatrix,
    design: Array,
    compliance: Array,
) -> Solve:
    """Bounds on shares of the total, which becomes one more variable, ``ds = total @ dx``.

    A weight at its bound follows the total. Write ``dx = du + follow * ds``, and the barrier and
    the bounds are together diagonal in (du, ds). What is left is a system with no bounds, one more
    variable, and one more row of zero compliance, which defines ds.
    """
    n, assets, slopes = rows.n_bounds, rows.assets, rows.slopes
    stiffness = 1 / compliance[:n]
    pull = stiffness * slopes
    diagonal = barrier + rows.by_asset(pull * slopes)
    follow = rows.by_asset(pull * rows.shares) / diagonal
    # What a unit of ds does to each bound. At an active one the two terms cancel, so refine it.
    drift = slopes * follow[assets] - rows.shares
    drift -= slopes * ((barrier * follow + rows.by_asset(pull * drift)) / diagonal)[assets]

    extended = np.empty((len(rows.dense) + 1, len(barrier) + 1))
    extended[:-1, :-1], extended[-1, :-1] = rows.dense, rows.total
    extended[:, -1] = extended[:, :-1] @ follow
    extended[-1, -1] -= 1
    solve_rest = factorise(
        None if hessian is None else hessian.bordered(follow),
        np.concatenate([diagonal, [barrier @ follow**2 + stiffness @ drift**2]]),
        extended,
        np.concatenate([design[n:], np.zeros((1, design.shape[1]))]),
        np.concatenate([compliance[n:], [0]]),
    )

    def solve(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
        r_u, r_s = r_x - rows.by_asset(pull * r_q[:n]), r_x @ follow - stiffness * drift @ r_q[:n]
        step, d_zeta, dq = solve_rest(
            np.concatenate([r_u, [r_s]]), r_zeta, np.concatenate([r_q[n:], [0]])
        )
        du, ds = step[:-1], step[-1]
        of_bounds = stiffness * (r_q[:n] + slopes * du[assets] + drift * ds)
        return du + follow * ds, d_zeta, np.concatenate([of_bounds, dq[:-1]])

    return solve


def _by_rows(
    hessian: LowRank | None, barrier: Array, rows: Array, design: Array, compliance: Array
) -> Solve:
    """Eliminate dx, at a cost linear in the assets. A factor of the Hessian is one more row."""
    parts, (m, k), roots = hessian.parts if hessian else (), design.shape, np.sqrt(barrier)
    weighted = np.concatenate([rows, *(factors for _, factors in parts)])
    weighted /= roots
    size, matrix = len(weighted), weighted @ weighted.T
    inverses = (np.full(len(factors), 1 / weight) for weight, factors in parts)
    matrix.ravel()[:: size + 1] += np.concatenate([compliance, *inverses])
    border = np.concatenate([design, np.zeros((size - m, k))]).T
    solve_reduced = _lu(_bordered(matrix, border, 0) if k else matrix)

    def solve(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
        r_x = r_x / roots
        right = np.concatenate([weighted @ r_x, r_zeta])
        right[:m] += r_q
        step = solve_reduced(right)
        return (r_x - step[:size] @ weighted) / roots, step[size:], step[:m]

    return solve


def _by_assets(
    hessian: Dense | None, barrier: Array, rows: Array, design: Array, compliance: Array
) -> Solve:
    """Eliminate dq, at a cost linear in the rows. Rows that are nearly equalities keep theirs."""
    d, size = len(barrier), len(barrier) + design.shape[1]
    both, stiffness = np.concatenate([rows, -design], axis=1), 1 / compliance
    diagonal = barrier if hessian is None else barrier + hessian.diagonal()
    relative_stiffness = rows**2 @ (1 / diagonal) * stiffness
    (rigid,) = (relative_stiffness > RIGID).nonzero()
    if len(rigid) > 3 * size:  # ties, as among repeated rows
        rigid = np.argsort(-relative_stiffness)[: 3 * size]
    stiffness[rigid] = 0
    weighted = both * np.sqrt(stiffness)[:, None]
    matrix = weighted.T @ weighted
    matrix.ravel()[: d * (size + 1) : size + 1] += barrier
    if hessian is not None:
        matrix[:d, :d] += hessian.entries
    solve_reduced = _lu(
        _bordered(matrix, both[rigid], -compliance[rigid]) if len(rigid) else matrix
    )

    def solve(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
        right = np.concatenate([r_x, -r_zeta]) - r_q * stiffness @ both
        step = solve_reduced(np.concatenate([right, -r_q[rigid]]) if len(rigid) else right)
        dq = (r_q + both @ step[:size]) * stiffness
        dq[rigid] = step[size:]
        return step[:d], step[d:size], dq

    return solve


def _bordered(matrix: Array, rows: Array, diagonal: Array | float) -> Array:
    """``[[matrix, rows'], [rows, diag(diagonal)]]``."""
    n = len(matrix)
    whole = np.zeros((n + len(rows),) * 2)
    whole[:n, :n], whole[n:, :n], whole[:n, n:] = matrix, rows, rows.T
    whole.ravel()[n * (len(whole) + 1) :: len(whole) + 1] = diagonal
    return whole


def _lu(matrix: Array) -> Callable[[Array], Array]:
    """A solver for the symmetric `matrix`, which is overwritten. `lu_factor`'s checks cost more."""
    if not len(matrix):
        return lambda right: right
    factors, pivots, singular = lapack.dgetrf(matrix.T, overwrite_a=True)
    if singular:
        raise np.linalg.LinAlgError
    return lambda right: lapack.dgetrs(factors, pivots, right)[0]
