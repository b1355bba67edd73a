"""Order statistics near the top of a long array."""

import numpy as np

from rbnb._shared.inputs import Array

STRIDE, MARGIN = 16, 3  # of the subsample, and in standard deviations of the count above its cut
LONG = 1000  # a shorter array is quicker to partition whole


def order_statistic(values: Array, rank: int) -> float:
    """``np.sort(values)[rank]``, by Floyd and Rivest's (1975) method.

    A subsample gives a cut that is very likely just below the answer, and only the values above
    it are partitioned. For a tail, that takes less than half the time.
    """
    n_above = len(values) - rank
    if len(values) >= LONG and n_above < len(values) / 4:
        subsample, expected = values[::STRIDE].copy(), n_above / STRIDE
        k = len(subsample) - int(expected + MARGIN * expected**0.5) - 1
        subsample.partition(k)
        candidates = values[values >= subsample[k]]
        if len(candidates) >= n_above:
            candidates.partition(len(candidates) - n_above)
            return float(candidates[-n_above])
    return float(np.partition(values, rank)[rank])
