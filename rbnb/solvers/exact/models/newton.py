"""Taylor models: of a linear term, and of a smooth one."""

from rbnb.measures.base import curvature_of
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated


class Tangent(Model[Local]):
    """A linear term is its own model."""

    is_exact = True

    def local(self, centre: OneTermEvaluated) -> Local:
        return Local(centre.risk.gradient, None, None)


class Newton(Model[Local]):
    """The second-order expansion of a smooth term."""

    can_overshoot = True

    def local(self, centre: OneTermEvaluated) -> Local:
        hessian = curvature_of(self.term.measure, centre.loss.law, centre.y) * self.term.weight
        return Local(centre.risk.gradient - hessian @ centre.y, hessian, None)
