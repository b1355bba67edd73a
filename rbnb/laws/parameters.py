"""Checking a model's parameters, and matching them by label."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_floats, as_labels, as_vector, normalised, per_asset
from rbnb._shared.text import listed
from rbnb.errors import InputError

ROUNDING = 1e-6  # on the scale of correlations; single precision stays within it


def refuse_reordered_components(*parameters: Any) -> None:
    """Components go by position, as matrices come in a list, so their labels must agree."""
    labelled = [p.index for p in parameters if isinstance(p, pd.Series | pd.DataFrame)]
    for first, other in pairwise(labelled):
        if set(first) == set(other) and not first.equals(other):
            raise InputError(
                f"The components are listed in two orders: {listed(first)}, and {listed(other)}."
            )


def checked_probabilities(given: Any) -> Array:
    values = as_floats(given, "probabilities")
    if values.ndim != 1:
        raise InputError(f"probabilities needs one number per component; got {given!r}.")
    return normalised(values, pd.RangeIndex(len(values)), "probabilities")


def checked_dofs(given: Any, n_components: int) -> Array:
    dofs = as_floats(given, "dofs")
    if dofs.shape not in ((), (n_components,)) or not dofs.size or not (dofs > 0).all():
        raise InputError(f"dofs needs one positive number per component; got {given!r}.")
    return np.broadcast_to(dofs, n_components).copy()


def checked_components(
    locations: Any, scales: Any, n_components: int, assets: Iterable[Any] | None
) -> tuple[pd.Index, Array, Array]:
    """The assets, and the locations and scale matrices in their order."""
    if isinstance(locations, pd.DataFrame):
        locations = [row for _, row in locations.iterrows()]
    for name, values in (("mean or location", locations), ("covariance or scale matrix", scales)):
        if not isinstance(values, list | tuple | np.ndarray) or len(values) != n_components:
            raise InputError(
                f"Expected one {name} for each of the {n_components} components, in a list."
            )
    labels = as_labels(_find_labels(locations, scales) if assets is None else assets)
    if labels.empty:
        raise InputError("A model needs at least one asset.")
    vectors = [[mean] * len(labels) if np.isscalar(mean) else mean for mean in locations]
    return (
        labels,
        np.array([per_asset(vector, labels, "mean or location") for vector in vectors]),
        np.array([_checked_matrix(scale, labels) for scale in scales]),
    )


def order(labels: pd.Index, assets: pd.Index, name: str) -> Array:
    """The permutation that puts `labels` in the order of `assets`."""
    return per_asset(pd.Series(range(len(labels)), labels), assets, name).astype(int)


def square_root(matrix: Array) -> Array:
    """A matrix A with A A' = `matrix`, which may be singular."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        correlations, deviations = _standardised(matrix)
        values, vectors = np.linalg.eigh(correlations)
        values[values < 1e-13 * values.max()] = 0
        return deviations[:, None] * (vectors * np.sqrt(values) @ vectors.T)


def _is_default(labels: pd.Index) -> bool:
    return labels.equals(pd.RangeIndex(len(labels)))


def _find_labels(locations: Any, scales: Any) -> Iterable[Any]:
    for scale in scales:
        for axis in scale.axes[::-1] if isinstance(scale, pd.DataFrame) else []:
            if not _is_default(axis):
                return axis
    for location in map(as_vector, locations):
        if isinstance(location, pd.Series | Mapping):
            return location.keys()
    return pd.RangeIndex(len(np.atleast_1d(as_floats(scales[0], "covariance or scale matrix"))))


def _standardised(matrix: Array) -> tuple[Array, Array]:
    deviations = np.sqrt(np.abs(np.diag(matrix)))
    divisors = np.where(deviations > 0, deviations, 1e-8 * deviations.max() or 1)
    return matrix / np.outer(divisors, divisors), deviations


def _checked_matrix(given: Any, assets: pd.Index) -> Array:
    name, d = "covariance or scale matrix", len(assets)
    matrix = as_floats(given, name)
    if matrix.shape != (d, d):
        raise InputError(f"A {name} of {d} assets has shape {(d, d)}; got {matrix.shape}.")
    if isinstance(given, pd.DataFrame):
        # An axis that was never labelled follows the other one, or the assets.
        unlabelled = [_is_default(axis) and not axis.isin(assets).all() for axis in given.axes]
        rows = given.columns if unlabelled[0] else given.index
        columns = rows if unlabelled[1] else given.columns
        if all(unlabelled):
            rows = columns = assets
        matrix = matrix[np.ix_(order(rows, assets, name), order(columns, assets, name))]
    finite = np.asarray(np.isfinite(matrix).all(axis=0))
    if not finite.all():
        raise InputError(f"The {name} holds NaN or infinity for {listed(assets[~finite])}.")
    correlations, _ = _standardised(matrix)
    asymmetry = np.abs(correlations - correlations.T)
    if asymmetry.max() > ROUNDING:
        pair = listed(assets[list(divmod(int(asymmetry.argmax()), d))])
        raise InputError(f"The {name} is not symmetric: see the entries for {pair}.")
    try:
        np.linalg.cholesky(correlations + ROUNDING * np.eye(d))
    except np.linalg.LinAlgError:
        raise InputError(
            f"The {name} is not positive semi-definite, so some portfolio has a negative "
            f"variance. Scaled to correlations, its smallest eigenvalue is "
            f"{np.linalg.eigvalsh(correlations)[0]:.3g}. Pairwise estimates and rounding can do "
            "this. Estimate on complete rows, returns.dropna().cov(), and keep every digit; or "
            "repair it in place: matrix[:] = skfolio.utils.stats.cov_nearest(numpy.array(matrix))."
        ) from None
    return (matrix + matrix.T) / 2
