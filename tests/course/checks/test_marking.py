"""How answers are marked, and that every chapter's checks can tell right from wrong."""

import pkgutil
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import rbnb
from rbnb.course import checks
from rbnb.course.checks import Case, Check, Wrong, check
from rbnb.course.checks.marking import RIGHT, UNATTEMPTED, WRONG

EVERY_CHECK = {
    f"{module.name}.{name}": value
    for module in pkgutil.iter_modules(checks.__path__)
    for name, value in vars(import_module(f"{checks.__name__}.{module.name}")).items()
    if isinstance(value, Check)
}


class Marker:
    """A check whose cases are computed once, and which takes a function's replies as a list."""

    def __init__(self, real):
        self.cases = list(real.cases())
        self.check = replace(real, cases=lambda: self.cases)
        self.is_function = self.cases[0].arguments is not None

    def verdict(self, answers):
        replies = iter(answers)
        return self.check.verdict((lambda *_: next(replies)) if self.is_function else answers[0])

    def verdict_on(self, change):
        """The verdict on the right answers, each changed."""
        return self.verdict([change(case.right) for case in self.cases])


@pytest.fixture(scope="module", params=EVERY_CHECK)
def marker(request):
    return Marker(EVERY_CHECK[request.param])


def test_a_check_accepts_its_right_answer_and_refuses_each_plausible_mistake(marker):
    cases = marker.cases
    assert len(cases) >= 3 or not marker.is_function
    assert marker.verdict([case.right for case in cases]) == RIGHT
    hints = {hint for case in cases for hint in case.mistakes}
    assert hints
    for hint in hints:
        answers = [case.mistakes.get(hint, case.right) for case in cases]
        assert marker.verdict(answers) == f"{WRONG} {hint}"


def plain(right):
    right = right.weights if isinstance(right, rbnb.Portfolio) else right
    return pd.Series(right) if isinstance(right, dict) else right


def test_every_check_follows_the_general_rules(marker):
    assert "`return`" in marker.verdict_on(lambda right: None)
    assert marker.verdict_on(lambda right: ...) == UNATTEMPTED
    case = marker.cases[0]
    right = plain(case.right)
    if not isinstance(right, tuple) and np.ndim(right) == 1:
        labels_count(marker)
    if case.view is Case.view and not isinstance(right, tuple) and np.asarray(right).dtype == float:
        roundings_are_told_so(marker)


def labels_count(marker):
    def labelled(right):
        return pd.Series(plain(right))

    def unknown_labels(right):
        return {f"x{k}": value for k, value in enumerate(labelled(right))}

    def swapped(right):
        return labelled(right).set_axis(labelled(right).index[::-1])

    assert marker.verdict_on(lambda right: labelled(right).tolist()) == RIGHT
    assert marker.verdict_on(lambda right: labelled(right).iloc[::-1].to_dict()) == RIGHT
    assert marker.verdict_on(swapped) == marker.verdict_on(lambda r: labelled(r).tolist()[::-1])
    assert "labels" in marker.verdict_on(unknown_labels)


def roundings_are_told_so(marker):
    def to_digits(right, digits):
        return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(plain(right))

    for digits in (1, 2, 3, 4):
        verdict = marker.verdict_on(partial(to_digits, digits=digits))
        case = marker.cases[0]
        rounded = to_digits(case.right, digits)
        is_also_a_mistake = any(np.array_equal(rounded, other) for other in case.mistakes.values())
        assert verdict == RIGHT or "more digits" in verdict or is_also_a_mistake


@check("The general hint.")
def weights():
    yield Case(pd.Series({"A": 0.25, "B": 0.75}), {"The other way round.": [0.75, 0.25]})


