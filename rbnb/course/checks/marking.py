"""Comparing a student's answer with one computed on the spot, and naming the likely mistake."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from IPython.core.getipython import get_ipython

from rbnb._shared.inputs import Array
from rbnb.course.checks.answers import Wrong, as_array, form, holds, in_order

RIGHT, UNATTEMPTED, WRONG = "✓ Right.", "○ Not yet attempted.", "✗ Not right yet."
# Bold green and bold red, as the terminal codes that notebooks show as colours.
COLOURED = {RIGHT: f"\x1b[1;32m{RIGHT}\x1b[0m", WRONG: f"\x1b[1;31m{WRONG}\x1b[0m"}
IF_ROUNDED = "If you rounded, keep more digits. If not:"
# Each slip, with the factor by which it multiplies the right answer.
SLIPS = {
    "That looks like a rounding of the right answer. Keep more digits.": 1,
    "The sign is reversed. A loss is minus a return.": -1,
    "That is in per cent. Use decimals: 0.05 for 5%.": 100,
    "That is 100 times too small. Was a decimal divided by 100?": 0.01,
}


class _Unattempted(Exception):
    """A gap of the starter is still open."""


@dataclass
class Case:
    """One comparison.

    Attributes
    ----------
    right : number, array, Series, DataFrame, dict, tuple, bool or str
        A right answer, computed when the check runs. Give it labels where the question names its
        parts: an answer with other labels is refused.
    mistakes : dict
        For each hint, the answer of someone who needs it.
    arguments : tuple, optional
        If given, the student's answer is a function, and is called with a copy of these.
    view : callable, optional
        Turns an answer into what is compared, where many answers are right. It may raise `Wrong`.
    hint : str, optional
        Takes the place of the check's own hint, for a case that is built to catch one fault.
    """

    right: Any
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    arguments: tuple[Any, ...] | None = None
    view: Callable[[Any], Any] = lambda answer: answer
    hint: str = ""


class _Trial(NamedTuple):
    """A case, with the student's answer and the right one as they are compared."""

    case: Case
    given: Array
    right: Array


@dataclass
class Check:
    """Call it with an answer to be told whether that is right. It never shows the right one."""

    cases: Callable[[], Iterable[Case]]
    hint: str
    rtol: float
    atol: float

    def __call__(self, answer: Any) -> None:
        text = textwrap.fill(self.verdict(answer), 88, subsequent_indent="  ")
        if get_ipython():  # A script's output may go to a file, where the codes would be litter.
            for plain, coloured in COLOURED.items():
                text = text.replace(plain, coloured, 1)
        print(text)

    def __repr__(self) -> str:
        return "A check. Call it with your answer."

    def verdict(self, answer: Any) -> str:
        """What the student is told. It begins with `RIGHT`, `UNATTEMPTED` or `WRONG`."""
        passed: list[_Trial] = []
        try:
            _require_filled(answer, "That is None. Did a function end with no `return`?")
            trials = (_try(answer, case) for case in self.cases())
            for trial in trials:
                if not self._agree(trial.given, trial.right):
                    others = chain(passed, trials)
                    raise Wrong(self._hint(trial, others, passed_some=bool(passed)))
                passed.append(trial)
        except _Unattempted:
            return f"{WRONG} A `...` is left for some inputs." if passed else UNATTEMPTED
        except Wrong as wrong:
            return f"{WRONG} {wrong}"
        return RIGHT

    def _hint(self, trial: _Trial, others: Iterator[_Trial], passed_some: bool) -> str:
        case, given, right = trial
        mistakes = {}
        for hint, mistake in case.mistakes.items():
            with suppress(Wrong):  # the view has its own hint for that mistake
                mistakes[hint] = _read(mistake, case)
        for hint, mistake in mistakes.items():
            if self._agree(given, mistake):
                could_be_rounded = (given != mistake).any() and _digits_kept(given, right)
                return f"{IF_ROUNDED} {hint}" if could_be_rounded else hint
        if given.shape != right.shape:
            return f"The answer should be {form(case.right)}."
        general = case.hint or self.hint
        if passed_some:
            general = f"It works on the first input, but not on another. {general}"
        if right.dtype.kind != "f":
            return general
        if not np.isfinite(given).all():
            causes = case.hint or "Look for a division by zero, or a missing value."
            return f"It holds NaN or infinity. {causes}"
        if slip := self._slip(trial, others):
            return slip
        for hint, mistake in mistakes.items():
            if _digits_kept(given, mistake) > 1:
                return hint
        if _digits_kept(given, right):  # one digit, or one input, can agree by chance
            return f"{IF_ROUNDED} {general}"
        # The parts of a tuple or a dict are different things, and sum to 1 only by chance.
        are_shares = not isinstance(case.right, tuple | dict) and np.isclose(right.sum(), 1)
        if are_shares and right.size > 1 and abs(given.sum() - 1) > 0.01:
            return "These should sum to 1, and yours do not."
        return general

    def _slip(self, trial: _Trial, others: Iterator[_Trial]) -> str | None:
        """The usual slip that explains every case. On one input alone, it may be an accident."""

        def explains(factor: float, trial: _Trial, digits: int) -> bool:
            is_rounded = _digits_kept(trial.given, factor * trial.right) >= digits
            return is_rounded or self._agree(trial.given / factor, trial.right)

        for hint, factor in SLIPS.items():
            if explains(factor, trial, digits=2):
                with suppress(Wrong, _Unattempted):
                    if all(explains(factor, other, digits=1) for other in others):
                        return hint
                break
        return None

    def _agree(self, given: Array, right: Array) -> bool:
        if given.shape != right.shape:
            return False
        if right.dtype.kind != "f":
            return bool((given == right).all())
        # Entries that should be zero are allowed the rounding of the others.
        floor = self.atol + 1e-9 * np.abs(right[np.isfinite(right)]).max(initial=0)
        return bool(np.allclose(given, right, self.rtol, floor))


