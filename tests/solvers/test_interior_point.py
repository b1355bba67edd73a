"""The interior point method beside Clarabel, and its linear algebra beside a plain solve."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rbnb.measures.semidefinite import Dense, LowRank
from rbnb.solvers.constraint_matrix import ConstraintMatrix
from rbnb.solvers.exact import kkt
from rbnb.solvers.exact.hinges import Hinges
from rbnb.solvers.exact.interior_point import Programme, solve_programme

D = 30
each_hessian = pytest.mark.parametrize("curvature", ["none", "dense", "low rank"])
each_bound = pytest.mark.parametrize("bounds", ["none", "plain", "relative"])
each_height = pytest.mark.parametrize("n_rows", [8, 50])


def hessian_of(rng, curvature):
    rows = rng.normal(size=(4, D)) / D
    low_rank = LowRank(rng.random(D) / D, ((2.0, rows),)).plus_outer(-1, rows[0])
    return {"none": None, "dense": Dense(low_rank.toarray()), "low rank": low_rank}[curvature]


def hinges_of(rng, bounds, n_rows):
    """ES at 75% on random losses, below a cap on every asset and a floor on half of them."""
    losses = (1 + rng.normal(size=(n_rows, 1)) + rng.normal(size=(n_rows, D))) / D
    ones = np.ones(n_rows)
    tail = Hinges(losses, ones[:, None], 0 * ones, 4 * ones / n_rows, np.ones(1), ones / n_rows)
    if bounds == "none":
        return tail
    assets = np.append(np.arange(D), np.arange(0, D, 2))
    slopes = np.where(np.arange(len(assets)) < D, 1.0, -1.0)
    levels = slopes * np.where(slopes > 0, 1.1, 0.9)
    shares, offsets = (levels / D, 0 * levels) if bounds == "relative" else (0 * levels, levels / 2)
    rows = ConstraintMatrix(assets, slopes, shares, np.ones(D), np.zeros((0, D)))
    caps, guess = np.full(len(rows), 1e3), np.full(len(rows), 1e-3)
    penalty = Hinges(rows, np.zeros((len(rows), 0)), offsets, caps, np.zeros(0), guess)
    return Hinges.stack([penalty, tail], D)


def written_out(rows):
    return rows.toarray() if isinstance(rows, ConstraintMatrix) else rows


@each_hessian
@each_bound
@each_height
def test_against_clarabel(curvature, bounds, n_rows):
    rng = np.random.default_rng(n_rows)
    hessian, hinges = hessian_of(rng, curvature), hinges_of(rng, bounds, n_rows)
    slope, budgets = rng.random(D) / D, rng.dirichlet(np.full(D, 5))
    found, q = solve_programme(
        Programme(slope, hessian, hinges, budgets), rng.uniform(0.5, 2, D), 1.7
    )

    y, zeta, excess = cp.Variable(D), cp.Variable(1), cp.Variable(len(hinges), nonneg=True)
    objective = slope @ y + hinges.totals @ zeta + hinges.caps @ excess - budgets @ cp.log(y)
    if hessian is not None:
        objective += cp.quad_form(y, hessian.toarray(), assume_PSD=True) / 2
    above = excess >= written_out(hinges.rows) @ y - hinges.design @ zeta - hinges.offsets
    tight = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-10)
    cp.Problem(cp.Minimize(objective), [above]).solve(cp.CLARABEL, **tight)
    assert_allclose(found, y.value, rtol=1e-3)
    assert_allclose(q, above.dual_value, atol=1e-3)


@each_hessian
@each_bound
@each_height
def test_every_elimination_solves_the_whole_system(curvature, bounds, n_rows):
    rng = np.random.default_rng(0)
    hessian, hinges = hessian_of(rng, curvature), hinges_of(rng, bounds, n_rows)
    a, f, m = written_out(hinges.rows), hinges.design, len(hinges)
    barrier, compliance = rng.uniform(0.1, 1, D), 10 ** rng.uniform(-3, 3, m)
    compliance[[0, -1]] = 1e-14  # an active bound and a tie, as near the optimum
    h = np.diag(barrier) + (0 if hessian is None else hessian.toarray())
    whole = np.block(
        [
            [h, np.zeros((D, 1)), a.T],
            [np.zeros((1, D + 1)), f.T],
            [-a, f, np.diag(compliance)],
        ]
    )
    right = rng.normal(size=D), rng.normal(size=1), np.sqrt(compliance) * rng.normal(size=m)
    with np.errstate(divide="ignore"):  # as in the interior point: an equality is infinitely stiff
        found = kkt.factorise(hessian, barrier, hinges.rows, f, compliance)(*right)
    expected = np.linalg.solve(whole, np.concatenate(right))
    assert_allclose(np.concatenate(found), expected, atol=1e-6 * np.abs(expected).max())


def test_an_unbounded_programme_gives_the_direction_in_which_it_falls():
    programme = Programme(np.array([1.0, -1.0]), None, Hinges.stack([], 2), np.full(2, 0.5))
    y, q = solve_programme(programme, np.ones(2), 1.0)
    assert q is None
    assert programme.slope @ y < 0


@each_bound
def test_a_constraint_matrix_acts_as_its_entries_do(bounds):
    rng = np.random.default_rng(0)
    rows = hinges_of(rng, bounds, 3).rows
    rows = ConstraintMatrix.of(rows) if bounds == "none" else rows
    dense, y, q = rows.toarray(), rng.random(D), rng.random(len(rows))
    assert_allclose(rows @ y, dense @ y)
    assert_allclose(q @ rows, q @ dense)
    assert_allclose((rows * y).toarray(), dense * y)
    assert_allclose(rows[q > 0.5].toarray(), dense[q > 0.5])
    assert np.all(abs(rows).toarray() >= np.abs(dense) - 1e-12)


def test_a_low_rank_matrix_acts_as_its_entries_do():
    rng = np.random.default_rng(0)
    low_rank, x = hessian_of(rng, "low rank"), rng.random(D)
    for change in (
        lambda m: m * 3 + low_rank,
        lambda m: m.scaled(x).plus_outer(2, x),
    ):
        found, expected = change(low_rank), change(Dense(low_rank.toarray()))
        assert_allclose(found.toarray(), expected.entries)
        assert_allclose(found @ x, expected @ x)
        assert_allclose(found.rows(np.array([0, 7])), expected.entries[[0, 7]])
        assert_allclose(found.diagonal(), expected.diagonal())
        assert np.all(found.absolute_row_sums() >= expected.absolute_row_sums())
