"""The model of a norm with p > 1 on a sample: Newton's, with chords in place of tangents.

A residual near zero is almost a kink, which plain Newton steps overshoot for ever. So each
scenario's curvature is the slope of a secant: from its residual to where the last step aimed it.
For p < 2 that aim comes from the dual, as in the primal-dual Newton method of Chan, Golub and
Mulet (1999).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.laws import SampleLoss
from rbnb.measures import Fit
from rbnb.measures.regression import balanced, newton_step
from rbnb.measures.semidefinite import gram
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated, Step

STIFFEST = 1e6  # a greater curvature, for residuals of size 1, would drown the rest in rounding
MEMORY = 0.7  # the part of a curvature that outlasts a rejected step


class Aim(NamedTuple):
    """Where a step meant to take the residuals, and the norm's true slopes there."""

    residuals: Array
    slopes: Array


@dataclass(frozen=True)
class SecantLocal(Local):
    """With what it assumed of each scenario. Residuals are in units of `size`, their norm."""

    centre: Array
    fit: Fit
    size: float
    slopes: Array
    curvatures: Array


@dataclass(frozen=True)
class Secant(Model[SecantLocal]):
    aim: Aim | None = None
    least_curvatures: Array | float = 0.0

    def local(self, centre: OneTermEvaluated) -> SecantLocal:
        assert isinstance(centre.loss, SampleLoss)
        fit, law = self.term.measure.fit(centre.loss), centre.loss.law
        norm, p = fit.norm, law.probabilities
        size = norm.value(fit.residuals, p) or np.inf
        r = fit.residuals / size
        slopes, curvatures = norm.slopes(r), (norm.p - 1) * norm.curvatures(r)
        if self.aim is not None:
            run, rise = r - self.aim.residuals, slopes - self.aim.slopes
            np.divide(rise, run, out=curvatures, where=rise * run > 1e-24)
            # A chord that is too steep is laid flatter, and through its far end.
            slopes = np.where(curvatures > STIFFEST, self.aim.slopes + STIFFEST * run, slopes)
        curvatures = np.minimum(np.maximum(curvatures, self.least_curvatures), STIFFEST)
        slopes = balanced(slopes, fit.basis, p, curvatures)

        roots = np.sqrt(p * curvatures)[:, None]
        curved = roots * (law.returns - law.expected_returns if fit.centred else law.returns)
        flat = np.linalg.qr(roots * _flat_directions(fit, size))[0]
        curved -= flat @ (flat.T @ curved)
        hessian = gram(curved) * (self.term.weight / size)
        slope = self._gradient(centre, fit, slopes) - hessian @ centre.y
        return SecantLocal(slope, hessian, None, centre.y, fit, size, slopes, curvatures)

    def minorant(self, local: SecantLocal, trial: OneTermEvaluated, duals: Array) -> Array:
        if local.fit.norm.p >= 2:
            return trial.risk.gradient
        return self._gradient(trial, local.fit, _aim_of(local, trial).slopes)

    def updated(self, local: SecantLocal, step: Step) -> "Secant":
        aim = self.aim if step.duals is None else _aim_of(local, step.trial)
        went_wrong = step.backtracks or step.duals is None
        remember = went_wrong and aim is not None and local.fit.norm.p >= 2
        return replace(self, aim=aim, least_curvatures=MEMORY * local.curvatures if remember else 0)

    def _gradient(self, at: OneTermEvaluated, fit: Fit, slopes: Array) -> Array:
        """The chain rule, from the norm's slopes in the residuals to the weights."""
        q = at.loss.probabilities * (slopes + fit.mean)
        if fit.centred:
            q -= at.loss.probabilities * q.sum()
        return self.term.weight * fit.side * at.loss.scenarios().gradient(q)


def _flat_directions(fit: Fit, size: float) -> Array:
    """Neither a move within the basis nor one along the residuals meets any curvature."""
    return np.column_stack([fit.basis, fit.residuals / size])


def _aim_of(local: SecantLocal, trial: OneTermEvaluated) -> Aim:
    fit, c, p = local.fit, local.curvatures, trial.loss.probabilities
    loss, flat = trial.loss.law.loss(trial.y - local.centre), _flat_directions(fit, local.size)
    move = fit.side * (loss.scenarios().values - (loss.mean if fit.centred else 0)) / local.size
    move -= flat @ newton_step(flat, p, c * move, c)
    if fit.norm.p >= 2:
        residuals = fit.residuals / local.size + move
        return Aim(residuals, fit.norm.slopes(residuals))
    # Below 2 a residual is a smooth function of its slope, but not the other way round. So trust
    # the slopes that the model predicts, once they are orthogonal to the basis and of dual norm 1.
    slopes = balanced(local.slopes + c * move, fit.basis, p, c)
    slopes = slopes if fit.norm.b else np.maximum(slopes, 0)
    slopes /= fit.norm.dual.value(slopes, p) or 1
    return Aim(fit.norm.dual.slopes(slopes), slopes)
