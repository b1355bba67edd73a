"""Deviation measures: how far the loss strays from the constant, or factors, that fit it best."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from rbnb.errors import ConvergenceError, InputError
from rbnb.inputs import Array, as_level, as_number
from rbnb.laws import Law, Loss, Sample, SampleLoss
from rbnb.laws.losses import Scenarios
from rbnb.measures.base import Measure, Risk
from rbnb.measures.factors import factor_basis
from rbnb.measures.shortfall import shortfall
from rbnb.roots import increasing_root


class Deviation(Measure):
    r"""The family :math:`\min_f \mathbb{E}[\psi(Z - f)^p]^{1/p}`, :math:`\psi(z) = az_+ + bz_-`.

    Parameters
    ----------
    a, b : float
        The positive costs of a loss above and below `f`.
    p : float
        The power, at least 1.
    factors : DataFrame, Series or array of shape (n_scenarios, n_factors), optional
        `f` ranges over a constant plus combinations of these, so only residual risk counts.
        They need a sample, to whose rows pandas factors are matched by label.
    """

    def __init__(self, a: float, b: float, p: float, factors: Any = None) -> None:
        self.a, self.b, self.p = as_number(a, "a"), as_number(b, "b"), as_number(p, "p")
        if self.a <= 0 or self.b <= 0:
            raise InputError(f"A deviation needs a > 0 and b > 0; got a={a:g}, b={b:g}.")
        if self.p < 1:
            raise InputError(f"A deviation needs p >= 1 to be sub-additive; got p={p:g}.")
        self.moment = self.p
        if factors is not None:
            self.advice = "A portfolio that the factors replicate has no residual risk."
        self.factors = factors.to_frame() if isinstance(factors, pd.Series) else factors

    def __repr__(self) -> str:
        factors = "" if self.factors is None else ", factors"
        return f"Deviation({self.a:g}, {self.b:g}, {self.p:g}{factors})"

    @property
    def level(self) -> float:
        """For p = 1, the best constant is the quantile at this level."""
        return self.a / (self.a + self.b)

    def check(self, law: Law) -> None:
        super().check(law)
        if self.factors is not None and not isinstance(law, Sample):
            raise InputError("factors need a sample of returns, with a row of factors per row.")

    def is_smooth(self, law: Law) -> bool:
        return self.p > 1 or super().is_smooth(law)

    def evaluate(self, loss: Loss) -> Risk:
        if self.p == 1 and self.factors is None:
            tail = shortfall(loss, self.level)
            gradient = tail.gradient + loss.law.expected_returns
            return Risk(self.b * max(tail.value - loss.mean, 0), self.b * gradient)
        if not loss.spread:
            return Risk(0.0, np.zeros(len(loss.law.assets)))
        if self.factors is None:
            zeta = self.best_constant(loss)
            scenarios = loss.scenarios([zeta], self.p)
            return self._norm(scenarios, scenarios.values - zeta, np.ones((len(scenarios[0]), 1)))
        assert isinstance(loss, SampleLoss)
        basis = factor_basis(self.factors, loss.law)
        if self.p == 1:
            return self._quantile_regression(loss, basis)
        return self._norm(loss.scenarios(), self._regression_residuals(loss, basis), basis)

    def best_constant(self, loss: Loss) -> float:
        """The constant that fits best: a quantile for p = 1, an expectile for p = 2."""
        if self.p == 1:
            return loss.quantile(self.level)
        spread = loss.spread or 1.0

        def derivative(zeta: float) -> float:
            z, probabilities, _ = loss.scenarios([zeta], self.p)
            return -float(probabilities @ self._slopes((z - zeta) / spread))

        return increasing_root(derivative, loss.mean, spread)

    def _psi(self, residuals: Array) -> Array:
        return np.maximum(self.a * residuals, -self.b * residuals)

    def _slopes(self, residuals: Array) -> Array:
        """The derivative of psi^p / p."""
        return np.where(residuals > 0, self.a, -self.b) * self._psi(residuals) ** (self.p - 1)

    def _curvatures(self, residuals: Array) -> Array:
        """The second derivative of psi^p / p up to a constant, for residuals of size about 1."""
        size = np.maximum(self._psi(residuals), 1e-15)
        return np.where(residuals > 0, self.a, self.b) ** 2 * size ** (self.p - 2)

    def _norm(self, scenarios: Scenarios, residuals: Array, basis: Array) -> Risk:
        """The p-norm of psi(residuals), with a gradient that the certificate can rely on."""
        probabilities, p = scenarios.probabilities, self.p
        terms = self._psi(residuals) * probabilities ** (1 / p)
        if not terms.any():
            return Risk(0.0, scenarios.gradient(terms))
        value = terms.max() * np.linalg.norm(terms / terms.max(), p)
        slopes, curvatures = self._slopes(residuals / value), self._curvatures(residuals / value)
        # The slopes must be orthogonal to the basis and have dual norm 1. For p near 1 the fit
        # cannot ensure that in floating point, so one more Newton step is applied to them.
        slopes -= curvatures * (basis @ _newton_step(basis, probabilities, slopes, curvatures))
        dual = np.maximum(slopes / self.a, -slopes / self.b) * probabilities ** (1 - 1 / p)
        slopes /= dual.max() * np.linalg.norm(dual / dual.max(), p / (p - 1))
        return Risk(float(value), scenarios.gradient(probabilities * slopes))

    def _regression_residuals(self, loss: SampleLoss, basis: Array) -> Array:
        """Newton's method with exact line searches, from the least-squares fit."""
        probabilities = loss.probabilities
        residuals = loss.values - basis @ (probabilities * loss.values @ basis)
        scale = probabilities @ np.abs(residuals)
        if scale < 1e-14 * loss.spread:
            return residuals
        r = residuals / scale
        for _ in range(100):
            move = basis @ _newton_step(basis, probabilities, self._slopes(r), self._curvatures(r))
            if (size := np.abs(move).max()) < 1e-13:
                break

            def derivative(t: float, r: Array = r, move: Array = move) -> float:
                return -float(probabilities * move @ self._slopes(r - t * move))

            r = r - (step := increasing_root(derivative, 0, 1, 1e-6)) * move
            if abs(step) * size < 1e-13:
                break
        return r * scale

    def _quantile_regression(self, loss: SampleLoss, basis: Array) -> Risk:
        """The dual linear programme: the worst slopes in [-b, a] orthogonal to the basis."""
        weights = loss.probabilities * len(basis)
        result = linprog(
            -weights * loss.values / loss.spread,
            A_eq=basis.T * weights,
            b_eq=np.zeros(basis.shape[1]),
            bounds=(-self.b, self.a),
            options={"dual_feasibility_tolerance": 1e-10, "presolve": False},
        )
        if not result.success:
            raise ConvergenceError(f"The regression on the factors failed: {result.message}")
        residuals = loss.values + loss.spread * (basis @ result.eqlin.marginals)
        value = loss.probabilities @ self._psi(residuals)
        return Risk(float(value), loss.law.stressed_losses(loss.probabilities * result.x))


