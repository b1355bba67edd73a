"""A fixed double-exponential quadrature rule on the real line.

SciPy's adaptive integrators choose new nodes for each integrand. Fixed nodes let a measure treat
a mixture like a weighted sample, and make its value a smooth function of the weights.
"""

import numpy as np

from rbnb._shared.inputs import Array

STEP = 1 / 12


def _exp_sinh(low: float, high: float) -> tuple[Array, Array]:
    """Nodes and weights on (0, infinity), which crowd towards 0 and thin out far away."""
    s = np.arange(low, high, STEP)
    nodes = np.exp(np.pi * np.sinh(s))
    return nodes, STEP * np.pi * np.cosh(s) * nodes


TAIL_NODES, TAIL_WEIGHTS = _exp_sinh(-3.25, 5.3)  # out to 1e130, for tails that decay as a power
_x, _w = _exp_sinh(-3.25, 3.3)
UNIT_NODES, UNIT_WEIGHTS = _x / (1 + _x), _w / (1 + _x) ** 2  # the tanh-sinh rule on (0, 1)


def real_line_rule(cuts: Array) -> tuple[Array, Array]:
    """Nodes and weights for an integrand that is smooth between the increasing `cuts`."""
    widths = np.diff(cuts)[:, None]
    left, right = np.abs(cuts[[0, -1]]) / 8 + 1
    nodes = cuts[0] - left * TAIL_NODES, cuts[:-1, None] + widths * UNIT_NODES
    weights = left * TAIL_WEIGHTS, widths * UNIT_WEIGHTS, right * TAIL_WEIGHTS
    return (
        np.concatenate([*nodes, cuts[-1] + right * TAIL_NODES], axis=None),
        np.concatenate(weights, axis=None),
    )
