"""Local models of a measure's terms, simple enough for the interior point method to minimise.

To add a model:

1. Give the term a type in `measures/structure.py`, and return it from `_type_of`. If that reads a
   new hook, list the hook in `STRUCTURE`, in `measures/base.py`, so that no subclass inherits a
   stale one.
2. Subclass `Model` in this folder. `local` returns a slope, a Hessian, and hinges, which are terms
   of the form max(x, 0). If the term has kinks, write `minorant` from the hinges' dual variables.
   If the model changes from one round to the next, `updated` returns the next one.
3. Name it in `_model_of`, below. The descent takes the term to have kinks, unless its type derives
   from `Smooth`.

`tests/solvers/test_models.py` then checks its minorants on each test measure that has such a term.
"""

from collections.abc import Sequence

import numpy as np

from rbnb.measures import structure
from rbnb.measures.base import Combination
from rbnb.measures.structure import Term
from rbnb.solvers.base import Problem
from rbnb.solvers.exact.models.base import Model
from rbnb.solvers.exact.models.bundle import Bundle
from rbnb.solvers.exact.models.entropic import EntropicNewton
from rbnb.solvers.exact.models.newton import Newton, Tangent
from rbnb.solvers.exact.models.secant import Secant
from rbnb.solvers.exact.models.working_set import WorkingSet


def choose_models(problem: Problem, terms: Sequence[Term]) -> tuple[Model, ...]:
    """A model for each term. Black boxes share one bundle."""
    black_boxes = [term for term in terms if isinstance(term, structure.BlackBox)]
    known = [_model_of(problem, term) for term in terms if not isinstance(term, structure.BlackBox)]
    return (*known, bundle_of(black_boxes)) if black_boxes else tuple(known)


def bundle_of(terms: Sequence[Term]) -> Bundle:
    parts = [(term.weight, term.measure) for term in terms]
    return Bundle(terms[0] if len(terms) == 1 else structure.BlackBox(1.0, Combination(parts)))


def _model_of(problem: Problem, term: Term) -> Model:
    match term:
        case structure.Linear():
            return Tangent(term)
        case structure.PolyhedralNorm():
            return WorkingSet(term, *[_first_half_width(problem)] * 2)
        case structure.SmoothNorm():
            return Secant(term)
        case structure.Entropic():
            return EntropicNewton(term, _first_half_width(problem))
        case structure.Smooth():
            return Newton(term)
    raise NotImplementedError(f"No model is named here for a term of type {type(term).__name__}.")


def _first_half_width(problem: Problem) -> int:
    """After the descent, about this many scenarios on each side may still cross the kink.

    The rate was measured on the stock panel. A weight with no budget adds a tie of its own.
    """
    n_scenarios = len(problem.law.probabilities)
    return int(12 + n_scenarios**0.5 / 6 + np.count_nonzero(problem.budgets == 0))
