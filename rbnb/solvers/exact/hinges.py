"""Piecewise linear convex functions, in the form that the interior point method takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.solvers.constraint_matrix import ConstraintMatrix


@dataclass(frozen=True)
class Hinges:
    """The convex function of y given by the minimum over zeta of

    ``totals @ zeta + caps @ max(rows @ y - design @ zeta - offsets, 0)``.

    Its dual variables are weights q on the rows, with ``0 <= q <= caps`` and
    ``q @ design = totals``. Without offsets, ``q @ rows`` is a minorant for any such q. `guess`
    holds weights strictly between those bounds, from which the interior point starts.

    ES is the model case (Rockafellar and Uryasev, 2000): a row of losses per scenario, a design
    of ones, a total of 1, and caps of the probabilities over ``1 - alpha``.
    """

    rows: Array | ConstraintMatrix
    design: Array
    offsets: Array
    caps: Array
    totals: Array
    guess: Array

    def __len__(self) -> int:
        return len(self.caps)

    @classmethod
    def stack(cls, parts: Sequence["Hinges"], n_assets: int) -> "Hinges":
        """The sum of several, each with its own zeta. Only the first may hold bounds."""
        if len(parts) == 1:
            return parts[0]
        ends = np.cumsum([(0, 0)] + [part.design.shape for part in parts], axis=0)
        design = np.zeros(ends[-1])
        for part, (row, column), (next_row, next_column) in zip(
            parts, ends, ends[1:], strict=False
        ):
            design[row:next_row, column:next_column] = part.design
        offsets, caps, totals, guess = (
            np.concatenate([np.zeros(0)] + [getattr(part, name) for part in parts])
            for name in ("offsets", "caps", "totals", "guess")
        )
        dense = [part.rows for part in parts if not isinstance(part.rows, ConstraintMatrix)]
        rows = np.concatenate([np.zeros((0, n_assets)), *dense])
        if parts and isinstance(bounds := parts[0].rows, ConstraintMatrix):
            return cls(bounds.above(rows), design, offsets, caps, totals, guess)
        return cls(rows, design, offsets, caps, totals, guess)
