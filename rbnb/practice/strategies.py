"""Strategies. Each is a function from a window of past returns to the positions to take."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, per_asset
from rbnb._shared.memory import require_squares
from rbnb._shared.report import as_weights
from rbnb._shared.text import listed
from rbnb.budgeting import solve_under
from rbnb.errors import InputError, LimitsError, NoSolutionError, warn
from rbnb.laws import Law, Mixture, Sample, as_law
from rbnb.leverage import checked_target, scaled
from rbnb.mandate import Mandate
from rbnb.measures import Measure
from rbnb.periods import Time, is_same_period
from rbnb.practice.rivals import RIVALS
from rbnb.practice.windows import Windows

RISK_BUDGET = "Risk budget"
# A law that is usually this many times as volatile as its window is of another period. A year's
# volatility is 3.5 times a month's.
OTHER_PERIOD = 3


class Choice(NamedTuple):
    """The weights of a window's assets, and the budgets and rule for limits behind them, if any."""

    assets: pd.Index
    weights: Array
    budgets: Array | None = None
    limit_rule: str | None = None


Strategy: TypeAlias = Callable[[Sample], Choice]


class Target(NamedTuple):
    """A yearly volatility, the cap on leverage, and the rows of the history in a year."""

    volatility: float
    cap: float
    per_year: float

    @classmethod
    def parse(
        cls, volatility: Any, max_leverage: Any, time: Time, per_year: float | None
    ) -> "Target | None":
        if volatility is not None:
            volatility, cap = checked_target(volatility, max_leverage)
            if per_year is None:
                raise time.unknown_period("A yearly volatility")
            return cls(volatility, cap, per_year)
        if max_leverage is not None:
            raise InputError("max_leverage caps a volatility target: give one, as volatility=0.10.")
        return None

    def for_law(self, law: Law, past: Sample) -> "Target":
        """The same target under a law made from the window, which may be of another period."""
        own = law.time.per_year
        if own is None or law.period == past.period or is_same_period(own, self.per_year):
            return self
        if isinstance(law, Sample) and (past.returns == law.returns[0]).all(axis=1).any():
            return self  # some of the window's own rows, however far apart their dates are
        return self._replace(per_year=own)


def positions(weights: Array, law: Law, target: Target | None) -> Array:
    """The weights, levered to the target if there is one."""
    return weights if target is None or not weights.any() else scaled(weights, law, *target)[0]


@dataclass
class RiskBudget:
    """The strategy that solves the mandate, on whichever of the assets a window holds.

    `signs` and `law` are the user's functions of the window, if any.
    """

    mandate: Mandate
    measure: Measure
    signs: Callable[[pd.DataFrame], Any] | None
    law: Callable[[pd.DataFrame], Any] | None
    target: Target | None
    _measure_is_checked: bool = field(default=False, init=False)
    # For each window, the law's size over the window's: per row of each, and then per year.
    _law_over_window: list[tuple[float, float]] = field(default_factory=list, init=False)

    def __call__(self, past: Sample) -> Choice:
        members, mandate = past.assets, self.mandate.on(past.assets)
        if self.signs is not None:
            signs = self.signs(_table(past))
            if _all_zero(signs, members):
                return Choice(members, np.zeros(len(members)), np.zeros(len(members)))
            mandate = mandate.with_signs(signs, self.mandate.assets)
        law = past if self.law is None else window_law(members, self.law(_table(past)))
        # A sample's warnings should come once. A model gives none, but any may be refused.
        if not self._measure_is_checked or isinstance(law, Mixture):
            self.measure.check(law)
            self._measure_is_checked = True
        try:
            found = solve_under(mandate, law, self.measure)
        except LimitsError as error:
            if mandate is self.mandate or not mandate.is_limited:
                raise
            # Limits that cannot hold with these assets or signs may hold on another window.
            raise NoSolutionError(str(error)) from error
        weights, target = found.weights.to_numpy(), self.target
        if target is not None and law is not past:
            target = target.for_law(law, past)
            self._compare(law, target.per_year, past, np.abs(weights))
        return Choice(members, positions(weights, law, target), mandate.budgets, found.limit_rule)

    def question_law(self) -> None:
        """After the last window, warn if the user's law seems to have been of another period."""
        unconverted, ratio = np.median(self._law_over_window or [(1, 1)], axis=0)
        if not 1 / OTHER_PERIOD < ratio < OTHER_PERIOD:
            warn(
                f"The law is usually {ratio:.3g} times as volatile as its window, so the target is "
                "missed by about that factor. If the law does not describe one row, state "
                "what it does, as in rbnb.Gaussian(covariance=252 * past.cov(), period='yearly')."
            )
        elif is_same_period(unconverted**2, 1) and not is_same_period(ratio**2, 1):
            warn(
                "The law states another period than its window's, yet its returns are of the same "
                f"size. So it counts as {ratio:.3g} times as volatile, and the target is missed by "
                "about that factor. If it was fitted to some of the window's rows, drop their "
                "dates before the fit, with reset_index(drop=True)."
            )

    def _compare(self, law: Law, per_year: float, past: Sample, sizes: Array) -> None:
        if self.target is not None and (observed := sizes @ past.sizes) > 0:
            conversion = (per_year / self.target.per_year) ** 0.5
            ratio = (sizes @ law.sizes) / observed
            self._law_over_window.append((ratio, conversion * ratio))


