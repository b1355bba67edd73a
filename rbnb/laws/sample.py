"""A finite set of scenarios, taken as its own distribution."""

from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from rbnb._shared.dates import DATES
from rbnb._shared.inputs import Array, as_floats, as_labels, as_table, normalised, positions
from rbnb._shared.text import listed
from rbnb.errors import InputError
from rbnb.laws.doubts import TOLD, question, refuse_stacked_covariances
from rbnb.laws.losses import SampleLoss
from rbnb.laws.stored import upgraded
from rbnb.periods import Time


class Sample:
    """Scenarios of returns, each with a probability.

    Parameters
    ----------
    returns : DataFrame or array of shape (n_scenarios, n_assets)
        Simple returns, a row per date or scenario. Float64 data is used in place, so do not
        change it while the sample is in use.
    probabilities : sequence or Series of shape (n_scenarios,), optional
        Non-negative, and normalised here. A Series is matched to the rows by label.
        Equal by default.

    Attributes
    ----------
    assets, index : Index
        The labels of the columns and of the rows.
    sizes : array of shape (n_assets,)
        Each asset's root mean square return, by which solvers scale it.
    time : Time
        The order of the rows, and how many make a year.

    Examples
    --------
    Let each day count for a little more than the one before.

    >>> import numpy as np
    >>> import rbnb
    >>> returns = rbnb.data.load_four_stocks()
    >>> fading = rbnb.Sample(returns, 1.002 ** np.arange(len(returns)))
    >>> fading, fading.period
    (Sample(3446 scenarios of 4 assets), 'daily')
    """

    has_shorts = False  # whether some columns are short positions, for messages to say so
    is_inflated = False  # by a fault that has been named, so that its size needs no second warning
    remark = ""  # a sample assumes nothing that a result would have to say

    def __init__(self, returns: Any, probabilities: Any = None) -> None:
        self._read(table := as_table(returns), probabilities)
        self._question(table, None)

    @classmethod
    def of_held(cls, returns: pd.DataFrame, held: Array | None) -> Self:
        """A sample in which the assets that are not `held` may have gaps, or stop trading."""
        law = cls.__new__(cls)
        law._read(returns, None, held)
        law._question(returns, held)
        return law

    @classmethod
    def of_results(cls, returns: pd.DataFrame) -> Self:
        """A sample of the library's own figures, which need no warning however they look."""
        law = cls.__new__(cls)
        law._read(returns, None)
        return law

    def _question(self, table: pd.DataFrame, held: Array | None) -> None:
        self.time.question_spacing()
        told = table.attrs.get(TOLD, ())
        self.is_inflated = question(self.returns, self.assets, self.time, self.sizes, held, told)

    def _read(self, returns: pd.DataFrame, probabilities: Any, held: Array | None = None) -> None:
        if returns.empty:
            raise InputError(f"returns is empty: its shape is {returns.shape}.")
        if returns.columns.inferred_type in DATES and returns.index.inferred_type not in DATES:
            raise InputError(
                "returns has dates as its columns. It needs a row per date and a column per "
                "asset: pass returns.T."
            )
        refuse_stacked_covariances(returns)
        self.returns = as_floats(returns, "returns")
        self.assets, self.index = as_labels(returns.columns), returns.index
        self.is_uniform = probabilities is None
        self.probabilities = self._checked_probabilities(probabilities)
        self.sizes = self._root_mean_squares(self.returns)  # which show any NaN or infinity too
        if held is not None and np.isnan(self.sizes[~held]).any():
            self.returns = np.where(np.isnan(self.returns) & ~held, 0.0, self.returns)
            self.sizes = self._root_mean_squares(self.returns)
        self._refuse_missing_values()
        self.time = Time.of(returns)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded(state))

    def __repr__(self) -> str:
        return f"Sample({len(self.index)} scenarios of {len(self.assets)} assets)"

    @property
    def period(self) -> str | None:
        """What a row covers ("daily", "monthly", ...), if the dates show it."""
        return self.time.period

    @property
    def chronology(self) -> Array | slice:
        """The rows in order of time."""
        return self.time.order

    @cached_property
    def expected_returns(self) -> Array:
        return self.probabilities @ self.returns

    @cached_property
    def dispersion(self) -> Array:
        """The covariance matrix, summed in blocks so that a huge sample is not copied."""
        total = np.zeros((len(self.assets), len(self.assets)))
        for rows in self._blocks(len(self.index)):
            centred = self.returns[rows] - self.expected_returns
            centred *= np.sqrt(self.probabilities[rows])[:, None]
            total += centred.T @ centred
        return total

    def loss(self, y: Array) -> SampleLoss:
        """The law of the loss of the portfolio `y`."""
        return SampleLoss(self, self.returns @ -y)

    def stressed_losses(self, q: Array) -> Array:
        """Each asset's loss, summed over the scenarios with weights `q`."""
        if self.returns.flags.c_contiguous and self.returns.size > 10**5:
            (used,) = np.nonzero(q)
            if len(used) < len(q) / 8:  # a tail: cheaper to visit than all the rows
                parts = (q[used[k]] @ self.returns[used[k]] for k in self._blocks(len(used), 2**15))
                return -sum(parts, np.zeros(len(self.assets)))
        return -(q @ self.returns)

    def select(self, assets: Iterable[Any]) -> "Sample":
        """The same scenarios for some of the assets."""
        columns = positions(assets, self.assets, "assets")
        x = self.returns
        # take() would first copy a DataFrame's values, which lie column by column, into rows.
        chosen = x.take(columns, axis=1) if x.flags.c_contiguous else x[:, columns]
        return self._with(chosen, self.assets.take(columns), self.sizes[columns])

    def signed(self, signs: Array) -> "Sample":
        """The returns of positions that are short where `signs` is -1."""
        law = self._with(self.returns * signs, self.assets, self.sizes)
        law.has_shorts = True
        return law

    def combined(self, portfolios: Array) -> "Sample":
        """The returns of the portfolios that are the columns of this matrix."""
        returns = self.returns @ portfolios
        sizes = self._root_mean_squares(returns)
        return self._with(returns, pd.RangeIndex(len(sizes)), sizes)

    def take(self, rows: Array | slice) -> "Sample":
        """Some rows, equally likely and in the order given. They keep their labels and period."""
        law = self._with(self.returns[rows], self.assets, self.sizes)
        law.index, law.time, law.is_uniform = self.index[rows], self.time.for_rows(), True
        law.probabilities = law._checked_probabilities(None)
        law.sizes = law._root_mean_squares(law.returns)
        return law

    def _root_mean_squares(self, x: Array) -> Array:
        if self.is_uniform:
            return np.sqrt(np.einsum("ji,ji->i", x, x) / len(x))
        return np.sqrt(np.einsum("j,ji,ji->i", self.probabilities, x, x))

    def _with(self, returns: Array, assets: pd.Index, sizes: Array) -> "Sample":
        law = copy(self)
        for cached in ("expected_returns", "dispersion"):
            vars(law).pop(cached, None)
        law.returns, law.assets, law.sizes = returns, assets, sizes
        return law

    def _blocks(self, n_rows: int, n_values: int = 2**21) -> Iterator[slice]:
        size = max(n_values // len(self.assets), 1)
        return (slice(start, start + size) for start in range(0, n_rows, size))

    def _checked_probabilities(self, given: Any) -> Array:
        n = len(self.index)
        if given is None:
            return np.full(n, 1 / n)
        if isinstance(given, pd.Series) and not given.index.equals(self.index):
            if not given.index.is_unique or not self.index.isin(given.index).all():
                raise InputError(
                    "probabilities is a Series, so it needs one value for each row label of "
                    "returns. To match by position, pass probabilities.to_numpy()."
                )
            given = given.reindex(self.index)
        given = as_floats(given, "probabilities")
        if given.shape != (n,):
            raise InputError(f"probabilities: expected {n}, one per row; got shape {given.shape}.")
        return normalised(given, self.index, "probabilities")

    def _refuse_missing_values(self) -> None:
        (columns,) = np.nonzero(~np.isfinite(self.sizes))
        if len(columns):
            values = self.returns[:, columns[0]]
            row = int(np.argmin(np.abs(values) < 1e140))
            where = str(self.index[row]).removesuffix(" 00:00:00")
            others = f" (also in {listed(self.assets[columns[1:]])})" if len(columns) > 1 else ""
            raise InputError(
                f"returns holds {str(values[row]).replace('nan', 'NaN')} for "
                f"{listed(self.assets[columns[:1]])} at row {where}{others}. Nothing is filled "
                "in: drop those rows (returns.dropna() does it for NaN), or drop the asset."
            )
