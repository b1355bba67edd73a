"""What rbnb raises and warns about."""

import sys
import warnings
from pathlib import Path
from traceback import walk_stack

import pandas as pd


class InputError(ValueError):
    """An argument or a file that cannot be used. The message names the cause."""


class LimitsError(InputError):
    """Bounds and limits that cannot all hold. With other assets or signs, they might."""


class NoSolutionError(ValueError):
    """No portfolio meets the budgets.

    Attributes
    ----------
    weights : Series or None
        The proof: a portfolio whose risk is not positive, up to rounding. It has the signs and
        meets the limits that were given. None when only the proportional rule has no answer.
    """

    def __init__(self, message: str, weights: pd.Series | None = None) -> None:
        super().__init__(message)
        self.weights = weights


class ConvergenceError(RuntimeError):
    """An iterative method ended without an answer that it could vouch for."""


class RiskBudgetWarning(UserWarning):
    """The answer stands, but probably not for the question that was meant."""


def warn(message: str) -> None:
    """Warn at the first line outside this package, which is the one the user can change."""
    package = Path(__file__).parent
    level = 1
    for frame, _ in walk_stack(sys._getframe()):
        if not Path(frame.f_code.co_filename).is_relative_to(package):
            break
        level += 1
    warnings.warn(message, RiskBudgetWarning, stacklevel=level)
