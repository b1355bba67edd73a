"""Without the newer keywords, a walk-forward test gives the first release's results."""

import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rbnb
from tests.released.releases import git

pytestmark = pytest.mark.released
assert_alike = partial(pd.testing.assert_frame_equal, rtol=1e-11, atol=1e-13)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The released `walk_forward`, on today's solver, so that only the test's own sums differ."""
    package = tmp_path_factory.mktemp("release") / "old_practice"
    package.mkdir()
    for path in git("ls-tree", "--name-only", "96ee3ab", "rbnb/practice/").split():
        source = git("show", f"96ee3ab:{path}").replace("rbnb.practice", package.name)
        (package / Path(path).name).write_text(source, "utf-8")
    sys.path.append(str(package.parent))
    yield import_module(package.name).walk_forward
    sys.path.remove(str(package.parent))


@pytest.mark.parametrize("as_given", [lambda x: x, np.ascontiguousarray], ids=["table", "array"])
@pytest.mark.parametrize(
    "options",
    [
        {"measure": rbnb.ExpectedShortfall(0.95), "cost": 0.001},
        {"growing": True, "bounds": (0, 0.07)},
        {"budgets": range(20), "cost": 0.01},
    ],
    ids=["ES", "capped", "budgets"],
)
def test_the_released_results_up_to_rounding(released, as_given, options):
    returns = as_given(rbnb.data.load_stocks(start="2017"))
    old, new = (f(returns, window=500, every=90, **options) for f in (released, rbnb.walk_forward))
    for name in ("table", "returns", "wealth", "drawdowns", "traded", "realised_shares"):
        assert_alike(getattr(new, name), getattr(old, name), obj=name)
    for name, weights in old.weights.items():
        assert_alike(new.weights[name], weights, obj=name)
