"""Laws say how returns behave: a sample of scenarios, or a mixture model."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_floats, as_table
from rbnb.errors import warn
from rbnb.laws.doubts import looks_like_a_covariance
from rbnb.laws.losses import Loss, MixtureLoss, SampleLoss
from rbnb.laws.mixtures import Gaussian, GaussianMixture, Mixture, StudentTMixture
from rbnb.laws.sample import Sample

__all__ = [
    "Gaussian",
    "GaussianMixture",
    "Law",
    "Loss",
    "Mixture",
    "MixtureLoss",
    "Sample",
    "SampleLoss",
    "StudentTMixture",
    "as_law",
    "is_covariance",
    "units",
]

Law: TypeAlias = Sample | Mixture


def as_law(returns: Any, held: Array | None = None) -> Law:
    """A law as it is, a covariance as a `Gaussian`, or a table of returns as a `Sample`.

    In a table, the assets that are not `held` may have gaps, and may have stopped trading.
    """
    if isinstance(returns, Sample | Mixture):
        return returns
    if not is_covariance(returns):
        return Sample.of_held(as_table(returns), held)
    law = Gaussian(covariance=returns)
    if len(law.assets) > 1 and np.allclose(law.covariance.diagonal(), 1):
        warn(
            "This matrix has 1 all along its diagonal. If it holds correlations, every asset is "
            "taken to have the same volatility: pass returns.cov() instead."
        )
    return law


def is_covariance(table: Any) -> bool:
    """Whether this is a DataFrame that is labelled alike on both axes, as ``returns.cov()`` is."""
    if not isinstance(table, pd.DataFrame) or not 0 < len(table) == table.shape[1]:
        return False
    if set(table.index) != set(table.columns):
        return False
    # Numbers on both axes may be chance, so then the values must agree.
    named = table.index.dtype.kind not in "iu"
    return named or looks_like_a_covariance(as_floats(table, "returns"))


def units(law: Law) -> Array:
    """The assets' sizes, fit to divide by: one that is always zero counts as the largest."""
    sizes = law.sizes
    return sizes if sizes.all() else np.where(sizes > 0, sizes, sizes.max() or 1)
