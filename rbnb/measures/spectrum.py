"""The function h of a spectral measure: checked, integrated and cut into steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.errors import InputError

TOP = np.nextafter(1, 0)  # h may be infinite at 1 itself
# Lobatto's rule looks at both ends of a panel, so no jump can hide beside an edge.
_LEGENDRE = np.polynomial.Legendre.basis(6)
_X = np.concatenate([[-1], _LEGENDRE.deriv().roots().real, [1]])
NODES, WEIGHTS = (_X + 1) / 2, 1 / (42 * _LEGENDRE(_X) ** 2)
SPLIT = (3 - np.sqrt(5)) / 2  # irrational, so that no round level falls on an edge


class StepSpectrum:
    """The step function of a mixture of ES, with `weights` at `levels`."""

    moment = 1.0

    def __init__(self, levels: Array, weights: Array) -> None:
        self.levels, self.weights = levels, weights

    def __call__(self, s: Any) -> Array:
        return np.greater_equal.outer(s, self.levels) @ (self.weights / (1 - self.levels))

    def integral(self, s: Any) -> Array:
        """The integral of h from 0 to `s`."""
        widths = np.maximum(np.subtract.outer(s, self.levels), 0)
        return widths @ (self.weights / (1 - self.levels))

    def as_steps(self, n_levels: int) -> "StepSpectrum":
        return self if len(self.levels) <= n_levels else _averaged(self.integral, n_levels)


class Spectrum:
    """Any other h, with panels on each of which it is smooth enough to integrate to rounding."""

    def __init__(self, h: Callable[[Array], Array]) -> None:
        self._h, self._total = h, 1.0
        self.edges = self._find_edges()
        areas = self._area(self.edges[:-1], self.edges[1:])
        self._total = float(areas.sum())
        if not abs(self._total - 1) < 1e-6:
            raise InputError(f"h must integrate to 1 over [0, 1]; it gives {self._total:.6g}.")
        self._cumulative = np.append(0, np.cumsum(areas)) / self._total
        self.kinks = self._find_kinks()
        # If h grows like (1 - s)^-k, the loss needs a moment of order 1 / (1 - k).
        near, nearer = self(1 - 2.0 ** np.array([-40, -50]))
        self.growth = float(np.log2(nearer / near)) / 10
        self.moment = round(1 / (1 - self.growth), 2) if self.growth > 0.05 else 1.0

    def __call__(self, s: Any) -> Array:
        return self._h(np.clip(s, 0, TOP)) / self._total

    def integral(self, s: Any) -> Array:
        """The integral of h from 0 to `s`."""
        panel = np.searchsorted(self.edges, s, side="right") - 1
        return self._cumulative[panel] + self._area(self.edges[panel], s)

    def as_steps(self, n_levels: int) -> StepSpectrum:
        return _averaged(self.integral, n_levels)

    def _area(self, left: Array, right: Array) -> Array:
        width = right - left
        return width * (self(left[..., None] + width[..., None] * NODES) @ WEIGHTS)

    def _find_edges(self) -> Array:
        """Split each panel until splitting no longer changes its area."""
        edges, left, right = [np.array([0.0, 1.0])], np.zeros(1), np.ones(1)
        while 0 < len(left) < 10**5:
            middle = left + SPLIT * (right - left)
            self._check_shape(np.stack([left, middle, right]))
            change = self._area(left, right) - self._area(left, middle) - self._area(middle, right)
            rounding = 1e-15 * (1 + self(right) - self(left))
            split = ((np.abs(change) > rounding) & (right - left > 1e-15)) | (right - left > 0.05)
            left, middle, right = left[split], middle[split], right[split]
            edges.append(middle)
            left, right = np.append(left, middle), np.append(middle, right)
        return np.unique(np.concatenate(edges))

    def _check_shape(self, s: Array) -> None:
        values = self(s)
        usable = np.isfinite(values) & (values >= 0)
        if not usable.all():
            raise InputError(f"h must be finite and non-negative; see h({s[~usable][0]:.6g}).")
        falls = np.diff(values, axis=0) < -1e-12 * values[1:]
        if falls.any():
            raise InputError(
                "h must be non-decreasing, or the measure is not sub-additive; "
                f"it is lower at s = {s[1:][falls][0]:.6g} than at s = {s[:-1][falls][0]:.6g}."
            )

    def _find_kinks(self) -> list[float]:
        """Panels shrink towards each jump or corner, so take the narrowest of each cluster."""
        widths, found = np.diff(self.edges), [0.0, 1.0]
        for panel in np.argsort(widths)[: np.count_nonzero(widths < 1e-4)]:
            level = self.edges[panel] + widths[panel] / 2
            if np.abs(level - np.array(found)).min() > 30 * widths[panel]:
                found.append(level)
        return sorted(found[2:])


def tabulate(h: Any) -> Spectrum | StepSpectrum:
    """Check a user's h, and recognise a step function."""
    if not callable(h):
        raise InputError(f"h must be a function, such as lambda s: 2 * s; got {h!r}.")
    try:
        takes_arrays = np.shape(h(np.full((3, 2), 0.5))) == (3, 2)
    except (TypeError, ValueError):
        takes_arrays = False
    spectrum = Spectrum(h if takes_arrays else np.vectorize(h, otypes=[float]))
    edges = spectrum.edges
    rises = np.diff(spectrum(edges), prepend=0)
    if rises[1:][np.diff(edges) > 1e-10].any():
        return spectrum
    levels = np.round(edges[rises > 0], 11)
    weights = rises[rises > 0] * (1 - levels)
    return StepSpectrum(levels, weights / weights.sum())


def _averaged(integral: Callable[[Array], Array], n_levels: int) -> StepSpectrum:
    """Replace h by its mean on intervals that hold little weight at both ends."""
    u = np.arange(1, n_levels) / n_levels
    targets = u**2.5 / (u**2.5 + (1 - u) ** 2.5)
    low, high = np.zeros_like(u), np.ones_like(u)
    for _ in range(45):
        middle = (low + high) / 2
        below = integral(middle) < targets
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    edges = np.unique([0, *low, 1])
    heights = np.diff(integral(edges)) / np.diff(edges)
    weights = np.maximum(np.diff(heights, prepend=0), 0) * (1 - edges[:-1])
    return StepSpectrum(edges[:-1], weights / weights.sum())
