"""What a solver may assume of a measure, and so which of its hooks a solver may call."""

from copy import copy, deepcopy
from dataclasses import dataclass

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import InputError
from rbnb.laws import Law, Loss, Sample, units
from rbnb.measures.base import Combination, Measure, Risk, Terms, built_in_class
from rbnb.measures.extremes import EVaR
from rbnb.measures.norms import Fit

ALIKE = 1e-9  # the relative difference up to which two evaluations are the same
EULER = 1e-3  # a relative miss of Euler's identity that no numerical derivative explains


@dataclass(frozen=True)
class Term:
    """A multiple of a measure. Its type says what is known of it."""

    weight: float
    measure: Measure

    def evaluate(self, loss: Loss) -> Risk:
        value, gradient = self.measure.evaluate(loss)
        return Risk(self.weight * value, self.weight * gradient)


class Linear(Term):
    """Its gradient is the same everywhere."""


class Smooth(Term):
    """It has a Hessian."""


class Entropic(Smooth):
    """EVaR on a sample: smooth, except where so many scenarios tie that it is the worst loss."""


class PolyhedralNorm(Term):
    """A norm of a sample's residuals with p = 1, as `measure.fit` describes it."""


class SmoothNorm(Term):
    """The same with p > 1."""


class BlackBox(Term):
    """It gives values and subgradients, and nothing more."""


def typed_terms(measure: Measure, law: Law) -> list[Term]:
    """The measure as a sum of terms, each of the most specific type that it has on this law.

    A certificate rests on the hooks, so those of a user's class are first tried against its
    `evaluate`. One that describes something else is not used.
    """
    parts = measure.expand()
    if not _is_built_in(measure) and not _add_up_to(parts, measure, law):
        terms: list[Term] = [BlackBox(1.0, measure)]
    else:
        terms = [
            _type_of(weight, part, law)(weight, part) for weight, part in _not_zero(parts, measure)
        ]
    for term in terms:
        # The minorant of a norm comes from its fit. Any other's is its gradient.
        if not isinstance(term, PolyhedralNorm | SmoothNorm) and not _is_built_in(term.measure):
            y = _generic_weights(law)
            if failure := euler_failure(term.measure, term.measure.evaluate(law.loss(y)), y, law):
                raise InputError(failure)
    return terms


def euler_failure(measure: Measure, risk: Risk, y: Array, law: Law) -> str | None:
    """What is wrong, if the contributions of a user's measure do not add up to its `risk`."""
    if _is_built_in(measure):
        return None
    total, size = risk.gradient @ y, abs(risk.value) + np.abs(risk.gradient) @ np.abs(y)
    allowed = (EULER + measure.tolerance(law)) * size + ALIKE * (np.abs(y) @ law.sizes)
    if not abs(total - risk.value) > allowed:
        return None
    return (
        f"The gradient of {measure} fails Euler's identity: on a portfolio whose risk is "
        f"{risk.value:.4g}, the weights times the gradient add up to {total:.4g}. Check that "
        "evaluate returns the gradient of its own value, and that doubling the weights doubles "
        "that value, as it does a volatility and not a variance."
    )


def _not_zero(parts: Terms, measure: Measure) -> Terms:
    if not parts:
        raise InputError(
            f"{measure} is zero for every portfolio, so there is no risk to share out. The range "
            "of a mean cancels: take that of another measure, such as rbnb.WorstLoss()."
        )
    return parts


def _type_of(weight: float, part: Measure, law: Law) -> type[Term]:
    if part.is_linear and (_is_built_in(part) or _is_odd(part, law)):
        return Linear
    if weight < 0:
        raise InputError(
            f"{type(part).__name__} is subtracted, but what it evaluates is not linear in the "
            "weights, so the difference is not sub-additive."
        )
    if isinstance(law, Sample) and part.has_fit:
        if _is_built_in(part):
            return SmoothNorm if part.is_smooth(law) else PolyhedralNorm
        if (fit := _checked_fit(part, law)) is not None:
            return SmoothNorm if fit.norm.p > 1 else PolyhedralNorm
    if isinstance(law, Sample) and type(part).evaluate is EVaR.evaluate:
        return Entropic
    return Smooth if part.is_smooth(law) else BlackBox


