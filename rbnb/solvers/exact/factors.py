"""Factor budgets, as ordinary problems on other assets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb._shared.memory import require_squares
from rbnb.errors import ConvergenceError, NoSolutionError
from rbnb.laws import units
from rbnb.solvers.base import Problem, Solution
from rbnb.solvers.certificate import certified, evaluated
from rbnb.solvers.exact.refinement import WarmStart, refine
from rbnb.solvers.exact.stopping import exactly
from rbnb.solvers.inequalities import Inequalities
from rbnb.solvers.tolerances import NEGLIGIBLE_RISK

# How far each hedge may go, in units of the factor portfolios' volatility. One more is tried
# whenever the answer comes near that bound.
REACHES = (3, 100, 1e4)
# A bundle takes long to certify so many free weights. At this model error, the split by factor is
# already good to 1e-4.
SPLIT_TOLERANCE = 2e-8


def long_only(problem: Problem, loadings: Array, factor_budgets: Array, start: Array) -> Solution:
    """Minimise ``R(y) - budgets @ log(y) - factor_budgets @ log(loadings' y)`` over ``y >= 0``.

    Each exposure becomes one more asset, which has no risk but is capped at ``loadings' y``.
    """
    d, k = loadings.shape
    require_squares(d, f"Factor budgets on {d:,} assets")
    caps = loadings.T / (start @ loadings)[:, None] / k  # so that these assets start as 1 in all
    limits = Inequalities.cone(np.hstack([-caps, np.eye(k)]))
    budgets = np.append(problem.budgets, factor_budgets)
    found = _solve(problem, np.eye(d, d + k), budgets, limits, np.append(start, caps @ start))
    return replace(found, weights=found.weights[:d], marginal=found.marginal[:d])


def with_shorts(
    problem: Problem, loadings: Array, factor_budgets: Array, pinned: bool
) -> tuple[Solution, Array]:
    """Minimise ``R(y) - factor_budgets @ log(loadings' y)`` over all y; and the factors' marginals.

    If `pinned`, the exposures must be equal, so y is the least risky way to have them so.

    The new assets are a portfolio for each factor, and hedges that have no exposure. A hedge may
    be sold, so each factor's portfolio starts far short of them all, and they are bought back.
    """
    require_squares(len(loadings), f"Hedging factors among {len(loadings):,} assets")
    mimics, hedges = _mimics_and_hedges(problem, loadings)
    k, n_hedges = mimics.shape[1], hedges.shape[1]
    volatilities = np.sqrt(np.abs(np.sum(mimics * (problem.law.dispersion @ mimics), axis=0)))
    exposures = np.ones(k) if pinned else factor_budgets / np.maximum(volatilities, 1e-300)
    whole = mimics @ exposures
    unit = np.abs(whole @ problem.law.dispersion @ whole) ** 0.5
    equal = np.eye(k, k + n_hedges)[1:] - np.eye(1, k + n_hedges)
    limits = Inequalities.cone(np.vstack([equal, -equal]) if pinned else equal[:0])
    budgets = np.append(factor_budgets, np.zeros(n_hedges))
    inexact = pinned and problem.measure.tolerance(problem.law) > 1e-9
    for reach in REACHES:
        short = reach * unit * hedges.sum(axis=1, keepdims=True) / k
        assets = np.hstack([mimics * exposures - short, unit * hedges * reach * k])
        start = np.append(np.ones(k), np.full(n_hedges, 1 / k))
        found = _solve(problem, assets, budgets, limits, start, inexact)
        if np.all(found.weights[k:] > 0.1 * found.weights[:k].sum() / k**2):
            # No hedge lowers the risk, so the assets' marginal risks come from the factors' alone.
            by_factor = found.marginal[:k] / exposures
            y = assets @ found.weights
            return replace(found, weights=y, marginal=loadings @ by_factor), by_factor
    raise ConvergenceError("The hedges of the factor portfolios grow without end.")


def _mimics_and_hedges(problem: Problem, loadings: Array) -> tuple[Array, Array]:
    """Least-variance portfolios of unit exposures; uncorrelated ones of none, with volatility 1."""
    law, k = problem.law, loadings.shape[1]
    sizes = units(law)[:, None]
    rotation, triangle = np.linalg.qr(loadings / sizes, mode="complete")
    mimics, neutral = (
        rotation[:, :k] @ np.linalg.inv(triangle[:k]).T / sizes,
        rotation[:, k:] / sizes,
    )
    variances, directions = np.linalg.eigh(neutral.T @ law.dispersion @ neutral)
    risky = variances > NEGLIGIBLE_RISK**2 * len(sizes)
    # What is left is constant. It changes nothing, unless it is a sure gain that the measure sees.
    constant = neutral @ directions[:, ~risky]
    gain = constant @ (law.expected_returns @ constant)
    if gain.any() and problem.risk(gain).value < -NEGLIGIBLE_RISK * (np.abs(gain) @ law.sizes):
        raise NoSolutionError("", pd.Series(gain, law.assets))
    hedges = neutral @ directions[:, risky] / np.sqrt(variances[risky])
    return mimics - hedges @ (hedges.T @ (law.dispersion @ mimics)), hedges


def _solve(
    problem: Problem,
    portfolios: Array,
    budgets: Array,
    limits: Inequalities,
    start: Array,
    inexact: bool = False,
) -> Solution:
    """Take the columns of `portfolios` as assets. A refusal carries only its proof, in the old."""
    new = Problem(problem.law.combined(portfolios), problem.measure, budgets, limits)
    try:
        tolerance = (lambda y: SPLIT_TOLERANCE) if inexact else exactly
        point, learnt = refine(new, WarmStart.cold(new), start / start.sum(), inexact=tolerance)
    except NoSolutionError as refusal:
        proof = pd.Series(portfolios @ np.asarray(refusal.weights), problem.law.assets)
        raise NoSolutionError("", proof) from None
    return evaluated(new, point.y, point) if inexact else certified(new, point, learnt.gaps)
