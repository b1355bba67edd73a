"""One run of SGD: the variables, their starting values and their updates."""

from dataclasses import dataclass

import numpy as np

from rbnb.errors import InputError
from rbnb.inputs import Array
from rbnb.laws import Loss, SampleLoss
from rbnb.measures import CustomMeasure, Deviation, ExpectedLoss
from rbnb.measures.factors import factor_basis
from rbnb.solvers.base import Problem
from rbnb.solvers.existence import refuse_if_riskless, refuse_zero_columns
from rbnb.solvers.sgd_loop import MAX_CHANGE, Objective, State, run_batches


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
            self.level *= 1 + _clip(rate * excess / (g_slope * self.level))
        self.zeta -= self.spread * _clip(rate * self.unit * by_zeta.sum() / g_slope)
        return self.weight * by_loss / g_slope

    @property
    def unit(self) -> float:
        """Undoes a constant factor in H, which would otherwise act as a step size."""
        return self.spread / max(abs(self.level), 0.1 * self.spread)


class Run:
    """Starts from weights inverse to the assets' sizes, scaled to a risk of 1."""

    def __init__(self, problem: Problem, batch_size: int) -> None:
        refuse_zero_columns(problem)
        y = problem.first_guess()
        risk = problem.risk(y).value
        refuse_if_riskless(problem, y, risk)
        y /= risk
        loss = problem.law.loss(y)
        mean, deviations, self.custom = 0.0, [], []
        for weight, term in problem.measure.expand(approximate=True):
            if isinstance(term, ExpectedLoss):
                mean += weight
            elif isinstance(term, Deviation):
                deviations.append((weight, term))
            elif isinstance(term, CustomMeasure):
                threshold, level = term.best_constant(loss), term.evaluate(loss).value
                self.custom.append(CustomTerm(weight, term, threshold, level, loss.spread))
            else:
                raise InputError(f"SGD cannot use {term}: write it as a CustomMeasure(H, g).")

        fits = [_least_squares(term, loss) for _, term in deviations]
        bases = [basis for basis, _, _ in fits if basis.size]
        self.factors = np.column_stack(bases) if bases else np.zeros((0, 0))
        owner = np.repeat(np.arange(len(fits)), [basis.shape[1] for basis, _, _ in fits] or 0)
        uses_factor = 1.0 * (np.arange(len(fits))[:, None] == owner)
        beta = uses_factor * np.concatenate([np.zeros(0)] + [slopes for _, slopes, _ in fits])
        terms = np.array([(w, t.a, t.b, t.p) for w, t in deviations], float).reshape(-1, 4)
        plain = [(Deviation(*row[1:]), fit[2]) for row, fit in zip(terms, fits, strict=True)]
        zeta = np.array([term.best_constant(rest) for term, rest in plain], float)
        s = np.array([term.evaluate(rest).value if term.p > 1 else 1.0 for term, rest in plain])
        spreads = np.array([rest.spread for _, rest in plain], float)

        noise = problem.law.sizes / (loss.spread or 1.0)
        self.objective = Objective(mean, terms, spreads, uses_factor, problem.budgets, noise)
        self.state, self.batch_size = State(y, zeta, beta, s, np.zeros_like(y)), batch_size

    @property
    def zeta(self) -> list[float]:
        return [*self.state.zeta, *(term.zeta for term in self.custom)]

    def advance(self, returns: Array, order: Array, rates: Array, averaged_from: int) -> None:
        """Take a step at each of `rates`, on successive batches of the rows in `order`."""
        size, variables = self.batch_size, (self.objective, self.state)
        if not self.custom:
            no_slopes = np.zeros(0)
            run_batches(
                returns, self.factors, order, no_slopes, size, rates, averaged_from, *variables
            )
            return
        for step, rate in enumerate(rates):
            rows = order[step * size : (step + 1) * size]
            losses = -(returns[rows] @ self.state.y)
            slopes = sum((term.step(losses, rate / size) for term in self.custom), 0 * losses)
            one_rate, start = rates[step : step + 1], averaged_from - step
            run_batches(returns, self.factors, rows, slopes, size, one_rate, start, *variables)


def _least_squares(term: Deviation, loss: Loss) -> tuple[Array, Array, Loss]:
    """A term's factors, the loss's slopes on them, and the loss that they leave."""
    if term.factors is None or not isinstance(loss, SampleLoss):
        return np.zeros((0, 0)), np.zeros(0), loss
    basis = factor_basis(term.factors, loss.law)[:, 1:]
    slopes = loss.probabilities * loss.values @ basis
    return basis, slopes, SampleLoss(loss.law, loss.values - basis @ slopes)


def _clip(change: float) -> float:
    return min(max(change, -MAX_CHANGE), MAX_CHANGE)
