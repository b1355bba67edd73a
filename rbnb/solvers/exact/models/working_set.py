"""The model of ES and its relatives on a sample: a working set of scenarios.

The term is a sum of hinges, one per scenario (Rockafellar and Uryasev, 2000). Only those near
their kink can change sides, so the rest are frozen, in the tail or out of it. This is the
preprocessing of Portnoy and Koenker (1997) for quantile regression.
"""

from dataclasses import dataclass, replace

import numpy as np

from rbnb._shared.inputs import Array
from rbnb._shared.selection import order_statistic
from rbnb.laws import SampleLoss
from rbnb.solvers.exact.hinges import Hinges
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated, Step

GROWTH = 3  # of the working set, when it proves too small
CROSSED = 1e-11  # a term this far above its minorant, relatively, has had a frozen scenario cross
TIED = 1e-6  # a dual weight this far inside its bounds, relatively, marks a scenario at the kink


@dataclass(frozen=True)
class WorkingSetLocal(Local):
    hinges: Hinges
    scenarios: Array  # the row of the sample that each hinge stands for


@dataclass(frozen=True)
class WorkingSet(Model[WorkingSetLocal]):
    """A hinge for the `half_width` scenarios on each side of the kink, and a slope for the rest."""

    half_width: int
    narrowest: int

    is_exact = True

    def local(self, centre: OneTermEvaluated) -> WorkingSetLocal:
        assert isinstance(centre.loss, SampleLoss)
        law, weight, fit = centre.loss.law, self.term.weight, self.term.measure.fit(centre.loss)
        (a, b, _), r, basis = fit.norm, fit.residuals, fit.basis
        caps = weight * (a + b) * law.probabilities  # psi(r) = (a + b) max(r, 0) - b r
        low, high = _around_zero(
            r if law.is_uniform else r[caps > 0], self.half_width + basis.shape[1] // 2
        )
        (near,) = (r >= low).nonzero()
        frozen, kept = near[r[near] > high], near[(r[near] <= high) & (caps[near] > 0)]
        tail = np.zeros(len(r))
        tail[frozen] = caps[frozen]
        rows = -law.returns[kept]
        if fit.centred:
            rows += law.expected_returns
        times_mean = -tail.sum() if fit.centred else weight * (fit.mean - b)
        slope = law.stressed_losses(tail) - times_mean * law.expected_returns
        # The duals must be orthogonal to the basis, whose first column is the constant.
        totals = -caps[frozen] @ basis[frozen]
        totals[:1] += weight * b
        caps = caps[kept]
        share = min(max(totals[0] / caps.sum(), 1e-3), 0.99) if len(totals) else 0.5
        hinges = Hinges(fit.side * rows, basis[kept], 0 * caps, caps, totals, share * caps)
        return WorkingSetLocal(fit.side * slope, None, hinges, kept)

    def minorant(self, local: WorkingSetLocal, trial: OneTermEvaluated, duals: Array) -> Array:
        return local.slope + duals @ local.hinges.rows

    def updated(self, local: WorkingSetLocal, step: Step) -> "WorkingSet":
        (y, _, (value, _)), q, caps = step.trial, step.duals, local.hinges.caps
        if q is None or value - self.minorant(local, step.trial, q) @ y > CROSSED * abs(value):
            return replace(self, half_width=min(GROWTH * self.half_width, 10**9))
        # The next solve will be near this one, and need little more than its ties.
        ties = int(np.count_nonzero(np.minimum(q, caps - q) > TIED * caps))
        return replace(self, half_width=min(self.half_width, self.narrowest + ties))


def _around_zero(r: Array, count: int) -> tuple[float, float]:
    """The interval that reaches `count` values below zero, and as many above."""
    first, last = np.count_nonzero(r < 0) - 1 - count, np.count_nonzero(r <= 0) + count
    return (
        order_statistic(r, int(first)) if first >= 0 else -np.inf,
        order_statistic(r, int(last)) if last < len(r) else np.inf,
    )
