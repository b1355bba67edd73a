"""What the tests of the problem sets share. It holds no answer."""

import sys
import warnings
from collections.abc import Callable, Collection
from copy import deepcopy
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbnb._shared.inputs import Array


def unaided(function: Callable[..., Any], *arguments: Any, without: Collection[str] = ()) -> Any:
    """Call a student's function on a copy of the arguments, and fail if a library does its work.

    The libraries are rbnb, skfolio and any named in `without`.
    """
    banned, used = {"rbnb", "skfolio", *without}, set()

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call":
            used.add(str(frame.f_globals.get("__name__")).partition(".")[0])

    arguments, watcher = deepcopy(arguments), sys.getprofile()
    # nbgrader gives no marks to a cell that writes to stderr, as a harmless warning would.
    with warnings.catch_warnings(action="ignore"):
        sys.setprofile(watch)
        try:
            answer = function(*arguments)
        finally:
            sys.setprofile(watcher)
    if helpers := sorted(used & banned):
        raise AssertionError(f"Write this function yourself, without {' or '.join(helpers)}.")
    return answer


def assert_close(answer: ArrayLike, right: ArrayLike, rtol: float = 1e-6, atol: float = 0) -> None:
    """Fail unless an answer has the shape of the right one, and nearly its values."""
    if answer is None:
        raise AssertionError("Your function returned nothing.")
    answer, right = np.asarray(answer, float), np.asarray(right, float)
    np.testing.assert_allclose(answer, right, rtol, atol + 1e-12, strict=True)


def random_returns(n: int, d: int, seed: int) -> Array:
    """Invent `n` days of `d` correlated assets, with fat tails and unequal means and sizes."""
    rng = np.random.default_rng(seed)
    market, own = rng.standard_t(4, (n, 1)), rng.standard_t(4, (n, d))
    standard = market * rng.uniform(0.2, 1, d) + own + rng.uniform(-0.1, 0.2, d)
    return standard * rng.uniform(0.003, 0.015, d)


def random_weights(d: int, seed: int) -> Array:
    """Invent `d` unequal positive numbers that sum to 1: weights, budgets or probabilities."""
    return np.random.default_rng(seed).dirichlet(np.full(d, 3))
