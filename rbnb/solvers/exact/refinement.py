"""The exact solver's second stage: sequential convex programming with a line search.

Each round minimises the sum of the terms' local models, takes a minorant of the true risk from
that solution, and so gets a duality gap. Until the gap is small, it backtracks to a better centre
and updates the models. For a smooth measure this is SQP (Nocedal and Wright, 2006, Chapter 18).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import ConvergenceError
from rbnb.laws import Loss
from rbnb.measures import Risk
from rbnb.measures.structure import Term, typed_terms
from rbnb.solvers.base import Problem
from rbnb.solvers.certificate import PrimalDual
from rbnb.solvers.exact import subproblem
from rbnb.solvers.exact.models import bundle_of, choose_models
from rbnb.solvers.exact.models.base import Local, Model, OneTermEvaluated, Step
from rbnb.solvers.exact.models.bundle import Bundle
from rbnb.solvers.exact.stopping import CAUTION, InexactTolerance, Polish, exactly
from rbnb.solvers.existence import (
    is_negligible,
    proves_existence,
    refuse_if_hedged,
    refuse_if_riskless,
)
from rbnb.solvers.tolerances import ROUNDING

MAX_ROUNDS, MAX_FAILURES = 2000, 50  # the second counts subproblems in a row with no minimum
ORDINARY_ROUNDS = 3  # a problem that takes more may have no solution
CHEAP_ROUNDS = 8  # before this many, only the gap is trusted to end an inexact solve
# A smooth term has corners in floating point if Newton's method takes more rounds than the first,
# or has more steps rejected than the second.
NEWTON_ROUNDS, NEWTON_REJECTIONS = 40, 5
BACKTRACKING = 0.3  # the part of a rejected step that is tried next
BACKTRACKS, NEWTON_BACKTRACKS = 3, 20  # models with hinges learn even from a null step
OUTSIDE = 1e-6  # a centre that breaks a limit by more than this is no guide to the objective


class AllTermsEvaluated(NamedTuple):
    """A portfolio at which every model's term has been evaluated."""

    y: Array
    loss: Loss
    terms: list[Risk]
    risk: float

    def of_term(self, k: int) -> OneTermEvaluated:
        return OneTermEvaluated(self.y, self.loss, self.terms[k])


@dataclass(frozen=True)
class WarmStart:
    """What has been learnt of a problem. It holds for any scale, so it passes between solves."""

    models: tuple[Model, ...]
    multipliers: Array
    gaps: tuple[float, ...] = ()  # of every round so far
    may_be_hedged: bool = True  # whether a riskless portfolio is still worth looking for

    @classmethod
    def cold(cls, problem: Problem, terms: Sequence[Term] | None = None) -> "WarmStart":
        terms = typed_terms(problem.measure, problem.law) if terms is None else terms
        return cls(choose_models(problem, terms), np.zeros(len(problem.limits)))

    @property
    def model_error(self) -> float:
        return max(model.error for model in self.models)


@dataclass(frozen=True)
class State:
    """Everything that one round hands to the next."""

    learnt: WarmStart
    centre: AllTermsEvaluated
    scale: float
    regularisation: float
    rounds: int = 0
    failures: int = 0  # subproblems in a row that had no minimum
    rejections: int = 0  # steps of plain Newton models that had to be shortened


def refine(
    problem: Problem,
    learnt: WarmStart,
    start: Array,
    scale: float | None = None,
    inexact: InexactTolerance = exactly,
) -> tuple[PrimalDual, WarmStart]:
    """Minimise ``R(y) - scale * budgets @ log(y)`` within the problem's limits.

    By default the scale is the risk of `start`, so that the minimiser is of about its size. The
    point meets the measure's tolerance, unless `inexact` allows more, or it is riskless and held
    back by the limits.
    """
    centre = _evaluate(problem, learnt.models, start)
    if scale is None:
        refuse_if_riskless(problem, start, scale := centre.risk)
    tolerance, polish = problem.measure.tolerance(problem.law), Polish()
    state = State(learnt, centre, scale, regularisation=1 if problem.limits.is_homogeneous else 0)
    while not _is_spent(state):
        before = _recovered(problem, state)
        point, state = _round(problem, before)
        content_with = inexact(point.y)
        if (
            content_with > tolerance
            and _suboptimality(point, before, state, tolerance) < content_with
        ):
            return point, state.learnt
        if _is_at_apex(problem, point, state):
            return point, state.learnt
        polish = polish.after(problem, point, state.learnt.gaps[-1], tolerance)
        if polish.is_finished(state.learnt.model_error):
            break
    if polish.best is None:
        raise ConvergenceError(
            f"The exact solver stopped at a gap of {state.learnt.gaps[-1]:.1e}, above its "
            f"tolerance of {tolerance:.0e}. Assets that almost cancel out, or budgets "
            "many orders of magnitude apart, are the usual cause. If the measure is your own, "
            "check that its gradient is exact."
        )
    return polish.best, state.learnt


