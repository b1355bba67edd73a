"""Fitting a loss by factors, so as to leave residuals of the least norm."""

import numpy as np
from scipy.optimize import linprog

from rbnb._shared.inputs import Array
from rbnb._shared.roots import increasing_root
from rbnb.errors import ConvergenceError
from rbnb.laws import SampleLoss
from rbnb.measures.norms import Norm

REWEIGHTINGS = 12  # of least squares, which bring it near the fit for p = 1


def power_regression(norm: Norm, loss: SampleLoss, basis: Array) -> Array:
    """The residuals for p > 1, by Newton's method with exact line searches."""
    probabilities = loss.probabilities
    residuals = _least_squares(loss, basis)
    scale = probabilities @ np.abs(residuals)
    if scale <= 1e-14 * loss.spread:
        return residuals
    r = residuals / scale
    for _ in range(100):
        move = basis @ newton_step(basis, probabilities, norm.slopes(r), norm.curvatures(r))
        if (size := np.abs(move).max()) < 1e-13:
            break

        def derivative(t: float, r: Array = r, move: Array = move) -> float:
            return -float(probabilities * move @ norm.slopes(r - t * move))

        r = r - (step := increasing_root(derivative, 0, 1, 1e-6)) * move
        if abs(step) * size < 1e-13:
            break
    return r * scale


def balanced(slopes: Array, basis: Array, probabilities: Array, curvatures: Array) -> Array:
    """The slopes after one more Newton step, which leaves them orthogonal to the basis."""
    return slopes - curvatures * (basis @ newton_step(basis, probabilities, slopes, curvatures))


def newton_step(basis: Array, probabilities: Array, slopes: Array, curvatures: Array) -> Array:
    hessian = basis.T * (probabilities * curvatures) @ basis
    return np.linalg.lstsq(hessian, probabilities * slopes @ basis)[0]


def quantile_regression(norm: Norm, loss: SampleLoss, basis: Array) -> tuple[Array, Array]:
    """The residuals for p = 1, and the dual: the worst slopes in [-b, a] orthogonal to the basis.

    Only rows near the fit can change sides, so the programme starts with those alone.
    """
    weights, spread = loss.probabilities * len(basis), loss.spread or 1.0
    r = _least_squares(loss, basis) / spread
    for _ in range(REWEIGHTINGS):
        pull = np.where(r > 0, norm.a, norm.b) / np.maximum(
            np.abs(r), 1e-3 * np.abs(r).mean() + 1e-15
        )
        r -= basis @ newton_step(basis, weights, pull * r, pull)
    r -= SampleLoss(loss.law, r).quantile(norm.a / (norm.a + norm.b))
    rank, count = np.argsort(np.argsort(np.abs(r))), 40 * basis.shape[1] + 2 * len(r) ** 0.5
    while True:
        near = rank < count
        slopes = np.where(r > 0, norm.a, -norm.b) * ~near
        result = linprog(
            -(weights * r)[near],
            A_eq=basis[near].T * weights[near],
            b_eq=-(weights * slopes) @ basis,
            bounds=(-norm.b, norm.a),
            options={"dual_feasibility_tolerance": 1e-10, "presolve": False},
        )
        if result.success:
            residuals = r + basis @ result.eqlin.marginals
            if (residuals * slopes >= 0).all():
                slopes[near] = result.x
                return spread * residuals, slopes
        if near.all():
            raise ConvergenceError(f"The regression on the factors failed: {result.message}")
        count *= 3


def _least_squares(loss: SampleLoss, basis: Array) -> Array:
    return loss.values - basis @ (loss.probabilities * loss.values @ basis)
