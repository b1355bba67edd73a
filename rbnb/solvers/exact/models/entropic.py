"""The model of EVaR on a sample, which is smooth except where it equals the worst loss.

EVaR is the greatest mean loss under scenario weights q whose relative entropy is at most
``-log(1 - alpha)`` (Ahmadi-Javid, 2012). Where enough scenarios tie at the worst loss, q can rest
on those alone. Newton's method cannot converge there, but the worst loss is a linear programme.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import rel_entr

from rbnb._shared.inputs import Array
from rbnb.measures import EVaR, WorstLoss
from rbnb.measures.structure import Term
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated, Step
from rbnb.solvers.exact.models.newton import Newton
from rbnb.solvers.exact.models.working_set import WorkingSet, WorkingSetLocal

COLLAPSE = 3  # backtracks in one round. On the way to a smooth optimum, two were enough


@dataclass(frozen=True)
class EntropicNewton(Newton):
    """Newton's model, which gives way to the worst loss when the line search collapses."""

    half_width: int

    can_overshoot = False  # it often does, and recovers

    def updated(self, local: Local, step: Step) -> Model:
        if len(step.backtracks) < COLLAPSE:
            return self
        worst_loss = Term(self.term.weight, WorstLoss())
        return EntropicCorner(self.term, WorkingSet(worst_loss, self.half_width, self.half_width))


@dataclass(frozen=True)
class EntropicCorner(Model[WorkingSetLocal]):
    """The worst loss in place of EVaR, for as long as its dual weights are spread widely enough."""

    worst_loss: WorkingSet

    is_exact = True

    def local(self, centre: OneTermEvaluated) -> WorkingSetLocal:
        return self.worst_loss.local(centre)

    def minorant(self, local: WorkingSetLocal, trial: OneTermEvaluated, duals: Array) -> Array:
        if self._allows(local, trial, duals):
            return self.worst_loss.minorant(local, trial, duals)
        return trial.risk.gradient

    def updated(self, local: WorkingSetLocal, step: Step) -> Model:
        trial = step.trial._replace(risk=self.worst_loss.term.evaluate(step.trial.loss))
        following = self.worst_loss.updated(local, step._replace(trial=trial))
        solved = following.half_width <= self.worst_loss.half_width
        if solved and step.duals is not None and not self._allows(local, trial, step.duals):
            return Newton(self.term)  # the optimum is a smooth point after all
        return replace(self, worst_loss=following)

    def _allows(self, local: WorkingSetLocal, trial: OneTermEvaluated, duals: Array) -> bool:
        assert isinstance(self.term.measure, EVaR)
        entropy = rel_entr(duals / duals.sum(), trial.loss.probabilities[local.scenarios]).sum()
        return bool(entropy <= -np.log1p(-self.term.measure.alpha))
