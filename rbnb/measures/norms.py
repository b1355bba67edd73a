"""The lopsided p-norm of residuals, which deviations, moments and the worst loss have in common."""

from typing import NamedTuple

import numpy as np

from rbnb._shared.inputs import Array


class Norm(NamedTuple):
    """``E[psi(r) ** p] ** (1 / p)``, where psi(r) is ``a * r`` above zero and ``-b * r`` below."""

    a: float
    b: float
    p: float

    def psi(self, residuals: Array) -> Array:
        return np.maximum(self.a * residuals, -self.b * residuals)

    def value(self, residuals: Array, probabilities: Array) -> float:
        terms = self.psi(residuals) * probabilities ** (1 / self.p)
        top = terms.max()  # taken out, so that a high power cannot overflow
        return float(top * np.linalg.norm(terms / top, self.p)) if top else 0.0

    def slopes(self, residuals: Array) -> Array:
        """The derivative of psi^p / p."""
        return np.where(residuals > 0, self.a, -self.b) * self.psi(residuals) ** (self.p - 1)

    def curvatures(self, residuals: Array) -> Array:
        """The second derivative of psi^p / p, over p - 1, for residuals of size about 1."""
        size = np.maximum(self.psi(residuals), 1e-15)
        return np.where(residuals > 0, self.a, self.b) ** 2 * size ** (self.p - 2)

    @property
    def dual(self) -> "Norm":
        """For p > 1, the norm in which slopes have size 1. Its own slopes undo this one's."""
        return Norm(1 / self.a, 1 / self.b if self.b else 0, self.p / (self.p - 1))


class Fit(NamedTuple):
    """A risk on a sample, as ``mean * E[Z]`` plus the least `norm` of ``Z - basis @ f`` over f.

    Z is the loss times `side`, less its mean if `centred`. `residuals` are those of the best f for
    the portfolio in hand. A basis has no columns, or begins with a column of ones.
    """

    norm: Norm
    residuals: Array
    basis: Array
    mean: float = 0
    centred: bool = False
    side: int = 1
