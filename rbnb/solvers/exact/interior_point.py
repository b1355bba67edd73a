"""Mehrotra's (1992) predictor-corrector interior point method, from an infeasible start.

It minimises a convex quadratic, plus a sum of hinges, minus weighted logarithms. The logarithms
are handled as a barrier whose parameter stops at the budgets, where the hinges' goes on to zero.
See Nocedal and Wright, Numerical Optimization, 2006, Sections 14.2 and 16.6.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.measures.semidefinite import Semidefinite
from rbnb.solvers.constraint_matrix import ConstraintMatrix
from rbnb.solvers.exact import kkt
from rbnb.solvers.exact.hinges import Hinges
from rbnb.solvers.threads import one_thread

MAX_ITERATIONS = 100
DIVERGED = 1e9  # growth of a weight that shows the programme to be unbounded
# Errors are shares of the risk. Below the first an iterate is an answer; below the second, a rise
# shows that rounding has taken over; the third is as low as rounding lets it go.
USABLE, STALLING, SOLVED = 1e-4, 1e-10, 2e-13
LEAST_COMPLEMENTARITY = 3e-15  # aiming lower would only ruin the condition of the equations
JAMMED = 0.7  # a corrected step this much shorter than the predictor is not worth taking
# An inexact solve runs between these multiples of the error that it is told to expect.
INEXACT_START, INEXACT_FINISH = 3, 0.3
MISS_WEIGHT = 1e-3  # a missed budget counts for little, as the gap is only its square
NOISE = 1e-4  # a share this far below the terms that it sums has lost its last digits
# So few hinges mean that the optimum is near, so the products can start at this part of their size.
FEW_ROWS, HEAD_START = 100, 0.3


class Programme(NamedTuple):
    """Minimise ``slope @ y + y @ hessian @ y / 2 + hinges(y) - budgets @ log(y)``."""

    slope: Array
    hessian: Semidefinite | None
    hinges: Hinges
    budgets: Array


class Residuals(NamedTuple):
    """How far each optimality condition is from holding."""

    x: Array
    zeta: Array
    rows: Array
    products: Array  # of each primal variable with its dual
    complementarity: float  # the sum of those products that should vanish
    error: float  # the worst of them all


def solve_programme(
    programme: Programme, units: Array, risk_unit: float, expected_error: float = 0
) -> tuple[Array, Array | None]:
    """The minimiser y, and the hinges' dual weights q. The search starts at ``y = units``.

    When no minimum is found, q is None and y is the direction in which the iterates ran away.
    With an `expected_error`, as a share of `risk_unit`, the solve is inexact: it takes the start
    and the hinges' guess to be about that good, and seeks only a little better.
    """
    tolerance = INEXACT_FINISH * expected_error
    least, best = max(USABLE, tolerance), None
    # NumPy and SciPy each have their own threads, which would wait for one another at every step.
    with one_thread(40 < len(units) < 1500), np.errstate(all="ignore"):
        iterate = _InteriorIterate(_scaled(programme, units, risk_unit), expected_error)
        with suppress(np.linalg.LinAlgError):
            residuals = iterate.residuals()
            for _ in range(MAX_ITERATIONS):
                iterate.advance(residuals)  # at least once: the start may only seem to be solved
                residuals = iterate.residuals()
                if residuals.error < least:
                    least, best = residuals.error, (iterate.x * units, iterate.q.copy())
                elif least < STALLING:
                    break
                if residuals.error < max(tolerance, SOLVED) or not iterate.x.max() < DIVERGED:
                    break
    return best or (units * (iterate.x if np.isfinite(iterate.x).all() else 1), None)


def _scaled(programme: Programme, units: Array, risk_unit: float) -> Programme:
    """In ``x = y / units``, and in units of risk, the solution is of order 1 whatever the data."""
    slope, hessian, h, budgets = programme
    n_dense = len(h.rows.dense if isinstance(h.rows, ConstraintMatrix) else h.rows)
    hessian = kkt.cheapest_form(hessian, n_dense)
    per_x = units / risk_unit
    return Programme(
        slope * per_x,
        None if hessian is None else hessian.scaled(units / risk_unit**0.5),
        Hinges(h.rows * per_x, h.design, h.offsets / risk_unit, h.caps, h.totals, h.guess),
        budgets / risk_unit,
    )


class _InteriorIterate:
    """The variables, which `advance` changes in place.

    Each hinge's argument is split as ``above - below``, both positive. There are three
    complementary pairs: ``x * s`` goes to the budgets, where s is the reduced cost; ``below * q``
    and ``above * headroom`` go to zero, where ``headroom = caps - q``. The named arrays are views
    of `pairs`, whose two rows are the primal and the dual variables.
    """

    def __init__(self, programme: Programme, expected_error: float) -> None:
        self.programme = slope, hessian, hinges, b = programme
        a, f, q, m, d = hinges.rows, hinges.design, hinges.guess, len(hinges), len(b)
        x = np.ones(d)
        levels = a @ x - hinges.offsets
        weighted = f.T * q if expected_error else f.T
        self.zeta = np.linalg.solve(weighted @ f, weighted @ levels)
        levels -= f @ self.zeta
        if expected_error:
            mu = INEXACT_START * expected_error / m
            q, s = 1 / (1 / q + np.maximum(-levels, 0) / mu), np.maximum(b, mu)
        else:
            mu, q = _cold_start(hinges, levels)
            s = np.maximum(b, np.abs(slope + q @ a + (0 if hessian is None else hessian @ x)))
        dual = np.concatenate([s, q, hinges.caps - q])
        self.pairs = np.array([np.concatenate([x, mu / dual[d:]]), dual])
        self.primal, self.dual = self.pairs
        self.parts = slice(0, d), slice(d, d + m), slice(d + m, None)
        self.x, self.below, self.above = (self.primal[part] for part in self.parts)
        self.s, self.q, self.headroom = (self.dual[part] for part in self.parts)
        of_hessian = 0 if hessian is None else hessian.absolute_row_sums()
        self.noise = NOISE * (np.abs(slope) + q @ abs(a) + of_hessian)

    def residuals(self) -> Residuals:
        (slope, hessian, hinges, b), x, q = self.programme, self.x, self.q
        of_x = slope + q @ hinges.rows - self.s
        if hessian is not None:
            of_x += hessian @ x
        of_zeta = hinges.totals - q @ hinges.design
        levels = hinges.rows @ x - hinges.design @ self.zeta - hinges.offsets
        of_rows = levels - self.above + self.below
        products = self.primal * self.dual
        complementarity = float(products[len(b) :].sum())
        miss = (np.abs(products[: len(b)] - b) + np.abs(x * of_x)) / (b + x * self.noise)
        in_risk = complementarity + np.abs(of_rows) @ q + np.abs(of_zeta).sum()
        error = float(max(in_risk, MISS_WEIGHT * miss.max()))
        return Residuals(of_x, of_zeta, of_rows, products, complementarity, error)

    def advance(self, residuals: Residuals) -> None:
        """Predict how far a step straight at the optimum gets, and then aim only that far."""
        b, products = self.programme.budgets, residuals.products
        d, direction = len(b), self._newton_system(residuals)
        change = -products
        change[:d] += b
        move, _ = direction(change)
        reach = self._longest_step(move, 1.0)

        primal, dual = (self.pairs + reach * move)[:, d:]
        centring = min(primal @ dual / (residuals.complementarity or 1), 1) ** 3
        aim = max(centring * residuals.complementarity, LEAST_COMPLEMENTARITY)
        mu = aim / max(len(dual), 1)
        change = mu - products
        change[:d] = np.maximum(b, mu) - products[:d]  # tiny budgets come down with the rest
        # Go 99% of the way to the boundary, and nearer once that is what limits the progress.
        fraction = max(0.99, 1 - 10 * residuals.error) - 1e-6
        # The second-order correction usually lengthens the step. When it jams, go without.
        for corrected in (change - reach * move[0] * move[1], change):
            move, d_zeta = direction(corrected)
            if (step := self._longest_step(move, fraction)) > JAMMED * reach:
                break
        self.pairs += step * move
        self.zeta += step * d_zeta

    def _newton_system(self, residuals: Residuals) -> Callable[[Array], tuple[Array, Array]]:
        """From a change in the products, the step that makes it and clears the residuals."""
        (_, hessian, hinges, _), (of_x, below, above) = self.programme, self.parts
        ratios = self.primal / self.dual
        barrier, compliance = 1 / ratios[of_x], ratios[below] + ratios[above]
        solve = kkt.factorise(hessian, barrier, hinges.rows, hinges.design, compliance)

        def direction(change: Array) -> tuple[Array, Array]:
            per_dual, per_x = change / self.dual, change[of_x] / self.x
            r_q = residuals.rows + per_dual[below] - per_dual[above]
            dx, d_zeta, dq = solve(per_x - residuals.x, residuals.zeta, r_q)
            move = np.empty(self.pairs.shape)
            move[1] = d_dual = np.concatenate([per_x - barrier * dx, dq, -dq])
            move[0] = per_dual - ratios * d_dual
            move[0, of_x] = dx
            return move, d_zeta

        return direction

    def _longest_step(self, move: Array, fraction: float) -> float:
        """A full step, or this `fraction` of the way to the boundary, where a variable is zero."""
        return fraction / max(-float((move / self.pairs).min()), fraction)


def _cold_start(hinges: Hinges, levels: Array) -> tuple[float, Array]:
    """The first value of the products that go to zero, and dual weights to suit it."""
    q, caps = hinges.guess, hinges.caps
    mu = max(float(q @ np.abs(levels)) / max(len(q), 1), 1e-9)
    if len(q) >= FEW_ROWS:
        return mu, q
    mu *= HEAD_START
    below = mu / caps + np.hypot(mu / caps, levels / 2) - levels / 2  # on the central path
    central = np.minimum(mu / np.maximum(below, 1e-300), 0.999 * caps)
    return mu, np.where(caps < 1e3 * q, central, q)  # a limit's cap is too high for this
