"""A measure that the user defines as a minimum of expectations."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from rbnb._shared.inputs import Array
from rbnb._shared.roots import increasing_root
from rbnb.errors import ConvergenceError, InputError
from rbnb.laws import Law, Loss, SampleLoss
from rbnb.laws.losses import Scenarios
from rbnb.measures.base import ExpectedLoss, Measure, Risk, Terms
from rbnb.measures.deviation import Deviation

DIFFERENCE = 1e-6  # the step of the numerical derivatives, relative to the size of the loss
_ANGLES = np.linspace(0, 2 * np.pi, 97)
CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # points (zeta, loss) at which H is examined
NUDGE = 4e-15  # and the least that surely takes zeta off a kink


class CustomMeasure(Measure):
    r"""The measure with :math:`g(\rho(Z)) = \min_\zeta \mathbb{E}[H(\zeta, Z)]`.

    Parameters
    ----------
    H : callable
        ``H(zeta, loss)``, convex and written with NumPy functions, so that it takes arrays.
        It may have kinks where the loss equals `zeta` or zero.
    g : callable, optional
        Convex and increasing, with the same degree of homogeneity as `H`. The identity by default.
    name : str, optional
        How tables and plots call the measure.

    Examples
    --------
    Volatility, the long way round:

    >>> rbnb.CustomMeasure(lambda zeta, loss: (loss - zeta) ** 2, g=lambda x: x**2)
    CustomMeasure(H)
    """

    def __init__(
        self,
        H: Callable[[Any, Any], Any],
        g: Callable[[float], float] | None = None,
        name: str = "CustomMeasure(H)",
    ) -> None:
        if not callable(H) or not (g is None or callable(g)):
            raise InputError("H and g must be functions: H(zeta, loss), and g(risk).")
        self.H, self.g, self.name = H, g, name
        if g is not None:
            if not g(2.0) - g(1.0) >= g(1.0) - g(0.0) > 0:
                raise InputError("g must be convex and increasing on [0, infinity).")
            self.moment = round(float(np.log2((g(2.0) - g(0.0)) / (g(1.0) - g(0.0)))), 6)
        self._check_convexity()

    def __repr__(self) -> str:
        return self.name

    def tolerance(self, law: Law) -> float:
        return 1e-8  # its derivatives are numerical

    def check(self, law: Law) -> None:
        """Also spot-check homogeneity, on a loss of the law's size that has no ties to blur it."""
        super().check(law)
        z = (law.sizes.mean() or 1) * np.sinh(np.linspace(-2, 2.5, 64))
        once, twice = (self._minimum(SampleLoss.of_values(k * z))[0] for k in (1, 2))
        if not abs(twice - 2 * once) <= 1e-5 * abs(twice):
            raise InputError(
                f"{self} is not positively homogeneous: doubling the loss must double the risk. "
                "If H grows like loss**p, pass g=lambda x: x**p."
            )

    def _minimum(self, loss: Loss) -> tuple[float, float, Scenarios]:
        zeta = self.best_constant(loss)
        scenarios = loss.scenarios([zeta, 0], self.moment)
        least = float(scenarios.probabilities @ self.H(zeta, scenarios.values))
        return self._invert_g(least, _size(loss)), zeta, scenarios

    def expand(self, approximate: bool = False) -> Terms:
        """Itself, unless H is linear on each side of ``loss = zeta``, as it is for ES and MAD.

        A convex H that is linear at these points is so between them. It is then a mean plus a
        deviation, which the exact solver handles far more quickly.
        """
        if self.g is None and not approximate:
            mean, above, below = self.H(*np.array([[1.0, 0, 0], [1, 1, -1]]))
            a, b = above - mean, below + mean
            zeta, z = np.hstack([size * CIRCLE for size in (1e-3, 1, 1e3)])
            linear = mean * z + np.maximum(a * (z - zeta), b * (zeta - z))
            error = np.abs(self.H(zeta, z) - linear) / np.hypot(zeta, z)
            if min(a, b) > 0 and error.max() < 1e-13 * (a + b):
                return [(float(mean), ExpectedLoss()), (1.0, Deviation(float(a), float(b), 1))]
        return [(1.0, self)]

    def evaluate(self, loss: Loss) -> Risk:
        value, zeta, (z, probabilities, gradient) = self._minimum(loss)
        scale = _size(loss)
        if value == 0:
            return Risk(0.0, gradient(0 * z))
        # At a kink, mix the slopes on its two sides so that the derivative in zeta vanishes.
        nudge = NUDGE * (scale + abs(zeta))
        left, right = (self.derivatives(zeta + side, z, scale) for side in (-nudge, nudge))
        fall, rise = -probabilities @ left[0], probabilities @ right[0]
        share = fall / (fall + rise) if fall > 0 and rise > 0 else float(fall > 0)
        slopes = (1 - share) * left[1] + share * right[1]
        q = probabilities * slopes / self.g_slope(value)
        if not abs(q @ z - value) <= 1e-4 * (abs(value) + np.abs(q) @ np.abs(z) + scale):  # Euler
            raise InputError(
                f"The slopes of {self} do not add up to its value on these returns. It must be "
                "positively homogeneous, and H may have kinks only where the loss is zeta or zero."
            )
        return Risk(value, gradient(q))

    def best_constant(self, loss: Loss) -> float:
        """The zeta at which the expectation of H is least."""
        scale = _size(loss)

        def derivative(zeta: float) -> float:
            z, probabilities, _ = loss.scenarios([zeta, 0], self.moment)
            return float(probabilities @ self._by_zeta(zeta, *_off_kinks(zeta, z, scale)))

        if self.g is None and isinstance(loss, SampleLoss):  # most likely a quantile: try those

            def beside(zeta: float, side: int) -> float:
                return derivative(zeta + side * NUDGE * (scale + abs(zeta)))

            z = np.sort(loss.values)
            zeta = float(z[bisect_left(z[:-1], True, key=lambda zeta: beside(zeta, 1) >= 0)])
            if beside(zeta, -1) <= 0 <= beside(zeta, 1):
                return zeta
        try:
            return increasing_root(derivative, loss.mean, scale, doublings=20)
        except ConvergenceError as error:
            raise InputError(f"{self}: no minimum over zeta was found. {error}") from None

    def derivatives(self, zeta: float, z: Array, scale: float) -> tuple[Array, Array]:
        """The derivatives of H in zeta and in the loss, by differences that straddle no kink."""
        z, step = _off_kinks(zeta, z, scale)
        by_loss = (self.H(zeta, z + step) - self.H(zeta, z - step)) / (2 * step)
        return self._by_zeta(zeta, z, step), by_loss

    def _by_zeta(self, zeta: float, z: Array, step: Array) -> Array:
        return (self.H(zeta + step, z) - self.H(zeta - step, z)) / (2 * step)

    def g_slope(self, value: float) -> float:
        if self.g is None:
            return 1.0
        return (self.g(value * (1 + 1e-6)) - self.g(value * (1 - 1e-6))) / (2e-6 * value)

    def _invert_g(self, minimum: float, scale: float) -> float:
        if (g := self.g) is None:
            return minimum
        if minimum <= g(0.0):
            return 0.0
        return increasing_root(lambda value: g(value) - minimum, 0.0, scale)

    def _check_convexity(self) -> None:
        """A spot check: at the middle of a chord, H must not lie above it."""
        try:
            ends, middles = self.H(*CIRCLE), self.H(*(CIRCLE[:, :-7] + CIRCLE[:, 7:]) / 2)
            chords = (ends[:-7] + ends[7:]) / 2
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(
                "H(zeta, loss) must work on arrays, one value per loss: "
                f"write np.maximum for max, and np.where for if. It failed with: {error}"
            ) from error
        if not np.all(middles <= chords + 1e-9 * np.abs(ends).max()):
            raise InputError("H must be convex in (zeta, loss), or the risk is not sub-additive.")


def _off_kinks(zeta: float, z: Array, scale: float) -> tuple[Array, Array]:
    """The losses, moved to where a difference straddles no kink, and the step of that."""
    step = DIFFERENCE * (scale + np.abs(z - zeta))
    for kink in (zeta, 0):
        z = np.where(np.abs(z - kink) < step, kink + np.copysign(step, z - kink), z)
    return z, step


def _size(loss: Loss) -> float:
    return loss.spread + abs(loss.mean) or 1.0
