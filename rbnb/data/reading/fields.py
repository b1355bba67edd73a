"""Decide whether the columns are assets or the fields of assets, and which field to read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import pandas as pd

from rbnb._shared.text import listed
from rbnb.data.reading.advice import NotAllAssets
from rbnb.data.reading.relations import (
    SAMPLE_COLUMNS,
    WIDEST_SAMPLE,
    Finding,
    find_fields,
    find_prices,
    find_twins,
)
from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.vendors import (
    BY_COLUMN,
    PLAIN,
    TICKERS_TOO,
    Vendor,
    label,
    split_heading,
)
from rbnb.errors import InputError

# A vendor, and by column the asset that its heading names. That is "" for a bare field.
Choice = tuple[Vendor, dict[int, str]]
# By column, the field and the asset in each heading that has a field.
Parts = dict[int, tuple[str, str]]


def choose_columns(
    headings: dict[int, str],
    sample_of: Callable[[int], pd.DataFrame],
    field: str | None,
    is_long: bool,
    is_from_r: bool,
    report: Report,
) -> Choice:
    """Go by `field`, else by the headings, else by how the numbers are related.

    `sample_of` reads some rows of as many columns as it is asked for.
    """
    if field is not None:
        return _as_asked(headings, field)
    named, sample = _named_fields(headings, is_from_r), sample_of(SAMPLE_COLUMNS)
    fields = {field for field, _ in named.values()}
    close = _best_field(headings, named)
    # LOW and OPEN are tickers too, so one such heading among many proves nothing.
    n_columns = len(headings) - sample.isna().all().sum()
    sample = sample.dropna(axis=1, how="all")
    are_fields = len(named) >= 5 or len(named) > n_columns / 2
    if close and (are_fields or is_long):
        others = [headings[i] for i in headings if i not in named and i not in close[1]]
        if any(close[1].values()) and len(close[1]) > 1 and others:
            report.warn(f"left out {listed(others)}, with no field in their headings.")
        if not is_long:
            _warn_of_other_closes(headings, named, close, report)
        return close
    if is_long:
        if len(alone := [i for i in headings if i in sample or len(headings) == 1]) == 1:
            return Vendor("the only numbers", headings[alone[0]]), {alone[0]: ""}
        cause = "each row names its asset."
        if twice := [name for name, n in Counter(headings.values()).items() if n > 1]:
            cause = f"two columns are headed {' and two '.join(map(quoted, twice))}. Rename one."
        raise InputError(f"{cause} {_ask_for_field(headings, sample, [])}")

    if findings := find_fields(sample):
        return _by_the_numbers(headings, sample, findings, sample_of, report)
    are_no_tickers = fields - TICKERS_TOO or fields >= {"open", "high", "low"}
    if are_fields and len(fields) > 1 and are_no_tickers:
        offered = {i: field if asset else headings[i] for i, (field, asset) in named.items()}
        raise InputError(
            f"{listed(headings[i] for i in named)} are fields, and none is known as a close. "
            + _ask_for_field(offered, sample, [])
        )
    if twins := find_twins(sample):
        pairs = [f"{quoted(headings[a])} is a multiple of {quoted(headings[b])}" for a, b in twins]
        report.warn(
            f"{'; '.join(pairs[:3])}, like a market cap or an adjusted price. Each is read as an "
            "asset. Name those you want with assets=[...]."
        )
    return PLAIN, headings


def _warn_of_other_closes(
    headings: dict[int, str], named: Parts, close: Choice, report: Report
) -> None:
    """A chart's export has bare fields for its own symbol, and named ones for those compared."""
    vendor, chosen = close
    closes = [i for i, (field, asset) in named.items() if asset and field == vendor.column]
    if others := [headings[i] for i in closes if i not in chosen]:
        report.warn(
            f"read {listed(headings[i] for i in chosen)}, and left out {listed(others)}. To read "
            "several of these, name their columns with assets=[...]."
        )


def _as_asked(headings: dict[int, str], field: str) -> Choice:
    wanted, rest = split_heading(field)
    chosen = {i: "" for i in headings if label(headings[i]) == label(field)}
    if not chosen and not rest:
        chosen = {i: asset for i, (found, asset) in _parts(headings).items() if found == wanted}
    if not chosen:
        known = listed(dict.fromkeys(headings.values()), 30)
        raise InputError(f"has no field {quoted(field)}. Its headings: {known}.")
    vendor = BY_COLUMN.get(wanted, PLAIN)
    return vendor._replace(name="as asked", column=field), chosen


def _parts(headings: dict[int, str]) -> Parts:
    return {i: part for i, heading in headings.items() if (part := split_heading(heading))[0]}


