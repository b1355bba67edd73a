"""Root finding for increasing functions, when no bracket is known."""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

from rbnb.errors import ConvergenceError


def increasing_root(
    function: Callable[[float], float],
    start: float,
    step: float,
    tolerance: float = 1e-15,
    doublings: int = 100,
) -> float:
    """Walk from `start` in doubling steps until the sign changes, then use Brent's method.

    `tolerance` is relative to the first `step`.
    """
    function = cache(function)
    if function(start) == 0:
        return start
    direction = 1 if function(start) < 0 else -1
    for doubling in range(doublings):
        end = start + direction * step * 2.0**doubling
        if direction * function(end) >= 0:
            return float(brentq(function, start, end, xtol=tolerance * step, maxiter=1000))
        start = end
    raise ConvergenceError("A function that should cross zero never changed sign.")
