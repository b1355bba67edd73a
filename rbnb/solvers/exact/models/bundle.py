"""The model of last resort, which needs only values and subgradients: a proximal bundle method.

See Kiwiel (1990), or Hiriart-Urruty and Lemaréchal, Convex Analysis and Minimization
Algorithms II, 1993, Chapter XV. The risk is homogeneous, so every cut passes through the origin.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.measures.semidefinite import Semidefinite
from rbnb.solvers.exact.covariance import cheap_covariance
from rbnb.solvers.exact.hinges import Hinges
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated, Step

IDLE_ROUNDS = 8  # a cut that has carried no weight for this long is dropped
IDLE_SHARE = 0.02  # of an equal share of the weight, below which a cut carries none
# A few cuts would send the steps far astray, so a multiple of the volatility's Hessian holds them
# back. It fades with the model error, and goes in the end, since it blurs the certificate.
PROXIMAL_WEIGHT, SETTLED = 10, 1e-7
ALONG_Y = 0.99  # of its curvature along y is taken out; the rest keeps the size of y in check
GOOD, LARGEST_ERROR = 1e-4, 0.1  # model errors, as shares of the risk
SPREAD = 0.3  # of the dual weight is shared out afresh, so that a warm start is in the interior
SLOWEST_FALL = 30  # a model error of zero may only show an inexact solve, so it falls gradually


class Cuts(NamedTuple):
    """The subgradients seen, with each one's last dual weight and the rounds that it has idled."""

    gradients: Array
    weights: Array
    idle: Array

    def including(self, gradient: Array) -> "Cuts":
        known = (self.gradients == gradient).all(axis=1)
        if known.any():
            return self._replace(idle=np.where(known, 0, self.idle))
        gradients = np.concatenate([self.gradients, gradient[None]])
        return Cuts(gradients, np.append(self.weights, 0), np.append(self.idle, 0))

    def reweighted(self, weights: Array) -> "Cuts":
        idle = np.where(len(weights) * weights < IDLE_SHARE, self.idle + 1, 0)
        return Cuts(*(part[idle < IDLE_ROUNDS] for part in (self.gradients, weights, idle)))


@dataclass(frozen=True)
class BundleLocal(Local):
    centre: Array
    size: float  # of the risk at the centre
    cuts: Cuts


@dataclass(frozen=True)
class Bundle(Model[BundleLocal]):
    """The greatest of ``gradient @ y`` over the cuts, which is never above the risk."""

    cuts: Cuts | None = None
    expected_error: float = 0.0
    metric: Semidefinite | None = None  # the covariance, once the first round has shown a need

    @property
    def error(self) -> float:
        return self.expected_error

    def local(self, centre: OneTermEvaluated) -> BundleLocal:
        y, loss, (value, gradient) = centre
        cuts = self.cuts or Cuts(np.zeros((0, len(y))), np.zeros(0), np.zeros(0))
        cuts, size = cuts.including(gradient), abs(value) or loss.spread or 1
        # A maximum is a sum of hinges whose dual weights add up to 1. The gradient at y is taken
        # out as a slope, because the others differ from it very little.
        ones = np.ones(len(cuts.weights))
        guess = cuts.weights + SPREAD / len(ones) if self.error else ones / len(ones)
        rows = cuts.gradients - gradient
        hinges = Hinges(rows, ones[:, None], 0 * ones, 2 * ones, ones[:1], guess)
        proximal = self._proximal_term(y, size)
        slope = gradient if proximal is None else gradient - proximal @ y
        return BundleLocal(slope, proximal, hinges, y, size, cuts)

    def minorant(self, local: BundleLocal, trial: OneTermEvaluated, duals: Array) -> Array:
        """The aggregate cut."""
        return duals @ local.cuts.gradients / duals.sum()

    def updated(self, local: BundleLocal, step: Step) -> "Bundle":
        cuts, (y, loss, risk) = local.cuts, step.trial
        if step.duals is None:
            # If an inexact solve of a good model failed, solve it exactly. Else hold the step back.
            error = 0.0 if 0 < self.error < GOOD else LARGEST_ERROR
        else:
            cuts, move = cuts.reweighted(step.duals / step.duals.sum()), y - local.centre
            missed = risk.value - (local.cuts.gradients @ y).max()
            held_back = 0 if local.hessian is None else move @ (local.hessian @ move)
            error = max(max(missed, held_back) / local.size, self.error / SLOWEST_FALL)
        for seen in (step.trial, *step.backtracks):
            cuts = cuts.including(seen.risk.gradient)
        metric = self.metric or (cheap_covariance(loss.law) if error > SETTLED else None)
        return replace(self, cuts=cuts, expected_error=min(error, LARGEST_ERROR), metric=metric)

    def _proximal_term(self, y: Array, size: float) -> Semidefinite | None:
        if self.metric is None or self.error <= SETTLED:
            return None
        if not (variance := y @ (pull := self.metric @ y)) > 0:
            return None
        # The risk is linear along y, so a move that way is hardly held back.
        weight = PROXIMAL_WEIGHT * self.error**0.25 * size / variance
        return self.metric.plus_outer(-ALONG_Y / variance, pull) * weight
