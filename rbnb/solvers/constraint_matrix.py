"""The matrix of linear inequalities, most of which bound a single weight."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from rbnb._shared.inputs import Array


@dataclass(frozen=True)
class ConstraintMatrix:
    """A row for each bound, and then the `dense` rows. A bound takes O(1) time and memory.

    Row k of the bounds is ``slopes[k] * y[assets[k]] - shares[k] * (total @ y)``. A plain cap
    has a slope of 1 and no share. A cap on a weight's share of the portfolio has that share.
    """

    assets: Array
    slopes: Array
    shares: Array
    total: Array
    dense: Array

    __array_ufunc__ = None  # so that an array times this matrix reaches __rmatmul__

    @classmethod
    def of(cls, dense: Array) -> Self:
        """A matrix with no bounds."""
        return cls(np.zeros(0, int), np.zeros(0), np.zeros(0), np.ones(dense.shape[1]), dense)

    @property
    def n_bounds(self) -> int:
        return len(self.assets)

    def __len__(self) -> int:
        return len(self.assets) + len(self.dense)

    def __matmul__(self, y: Array) -> Array:
        bounds = self.slopes * y[self.assets] - self.shares * (self.total @ y)
        return np.concatenate([bounds, self.dense @ y])

    def __rmatmul__(self, multipliers: Array) -> Array:
        own, rest = multipliers[: self.n_bounds], multipliers[self.n_bounds :]
        return (
            self.by_asset(own * self.slopes) - (own @ self.shares) * self.total + rest @ self.dense
        )

    def __mul__(self, units: Array) -> Self:
        """Each column times its unit."""
        slopes = self.slopes * units[self.assets]
        return replace(self, slopes=slopes, total=self.total * units, dense=self.dense * units)

    def __abs__(self) -> Self:
        """A bound on the size of each entry."""
        slopes, shares = np.abs(self.slopes), -np.abs(self.shares)
        return replace(self, slopes=slopes, shares=shares, dense=np.abs(self.dense))

    def __getitem__(self, kept: Array) -> Self:
        """The rows at which the mask is true."""
        own, rest = kept[: self.n_bounds], kept[self.n_bounds :]
        bounds = self.assets[own], self.slopes[own], self.shares[own]
        return type(self)(*bounds, self.total, self.dense[rest])

    def by_asset(self, values: Array) -> Array:
        """The sum, for each asset, of the values of its bounds."""
        return np.bincount(self.assets, values, len(self.total))

    def above(self, rows: Array) -> Self:
        """With more dense rows at the bottom."""
        return replace(self, dense=np.concatenate([self.dense, rows]))

    def toarray(self) -> Array:
        bounds = np.outer(-self.shares, self.total)
        bounds[np.arange(self.n_bounds), self.assets] += self.slopes
        return np.concatenate([bounds, self.dense])

    def tosparse(self) -> sparse.sparray:
        """Only for plain bounds, which have no shares."""
        where, shape = (np.arange(self.n_bounds), self.assets), (self.n_bounds, len(self.total))
        return sparse.vstack([sparse.coo_array((self.slopes, where), shape), self.dense])