def _round(problem: Problem, state: State) -> tuple[PrimalDual, State]:
    """Minimise the models, certify the minimiser, choose the next centre, update the models."""
    models = state.learnt.models
    locals_ = [model.local(state.centre.of_term(k)) for k, model in enumerate(models)]
    found, trial = _try_step(problem, state, locals_)
    marginal = _minorant(models, locals_, trial, found.duals)
    point = PrimalDual(trial.y, trial.risk, marginal, found.multipliers, state.scale)
    is_quadratic = subproblem.is_quadratic(locals_)
    most_backtracks = NEWTON_BACKTRACKS if is_quadratic else BACKTRACKS
    centre, backtracks = _line_search(problem, state, trial, found.multipliers, most_backtracks)

    learnt = WarmStart(
        _updated(models, locals_, trial, found.duals, backtracks),
        found.multipliers,
        (*state.learnt.gaps, point.gap(problem)),
        state.learnt.may_be_hedged and not proves_existence(problem, point.reduced_costs(problem)),
    )
    # Beside hinges, a rejected step is more likely their fault than Newton's.
    rejected = is_quadratic and backtracks and any(model.can_overshoot for model in models)
    return point, State(
        learnt,
        centre,
        state.scale,
        found.regularisation,
        rounds=state.rounds + 1,
        failures=state.failures + 1 if found.duals is None else 0,
        rejections=state.rejections + 1 if rejected else state.rejections,
    )


def _try_step(
    problem: Problem, state: State, locals_: Sequence[Local]
) -> tuple[subproblem.SubproblemSolution, AllTermsEvaluated]:
    """The subproblem's solution, and the true risk there. Raises if that proves riskless."""
    learnt, centre = state.learnt, state.centre
    error = learnt.model_error if state.rounds else 0  # a new scale moves the optimum
    known = subproblem.ModelCentre(
        centre.y, centre.risk, centre.loss.spread, learnt.multipliers, error, state.regularisation
    )
    found = subproblem.minimise_locals(problem, locals_, known, state.scale)
    trial = _evaluate(problem, learnt.models, found.y)
    is_newton_step = subproblem.is_quadratic(locals_) and min(centre.risk, trial.risk) > 0
    if is_newton_step and problem.limits.is_homogeneous:  # so the best point of its ray is known
        trial = _evaluate(problem, learnt.models, trial.y * (state.scale / trial.risk))
    refuse_if_riskless(problem, trial.y, trial.risk)
    return found, trial


def _minorant(
    models: Sequence[Model],
    locals_: Sequence[Local],
    trial: AllTermsEvaluated,
    duals: list[Array] | None,
) -> Array:
    """The sum of the terms' minorants, or one that certifies nothing."""
    if duals is None:
        return np.full(len(trial.y), -np.inf)
    parts = (
        model.minorant(locals_[k], trial.of_term(k), duals[k]) for k, model in enumerate(models)
    )
    return sum(parts, np.zeros(len(trial.y)))


def _updated(
    models: Sequence[Model],
    locals_: Sequence[Local],
    trial: AllTermsEvaluated,
    duals: list[Array] | None,
    backtracks: Sequence[AllTermsEvaluated],
) -> tuple[Model, ...]:
    def step(k: int) -> Step:
        shorter = tuple(tried.of_term(k) for tried in backtracks)
        return Step(trial.of_term(k), None if duals is None else duals[k], shorter)

    return tuple(model.updated(locals_[k], step(k)) for k, model in enumerate(models))


def _evaluate(problem: Problem, models: Sequence[Model], y: Array) -> AllTermsEvaluated:
    loss = problem.law.loss(y)
    terms = [model.term.evaluate(loss) for model in models]
    return AllTermsEvaluated(y, loss, terms, sum(term.value for term in terms))


