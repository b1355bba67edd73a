"""The exact solver's two stages, on a problem with no limits."""

from collections.abc import Sequence
from dataclasses import replace

from rbnb.measures.structure import (
    BlackBox,
    Linear,
    PolyhedralNorm,
    Smooth,
    SmoothNorm,
    Term,
    typed_terms,
)
from rbnb.solvers.base import Problem
from rbnb.solvers.certificate import NO_MULTIPLIERS, PrimalDual
from rbnb.solvers.exact.descent import descend
from rbnb.solvers.exact.refinement import WarmStart, refine
from rbnb.solvers.exact.stopping import InexactTolerance, exactly
from rbnb.solvers.existence import refuse_zero_columns
from rbnb.solvers.tolerances import ON_BUDGET

BLACK_BOX_MISS = 1e-3  # of a budget, relatively: among many tiny kinks, a descent can stop here
# Barzilai-Borwein steps are not monotone, so a smooth descent needs long. At a kink it only
# circles, though a bundle's rounds are dear enough to be worth a few more tries.
SMOOTH_PATIENCE, BLACK_BOX_PATIENCE, KINK_PATIENCE = 30, 6, 3


def minimise_freely(
    problem: Problem, inexact: InexactTolerance = exactly
) -> tuple[PrimalDual, Sequence[float]]:
    """The minimiser, by a descent and then, if need be, by rounds; and the gap after each step."""
    refuse_zero_columns(problem)
    terms = typed_terms(problem.measure, problem.law)
    accuracy = enough = ON_BUDGET
    if any(isinstance(term, PolyhedralNorm) for term in terms):
        # The optimum sits on a kink, so the descent can do no more than come near it. The
        # jumps in the shares shrink as rows are added, roughly at this measured rate.
        accuracy = 5 * len(problem.law.probabilities) ** -0.7
    elif any(isinstance(term, BlackBox) for term in terms):
        enough = BLACK_BOX_MISS
    best, gaps = descend(problem, accuracy, min(map(_patience, terms)))
    if best.miss <= enough and abs(best.gap) <= problem.measure.tolerance(problem.law):
        return PrimalDual(best.y, *best.risk, NO_MULTIPLIERS, best.risk.value), gaps
    learnt = replace(WarmStart.cold(problem, terms), gaps=tuple(gaps))
    point, learnt = refine(problem, learnt, best.y, best.risk.value, inexact)
    return point, learnt.gaps


def _patience(term: Term) -> int:
    """The steps without progress after which a descent should give way to this term's model."""
    if isinstance(term, BlackBox):
        return BLACK_BOX_PATIENCE
    # A norm needs a moment of its own power p. Below 2, its curvature has no bound.
    is_tame_norm = isinstance(term, SmoothNorm) and term.measure.moment >= 2
    return SMOOTH_PATIENCE if is_tame_norm or isinstance(term, Linear | Smooth) else KINK_PATIENCE