def _named_fields(headings: dict[int, str], is_from_r: bool) -> Parts:
    """Take "Gold Price" or "High Yield" for a name, unless its asset comes with another field."""
    parts = _parts(headings)
    fields_of = defaultdict(set)
    for field, asset in parts.values():
        fields_of[asset].add(field)
    return {
        i: (field, asset)
        for i, (field, asset) in parts.items()
        if len(fields_of[asset]) > 1 or label(headings[i]) in BY_COLUMN or (is_from_r and asset)
    }


def _best_field(headings: dict[int, str], named: Parts) -> Choice | None:
    usable = {i: part for i, part in named.items() if part[0] in BY_COLUMN}
    bare = {i: part for i, part in usable.items() if not part[1]}
    # "Close" wins over "Close Price", unless that is the better field.
    counts = Counter(field for field, _ in (bare or usable).values())
    if not counts:
        return None
    # The field that most assets have: yfinance adds Adj Close for failed downloads alone.
    best = max(BY_COLUMN, key=counts.__getitem__)
    if exact := {i: "" for i in bare if label(headings[i]) == best}:
        return BY_COLUMN[best], exact
    parts = bare or _parts(headings)
    return BY_COLUMN[best], {i: asset for i, (field, asset) in parts.items() if field == best}


def _by_the_numbers(
    headings: dict[int, str],
    sample: pd.DataFrame,
    findings: list[Finding],
    sample_of: Callable[[int], pd.DataFrame],
    report: Report,
) -> Choice:
    """Take the close if its heading or the other columns point to it."""
    parts = _parts(headings)
    close = _best_field(headings, {i: part for i, part in parts.items() if not part[1]})
    closes = {found.close for found in findings if found.close is not None}
    if not close and len(closes) == 1:
        close = Vendor("the other columns follow it", "close", "prices"), {min(closes): ""}
    related = {i for found in findings for i in found.columns}
    strangers = [i for i in headings if i in sample and i not in related and i not in parts]
    other_prices = list(find_prices(sample[strangers]))
    # Beside a lone price and its change, other columns are more likely to be other assets.
    is_bar = any(len(found.columns) > 2 for found in findings)
    if close and len(headings) <= SAMPLE_COLUMNS and (is_bar or not other_prices):
        if doubtful := other_prices if is_bar else strangers:
            names = listed(headings[i] for i in doubtful)
            report.warn(f"left out {names}, taken for further fields of the same asset.")
        return close
    reasons = [f.reason.format(*(quoted(headings[i]) for i in f.columns)) for f in findings[:2]]
    cause = f"not every column is an asset: {'; '.join(reasons)}."
    if len(closes) < 2 and not _have_own_volumes(headings, findings):
        raise InputError(
            f"{cause} {_ask_for_field(headings, sample, findings)} If the file holds several "
            "assets, name their columns with assets=[...]."
        )
    # The file holds several assets, so any one field would lose some.
    if len(headings) > WIDEST_SAMPLE:
        raise InputError(f"{cause} Name the assets with assets=[...].")
    kept = _one_column_each(headings, sample_of(WIDEST_SAMPLE).dropna(axis=1, how="all"))
    raise NotAllAssets(cause, [headings[i] for i in kept])


def _have_own_volumes(headings: dict[int, str], findings: list[Finding]) -> bool:
    """Tell whether several volumes each share a word, its asset's name, with another heading."""
    words = {i: set(re.findall(r"[^\W_]+", heading)) for i, heading in headings.items()}
    volumes = [words.pop(found.columns[0]) for found in findings if found.is_volume]
    counts, elsewhere = (
        Counter(w for volume in volumes for w in volume),
        set().union(*words.values()),
    )
    return sum(any(counts[w] == 1 and w in elsewhere for w in volume) for volume in volumes) > 1


def _one_column_each(headings: dict[int, str], sample: pd.DataFrame) -> list[int]:
    """Choose the returns if every price has them beside it, and otherwise the prices."""
    findings = find_fields(sample)
    closes = {found.close for found in findings if found.close is not None}
    related = {i for found in findings for i in found.columns}
    amounts = {i for i, (field, _) in _parts(headings).items() if field in ("volume", "market cap")}
    strangers = [i for i in headings if i in sample and i not in related | amounts]
    other_prices = find_prices(sample[strangers])
    returns = {found.columns[0] for found in findings if found.is_return}
    if len(returns) == len(closes) and not other_prices:
        return sorted([*returns, *strangers])
    return sorted([*closes, *other_prices])


def _ask_for_field(headings: dict[int, str], sample: pd.DataFrame, findings: list[Finding]) -> str:
    ruled_out = {i for f in findings for i in f.columns[: f.n_ruled_out]}
    columns = [i for i in headings if i in sample and i not in ruled_out] or list(headings)
    candidates = dict.fromkeys(headings[i] for i in columns)
    return (
        'Give field="..." with the heading of the closing price or the return, '
        f"{'among' if len(candidates) > 1 else 'which may be'} "
        f"{listed(candidates, 12)}."
    )
