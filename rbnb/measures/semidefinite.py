"""Positive semi-definite matrices, which among many assets are never written out."""

from dataclasses import dataclass
from typing import TypeAlias, TypeGuard

import numpy as np
from scipy.linalg.blas import dsymv

from rbnb._shared.inputs import Array
from rbnb._shared.memory import require_squares
from rbnb.laws import Law, Sample


@dataclass(frozen=True)
class Dense:
    """A matrix with all its entries."""

    entries: Array

    def __matmul__(self, x: Array) -> Array:
        if x.ndim == 1 and self.entries.flags.c_contiguous:
            return dsymv(1.0, self.entries.T, x)  # which reads only half of the matrix
        return self.entries @ x

    def __add__(self, other: "Semidefinite") -> "Dense":
        return Dense(self.entries + other.toarray())

    def __mul__(self, factor: float) -> "Dense":
        return Dense(factor * self.entries)

    def plus_outer(self, weight: float, vector: Array) -> "Dense":
        """``M + weight * vector vector'``."""
        return Dense(self.entries + np.outer(weight * vector, vector))

    def scaled(self, units: Array) -> "Dense":
        """``diag(units) M diag(units)``."""
        return Dense(self.entries * np.outer(units, units))

    def bordered(self, column: Array) -> "Dense":
        """``T' M T``, where T is the identity with one more `column`."""
        entries = np.empty((len(column) + 1,) * 2)
        entries[:-1, :-1] = self.entries
        entries[:-1, -1] = entries[-1, :-1] = product = self @ column
        entries[-1, -1] = column @ product
        return Dense(entries)

    def absolute_row_sums(self) -> Array:
        return np.abs(self.entries).sum(axis=1)

    def rows(self, numbers: Array) -> Array:
        return self.entries[numbers]

    def diagonal(self) -> Array:
        return self.entries.diagonal()

    def toarray(self) -> Array:
        return self.entries


@dataclass(frozen=True)
class LowRank:
    """``diag(ridge)`` plus the sum of ``weight * rows' rows`` over the `parts`.

    A weight may be negative, as long as the whole is positive semi-definite. The methods are
    those of `Dense`.
    """

    ridge: Array
    parts: tuple[tuple[float, Array], ...] = ()

    @property
    def rank(self) -> int:
        return sum(len(rows) for _, rows in self.parts)

    def __matmul__(self, x: Array) -> Array:
        products = (weight * (rows.T @ (rows @ x)) for weight, rows in self.parts)
        return sum(products, (self.ridge * x.T).T)

    def __add__(self, other: "Semidefinite") -> "Semidefinite":
        if isinstance(other, Dense):
            return other + self
        return LowRank(self.ridge + other.ridge, self.parts + other.parts)

    def __mul__(self, factor: float) -> "LowRank":
        parts = tuple((factor * weight, rows) for weight, rows in self.parts if factor)
        return LowRank(factor * self.ridge, parts)

    def plus_outer(self, weight: float, vector: Array) -> "LowRank":
        return LowRank(self.ridge, (*self.parts, (weight, vector[None])))

    def scaled(self, units: Array) -> "LowRank":
        parts = tuple((weight, rows * units) for weight, rows in self.parts)
        return LowRank(self.ridge * units**2, parts)

    def bordered(self, column: Array) -> "LowRank":
        """Only for a matrix with no ridge, whose border would not be of this form."""
        assert not self.ridge.any()
        parts = tuple((w, np.column_stack([rows, rows @ column])) for w, rows in self.parts)
        return LowRank(np.zeros(len(column) + 1), parts)

    def absolute_row_sums(self) -> Array:
        """A bound on them, by the Cauchy-Schwarz inequality."""
        roots = np.sqrt(np.abs(self.diagonal()))
        return roots * roots.sum()

    def rows(self, numbers: Array) -> Array:
        return (self @ np.equal.outer(np.arange(len(self.ridge)), numbers).astype(float)).T

    def diagonal(self) -> Array:
        squares = (weight * np.einsum("ki,ki->i", rows, rows) for weight, rows in self.parts)
        return sum(squares, self.ridge)

    def toarray(self) -> Array:
        require_squares(len(self.ridge), "A matrix with a row and a column for each asset")
        entries = np.diag(self.ridge)
        for weight, rows in self.parts:
            entries += weight * (rows.T @ rows)
        return entries


Semidefinite: TypeAlias = Dense | LowRank


def gram(rows: Array) -> Semidefinite:
    """``rows' rows``, in whichever form is smaller."""
    n, d = rows.shape
    return LowRank(np.zeros(d), ((1.0, rows),)) if n < d else Dense(rows.T @ rows)


def is_wide(law: Law) -> TypeGuard[Sample]:
    """Whether it is a sample with fewer rows than assets."""
    return isinstance(law, Sample) and len(law.index) < len(law.assets)


def covariance(law: Law) -> Semidefinite:
    """`law.dispersion`. For a wide sample, its centred rows stand for it."""
    if not is_wide(law):
        return Dense(law.dispersion)
    centred = law.returns - law.expected_returns
    centred *= np.sqrt(law.probabilities)[:, None]
    return gram(centred)
