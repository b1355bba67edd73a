from functools import partial

import pandas as pd
import pytest

import rbnb
from rbnb.studies import Settings, run_study


@pytest.fixture(scope="session")
def panel():
    return rbnb.data.four_stock_model().sample(400, seed=0)


@pytest.fixture(scope="session")
def settings():
    return Settings(history=400, scenarios=5000, step_scenarios=1000)


@pytest.fixture(scope="session")
def study(panel, settings):
    plan = {"assets": (2, 3), "repetitions": 2, "model_repetitions": 1}
    return partial(run_study, panel=panel, settings=settings, progress=False, **plan)


@pytest.fixture(scope="session")
def assert_as_in_one_go(study):
    expected = study().table.drop(columns="seconds")
    return lambda found: pd.testing.assert_frame_equal(
        found.table.drop(columns="seconds"), expected
    )