def rival_strategies(
    rivals: Any, mandate: Mandate, target: Target | None, windows: Windows
) -> dict[str, Strategy]:
    """The user's rivals, or else the usual three."""
    if rivals is None:
        _require_memory_for_rivals(windows.most_assets(mandate.stated_budgets > 0))
        budgeted = Mandate(mandate.assets, mandate.stated_budgets)  # with no limits or signs
        return {
            name: partial(_usual_rival, rule, budgeted, target) for name, rule in RIVALS.items()
        }
    if not isinstance(rivals, Mapping) or not all(map(callable, rivals.values())):
        raise InputError(
            "rivals must be a dict from a name to a function of the window, such as "
            "{'60/40': lambda past: [0.6, 0.4]}. For no rivals, give {}."
        )
    if RISK_BUDGET in rivals:
        raise InputError(f"rivals: the name {RISK_BUDGET!r} is taken. Choose another.")
    return {
        name: partial(_own_rival, name, rule, mandate.assets, target)
        for name, rule in rivals.items()
    }


def _require_memory_for_rivals(n_assets: int) -> None:
    try:
        require_squares(n_assets, f"The default rivals on {n_assets:,} assets")
    except InputError as error:
        raise InputError(
            f"{error} Give rivals={{}} for none, or rivals that need no covariance matrix, such as "
            "rivals={'Equal weight': lambda past: [1 / past.shape[1]] * past.shape[1]}."
        ) from None


def _usual_rival(
    rule: Callable[[Sample], Array], mandate: Mandate, target: Target | None, past: Sample
) -> Choice:
    held = mandate.on(past.assets).held
    weights = np.zeros(len(held))
    weights[held] = rule(past if held.all() else past.select(past.assets[held]))
    return Choice(past.assets, positions(weights, past, target))


def _own_rival(
    name: str,
    rule: Callable[[pd.DataFrame], Any],
    assets: pd.Index,
    target: Target | None,
    past: Sample,
) -> Choice:
    given, called = as_weights(rule(_table(past))), f"The weights of {name!r}"
    if _is_labelled(given):
        given, present = per_asset(given, assets, called, default=0), assets.isin(past.assets)
        if (wanted := (given != 0) & ~present).any():
            raise NoSolutionError(f"There is no full window of {listed(assets[wanted])}.")
        given = given[present]
    return Choice(past.assets, positions(per_asset(given, past.assets, called), past, target))


def _all_zero(signs: Any, members: pd.Index) -> bool:
    """Whether the signs leave out every asset, which is a choice to hold cash."""
    if _is_labelled(signs):
        return all(np.array_equal(signs.get(asset, 1), 0) for asset in members)
    return np.size(signs) >= len(members) and bool(np.all(np.asarray(signs) == 0))


def checked_law_function(law: Any) -> Callable[[pd.DataFrame], Any] | None:
    """The argument `law`, which makes a law from a table of returns."""
    if law is None or callable(law):
        return law
    if hasattr(law, "fit") and type(law).__module__.startswith("skfolio.prior"):
        raise InputError(
            f"law must be a function of the returns, and {type(law).__name__} is a skfolio prior. "
            "For its covariance, write law=lambda past: "
            "rbnb.Gaussian(covariance=prior.fit(past).return_distribution_.covariance)."
        )
    raise InputError(
        "law must be a function of the window, such as "
        f"lambda past: rbnb.Gaussian(past.mean(), past.cov()); got {law!r}."
    )


def window_law(members: pd.Index, given: Any) -> Law:
    """What the user's function returned, as a law of the window's assets in their order."""
    if not isinstance(given, Sample | Mixture | pd.DataFrame):
        raise InputError(
            "The function given as law must return a Sample, a model or a DataFrame; got "
            f"{type(given).__name__}. Wrap a covariance as rbnb.Gaussian(covariance=matrix), and "
            "scenarios as rbnb.Sample(scenarios)."
        )
    law = as_law(given)
    if len(law.assets) == len(members):
        if law.assets.isin(members).all():
            return law if law.assets.equals(members) else law.select(members)
        if law.assets.equals(pd.RangeIndex(len(members))):  # never labelled
            law = copy(law)
            law.assets = members
            return law
    raise InputError(
        f"The function given as law must keep the window's assets, {listed(members)}; it "
        f"returned {listed(law.assets)}."
    )


def _table(past: Sample) -> pd.DataFrame:
    """A copy, so that no function can change the history that the others see."""
    return pd.DataFrame(past.returns, past.index, past.assets, copy=True)


def _is_labelled(values: Any) -> bool:
    return isinstance(values, Mapping | pd.Series)