def _line_search(
    problem: Problem,
    state: State,
    trial: AllTermsEvaluated,
    multipliers: Array,
    most_backtracks: int,
) -> tuple[AllTermsEvaluated, list[AllTermsEvaluated]]:
    """The next centre, and the shorter steps that were tried on the way to it.

    If none lowers the merit function, the centre stays: a null step.
    """
    centre, limits = state.centre, problem.limits

    def merit(at: AllTermsEvaluated) -> float:
        # An inexact step may cross a limit a little, which must not count as progress.
        penalty = 2 * multipliers @ np.maximum(limits.excess(at.y), 0) if len(limits) else 0
        return (at.risk + penalty) / state.scale - float(problem.budgets @ np.log(at.y))

    backtracks: list[AllTermsEvaluated] = []
    if not limits.allow(centre.y, OUTSIDE) and limits.allow(trial.y, OUTSIDE):
        return trial, backtracks
    to_beat = merit(centre) + ROUNDING
    while not merit(trial) <= to_beat:
        if len(backtracks) == most_backtracks:
            return centre, backtracks
        length = min(BACKTRACKING, 1 / (trial.y / problem.variable_scaling(centre.y)).max())
        trial = _evaluate(problem, state.learnt.models, centre.y + length * (trial.y - centre.y))
        backtracks.append(trial)
    return trial, backtracks


def _recovered(problem: Problem, state: State) -> State:
    """Two checkpoints for a solve that is not going well.

    It may have no solution, so look for a riskless portfolio. Or a term that is smooth in theory
    may have corners in floating point, so put all that is not modelled exactly into one bundle.
    """
    learnt = state.learnt
    if state.rounds == ORDINARY_ROUNDS and learnt.may_be_hedged:
        refuse_if_hedged(problem)
        state = replace(state, learnt=replace(learnt, may_be_hedged=False))
    if state.rounds < NEWTON_ROUNDS and state.rejections < NEWTON_REJECTIONS:
        return state
    inexact = [model for model in learnt.models if not model.is_exact]
    if all(isinstance(model, Bundle) for model in inexact):
        return state
    exact = [model for model in learnt.models if model.is_exact]
    models = (*exact, bundle_of([model.term for model in inexact]))
    centre = _evaluate(problem, models, state.centre.y)
    return replace(state, learnt=replace(state.learnt, models=models), centre=centre)


def _is_spent(state: State) -> bool:
    all_exact = all(model.is_exact for model in state.learnt.models)  # so more rounds cannot help
    limit = NEWTON_ROUNDS if all_exact else MAX_ROUNDS
    return state.rounds >= limit or state.failures == MAX_FAILURES


def _suboptimality(point: PrimalDual, before: State, after: State, tolerance: float) -> float:
    """An estimate of how far the objective at `point` lies above its minimum.

    It decides only when an inexact solve may stop. No answer is certified by it.

    The gap is a true bound, so it is the first choice. It is a share of the larger of the risk and
    the scale, and is converted here to a share of the scale, which is what moves the weights. It
    is then multiplied by `CAUTION`, because a weight with a small budget can be far off while it
    adds little to the gap.

    But the gap can stay large, or infinite, long after the weights have settled. So once
    `CHEAP_ROUNDS` have passed, two other measures take over. A bundle knows by how much its model
    fell short of the true risk at the last step, and the step minimised that model, so the
    shortfall is about all that is left to gain. Other models converge as Newton's method does:
    the last step is about as long as the distance that was left, and the objective is quadratic
    in that distance. A subproblem that had no minimum made no such step, so it does not count.

    If the gap already meets the tolerance, only a bundle's shortfall remains, and without a bundle
    that is zero.
    """
    gap, model_error = abs(after.learnt.gaps[-1]), after.learnt.model_error
    late = after.rounds > CHEAP_ROUNDS
    if gap <= tolerance or (late and model_error > 0):
        return model_error
    if late and not after.failures:  # rounding can spoil the gap long before Newton's steps
        return CAUTION * float(np.abs(point.y - before.centre.y).sum() / before.centre.y.sum()) ** 2
    return CAUTION * gap * max(point.risk / point.scale, 1)


def _is_at_apex(problem: Problem, point: PrimalDual, state: State) -> bool:
    """Whether the steps have closed in on a riskless portfolio that the limits hold back.

    The graph of a risk is a cone, and such a portfolio is its apex, where there is no gradient.
    """
    closing_in = not problem.limits.is_homogeneous and state.regularisation > 0
    return closing_in and is_negligible(problem, point.y, abs(point.risk))
