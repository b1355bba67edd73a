import numpy as np
import pytest

from rbnb._shared.selection import STRIDE, order_statistic

DRAWS = np.random.default_rng(0).standard_t(3, 3000)


@pytest.mark.parametrize(
    "values",
    [DRAWS, DRAWS.round(), np.sort(DRAWS), DRAWS + 99 * (np.arange(3000) % STRIDE == 0), DRAWS[:9]],
    ids=["random", "ties", "sorted", "a misleading subsample", "short"],
)
def test_against_a_sort(values):
    before, ranks = values.copy(), np.linspace(0, len(values) - 1, 200).astype(int)
    assert [order_statistic(values, rank) for rank in ranks] == np.sort(before)[ranks].tolist()
    assert values.tolist() == before.tolist()
