"""What each release pickled opens today, and gives the results that it gave then."""

import pickle
import subprocess
import sys
from dataclasses import is_dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

from tests.released import stored_objects
from tests.released.releases import RELEASES, unpacked

pytestmark = pytest.mark.released


def assert_same(found, expected):
    """To the accuracy of two solvers that both meet a gap of 1e-8."""
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-4)
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(found, expected, rtol=1e-4)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("commit", RELEASES)
def test_pickles_open_and_give_the_same_results(commit, tmp_path_factory, subtests):
    folder = unpacked(commit, tmp_path_factory)
    script = Path(stored_objects.__file__).read_text("utf-8")
    written = subprocess.check_output([sys.executable, "-c", script], cwd=folder)
    package, has_leverage, pickles, expected = pickle.loads(written)
    assert Path(package).is_relative_to(folder)
    returns = stored_objects.history()
    for name, versions in pickles.items():
        with subtests.test(name):
            for stored in map(pickle.loads, versions):
                assert repr(stored)
                if is_dataclass(stored):
                    assert repr(replace(stored)) == repr(stored)  # so it lacks no field
                if hasattr(stored, "with_spread"):
                    assert_same(stored.with_spread(stored.spread).returns, stored.returns)
                found = stored_objects.use(stored, returns, has_leverage)
                for part, value in expected[name].items():
                    assert_same(found[part], value)