def check(
    hint: str, rtol: float = 1e-3, atol: float = 0
) -> Callable[[Callable[[], Iterable[Case]]], Check]:
    """Turn a generator of cases into a `Check`. `hint` is for a mistake that no case foresees."""
    return lambda cases: Check(cases, hint, rtol, atol)


def _try(answer: Any, case: Case) -> _Trial:
    if case.arguments is not None:
        answer = _call(answer, case.arguments)
        _require_filled(answer, "Your function returns None. Does every path end in `return`?")
    return _Trial(case, _read(answer, case), _read(case.right, case))


def _call(function: Any, arguments: tuple[Any, ...]) -> Any:
    if not callable(function):
        raise Wrong("Pass the function itself, with no brackets after its name.")
    try:
        with np.errstate(all="ignore"):
            return function(*deepcopy(arguments))
    except Exception as error:
        if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
            raise _Unattempted from None
        raise Wrong(f"Your function raised {type(error).__name__}: {error}") from None


def _require_filled(answer: Any, if_none: str) -> None:
    if holds(answer, ...):
        raise _Unattempted
    if holds(answer, None):
        raise Wrong(if_none)


def _read(answer: Any, case: Case) -> Array:
    model = case.view(case.right)
    try:
        return as_array(case.view(in_order(answer, case.right)), model)
    except (TypeError, ValueError, KeyError, IndexError, AttributeError):
        raise Wrong(f"The answer should be {form(case.right)}.") from None


def _digits_kept(given: Array, exact: Array) -> int:
    """How many significant digits `given` has, if it is a rounding of `exact`. If not, 0."""
    if given.shape != exact.shape or not np.isfinite(given).all() or not given.any():
        return 0
    typed = [Decimal(f"{value:.12g}").normalize() for value in given[given != 0]]
    digits = max(len(number.as_tuple().digits) for number in typed)
    last_place = min(number.adjusted() - len(number.as_tuple().digits) + 1 for number in typed)
    by_decimals = np.full(given.shape, 10.0**last_place)
    by_digits = by_decimals.copy()
    by_digits[given != 0] = [10.0 ** (number.adjusted() - digits + 1) for number in typed]
    is_rounded = any((abs(given - exact) <= 0.51 * unit).all() for unit in (by_decimals, by_digits))
    return digits if is_rounded else 0
