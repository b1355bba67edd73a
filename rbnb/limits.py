"""Limits on the weights, as the user writes them."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import (
    Array,
    as_floats,
    as_labels,
    as_number,
    as_vector,
    per_asset,
    positions,
    values_of,
)
from rbnb._shared.text import listed
from rbnb.errors import InputError, warn


class Limit:
    """A floor, a cap or both on a weighted sum of the weights.

    Parameters
    ----------
    coefficients : dict or Series
        The coefficient of each asset, by label. Assets left out count for zero.
    lower, upper : float, optional
        As fractions of the portfolio: 0.3 for 30%.
    name : str, optional
        How results and errors call the sum. By default it is written out.

    Examples
    --------
    >>> cap = rbnb.Limit({"PFE": 1, "XOM": 1}, upper=0.5)
    >>> rbnb.risk_budget(rbnb.data.load_four_stocks(), limits=[cap]).binding
    ('PFE + XOM <= 0.5',)
    """

    def __init__(
        self,
        coefficients: Mapping[Any, float] | pd.Series,
        lower: float | None = None,
        upper: float | None = None,
        name: str | None = None,
    ) -> None:
        coefficients = as_vector(coefficients)
        if not isinstance(coefficients, Mapping | pd.Series):
            raise InputError(
                f"A Limit takes a dict such as {{'A': 1, 'B': 1}}; got {coefficients!r}."
            )
        if lower is None and upper is None:
            raise InputError("A Limit needs lower=, upper= or both.")
        self.coefficients = {k: as_number(c, "A coefficient") for k, c in coefficients.items()}
        self.lower = None if lower is None else as_number(lower, "lower")
        self.upper = None if upper is None else as_number(upper, "upper")
        signs = {1.0: "", -1.0: "-"}
        terms = (signs.get(c, f"{c:g} ") + str(k) for k, c in self.coefficients.items())
        self.name = name or " + ".join(terms).replace("+ -", "- ")
        if self.upper is not None and self.upper > max([1, *self.coefficients.values()]):
            warn(
                f"The cap on {self.name} can never bind. Limits are fractions: "
                f"for {self.upper:g}%, write {self.upper / 100:g}."
            )

    def __repr__(self) -> str:
        return f"Limit({self.name!r}, lower={self.lower}, upper={self.upper})"

    def _on(self, assets: pd.Index) -> "Limit":
        """The same limit, under the same name, when only these assets can be held."""
        limit = copy(self)
        limit.coefficients = {k: c for k, c in self.coefficients.items() if k in assets}
        return limit


@dataclass(frozen=True, eq=False)
class Bounds:
    """Floors and caps on the signed weights. A side of no dimension is one number for all."""

    lower: Array
    upper: Array

    @classmethod
    def none(cls) -> "Bounds":
        return cls(np.array(-1.0), np.array(1.0))

    @classmethod
    def parse(cls, bounds: Any, assets: pd.Index, may_be_short: bool) -> "Bounds":
        if not isinstance(bounds, tuple | list) or len(bounds) != 2:
            raise InputError(
                f"bounds must be a pair (lower, upper), such as (0, 0.15); got {bounds!r}."
            )
        if len(assets) == 2 and isinstance(bounds, list) and isinstance(bounds[0], tuple):
            raise InputError(
                "bounds is (lower bounds, upper bounds), not a pair per asset as in SciPy. "
                "For two assets, write ([lower 1, lower 2], [upper 1, upper 2])."
            )
        lower = _checked_side(bounds[0], assets, "lower bounds", -1 if may_be_short else 0)
        upper = _checked_side(bounds[1], assets, "upper bounds", 1)
        if not may_be_short and lower.min() < 0:
            negative = assets[np.broadcast_to(lower < 0, len(assets))]
            raise InputError(
                f"The lower bound is negative for {listed(negative)}, but weights are long-only. "
                "Use 0, or give signs= to say which assets are short."
            )
        return cls(lower, upper)

    def on(self, columns: Array) -> "Bounds":
        return Bounds(*(side[columns] if side.ndim else side for side in (self.lower, self.upper)))

    def per_asset(self, signs: Array) -> tuple[Array, Array]:
        """Each asset's floor and cap. One number for all passes over those whose sign is 0."""
        lower = self.lower if self.lower.ndim else np.where(signs, self.lower, -1.0)
        upper = self.upper if self.upper.ndim else np.where(signs, self.upper, 1.0)
        return lower, upper

    def contradict(self, signs: Array) -> Array:
        """Whether each asset's bounds rule out its sign."""
        lower, upper = self.per_asset(signs)
        return np.where(signs < 0, lower >= 0, upper < 0) | ((signs == 0) & (lower > 0))


class Inequalities:
    """A stand-in, by which the factor portfolios that version 0.2 pickled can be opened.

    Each holds an empty set of limits under this name, and never reads it.
    """


def checked_limits(limits: Any, assets: pd.Index) -> tuple[Limit, ...]:
    found = tuple(limits) if np.iterable(limits) else (limits,)
    if not all(isinstance(limit, Limit) for limit in found):
        raise InputError("limits must be a list such as [rbnb.Limit({'A': 1, 'B': 1}, upper=0.3)].")
    for limit in found:
        positions(limit.coefficients, assets, f"The limit on {limit.name}")
    return found


def _checked_side(side: Any, assets: pd.Index, name: str, default: float) -> Array:
    side = as_vector(side, assets)
    if isinstance(side, Mapping | pd.Series):
        given = pd.Series(_filled(values_of(side), name, default).tolist(), as_labels(side.keys()))
        levels = per_asset(given, assets, name, default)
    elif np.iterable(side) and not isinstance(side, str):
        levels = per_asset(_filled(side, name, default), assets, name)
    else:
        levels = np.array(as_number(float(_filled([side], name, default)[0]), name))
    if (most := max(levels.max(), levels.min() * min(default, 0))) > 1:
        raise InputError(
            f"{name} are fractions of a portfolio of size 1: for {most:g}%, write {most / 100:g}. "
            "Leverage comes after the solve, from a target such as volatility=0.1 (rbnb.lever)."
        )
    return levels


def _filled(bounds: Iterable[Any], name: str, default: float) -> Array:
    """Numbers, with the default for None and for an infinity on the default's side."""
    if not isinstance(bounds, np.ndarray) or bounds.dtype == object:
        bounds = [default if bound is None else bound for bound in bounds]
    levels = as_floats(bounds, name)
    return np.where(np.isinf(levels) & (np.sign(levels) == default), default, levels)
