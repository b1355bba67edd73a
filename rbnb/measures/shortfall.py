"""The two formulas for Expected Shortfall: on a sample, and on a mixture."""

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.laws import Loss, MixtureLoss, SampleLoss, student_t
from rbnb.measures.base import Risk


def shortfall(loss: Loss, alpha: float) -> Risk:
    """The mean of the worst ``1 - alpha`` of the loss."""
    if isinstance(loss, MixtureLoss):
        return _mixture_shortfall(loss, alpha)
    q = tail_weights(loss, alpha)
    return Risk(float(q @ loss.values), loss.law.stressed_losses(q))


def tail_weights(loss: SampleLoss, alpha: float) -> Array:
    """Scenario weights that sum to 1. Scenarios at the VaR share what the worse ones leave."""
    var, p, q = loss.quantile(alpha), loss.probabilities, np.zeros(len(loss.values))
    (worse,), (tied,) = (loss.values > var).nonzero(), (loss.values == var).nonzero()
    q[worse] = beyond = p[worse] / (1 - alpha)
    q[tied] = max(1 - beyond.sum(), 0) / p[tied].sum() * p[tied]
    return q


def _mixture_shortfall(loss: MixtureLoss, alpha: float) -> Risk:
    """Section 3.2 of the paper.

    ES is linear in the means and scales once the VaR is fixed, and a small move of the VaR has
    no first-order effect. So the two coefficients are the derivatives as well.
    """
    t = (loss.quantile(alpha) - loss.means) / loss.scales
    by_mean = loss.probabilities * student_t.cdf(-t, loss.dofs) / (1 - alpha)
    by_scale = loss.probabilities * student_t.tail_moment(t, loss.dofs) / (1 - alpha)
    # The tail's mass is 1. This matters when the VaR falls on a component with no variance.
    by_mean[np.argmin(np.abs(t * loss.scales))] += 1 - by_mean.sum()
    value = by_mean @ loss.means + by_scale @ loss.scales
    return Risk(float(value), loss.gradient(by_mean, by_scale))
