"""Measures of both tails at once."""

from rbnb._shared.inputs import Array
from rbnb.laws import Law, Loss, SampleLoss
from rbnb.measures.base import ExpectedLoss, Measure, Risk, Terms, as_measure, curvature_of
from rbnb.measures.deviation import Deviation, Volatility
from rbnb.measures.norms import Fit
from rbnb.measures.semidefinite import Semidefinite


class _Derived(Measure):
    """Made from another measure, whose needs it shares."""

    def __init__(self, measure: Measure) -> None:
        self.measure = as_measure(measure, "The argument of Range")
        self.moment, self.needs_order = measure.moment, measure.needs_order

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.measure})"

    def check(self, law: Law) -> None:
        self.measure.check(law)

    def tolerance(self, law: Law) -> float:
        return self.measure.tolerance(law)


class Range(_Derived):
    r"""A measure of the loss plus the same of the gain: :math:`\rho(Z) + \rho(-Z)`.

    Parameters
    ----------
    measure : Measure
        `WorstLoss` gives the distance from the worst return to the best.
    """

    def evaluate(self, loss: Loss) -> Risk:
        return (self.measure + Mirrored(self.measure)).evaluate(loss)

    def is_smooth(self, law: Law) -> bool:
        return self.measure.is_smooth(law)

    def expand(self, approximate: bool = False) -> Terms:
        parts = self.measure.expand(approximate)
        terms = [(weight, term) for weight, term in parts if type(term) is not ExpectedLoss]
        return terms + [(weight, _mirror(term)) for weight, term in terms]


class Mirrored(_Derived):
    """A measure of the gain, not of the loss."""

    def __init__(self, measure: Measure) -> None:
        super().__init__(measure)
        self.has_fit, self.is_linear = measure.has_fit, measure.is_linear

    def evaluate(self, loss: Loss) -> Risk:
        value, gradient = self.measure.evaluate(-loss)
        return Risk(value, -gradient)

    def is_smooth(self, law: Law) -> bool:
        return self.measure.is_smooth(law)

    def hessian(self, law: Law, y: Array) -> Array:
        return self.measure.hessian(law, -y)

    def curvature(self, law: Law, y: Array) -> Semidefinite:
        return curvature_of(self.measure, law, -y)

    def fit(self, loss: SampleLoss) -> Fit:
        fit = self.measure.fit(-loss)
        return fit._replace(side=-fit.side)


def _mirror(term: Measure) -> Measure:
    plain = type(term).evaluate in (Deviation.evaluate, Volatility.evaluate)
    if isinstance(term, Deviation) and plain:  # which SGD can use
        return term if term.a == term.b else Deviation(term.b, term.a, term.p, term.factors)
    return Mirrored(term)
