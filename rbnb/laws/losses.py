"""The one-dimensional law of a portfolio's loss, Z = -y'X.

Measures are written on these laws alone. Each law also knows the chain rule that turns a
derivative with respect to the loss into a gradient with respect to the weights.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np

from rbnb._shared.inputs import Array
from rbnb._shared.roots import increasing_root
from rbnb._shared.selection import order_statistic
from rbnb.errors import ConvergenceError
from rbnb.laws import student_t
from rbnb.laws.quadrature import real_line_rule

if TYPE_CHECKING:
    from rbnb.laws.mixtures import Mixture
    from rbnb.laws.sample import Sample


class Scenarios(NamedTuple):
    """Values of the loss over which an expectation is a weighted sum.

    ``gradient(q)`` is the gradient of ``q @ values`` with respect to the weights.
    """

    values: Array
    probabilities: Array
    gradient: Callable[[Array], Array]


class SampleLoss:
    """One loss per scenario."""

    def __init__(self, law: "Sample", values: Array) -> None:
        self.law, self.values, self.probabilities = law, values, law.probabilities
        self.fits: dict[Any, Any] = {}  # what measures found costly, and will ask for again

    @classmethod
    def of_values(cls, values: Array, index: Any = None) -> "SampleLoss":
        """Equally likely losses, whose gradients are taken in the losses themselves."""
        return cls(cast("Sample", _OwnAssets(len(values), index)), values)

    def __neg__(self) -> "SampleLoss":
        return SampleLoss(self.law, -self.values)

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    @property
    def spread(self) -> float:
        """A typical distance from the mean."""
        return float(self.probabilities @ np.abs(self.values - self.mean))

    def quantile(self, alpha: float) -> float:
        """The Value-at-Risk: the smallest loss that is not exceeded with probability `alpha`."""
        alpha *= 1 - 1e-15  # or rounding could push a level such as 19 / 20 past its scenario
        if self.law.is_uniform:
            return order_statistic(self.values, int(alpha * len(self.values)))
        return float(
            np.quantile(self.values, alpha, weights=self.probabilities, method="inverted_cdf")
        )

    def scenarios(self, kinks: Sequence[float] = (), power: float = 1) -> Scenarios:
        """The sample itself. The arguments matter only to a mixture's quadrature."""
        return Scenarios(self.values, self.probabilities, self.law.stressed_losses)


class _OwnAssets:
    """The part of a sample that measures use, if scenario k has one asset to itself."""

    is_uniform, chronology = True, slice(None)

    def __init__(self, n: int, index: Any) -> None:
        self.assets, self.index = range(n), index
        self.probabilities = np.full(n, 1 / n)
        self.expected_returns = -self.probabilities

    def stressed_losses(self, q: Array) -> Array:
        return q


class MixtureLoss:
    """With probability ``probabilities[k]``, the loss is ``means[k] + scales[k] * T``.

    T is a standard Student-t variable with ``dofs[k]`` degrees of freedom, or a Gaussian one.
    """

    def __init__(self, law: "Mixture", y: Array) -> None:
        self.law, self.probabilities, self.dofs = law, law.probabilities, law.dofs
        self.y, self.means = y, law.locations @ -y

    def __neg__(self) -> "MixtureLoss":
        return MixtureLoss(self.law, -self.y)

    @cached_property
    def scales(self) -> Array:
        # A component with no variance is kept as a very narrow one.
        return np.sqrt(np.maximum(self._lambda_y @ self.y, 1e-80))

    @cached_property
    def _lambda_y(self) -> Array:
        return self.law.scales @ self.y

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.means)

    @property
    def spread(self) -> float:
        """A typical distance from the mean."""
        return float(self.probabilities @ (self.scales + np.abs(self.means - self.mean)))

    def gradient(self, by_mean: Array, by_scale: Array) -> Array:
        """The chain rule, from derivatives with respect to `means` and `scales`."""
        by_variance = np.where(self.scales > 1e-39, by_scale / self.scales, 0)
        return by_variance @ self._lambda_y - by_mean @ self.law.locations

    def cdf(self, z: float | Array) -> Array:
        t = np.subtract.outer(z, self.means) / self.scales
        return student_t.cdf(t, self.dofs) @ self.probabilities

    def pdf(self, z: float | Array) -> Array:
        t = np.subtract.outer(z, self.means) / self.scales
        return student_t.pdf(t, self.dofs) @ (self.probabilities / self.scales)

    def quantile(self, alpha: float) -> float:
        """The Value-at-Risk, as the root of ``cdf(z) = alpha``."""
        return increasing_root(lambda z: float(self.cdf(z)) - alpha, self.mean, self.spread)

    def scenarios(self, kinks: Sequence[float] = (), power: float = 1) -> Scenarios:
        """Quadrature nodes, for integrands smooth between `kinks` that grow like ``z**power``."""
        if np.any(self.dofs * 0.96 < power) or np.any(self.dofs < power + 0.07):
            raise ConvergenceError(
                f"With {self.dofs.min():g} degrees of freedom the moment of order {power:g} is "
                "barely finite, and quadrature cannot reach all of it."
            )
        landmarks = np.append(self.means + np.outer([-8, -3, 0, 3, 8], self.scales), kinks)
        nodes, masses = [], []
        for k, dof in enumerate(self.dofs):
            cuts = np.clip((landmarks - self.means[k]) / self.scales[k], -1e12, 1e12)
            t, weights = real_line_rule(np.unique(cuts))
            mass = np.exp(np.log(weights) + student_t.log_density(t**2, dof))
            nodes.append(t[mass > 1e-280])
            masses.append(self.probabilities[k] * mass[mass > 1e-280])
        component = np.repeat(np.arange(len(nodes)), [len(t) for t in nodes])
        t = np.concatenate(nodes)
        return Scenarios(
            self.means[component] + self.scales[component] * t,
            np.concatenate(masses),
            lambda q: self.gradient(np.bincount(component, q), np.bincount(component, q * t)),
        )


Loss: TypeAlias = SampleLoss | MixtureLoss
