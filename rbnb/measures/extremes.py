"""Measures beyond Expected Shortfall: the worst loss, and the entropic one on the way there."""

import numpy as np

from rbnb._shared.inputs import Array, as_level
from rbnb._shared.roots import increasing_root
from rbnb.errors import InputError
from rbnb.laws import Law, Loss, MixtureLoss, Sample, SampleLoss
from rbnb.measures.base import Measure, Risk
from rbnb.measures.norms import Fit, Norm
from rbnb.measures.semidefinite import Dense, Semidefinite, gram
from rbnb.measures.tail import warn_if_low

STEEPEST = 35  # the log of a tilt that leaves weight on the worst loss alone, in floating point


class WorstLoss(Measure):
    """The largest loss of any scenario that has a positive probability."""

    def evaluate(self, loss: Loss) -> Risk:
        assert isinstance(loss, SampleLoss)
        worst = loss.values[loss.probabilities > 0].max()
        q = loss.probabilities * (loss.values == worst)
        return Risk(float(worst), loss.law.stressed_losses(q / q.sum()))

    def check(self, law: Law) -> None:
        if not isinstance(law, Sample):
            raise InputError(
                f"{self} is infinite under a model, whose losses have no bound. Use a sample, "
                "such as model.sample(10_000, seed=0)."
            )

    def fit(self, loss: SampleLoss) -> Fit:
        """It is ES with a tail thinner than any scenario."""
        possible = loss.probabilities > 0
        norm = Norm(1 / loss.probabilities[possible].min(), 1, 1)
        residuals = loss.values - loss.values[possible].max()
        return Fit(norm, residuals, np.ones((len(residuals), 1)), mean=1)


class EVaR(Measure):
    r"""Entropic VaR: :math:`\min_{t > 0} t \log(\mathbb{E}[e^{Z / t}] / (1 - \alpha))`.

    It is the greatest mean loss over the laws within a relative entropy of
    :math:`-\log(1 - \alpha)`, and lies between ES and the worst loss. It equals the worst loss
    when that has a probability of at least :math:`1 - \alpha`.

    Parameters
    ----------
    alpha : float
        The confidence level, as for `ExpectedShortfall`.
    """

    def __init__(self, alpha: float = 0.95) -> None:
        self.alpha = as_level(alpha)
        self.advice = warn_if_low(self.alpha, "bounds the mean of")

    def __repr__(self) -> str:
        return f"EVaR({self.alpha:g})"

    def evaluate(self, loss: Loss) -> Risk:
        if isinstance(loss, MixtureLoss):
            q, u = self._tilt(loss, loss.means, loss.scales**2)
            value = q @ (loss.means + u * loss.scales**2)
            return Risk(float(value), loss.gradient(q, q * u * loss.scales))
        q, _ = self._tilt(loss, loss.values, 0 * loss.values)
        return Risk(float(q @ loss.values), loss.law.stressed_losses(q))

    def _tilt(self, loss: Loss, means: Array, variances: Array) -> tuple[Array, float]:
        """Reweigh Gaussians by ``exp(u * loss)``, with u = 1 / t as large as the entropy allows."""
        p, spread = loss.probabilities, loss.spread or 1.0
        means = np.where(p > 0, means - means[p > 0].max(), 0)

        def tilted(log_u: float) -> tuple[Array, float, float]:
            u = np.exp(min(log_u, STEEPEST)) / spread
            gains = u * u * variances / 2
            exponents = u * means + gains
            exponents -= exponents.max()
            q = p * np.exp(exponents)
            entropy = q @ (exponents + gains) / q.sum() - np.log(q.sum())
            return q / q.sum(), u, entropy + np.log1p(-self.alpha)

        if (steepest := tilted(STEEPEST))[2] <= 0:
            return steepest[:2]
        return tilted(increasing_root(lambda log_u: tilted(log_u)[2], 0.0, 0.5))[:2]

    def check(self, law: Law) -> None:
        if not isinstance(law, Sample) and np.isfinite(law.dofs).any():
            raise InputError(
                f"{self} is infinite under a Student-t, which has no exponential moment. Use a "
                "sample, a Gaussian mixture, or ExpectedShortfall."
            )

    def is_smooth(self, law: Law) -> bool:
        return True

    def hessian(self, law: Law, y: Array) -> Array:
        return EVaR.curvature(self, law, y).toarray()

    def curvature(self, law: Law, y: Array) -> Semidefinite:
        """u times the tilted covariance of what the loss itself does not explain."""
        if not isinstance(law, Sample):
            return Dense(super().hessian(law, y))
        loss = law.loss(y)
        q, u = self._tilt(loss, loss.values, 0 * loss.values)
        roots = np.sqrt(q[q > 0])[:, None]
        straight = np.linalg.qr(roots * np.vander(loss.values[q > 0], 2, increasing=True))[0]
        bent = roots * law.returns[q > 0]
        bent -= straight @ (straight.T @ bent)
        return gram(bent) * u