def _is_built_in(measure: Measure) -> bool:
    """Whether it is made of this package's own classes alone."""
    if type(measure) is not built_in_class(measure):
        return False
    if isinstance(measure, Combination):
        return all(_is_built_in(term) for _, term in measure.terms)
    inner = getattr(measure, "measure", None)  # as in a range or a drawdown
    return inner is None or _is_built_in(inner)


def _add_up_to(parts: Terms, measure: Measure, law: Law) -> bool:
    if len(parts) == 1 and parts[0] == (1.0, measure):
        return True
    loss = law.loss(_generic_weights(law))
    total = sum(weight * part.evaluate(loss).value for weight, part in parts)
    return abs(total - measure.evaluate(loss).value) <= ALIKE * loss.spread


def _checked_fit(measure: Measure, law: Sample) -> Fit | None:
    """What the user's `fit` returns, if that describes the measure.

    A method of that name may have another purpose, as in scikit-learn. It may then raise anything,
    or change its object, so it is tried on a copy.
    """
    loss = law.loss(_generic_weights(law))
    try:
        fit = deepcopy(measure).fit(loss)
        mean = 0 if fit.centred else fit.mean * fit.side * loss.mean
        value = mean + fit.norm.value(fit.residuals, law.probabilities)
    except Exception:
        return None
    return fit if abs(value - measure.evaluate(loss).value) <= ALIKE * loss.spread else None


def built_in_terms(measure: Measure, law: Law, approximate: bool = False) -> Terms:
    """`measure.expand`, for solvers that step by the formulas of the built-in measures.

    A subclass that overrides `evaluate` counts as its built-in parent only if it evaluates a
    multiple of that. The certificate is computed on the subclass in any case.
    """
    terms: Terms = []
    for weight, part in _not_zero(measure.expand(approximate), measure):
        multiple, parent = as_built_in(part, law)
        inner = [(1.0, part)] if parent is part else parent.expand(approximate)
        terms += [(weight * multiple * inner_weight, term) for inner_weight, term in inner]
    return terms


def as_built_in(measure: Measure, law: Law) -> tuple[float, Measure]:
    """The built-in measure that `measure` inherits from, and the multiple of it that it is."""
    built_in = built_in_class(measure)
    if built_in is Measure or type(measure).evaluate is built_in.evaluate:
        return 1.0, measure
    parent = copy(measure)
    parent.__class__ = built_in
    loss = law.loss(_generic_weights(law))
    own, inherited = measure.evaluate(loss), parent.evaluate(loss)
    multiple = own.value / inherited.value if inherited.value else 1.0
    if not _are_alike(own, Risk(own.value, multiple * inherited.gradient)):
        raise InputError(
            f"{type(measure).__name__} overrides evaluate, and this solver would step by the "
            f"formula of {built_in.__name__}, which differs. The default solver takes any measure."
        )
    return multiple, parent


def _is_odd(measure: Measure, law: Law) -> bool:
    """A convex, homogeneous function that changes sign with a generic portfolio is linear."""
    loss = law.loss(_generic_weights(law))
    return _are_alike(measure.evaluate(loss), measure.evaluate(-loss))


def _generic_weights(law: Law) -> Array:
    """A portfolio with no pattern, so that two measures do not agree on it by chance."""
    return (2 + np.sin(np.arange(len(law.assets)) + 1)) / units(law)


def _are_alike(first: Risk, second: Risk) -> bool:
    apart = np.abs(first.gradient - second.gradient).max()
    return bool(apart <= ALIKE * np.abs(first.gradient).max())
