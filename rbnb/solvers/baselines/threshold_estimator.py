"""The paper's estimator of ES and its finite differences, from the worst scenarios alone."""

from math import ceil

import numpy as np

from rbnb._shared.inputs import Array
from rbnb.laws import Mixture
from rbnb.laws.parameters import square_root
from rbnb.measures import Risk

BLOCK_VALUES = 2**17  # temporaries of this size stay in the processor's cache


def tail_size(n: int, alpha: float) -> int:
    """How many of `n` distinct losses reach their interpolated quantile (NumPy's default)."""
    return n - ceil(round(alpha * (n - 1), 9))


def finite_differences(returns: Array, y: Array, k: int, h: float, largest: float) -> Risk:
    """The mean of the losses that reach the k-th worst, and its forward differences in `y`.

    No return exceeds `largest` in size, so a bump of `h` moves no loss, and no threshold, by
    more than ``h * largest``. Only a band of twice that width can change sides.
    """
    z = returns @ -y
    threshold, reach = np.partition(z, -k)[-k], 2 * h * largest
    (rows,) = np.nonzero(z >= threshold - reach)
    z = z[rows]
    value, sure = z[z >= threshold].mean(), z > threshold + reach
    above, band = rows[sure], rows[~sure]

    totals = np.full(len(y), z[sure].sum())
    for part in np.array_split(above, 1 + len(above) * len(y) // BLOCK_VALUES):
        totals -= h * returns[part].sum(axis=0)
    counts, rank = np.full(len(y), len(above)), len(above) - k
    width = max(BLOCK_VALUES // len(band), 1)
    for start in range(0, len(y), width):
        assets = slice(start, start + width)
        bumped = z[~sure] - h * returns[band, assets].T
        in_tail = bumped >= np.partition(bumped, rank)[:, [rank]]
        totals[assets] += (bumped * in_tail).sum(axis=1)
        counts[assets] += in_tail.sum(axis=1)
    return Risk(float(value), (totals / counts - value) / h)


class WorstScenarios:
    """Draws the worst scenarios of a sample from a mixture, without drawing the rest in full.

    A scenario is ``location + stretch * root @ normals``, and a portfolio's loss depends on the
    normals along one direction only. So that coordinate is drawn for all the scenarios, and the
    others, which are independent of it, for those that are kept.
    """

    def __init__(self, model: Mixture, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.roots = [square_root(scale) for scale in model.scales]

    def draw(self, y: Array, n: int, kept: int) -> Array:
        """The `kept` scenarios, of `n` fresh ones, in which the portfolio `y` loses most."""
        model, rng, loss = self.model, self.rng, self.model.loss(y)
        components = []
        for k, size in enumerate(rng.multinomial(n, model.probabilities)):
            dof, along = model.dofs[k], rng.standard_normal(size)
            stretch = np.sqrt(dof / rng.chisquare(dof, size)) if dof < np.inf else np.ones(size)
            components.append((along, stretch, loss.means[k] - loss.scales[k] * stretch * along))
        cut = np.partition(np.concatenate([z for _, _, z in components]), -kept)[-kept]

        scenarios = []
        for k, (along, stretch, z) in enumerate(components):
            (rows,) = np.nonzero(z >= cut)
            direction = y @ self.roots[k] / loss.scales[k]
            normals = rng.standard_normal((len(rows), len(y)))
            normals += np.outer(along[rows] - normals @ direction, direction)
            normals *= stretch[rows, None]
            scenarios.append(normals @ self.roots[k].T + model.locations[k])
        return np.concatenate(scenarios)
