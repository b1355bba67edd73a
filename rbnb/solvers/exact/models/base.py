"""What every model of a term offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from rbnb._shared.inputs import Array
from rbnb.laws import Loss
from rbnb.measures import Risk
from rbnb.measures.semidefinite import Semidefinite
from rbnb.measures.structure import Term
from rbnb.solvers.exact.hinges import Hinges


class OneTermEvaluated(NamedTuple):
    """A portfolio, its loss, and one term's value and subgradient there."""

    y: Array
    loss: Loss
    risk: Risk


@dataclass(frozen=True)
class Local:
    """The convex function ``slope @ y + y @ hessian @ y / 2 + hinges(y)``, up to a constant.

    A model that needs to remember more about it adds fields in a subclass.
    """

    slope: Array
    hessian: Semidefinite | None
    hinges: Hinges | None


class Step(NamedTuple):
    """What one round found, as one term sees it."""

    trial: OneTermEvaluated  # at the minimiser of the sum of all the local functions
    duals: Array | None  # of this term's hinges there. None if that sum had no minimum
    backtracks: tuple[OneTermEvaluated, ...] = ()  # shorter steps, if the trial was rejected


L = TypeVar("L", bound=Local)


@dataclass(frozen=True)
class Model(ABC, Generic[L]):
    """What is known about one term of the measure. It never changes: `updated` returns the next.

    In each round the solver calls `local`, minimises the sum of the terms' local functions, and
    then calls `minorant` and `updated`. A poor `local` costs only rounds. A wrong `minorant` would
    be a wrong certificate.
    """

    term: Term

    # Whether the local function can equal the term all around the optimum.
    is_exact: ClassVar[bool] = False
    # Whether a rejected step teaches it nothing, so that after a few a bundle should take over.
    can_overshoot: ClassVar[bool] = False

    @property
    def error(self) -> float:
        """The model error that it expects, as a share of the risk, or 0 if it has no estimate.

        The next subproblem is solved only to about that accuracy.
        """
        return 0.0

    @abstractmethod
    def local(self, centre: OneTermEvaluated) -> L:
        """A function that is close to the term around the centre."""

    def minorant(self, local: L, trial: OneTermEvaluated, duals: Array) -> Array:
        """A vector m with ``term(w) >= m @ w`` for all w. Any subgradient is one.

        The gap closes only if m tends to the slope that the subproblem saw at its minimiser. For a
        smooth term that is the gradient there. At a kink, it must be built from the duals.
        """
        return trial.risk.gradient

    def updated(self, local: L, step: Step) -> "Model":
        """The model for the next round, which may be of another class."""
        return self
