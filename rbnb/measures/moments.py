"""Norms of the loss around a centre that is given, not fitted."""

import numpy as np

from rbnb._shared.inputs import as_number
from rbnb.errors import InputError
from rbnb.laws import Law, Loss, SampleLoss
from rbnb.measures.base import Measure, Risk, Terms
from rbnb.measures.custom import CustomMeasure
from rbnb.measures.deviation import Volatility
from rbnb.measures.norms import Fit, Norm


class Moment(Measure):
    r"""The root of a moment: :math:`\mathbb{E}[|Z - c|^p]^{1/p}`, for the loss :math:`Z`.

    Parameters
    ----------
    p : float
        The power, at least 1.
    around : {"mean", "zero"}
        The centre :math:`c`.
    downside : bool
        Whether only losses above the centre count, as in a lower partial moment of returns.
    """

    def __init__(self, p: float, around: str = "mean", downside: bool = False) -> None:
        self.p = self.moment = as_number(p, "p")
        if self.p < 1:
            raise InputError(f"A moment needs p >= 1 to be sub-additive; got p={p:g}.")
        if not isinstance(around, str) or around not in ("mean", "zero"):
            raise InputError(
                f'around must be "mean" or "zero"; got {around!r}. For another target, subtract '
                'it from the returns and use "zero".'
            )
        self.around, self.downside = around, bool(downside)
        self._centred, self._norm = around == "mean", Norm(1, 0 if downside else 1, self.p)

    def __repr__(self) -> str:
        around = "" if self._centred else ', around="zero"'
        downside = ", downside=True" if self.downside else ""
        return f"Moment({self.p:g}{around}{downside})"

    def _centre(self, loss: Loss) -> float:
        return loss.mean if self._centred else 0.0

    def evaluate(self, loss: Loss) -> Risk:
        centre = self._centre(loss)
        z, probabilities, gradient = loss.scenarios([centre], self.p)
        value = self._norm.value(z - centre, probabilities)
        q = probabilities * self._norm.slopes((z - centre) / (value or np.inf))
        return Risk(value, gradient(q - probabilities * q.sum() if self._centred else q))

    def is_smooth(self, law: Law) -> bool:
        return self.p > 1 or super().is_smooth(law)

    def fit(self, loss: SampleLoss) -> Fit:
        residuals = loss.values - self._centre(loss)
        return Fit(self._norm, residuals, np.zeros((len(residuals), 0)), centred=self._centred)

    def expand(self, approximate: bool = False) -> Terms:
        if self._centred and self.p == 2 and not self.downside:
            return [(1.0, Volatility())]
        if approximate and not self._centred:
            psi, p = self._norm.psi, self.p
            return [(1.0, CustomMeasure(lambda _, z: psi(z) ** p, lambda x: x**p, repr(self)))]
        return [(1.0, self)]


class SemiDeviation(Moment):
    """The root mean square of the loss's excess over its mean: `Moment(2, downside=True)`."""

    def __init__(self) -> None:
        super().__init__(2, downside=True)

    def __repr__(self) -> str:
        return "SemiDeviation()"
