"""Turning what users pass into checked arrays."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rbnb._shared.packages import require
from rbnb._shared.text import listed
from rbnb.errors import InputError

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | None


def as_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def as_count(value: Any, name: str) -> int:
    """A positive whole number, which may be spelt ``1e6``."""
    if not isinstance(value, Integral | float) or as_number(value, name) % 1 or int(value) < 1:
        raise InputError(f"{name} must be a whole number, at least 1; got {value!r}.")
    return int(value)


def as_level(alpha: Any) -> float:
    level = as_number(alpha, "alpha")
    if not 0 < level < 1:
        meant = max(level, 100 - level) / 100 if 1 < level < 100 else 0.95
        raise InputError(
            f"alpha must lie strictly between 0 and 1; got {level:g}. "
            f"For the worst {100 * (1 - meant):g}%, write alpha={meant:g}."
        )
    return level


def as_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a non-negative int or a NumPy Generator; got {seed!r}."
        ) from None


def as_floats(values: Any, name: str) -> Array:
    """Real numbers as float64, with NaN for what is missing. Float64 input is not copied."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        array = values.to_numpy() if isinstance(values, pd.DataFrame) else np.asarray(values)
        if array.dtype.kind == "O":
            return np.where(pd.isna(array), np.nan, array).astype(float)
        if array.dtype.kind in "fiu":
            return array.astype(float, copy=False)
        cause = "got text" if array.dtype.kind in "US" else f"got values of type {array.dtype}"
    except (TypeError, ValueError) as error:
        is_container = np.iterable(values) and not isinstance(values, Mapping)
        cause = str(error) if is_container else f"got an object of type {type(values).__name__}"
    if isinstance(values, pd.DataFrame):
        others = [label for label, dtype in values.dtypes.items() if dtype.kind not in "fiu"]
        cause = f"column {listed(others)} does not. Dates belong in the index"
    raise InputError(f"{name} must hold real numbers only: {cause}.")


def as_table(returns: Any, name: str = "returns") -> pd.DataFrame:
    """Returns as a DataFrame. In a polars or Arrow frame, the column of dates becomes the index."""
    if isinstance(returns, pd.DataFrame | pd.Series):
        return returns.to_frame() if isinstance(returns, pd.Series) else returns
    if isinstance(returns, str | PathLike):
        raise InputError(f"{name} must be a table. To read a file: rbnb.read_returns(path).")
    if hasattr(type(returns), "columns"):
        require("narwhals")
        import narwhals as nw

        frame = nw.from_native(returns, pass_through=True)
        if isinstance(frame, nw.DataFrame | nw.LazyFrame):
            frame = frame.lazy().collect()
            dates = [name for name, kind in frame.schema.items() if kind in (nw.Date, nw.Datetime)]
            table = pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})
            if not dates:
                _refuse_text(table, name)
                return table
            table = table.set_index(dates[0])
            # NumPy gives the times in UTC, where midnight in Tokyo falls on the day before.
            zone = getattr(frame.schema[dates[0]], "time_zone", None)
            return table.tz_localize("UTC").tz_convert(zone) if zone else table
    values = as_floats(returns, name)
    if values.ndim not in (1, 2):
        raise InputError(f"{name} must be a table, of rows and columns; got shape {values.shape}.")
    return pd.DataFrame(values, copy=False)


def _refuse_text(table: pd.DataFrame, name: str) -> None:
    """polars leaves a file's dates as text, and has no index for the user to move them to."""
    for label, column in table.items():
        try:
            if column.dtype.kind == "O":
                as_floats(column, name)
        except InputError:
            raise InputError(
                f"{name} must hold real numbers only: column {label!r} does not. If it holds "
                "dates, give it a date type, as pl.read_csv(path, try_parse_dates=True) does. "
                "Otherwise drop it."
            ) from None


def as_labels(labels: Iterable[Any]) -> pd.Index:
    if not np.iterable(labels):
        raise InputError(f"assets must be a list of labels; got {labels!r}.")
    index = labels if isinstance(labels, pd.Index) else pd.Index(list(labels))
    if not index.is_unique:
        repeated = index[index.duplicated()].unique()
        raise InputError(f"Every asset needs its own name; {listed(repeated)} is repeated.")
    return index


def positions(labels: Iterable[Any], assets: pd.Index, name: str, kind: str = "asset") -> Array:
    """Where each label stands among the assets, or among the labels of another `kind`."""
    wanted = as_labels([labels] if isinstance(labels, str) else labels)
    found = assets.get_indexer(wanted)
    if (found < 0).any():
        raise InputError(
            f"{name}: unknown {kind} {listed(wanted[found < 0])}. The {kind}s are {listed(assets)}."
        )
    return found


def values_of(labelled: Mapping[Any, Any] | pd.Series) -> list[Any]:
    return labelled.tolist() if isinstance(labelled, pd.Series) else list(labelled.values())


def as_vector(values: Any, labels: pd.Index | None = None) -> Any:
    """A table of one column or one row as a Series, or a 1-D array. The rest pass unchanged.

    A DataFrame of a single cell is both. Only the `labels` that it should have can tell which.
    """
    if not isinstance(values, pd.DataFrame | np.ndarray) or values.ndim != 2:
        return values
    if 1 not in values.shape:
        return values
    if isinstance(values, np.ndarray):
        return np.ravel(values)
    if values.size != 1:
        return values.squeeze()
    if labels is None:
        return values
    return values.iloc[:, 0] if values.index[0] in labels else values.iloc[0]


def per_asset(
    values: Any, assets: pd.Index, name: str, default: float | None = None, kind: str = "asset"
) -> Array:
    """One finite number per asset, matched by label if the values have labels.

    Assets that such values leave out get `default`, and are an error without one.
    Errors call the labels by their `kind`, such as "factor".
    """
    values = as_vector(values, assets)
    if isinstance(values, Mapping | pd.Series):
        given = positions(values.keys(), assets, name, kind)
        if default is None and len(given) < len(assets):
            raise InputError(f"{name}: no value for {listed(assets.delete(given))}.")
        vector = np.full(len(assets), default, dtype=float)
        numbers = as_floats(values_of(values), name)
        if numbers.ndim != 1:
            raise InputError(f"{name} needs one number for each label, not a list.")
        vector[given] = numbers
    else:
        vector = as_floats(values, name).copy()
        if vector.shape != (len(assets),):
            came = len(vector) if vector.ndim == 1 else f"shape {vector.shape}"
            raise InputError(f"{name}: expected {len(assets)} numbers, one per {kind}; got {came}.")
    finite = np.isfinite(vector)
    if not finite.all():
        raise InputError(f"{name}: NaN or infinite for {listed(assets[~finite])}.")
    return vector


def normalised(vector: Array, labels: pd.Index, name: str) -> Array:
    """Non-negative numbers, rescaled to sum to 1."""
    usable = np.isfinite(vector) & (vector >= 0)
    if not usable.all():
        raise InputError(
            f"{name} cannot be negative, NaN or infinite; see {listed(labels[~usable])}."
        )
    if not vector.any():
        raise InputError(f"{name} are all zero; at least one must be positive.")
    vector = vector / vector.max()
    return vector / vector.sum()
