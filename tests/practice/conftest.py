import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def returns():
    """Four hundred business days of three correlated assets, from Monday 6 January 2020."""
    rng = np.random.default_rng(1)
    values = (rng.standard_t(5, (400, 3)) + rng.standard_t(5, (400, 1))) * [0.003, 0.006, 0.012]
    return pd.DataFrame(values, pd.bdate_range("2020-01-06", periods=400), ["A", "B", "C"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
