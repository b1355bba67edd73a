"""What every measure offers, and how measures combine."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rbnb._shared.inputs import Array, as_number
from rbnb._shared.memory import require_squares
from rbnb.errors import InputError
from rbnb.laws import Law, Loss, Mixture, SampleLoss
from rbnb.measures.names import spelling
from rbnb.measures.norms import Fit
from rbnb.measures.semidefinite import Dense, Semidefinite

Terms: TypeAlias = list[tuple[float, "Measure"]]
BUILT_IN = "rbnb.measures."  # how the module of each of this package's measures begins
# The hooks that tell a solver more than `evaluate` does. `structure.py` reads them.
STRUCTURE = ("expand", "has_fit", "is_smooth", "hessian")


class Risk(NamedTuple):
    """A portfolio's risk and its gradient in the weights (a subgradient, at a kink)."""

    value: float
    gradient: Array


class Measure(ABC):
    """A positively homogeneous, sub-additive measure of a loss.

    Measures add, and multiply by positive numbers. A new one needs only `evaluate`.

    Examples
    --------
    >>> rbnb.ExpectedShortfall(0.95) + 2 * rbnb.Volatility() - rbnb.ExpectedLoss()
    ExpectedShortfall(0.95) + 2 * Volatility() - ExpectedLoss()
    """

    moment: float = 1  # the loss needs a finite moment of this order
    advice = ""  # added to the message when there is no solution
    needs_order = False  # whether it reads the rows as a path through time
    is_linear = False
    has_fit = False  # whether to use `fit`; a class that defines that sets this by doing so
    __array_ufunc__ = None  # so that a NumPy number times a measure reaches __rmul__

    def __init_subclass__(cls, **options: Any) -> None:
        """A hook describes the `evaluate` of its own class. Overriding that voids the hook."""
        super().__init_subclass__(**options)

        def owner(*hooks: str) -> type:
            return next(c for c in cls.__mro__ if not vars(c).keys().isdisjoint(hooks))

        if "has_fit" not in vars(owner("fit", "has_fit")):
            cls.has_fit = True
        for hook in STRUCTURE:
            described = getattr(owner(hook), "evaluate", Measure.evaluate)
            if described not in (cls.evaluate, Measure.evaluate):
                setattr(cls, hook, vars(Measure)[hook])

    @abstractmethod
    def evaluate(self, loss: Loss) -> Risk:
        """The risk of a portfolio's loss, with its gradient."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def check(self, law: Law) -> None:
        """Refuse a law on which the measure is not defined."""
        if isinstance(law, Mixture) and law.dofs.min() <= self.moment:
            raise InputError(
                f"{self} needs more than {self.moment:g} degrees of freedom (dofs > "
                f"{self.moment:g}), or it is infinite; the model has {law.dofs.min():g}."
            )

    def tolerance(self, law: Law) -> float:
        """The gap that the exact solver must reach."""
        return 1e-10

    def is_smooth(self, law: Law) -> bool:
        """Whether the risk is known to be differentiable in the weights."""
        return isinstance(law, Mixture)

    def hessian(self, law: Law, y: Array) -> Array:
        """The Hessian in the weights, by differences of the gradient."""
        require_squares(len(y), f"The Hessian of {self} on {len(y):,} assets")
        gradient = self.evaluate(law.loss(y)).gradient
        least = 1e-3 * (np.abs(y) @ law.sizes) / np.maximum(law.sizes, 1e-30)
        steps = 1e-6 * np.maximum(np.abs(y), least)
        moved = [self.evaluate(law.loss(y + step)).gradient for step in np.diag(steps)]
        scaled = (moved - gradient) * steps
        # Rounding can leave small negative eigenvalues, which a convex function cannot have.
        values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
        return vectors * np.maximum(values, 0) @ vectors.T / np.outer(steps, steps)

    def curvature(self, law: Law, y: Array) -> Semidefinite:
        """`hessian`, in a form that may be factored. Solvers reach it through `curvature_of`."""
        return Dense(self.hessian(law, y))

    def fit(self, loss: SampleLoss) -> Fit:
        """Optional: the risk as a norm of residuals, which the exact solver models far better."""
        raise NotImplementedError

    def expand(self, approximate: bool = False) -> Terms:
        """The measure as a sum of `ExpectedLoss`, `Deviation` and other terms.

        Solvers know the structure of the first two. With `approximate`, a measure that needs
        infinitely many such terms gives a finite number.
        """
        return [(1.0, self)]

    def __add__(self, other: Any) -> "Measure":
        if isinstance(other, int) and other == 0:  # where sum() starts
            return self
        if not isinstance(other, Measure):
            raise InputError(f"A measure can be added only to a measure; got {other!r}.")
        return Combination([(1.0, self), (1.0, other)])

    def __mul__(self, factor: Any) -> "Measure":
        return Combination([(as_number(factor, "The multiple of a measure"), self)])

    def __truediv__(self, divisor: float) -> "Measure":
        if as_number(divisor, "The divisor of a measure") == 0:
            raise InputError("A measure cannot be divided by zero.")
        return self * (1 / divisor)

    def __neg__(self) -> "Measure":
        return self * -1

    def __sub__(self, other: Any) -> "Measure":
        return self + (-other if isinstance(other, Measure) else other)

    __radd__ = __add__
    __rmul__ = __mul__


class ExpectedLoss(Measure):
    """The mean of the loss. It is linear, so it alone may be subtracted."""

    is_linear = True

    def evaluate(self, loss: Loss) -> Risk:
        return Risk(loss.mean, -loss.law.expected_returns)

    def is_smooth(self, law: Law) -> bool:
        return True

    def hessian(self, law: Law, y: Array) -> Array:
        return np.zeros((len(y), len(y)))


class Combination(Measure):
    """A weighted sum of measures, as built by ``+``, ``-`` and ``*``."""

    def __init__(self, terms: Iterable[tuple[float, Measure]]) -> None:
        self.terms: Terms = []
        for factor, measure in terms:
            inner = measure.terms if type(measure) is Combination else [(1.0, measure)]
            self.terms += [(factor * weight, term) for weight, term in inner if factor]
        for weight, term in self.terms:
            if weight < 0 and not term.is_linear:
                raise InputError(
                    f"A negative multiple of {term} is not sub-additive. "
                    "Only ExpectedLoss() may be subtracted."
                )
        self.advice = " ".join(term.advice for _, term in self.terms if term.advice)
        self.needs_order = any(term.needs_order for _, term in self.terms)

    def __repr__(self) -> str:
        text = " + ".join(
            {1.0: "", -1.0: "-"}.get(weight, f"{weight:g} * ") + repr(term)
            for weight, term in self.terms
        )
        return text.replace("+ -", "- ") or "0"

    def evaluate(self, loss: Loss) -> Risk:
        value, gradient = 0.0, np.zeros(len(loss.law.assets))
        for weight, term in self.terms:
            risk = term.evaluate(loss)
            value += weight * risk.value
            gradient += weight * risk.gradient
        return Risk(value, gradient)

    def check(self, law: Law) -> None:
        if not self.terms:
            raise InputError("The measure is zero: every term has a multiple of 0.")
        for _, term in self.terms:
            term.check(law)

    def tolerance(self, law: Law) -> float:
        return max(term.tolerance(law) for _, term in self.terms)

    def is_smooth(self, law: Law) -> bool:
        return all(term.is_smooth(law) for _, term in self.terms)

    def hessian(self, law: Law, y: Array) -> Array:
        return np.sum([weight * term.hessian(law, y) for weight, term in self.terms], axis=0)

    def expand(self, approximate: bool = False) -> Terms:
        return [
            (factor * weight, part)
            for factor, term in self.terms
            for weight, part in term.expand(approximate)
        ]


def built_in_class(measure: Measure) -> type[Measure]:
    """The measure's class if that is this package's, and otherwise the nearest that is."""
    return next(c for c in type(measure).__mro__ if c.__module__.startswith(BUILT_IN))


def curvature_of(measure: Measure, law: Law, y: Array) -> Semidefinite:
    """The built-in `curvature` that suits the measure. A user's class may reuse that name."""
    built_in = built_in_class(measure)
    owner = built_in if type(measure).evaluate is built_in.evaluate else Measure
    return owner.curvature(measure, law, y)


def as_measure(measure: Any, name: str = "measure") -> Measure:
    if not isinstance(measure, Measure):
        raise InputError(f"{name} must be an object, such as {spelling(measure)}; got {measure!r}.")
    return measure
