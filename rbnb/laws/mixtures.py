"""Gaussian and Student-t mixture models of returns."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, Seed, as_count, as_floats, as_generator, per_asset, positions
from rbnb._shared.memory import require_memory
from rbnb.errors import InputError
from rbnb.laws import em, parameters
from rbnb.laws.losses import MixtureLoss
from rbnb.laws.sample import Sample
from rbnb.laws.stored import upgraded
from rbnb.periods import DrawnPeriod, Time


class Mixture:
    """What the three models share: a Gaussian is a Student-t with infinite degrees of freedom.

    Components of probability zero are dropped.

    Attributes
    ----------
    probabilities, dofs : array of shape (n_components,)
    locations : array of shape (n_components, n_assets)
    scales : array of shape (n_components, n_assets, n_assets)
    assets : Index
    period : str or None
        What one draw covers ("daily", "monthly", ...), for tables and plots to state.
    time : Time
        That, and how many draws make a year. A fit takes both from its returns.
    """

    has_shorts = False  # whether some assets are short positions, for messages to say so
    remark = ""  # what was assumed of the model, for results to say so

    def __init__(
        self,
        probabilities: Any,
        locations: Any,
        scales: Any,
        dofs: Any,
        assets: Iterable[Any] | None = None,
        period: str | Time | None = None,
    ) -> None:
        parameters.refuse_reordered_components(probabilities, locations, dofs)
        probabilities = parameters.checked_probabilities(probabilities)
        kept = probabilities > 0
        self.assets, locations, scales = parameters.checked_components(
            locations, scales, len(kept), assets
        )
        self.probabilities = probabilities[kept]
        self.locations, self.scales = locations[kept], scales[kept]
        self.dofs = parameters.checked_dofs(dofs, len(kept))[kept]
        self.period = period
        for array in (self.probabilities, self.locations, self.scales, self.dofs):
            array.flags.writeable = False  # what is derived from them is cached

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded(state))

    def __repr__(self) -> str:
        mixed = f"{len(self.dofs)} components, " if len(self.dofs) > 1 else ""
        return f"{type(self).__name__}({mixed}{len(self.assets)} assets)"

    @property
    def period(self) -> str | None:
        return self.time.period

    @period.setter
    def period(self, period: str | Time | None) -> None:
        self.time = period.for_rows() if isinstance(period, Time) else Time(period=period)

    @cached_property
    def expected_returns(self) -> Array:
        return self.probabilities @ self.locations

    @cached_property
    def sizes(self) -> Array:
        """The size of each asset's returns, by which solvers scale it."""
        return np.sqrt(self.probabilities @ (self.scales.diagonal(0, 1, 2) + self.locations**2))

    @cached_property
    def dispersion(self) -> Array:
        """The covariance matrix. A component with infinite variance counts by its scale."""
        if len(self.dofs) == 1 and np.isinf(self.dofs[0]):
            return self.scales[0]
        inflation = 1 / (1 - np.where(self.dofs > 2, 2 / self.dofs, 0))
        centred = self.locations - self.expected_returns
        between = centred.T * self.probabilities @ centred
        return between + np.tensordot(self.probabilities * inflation, self.scales, 1)

    @cached_property
    def _roots(self) -> list[Array]:
        return [parameters.square_root(scale) for scale in self.scales]

    def loss(self, y: Array) -> MixtureLoss:
        """The law of the loss of the portfolio `y`."""
        return MixtureLoss(self, y)

    def select(self, assets: Iterable[Any]) -> Self:
        """The model of some of the assets."""
        columns = positions(assets, self.assets, "assets")
        scales = np.ascontiguousarray(self.scales[:, columns][:, :, columns])
        return self._with(self.locations[:, columns], scales, self.assets[columns])

    def signed(self, signs: Array) -> Self:
        """The model of positions that are short where `signs` is -1."""
        scales = self.scales * signs
        scales *= signs[:, None]
        law = self._with(self.locations * signs, scales, self.assets)
        law.has_shorts = True
        return law

    def combined(self, portfolios: Array) -> Self:
        """The model of the portfolios that are the columns of this matrix."""
        scales = portfolios.T @ self.scales @ portfolios
        return self._with(self.locations @ portfolios, scales, pd.RangeIndex(portfolios.shape[1]))

    def _with(self, locations: Array, scales: Array, assets: pd.Index) -> Self:
        law = copy(self)
        for cached in ("expected_returns", "sizes", "dispersion", "_roots"):
            vars(law).pop(cached, None)
        law.locations, law.scales, law.assets = locations, scales, assets
        return law

    def sample(self, n: int, seed: Seed = None) -> pd.DataFrame:
        """Draw `n` independent scenarios, as a table with a column per asset."""
        n, d, rng = as_count(n, "n"), len(self.assets), as_generator(seed)
        require_memory(8 * n * d, f"A sample of {n:,} scenarios of {d} assets")
        draws = np.empty((n, d))
        size = max(2**18 // d, 512)  # blocks keep the temporaries in the processor's cache
        for start in range(0, n, size):
            block = draws[start : start + size]
            component = rng.choice(len(self.dofs), len(block), p=self.probabilities)
            for k, dof in enumerate(self.dofs):
                (rows,) = np.nonzero(component == k)
                x = rng.standard_normal((len(rows), d)) @ self._roots[k].T
                if np.isfinite(dof):
                    x *= np.sqrt(dof / rng.chisquare(dof, (len(rows), 1)))
                x += self.locations[k]
                block[rows] = x
        table = pd.DataFrame(draws, columns=self.assets, copy=False)
        table.attrs.update(simulated=True, period=DrawnPeriod.of(table, self.time))
        return table

    def logpdf(self, x: Any) -> Any:
        """The log density at one point (a float), or at each row of a table (an array)."""
        if isinstance(x, pd.DataFrame):
            x = x.iloc[:, parameters.order(x.columns, self.assets, "x")]
        if isinstance(x, Mapping | pd.Series) or as_floats(x, "x").ndim < 2:
            return float(self.logpdf(per_asset(x, self.assets, "x")[None])[0])
        points = as_floats(x, "x")
        if points.shape[1:] != (len(self.assets),) or not np.isfinite(points).all():
            raise InputError(f"x needs {len(self.assets)} finite numbers a row, one per asset.")
        try:
            joint, _ = em.log_joint(
                points, self.probabilities, self.locations, self.scales, self.dofs
            )
        except np.linalg.LinAlgError:
            raise InputError("A model with a singular matrix has no density.") from None
        return np.logaddexp.reduce(joint)


class StudentTMixture(Mixture):
    """With probability ``probabilities[k]``, returns follow the k-th multivariate Student-t law.

    Parameters
    ----------
    probabilities : sequence of shape (n_components,)
    locations : sequence of shape (n_components, n_assets)
    scales : sequence of shape (n_components, n_assets, n_assets)
        Scale matrices. A component's covariance is its scale times ``dof / (dof - 2)``.
    dofs : sequence of shape (n_components,)
        Degrees of freedom.
    assets : sequence, optional
        Labels. By default they are read from pandas parameters, which are matched by label.
    period : str, optional
        What one draw covers, such as "daily".

    Examples
    --------
    >>> import rbnb
    >>> model = rbnb.StudentTMixture.fit(rbnb.data.load_four_stocks(), seed=0)
    >>> model, model.period
    (StudentTMixture(2 components, 4 assets), 'daily')
    >>> model.sample(1000, seed=0).shape
    (1000, 4)
    """

    @classmethod
    def fit(
        cls, returns: Any, dofs: Sequence[float] = (4.0, 2.5), seed: Seed = None, n_starts: int = 3
    ) -> "StudentTMixture":
        """Fit by EM with fixed degrees of freedom, keeping the likeliest of `n_starts` runs."""
        sample = returns if isinstance(returns, Sample) else Sample(returns)
        fixed = parameters.checked_dofs(dofs, np.size(dofs))
        return cls(*em.fit(sample, fixed, seed, n_starts), fixed, sample.assets, sample.time)


class GaussianMixture(Mixture):
    """With probability ``probabilities[k]``, returns follow the k-th Gaussian law.

    Parameters
    ----------
    probabilities : sequence of shape (n_components,)
    means : sequence of shape (n_components, n_assets)
    covariances : sequence of shape (n_components, n_assets, n_assets)
    assets, period : optional
        As for `StudentTMixture`.

    Examples
    --------
    >>> import rbnb
    >>> calm, crash = [[0.01, 0], [0, 0.01]], [[0.04, 0], [0, 0.01]]
    >>> model = rbnb.GaussianMixture([0.9, 0.1], [[0.1, 0.02], [-0.4, 0.02]], [calm, crash])
    >>> model.expected_returns.round(2).tolist()
    [0.05, 0.02]
    """

    def __init__(
        self,
        probabilities: Any,
        means: Any,
        covariances: Any,
        assets: Iterable[Any] | None = None,
        period: str | Time | None = None,
    ) -> None:
        super().__init__(probabilities, means, covariances, np.inf, assets, period)

    @property
    def means(self) -> Array:
        return self.locations

    @property
    def covariances(self) -> Array:
        return self.scales

    @classmethod
    def fit(
        cls, returns: Any, n_components: int = 2, seed: Seed = None, n_starts: int = 3
    ) -> "GaussianMixture":
        """Fit by EM, keeping the likeliest of `n_starts` runs."""
        sample = returns if isinstance(returns, Sample) else Sample(returns)
        dofs = np.full(as_count(n_components, "n_components"), np.inf)
        return cls(*em.fit(sample, dofs, seed, n_starts), sample.assets, sample.time)


class Gaussian(Mixture):
    """Gaussian returns: the way to pass a covariance matrix.

    Parameters
    ----------
    mean : number, or sequence of shape (n_assets,), optional
        Zero by default, which results then say.
    covariance : DataFrame or array of shape (n_assets, n_assets)
        Symmetric and positive semi-definite. It may be singular.
    assets, period : optional
        As for `StudentTMixture`.

    Examples
    --------
    >>> import rbnb
    >>> law = rbnb.Gaussian(covariance=[[0.04, 0], [0, 0.01]], assets=["Stocks", "Bonds"])
    >>> rbnb.risk_budget(law).weights.round(3).to_dict()
    {'Stocks': 0.333, 'Bonds': 0.667}
    """

    def __init__(
        self,
        mean: Any = None,
        covariance: Any = None,
        assets: Iterable[Any] | None = None,
        period: str | Time | None = None,
    ) -> None:
        if covariance is None:
            raise InputError("A Gaussian needs a covariance: rbnb.Gaussian(covariance=matrix).")
        if mean is None:
            mean, self.remark = 0, "From a covariance matrix: Gaussian returns with zero means"
        super().__init__([1.0], [mean], [covariance], np.inf, assets, period)

    @property
    def mean(self) -> Array:
        return self.locations[0]

    @property
    def covariance(self) -> Array:
        return self.scales[0]
