"""Laws say how returns behave: a sample of scenarios, or a mixture model."""

from typing import Any, TypeAlias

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
]

Law: TypeAlias = Sample | Mixture


def as_law(returns: Any) -> Law:
    """A law as it is, or a table of returns as a `Sample`."""
    return returns if isinstance(returns, Sample | Mixture) else Sample(returns)
