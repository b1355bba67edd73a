"""One run of SGD: the variables, their starting values and their updates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import InputError
from rbnb.laws import Loss, SampleLoss
from rbnb.measures import CustomMeasure, Deviation, ExpectedLoss
from rbnb.measures.factors import factor_basis
from rbnb.measures.structure import built_in_terms
from rbnb.solvers.base import Problem
from rbnb.solvers.existence import refuse_if_riskless, refuse_zero_columns
from rbnb.solvers.sgd.loop import Objective, State, clip, run_batches


@dataclass
class CustomTerm:
    """A user's measure. NumPy differentiates it, and the compiled loop does the rest.

    `level` follows the term's own risk, whose g-slope scales the gradient as `s` does for a norm.
    """

    weight: float
    measure: CustomMeasure
    zeta: float
    level: float
    spread: float

    def step(self, losses: Array, rate: float) -> Array:
        """Update zeta and the level, and return the derivative in each loss."""
        measure, g_slope = self.measure, self.measure.g_slope(self.level)
        by_zeta, by_loss = measure.derivatives(self.zeta, losses, self.spread)
        if measure.g is not None:
            excess = np.sum(measure.H(self.zeta, losses) - measure.g(self.level))
            self.level *= 1 + clip(rate * excess / (g_slope * self.level))
        self.zeta -= self.spread * clip(rate * self.unit * by_zeta.sum() / g_slope)
        return self.weight * by_loss / g_slope

    @property
    def unit(self) -> float:
        """Undoes a constant factor in H, which would otherwise act as a step size."""
        return self.spread / max(abs(self.level), 0.1 * self.spread)


class Run:
    """Starts from weights inverse to the assets' sizes, scaled to a risk of 1."""

    def __init__(self, problem: Problem, batch_size: int) -> None:
        refuse_zero_columns(problem)
        parts = built_in_terms(problem.measure, problem.law, approximate=True)
        y = problem.first_guess()
        risk = problem.risk(y).value
        refuse_if_riskless(problem, y, risk)
        y /= risk
        loss = problem.law.loss(y)
        mean, deviations, self.custom = 0.0, [], []
        for weight, term in parts:
            if isinstance(term, ExpectedLoss):
                mean += weight
            elif isinstance(term, Deviation):
                deviations.append((weight, term))
            elif isinstance(term, CustomMeasure):
                threshold, level = term.best_constant(loss), term.evaluate(loss).value
                self.custom.append(CustomTerm(weight, term, threshold, level, loss.spread))
            else:
                raise InputError(
                    f"SGD cannot use {term}: it needs the form min over zeta of E[H(zeta, loss)], "
                    "as a CustomMeasure(H, g) has. The default solver takes any measure."
                )

        fits = [_first_fit(term, loss) for _, term in deviations]
        # Every term's factors stand side by side, and `uses_factor` says which are whose.
        bases = [fit.basis for fit in fits if fit.basis.size]
        self.factors = np.column_stack(bases) if bases else np.zeros((0, 0))
        owners = [k for k, fit in enumerate(fits) for _ in fit.beta]
        uses_factor = 1.0 * np.equal.outer(np.arange(len(fits)), owners)
        beta = uses_factor * [slope for fit in fits for slope in fit.beta]
        terms = np.array([(w, t.a, t.b, t.p) for w, t in deviations], float).reshape(-1, 4)
        zeta = np.array([fit.zeta for fit in fits])
        s = np.array([fit.norm for fit in fits])
        spreads = np.array([fit.spread for fit in fits])

        noise = problem.law.sizes / (loss.spread or 1.0)
        self.objective = Objective(mean, terms, spreads, uses_factor, problem.budgets, noise)
        self.state, self.batch_size = State(y, zeta, beta, s, np.zeros_like(y)), batch_size

    @property
    def zeta(self) -> list[float]:
        return [*self.state.zeta, *(term.zeta for term in self.custom)]

    def advance(
        self, returns: Array, order: Array, edges: Array, rates: Array, averaged_from: int
    ) -> None:
        """Take step t, at ``rates[t]``, on the rows ``order[edges[t] : edges[t + 1]]``."""
        data = (returns, self.factors, order)
        settings = (self.batch_size, self.objective, self.state)
        if not self.custom:
            run_batches(*data, edges, np.zeros(0), rates, averaged_from, *settings)
            return
        for t, rate in enumerate(rates / self.batch_size):
            losses = -(returns[order[edges[t] : edges[t + 1]]] @ self.state.y)
            slopes = sum((term.step(losses, rate) for term in self.custom), 0 * losses)
            run_batches(*data, edges[t:], slopes, rates[t : t + 1], averaged_from - t, *settings)


class _Fit(NamedTuple):
    """The starting values of one deviation term."""

    basis: Array
    beta: Array
    zeta: float
    norm: float
    spread: float


def _first_fit(term: Deviation, loss: Loss) -> _Fit:
    """Least squares on the factors, if any, then the best constant for what they leave."""
    basis, beta = np.zeros((0, 0)), np.zeros(0)
    if term.factors is not None and isinstance(loss, SampleLoss):
        basis = factor_basis(term.factors, loss.law)[:, 1:]
        beta = loss.probabilities * loss.values @ basis
        loss = SampleLoss(loss.law, loss.values - basis @ beta)
    plain = Deviation(term.a, term.b, term.p)
    norm = plain.evaluate(loss).value if term.p > 1 else 1.0
    return _Fit(basis, beta, plain.best_constant(loss), norm, loss.spread)