def _newton_step(basis: Array, probabilities: Array, slopes: Array, curvatures: Array) -> Array:
    hessian = basis.T * (probabilities * curvatures) @ basis
    return np.linalg.lstsq(hessian, probabilities * slopes @ basis)[0]


class Volatility(Deviation):
    """The standard deviation of the loss. On a sample, the variance divides by n."""

    def __init__(self) -> None:
        super().__init__(1, 1, 2)

    def __repr__(self) -> str:
        return "Volatility()"

    def evaluate(self, loss: Loss) -> Risk:
        if isinstance(loss, SampleLoss):
            centred = loss.values - loss.mean
            q = loss.probabilities * centred
            variance = q @ centred
            half_gradient = loss.law.stressed_losses(q) + q.sum() * loss.law.expected_returns
        else:
            half_gradient = loss.law.dispersion @ loss.y
            variance = half_gradient @ loss.y
        value = max(float(variance), 0) ** 0.5
        return Risk(value, half_gradient / (value or np.inf))

    def hessian(self, law: Law, y: Array) -> Array:
        value, gradient = self.evaluate(law.loss(y))
        return (law.dispersion - np.outer(gradient, gradient)) / (value or np.inf)


class MAD(Deviation):
    """The mean absolute deviation around the median."""

    def __init__(self) -> None:
        super().__init__(1, 1, 1)

    def __repr__(self) -> str:
        return "MAD()"


class Variantile(Deviation):
    """The square root of the variantile: a volatility that weighs the two sides unequally.

    Parameters
    ----------
    alpha : float
        The weight of squared losses above the expectile; those below weigh ``1 - alpha``.
    """

    def __init__(self, alpha: float) -> None:
        self.alpha = as_level(alpha)
        super().__init__(self.alpha**0.5, (1 - self.alpha) ** 0.5, 2)

    def __repr__(self) -> str:
        return f"Variantile({self.alpha:g})"
