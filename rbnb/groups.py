"""Budgets given to groups of assets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import as_floats, normalised, per_asset, values_of
from rbnb._shared.text import listed
from rbnb.errors import InputError


def group_budgets(budgets: Mapping[Any, float] | pd.Series, groups: Mapping[Any, Any]) -> pd.Series:
    """Split each group's budget among its assets, ready for `risk_budget`.

    Parameters
    ----------
    budgets : dict or Series
        The budget of each group, normalised here.
    groups : dict
        For each group, a list of its assets (an equal split) or a dict of their shares.

    Examples
    --------
    >>> groups = {"Equities": {"US": 2, "Europe": 1}, "Bonds": ["Treasuries", "Credit"]}
    >>> rbnb.group_budgets({"Equities": 60, "Bonds": 40}, groups).round(2).to_dict()
    {'US': 0.4, 'Europe': 0.2, 'Treasuries': 0.2, 'Credit': 0.2}
    """
    splits = group_splits(groups)
    names = pd.Index(list(splits))
    given = per_asset(budgets, names, "group budgets", kind="group")
    totals = normalised(given, names, "group budgets")
    parts = [total * split for total, split in zip(totals, splits.values(), strict=True)]
    return pd.concat(parts).rename("budget")


def group_splits(groups: Any) -> dict[Any, pd.Series]:
    """Each group's assets, with their shares of the group."""
    if not isinstance(groups, Mapping) or not groups:
        raise InputError("groups must be a dict such as {'Bonds': ['Treasuries', 'Credit']}.")
    splits = {}
    for group, members in groups.items():
        if isinstance(members, Mapping | pd.Series):
            assets = pd.Index(list(members.keys()))
            shares = as_floats(values_of(members), f"Shares in {group!r}")
        else:
            assets = pd.Index(list(members) if pd.api.types.is_list_like(members) else [members])
            shares = np.ones(len(assets))
        if assets.empty:
            raise InputError(f"The group {group!r} has no assets.")
        splits[group] = pd.Series(normalised(shares, assets, f"Shares in {group!r}"), assets)
    everyone = pd.concat(list(splits.values())).index
    if not everyone.is_unique:
        repeated = listed(everyone[everyone.duplicated()].unique())
        raise InputError(f"An asset belongs to one group, once; {repeated} is listed again.")
    return splits