@check("Square it.")
def square():
    for x in (2.0, -3.0, 0.5):
        yield Case(np.array([x * x]), arguments=(np.array([x]),))


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ([0.25, 0.75], RIGHT),
        ({"B": 0.75, "A": 0.25}, RIGHT),
        (pd.Series({"B": 0.75, "A": 0.25}), RIGHT),
        (rbnb.risk_budget(rbnb.Gaussian(0, np.diag([1, 9]), ["B", "A"])), RIGHT),
        (..., UNATTEMPTED),
        ([0.25, ...], UNATTEMPTED),
        ([0.75, 0.25], "The other way round."),
        ([-0.25, -0.75], "sign"),
        ([25, 75], "per cent"),
        ([1, 3], "sum to 1"),
        ([0.251, 0.749], "The general hint."),
        ([0.2, 0.8], "If you rounded"),
        (np.array([0.25, ...]), UNATTEMPTED),
        (None, "`return`"),
        ({"b": 0.75, "Fund A": 0.25}, RIGHT),
        (pd.Series([0.75, 0.25], [1, 0]), RIGHT),
        (pd.DataFrame({"weight": {"B": 0.75, "A": 0.25}}), RIGHT),
        ({"B": 0.25, "A": 0.75}, "The other way round."),
        ({"C": 0.25, "D": 0.75}, "Use 'A', 'B'"),
        ({"A or B": 0.25, "B": 0.75}, "Use 'A', 'B'"),
        ([np.nan, 1], "NaN"),
        ([0.4, 0.6], "The general hint."),
        (0.25, "2 values"),
        ("text", "2 values"),
        (len, "2 values"),
    ],
)
def test_the_hint_fits_the_mistake_and_gives_nothing_away(answer, verdict):
    assert verdict in weights.verdict(answer)
    assert "75" not in weights.verdict(answer)


@pytest.mark.parametrize(
    ("function", "verdict"),
    [
        (lambda x: x**2, RIGHT),
        (lambda x: np.multiply(x, x, out=x), RIGHT),
        (lambda x: ..., UNATTEMPTED),
        (lambda x: x * ..., UNATTEMPTED),
        (lambda x: None, "`return`"),
        (lambda x: 2 * x, "not on another"),
        (lambda x: 100 * x**2, "per cent"),
        (lambda x: 400, "Square it."),  # 100 times too large, but only on the first input
        (lambda x: -2 * x, "Square it."),
        (lambda x: x[5], "raised IndexError"),
        (4.0, "the function itself"),
    ],
)
def test_a_function_is_tried_on_several_inputs(function, verdict):
    assert verdict in square.verdict(function)


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (0.1371, RIGHT),
        (0.14, "Keep more digits."),
        (0.1, "If you rounded"),
        (14, "per cent"),
        (0.023, "That is the VaR."),
        (0.1376, f"{WRONG} No."),  # close, but no rounding gives it
        (0, f"{WRONG} No."),
    ],
)
def test_a_rounding_is_told_from_a_near_miss(answer, verdict):
    shortfall = check("No.")(lambda: [Case(0.13706, {"That is the VaR.": 0.02284})])
    assert verdict in shortfall.verdict(answer)


def test_both_axes_of_a_table_are_matched():
    right = pd.DataFrame([[1.0, 2, 3], [4, 5, 6]], ["calm", "stress"], ["A", "B", "C"])
    table = check("No.")(lambda: [Case(right)])
    assert table.verdict(right.iloc[::-1, [2, 0, 1]]) == table.verdict(right.to_numpy()) == RIGHT
    assert table.verdict(right.set_axis(["B", "A", "C"], axis=1)) == f"{WRONG} No."


def test_words_truths_and_tuples():
    def verdict(right, answer):
        return check("No.")(lambda: [Case(right)]).verdict(answer)

    assert verdict("JPM", " jpm") == verdict({"a": True, "b": False}, [True, False]) == RIGHT
    assert verdict((1.0, np.ones(2)), (1, [1, 1])) == verdict([True, False], [1, 0]) == RIGHT
    assert "True or False" in verdict([True, False], ["yes", "no"])
    assert verdict("JPM", "XOM") == verdict(True, False) == f"{WRONG} No."
    assert "tuple of 2" in verdict((1.0, np.ones(2)), 1)
    assert verdict((0.25, 0.75), (0.25, 0.5)) == f"{WRONG} No."  # they sum to 1 by chance


def test_a_view_accepts_any_answer_with_the_property(capsys):
    def length(vector):
        if min(vector) < 0:
            raise Wrong("Long-only, please.")
        return np.linalg.norm(vector)

    unit = check("Not of length 1.")(lambda: [Case([1, 0], view=length)])
    unit([0.6, 0.8])
    unit([-1, 0])
    assert capsys.readouterr().out == f"{RIGHT}\n{WRONG} Long-only, please.\n"


def test_a_notebook_shows_right_in_green_and_wrong_in_red(capsys, monkeypatch):
    monkeypatch.setattr("rbnb.course.checks.marking.get_ipython", lambda: "a shell")
    one = check("No.")(lambda: [Case(1.0)])
    for answer in (1, 7, ...):
        one(answer)
    green, red, plain = "\x1b[1;32m", "\x1b[1;31m", "\x1b[0m"
    lines = [f"{green}{RIGHT}{plain}", f"{red}{WRONG}{plain} No.", UNATTEMPTED]
    assert capsys.readouterr().out.splitlines() == lines
