"""Matching factors to a sample."""

from typing import Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array, as_floats
from rbnb._shared.text import listed
from rbnb.errors import InputError
from rbnb.laws import Sample


def factor_basis(factors: Any, sample: Sample) -> Array:
    """A constant, then columns that span the factors, orthonormal under the probabilities."""
    if isinstance(factors, pd.DataFrame) and not factors.index.equals(sample.index):
        if not factors.index.is_unique:
            raise InputError("factors has repeated row labels, so it cannot be matched by label.")
        factors = factors.reindex(sample.index)
    values = as_floats(factors, "factors")
    if values.ndim not in (1, 2) or len(values) != len(sample.index):
        raise InputError(
            f"factors needs {len(sample.index)} rows, one per row of returns; "
            f"got shape {values.shape}."
        )
    values = values.reshape(len(values), -1)
    finite = np.asarray(np.isfinite(values).all(axis=1))
    if not finite.all():
        raise InputError(
            f"factors is missing or infinite at row {listed(sample.index[~finite], 3)}. "
            "Pandas factors are matched to the returns by row label, and arrays by position."
        )
    values = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    centred = values - sample.probabilities @ values
    weighted = centred * np.sqrt(sample.probabilities)[:, None]
    _, sizes, directions = np.linalg.svd(weighted, full_matrices=False)
    independent = sizes > 1e-10
    spanning = centred @ directions[independent].T / sizes[independent]
    return np.column_stack([np.ones(len(values)), spanning])
