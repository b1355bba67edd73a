"""Deviation measures: how far the loss strays from the constant, or factors, that fit it best."""

from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_level, as_number
from rbnb._shared.roots import increasing_root
from rbnb.errors import InputError
from rbnb.laws import Law, Loss, Sample, SampleLoss
from rbnb.laws.losses import Scenarios
from rbnb.measures.base import Measure, Risk
from rbnb.measures.factors import factor_basis
from rbnb.measures.norms import Fit, Norm
from rbnb.measures.regression import balanced, power_regression, quantile_regression
from rbnb.measures.semidefinite import Semidefinite, covariance
from rbnb.measures.shortfall import shortfall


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
    def norm(self) -> Norm:
        return Norm(self.a, self.b, self.p)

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
            slope = tail.gradient + loss.law.expected_returns
            return Risk(self.b * max(tail.value - loss.mean, 0), self.b * slope)
        if not loss.spread:
            return Risk(0.0, np.zeros(len(loss.law.assets)))
        if self.p == 1:
            assert isinstance(loss, SampleLoss)
            residuals, slopes = self._regress(loss)[:2]
            value = self.norm.value(residuals, loss.probabilities)
            return Risk(value, loss.law.stressed_losses(loss.probabilities * slopes))
        (_, probabilities, gradient), residuals, basis = self._fit(loss)
        if not (value := self.norm.value(residuals, probabilities)):
            return Risk(0.0, gradient(0 * residuals))
        # The slopes must be orthogonal to the basis and have dual norm 1. For p near 1 the fit
        # cannot ensure that in floating point.
        r = residuals / value
        slopes = balanced(self.norm.slopes(r), basis, probabilities, self.norm.curvatures(r))
        slopes /= self.norm.dual.value(slopes, probabilities)
        return Risk(value, gradient(probabilities * slopes))

    def fit(self, loss: SampleLoss) -> Fit:
        return Fit(self.norm, *self._fit(loss)[1:])

    def best_constant(self, loss: Loss) -> float:
        """The constant that fits best: a quantile for p = 1, an expectile for p = 2."""
        if self.p == 1:
            return loss.quantile(self.level)
        spread = loss.spread or 1.0

        def derivative(zeta: float) -> float:
            z, probabilities, _ = loss.scenarios([zeta], self.p)
            return -float(probabilities @ self.norm.slopes((z - zeta) / spread))

        return increasing_root(derivative, loss.mean, spread)

    def _regress(self, loss: SampleLoss) -> tuple[Array, Any, Array]:
        """The residuals, their slopes if p = 1, and the basis. The loss keeps them for `fit`."""
        if self not in loss.fits:
            basis = factor_basis(self.factors, loss.law)
            if self.p == 1:
                loss.fits[self] = *quantile_regression(self.norm, loss, basis), basis
            else:
                loss.fits[self] = power_regression(self.norm, loss, basis), None, basis
        return loss.fits[self]

    def _fit(self, loss: Loss) -> tuple[Scenarios, Array, Array]:
        """The scenarios, what the best fit leaves of each, and the basis of the fit."""
        if self.factors is None:
            zeta = self.best_constant(loss)
            scenarios = loss.scenarios([zeta], self.p)
            return scenarios, scenarios.values - zeta, np.broadcast_to(1.0, (len(scenarios[0]), 1))
        assert isinstance(loss, SampleLoss)
        return loss.scenarios(), *self._regress(loss)[::2]


class Volatility(Deviation):
    """The standard deviation of the loss. On a sample, the variance divides by n."""

    has_fit = False  # the covariance is a quicker way

    def __init__(self) -> None:
        super().__init__(1, 1, 2)

    def __repr__(self) -> str:
        return "Volatility()"

    def is_smooth(self, law: Law) -> bool:
        return True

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
        return Volatility.curvature(self, law, y).toarray()

    def curvature(self, law: Law, y: Array) -> Semidefinite:
        value, gradient = Volatility.evaluate(self, law.loss(y))
        return covariance(law).plus_outer(-1, gradient) * (1 / (value or np.inf))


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
