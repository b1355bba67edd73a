"""Measures of the tail: Expected Shortfall, and spectral measures, which mix it over levels."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_count, as_floats, as_level, as_number, normalised
from rbnb.errors import ConvergenceError, InputError, warn
from rbnb.laws import Law, Loss, Sample, SampleLoss
from rbnb.measures.base import Combination, ExpectedLoss, Measure, Risk, Terms
from rbnb.measures.deviation import Deviation
from rbnb.measures.shortfall import shortfall
from rbnb.measures.spectrum import Spectrum, StepSpectrum, tabulate

THIN_TAIL = 5  # scenarios
WRITTEN_ROWS = 32  # so few rows, with probabilities and no dates, are a whole law and no sample
SGD_LEVELS = 48


class ExpectedShortfall(Measure):
    r"""The mean loss in the worst :math:`1 - \alpha` of cases.

    On a sample, the last scenario of the tail counts as a fraction.

    Parameters
    ----------
    alpha : float
        The confidence level: 0.95 for the worst 5%.
    """

    def __init__(self, alpha: float = 0.95) -> None:
        self.alpha = as_level(alpha)
        self.advice = warn_if_low(self.alpha)

    def __repr__(self) -> str:
        return f"ExpectedShortfall({self.alpha:g})"

    def evaluate(self, loss: Loss) -> Risk:
        return shortfall(loss, self.alpha)

    def check(self, law: Law) -> None:
        super().check(law)
        _warn_if_thin(self, self.alpha, law)

    def expand(self, approximate: bool = False) -> Terms:
        return _shortfall_terms([self.alpha], [1.0])


class Spectral(Measure):
    r"""A weighted mean of the quantiles, :math:`\int_0^1 \mathrm{VaR}_s \, h(s) \, ds`.

    Parameters
    ----------
    h : callable
        The weight of each level in [0, 1]: non-negative, non-decreasing, with integral 1.
        It may jump, and it may be unbounded at 1.
    name : str, optional
        How tables and plots call the measure.
    """

    _last_masses: tuple[Array, Array] = np.zeros(0), np.zeros(0)

    def __init__(self, h: Callable[[Any], Any], name: str = "Spectral(h)") -> None:
        self.h = h if isinstance(h, Spectrum | StepSpectrum) else tabulate(h)
        self.name, self.moment = name, self.h.moment

    @classmethod
    def power(cls, c: float) -> "Spectral":
        """The spectrum :math:`h(s) = s^{1/c - 1} / c`. A smaller `c` fears the tail more."""
        if not 0 < as_number(c, "c") <= 1:
            raise InputError(f"c must satisfy 0 < c <= 1, or h would decrease; got {c:g}.")
        return cls(partial(_power_spectrum, c), f"Spectral.power({c:g})")

    @classmethod
    def superquantile(cls, alpha: float) -> "Spectral":
        """The second-order superquantile: the mean of ES over the levels above `alpha`."""
        h = partial(_superquantile_spectrum, 1 - as_level(alpha))
        return cls(h, f"Spectral.superquantile({alpha:g})")

    @classmethod
    def mixture(cls, levels: Sequence[float], weights: Sequence[float] | None = None) -> "Spectral":
        """A weighted mean of ES at several `levels`, equal by default. Level 0 is the mean."""
        alphas = np.array([as_level(a) if a else 0.0 for a in as_floats(levels, "levels").flat])
        masses = np.ones(len(alphas)) if weights is None else as_floats(weights, "weights")
        if masses.shape != alphas.shape or not len(alphas):
            raise InputError("A mixture of ES needs at least one level, and one weight for each.")
        steps = StepSpectrum(alphas, normalised(masses, pd.Index(alphas), "weights"))
        measure = cls(steps, f"Spectral.mixture({len(alphas)} levels)")
        measure.advice = warn_if_low(alphas.max()) if alphas.any() else ""
        return measure

    def discretise(self, n_levels: int) -> "Spectral":
        """A mixture of at most `n_levels` ES that approximates this measure from below.

        `h` is replaced by its mean on each of `n_levels` intervals, so no weight is lost.
        """
        steps = self.h.as_steps(as_count(n_levels, "n_levels"))
        return Spectral(steps, f"{self}.discretise({n_levels})")

    def __repr__(self) -> str:
        return self.name

    def evaluate(self, loss: Loss) -> Risk:
        if isinstance(self.h, StepSpectrum):
            return Combination(_shortfall_terms(self.h.levels, self.h.weights)).evaluate(loss)
        if isinstance(loss, SampleLoss):
            q = self._row_weights(loss)
            return Risk(float(q @ loss.values), loss.law.stressed_losses(q))
        z, probabilities, gradient = loss.scenarios([loss.quantile(s) for s in self.h.kinks])
        q = probabilities * self.h(loss.cdf(z))
        return Risk(float(q @ z), gradient(q))

    def _row_weights(self, loss: SampleLoss) -> Array:
        """Each distinct loss weighs the integral of h over the levels that it occupies."""
        rank = np.unique(loss.values, return_inverse=True)[1]
        mass, known = np.bincount(rank, loss.probabilities), self._last_masses
        if not np.array_equal(mass, known[0]):  # with equal rows and no ties, they never change
            weight = np.diff(self.h.integral(np.cumsum(mass) / mass.sum()), prepend=0)
            known = self._last_masses = mass, weight / np.where(mass > 0, mass, 1)
        return loss.probabilities * known[1][rank]

    def check(self, law: Law) -> None:
        super().check(law)
        if isinstance(self.h, StepSpectrum):
            _warn_if_thin(self, self.h.levels[self.h.weights > 0].min(), law)
        elif not isinstance(law, Sample) and self.h.growth > 0.001:
            # Levels beyond 1 - 1e-16 round to 1. They hold 1e-16 ** decay of the risk.
            decay = 1 - self.h.growth - 1 / law.dofs.min()
            if decay < 0.45:
                raise ConvergenceError(
                    f"{self} weighs levels too close to 1 for floating point, given this model's "
                    "tails. Cap h, or use a sample drawn from the model."
                )

    def tolerance(self, law: Law) -> float:
        return 1e-8 if isinstance(law, Sample) else 1e-10

    def expand(self, approximate: bool = False) -> Terms:
        if isinstance(self.h, StepSpectrum):
            return _shortfall_terms(self.h.levels, self.h.weights)
        return self.discretise(SGD_LEVELS).expand() if approximate else [(1.0, self)]


class Gini(Combination):
    r"""The mean distance between two independent losses, :math:`\mathbb{E}|Z - Z'|`.

    Their maximum has the spectrum :math:`h(s) = 2s`, and exceeds their mean by half that distance.
    On a sample a row may be drawn twice, so the pairs are divided by n^2.
    """

    def __init__(self) -> None:
        super().__init__([(2.0, Spectral.power(0.5)), (-2.0, ExpectedLoss())])

    def __repr__(self) -> str:
        return "Gini()"


def _power_spectrum(c: float, s: Array) -> Array:
    return s ** (1 / c - 1) / c


def _superquantile_spectrum(tail: float, s: Array) -> Array:
    return np.maximum(np.log(tail / (1 - s)), 0) / tail


def warn_if_low(alpha: float, verb: str = "averages") -> str:
    """Warn someone who probably meant ``1 - alpha``, and return the advice."""
    if alpha >= 0.5:
        return ""
    advice = (
        f"alpha={alpha:g} {verb} the worst {100 * (1 - alpha):g}% of cases. "
        f"For the worst {100 * alpha:g}%, use alpha={1 - alpha:g}."
    )
    warn(advice)
    return advice


def _warn_if_thin(measure: Measure, alpha: float, law: Law) -> None:
    if not isinstance(law, Sample):
        return
    n_rows = len(law.index)
    # Unequal probabilities are worth this many equal ones.
    n = n_rows if law.is_uniform else 1 / float(law.probabilities @ law.probabilities)
    if (in_tail := round(n * (1 - alpha), 9)) >= THIN_TAIL:
        return
    if law.is_uniform:
        warn(
            f"The tail is thin: {measure} on {n_rows} rows rests on {in_tail:.3g} "
            "scenarios. Use more rows or a lower alpha."
        )
    elif n_rows > WRITTEN_ROWS or law.time.dates is not None:
        warn(
            f"The tail is thin, if the rows are a sample: with their unequal probabilities, "
            f"{n_rows} rows are worth {n:.3g} equal ones, of which {measure} would rest on "
            f"{in_tail:.3g}. Use more rows, more even probabilities or a lower alpha."
        )


def _shortfall_terms(levels: Sequence[float] | Array, weights: Sequence[float] | Array) -> Terms:
    """ES at level alpha is the mean plus the deviation with a = alpha / (1 - alpha), b = p = 1."""
    return [(1.0, ExpectedLoss())] + [
        (float(weight), Deviation(alpha / (1 - alpha), 1, 1))
        for alpha, weight in zip(levels, weights, strict=True)
        if alpha > 0 and weight > 0
    ]
