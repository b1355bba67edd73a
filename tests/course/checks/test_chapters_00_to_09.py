"""The checks of chapters 00 to 09, on answers written without them."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from rbnb.course.checks import (
    chapter_00,
    chapter_01,
    chapter_02,
    chapter_03,
    chapter_04,
    chapter_05,
    chapter_06,
    chapter_07,
    chapter_08,
    chapter_09,
)
from rbnb.course.checks.marking import RIGHT, WRONG
from tests.course.checks import attempts

sgd, meet = attempts.stream_sgd, attempts.meet_budgets


def jacobi_sweep(y, covariance, b):
    variances = covariance.diagonal()
    others = covariance @ y - variances * y
    return (np.sqrt(others**2 + 4 * variances * b) - others) / (2 * variances)


def variance_alone(theta, x):
    return theta**2 * x.var(axis=0) / (theta**2 @ x.var(axis=0))


RIGHT_ANSWERS = [
    (chapter_00.even_shares, {"Less volatile": 0.1, "More volatile": 0.9}),
    (chapter_01.compatible, [0, 1, 1]),
    (chapter_01.twin_budgets, {"Twin": 1, "JPM": 3, "AAPL": 4, "PFE": 4, "XOM": 4}),
    (
        chapter_03.ratio,
        lambda nu, a: stats.t(nu).expect(lb=(q := stats.t.ppf(a, nu))) / (1 - a) / q,
    ),
    (chapter_03.gaussian_marginals, attempts.gaussian_marginals),
    (chapter_04.stream_sgd, sgd),
    (chapter_04.stream_sgd, partial(sgd, step="exponential", batch_size=100)),
    (chapter_05.sixty_percent, {"q₂": 1 / 3, "Weight of A": 2 / 3}),
    (chapter_05.solve_dual, partial(attempts.solve_dual, step=lambda t: 1 / (t + 1))),
    (chapter_06.centred_parity, attempts.centred_parity),
    (chapter_07.two_shortfalls, {"lottery": 0.01, "insurer": 0.09}),
    (chapter_07.deviation_parity, attempts.deviation_parity),
    (chapter_08.model_errors, {"gaussian": 2.9, "student_t": 4.6}),
    (chapter_08.descend, attempts.descend),
    (chapter_08.descend, partial(attempts.descend, central=True)),
    (chapter_09.meet_budgets, meet),
    (chapter_09.meet_budgets, partial(meet, power=0.25)),
]

WRONG_ANSWERS = [
    # The mistake that each chapter is about.
    (chapter_00.variance_shares, variance_alone, "move together"),
    (chapter_01.twin_budgets, [1, 1, 1, 1, 1], "two fifths"),
    (chapter_02.sweep, jacobi_sweep, "new values"),
    (chapter_03.gaussian_marginals, partial(attempts.gaussian_marginals, own_var=True), "one VaR"),
    (chapter_04.stream_sgd, partial(sgd, threshold="fixed"), "step of its own"),
    (chapter_04.stream_sgd, partial(sgd, threshold="batch quantile"), "biased"),
    (chapter_04.stream_sgd, partial(sgd, threshold="batch sort"), "biased"),
    (chapter_05.solve_dual, partial(attempts.solve_dual, step=lambda t: 1), "2 / (t + 2)"),
    (chapter_06.centred_parity, partial(attempts.centred_parity, sort_once=True), "Sort again"),
    (chapter_06.centred_parity, partial(attempts.centred_parity, centre=0), "mean is still"),
    (chapter_07.deviation_parity, partial(attempts.deviation_parity, forecast=np.mean), "mean"),
    (chapter_07.best_forecast, -0.000714, "That is the mean"),
    (chapter_08.descend, partial(attempts.descend, halve=False), "Halve it"),
    (chapter_09.meet_budgets, partial(meet, sign=1), "Pass losses"),
    # Hints that must fit.
    (chapter_01.compatible, [1, 1, 1], "Look again at (a)"),
    (chapter_03.single_regime, [0.2, 0.3, 0.3, 0.2], "more digits"),
    (chapter_04.pareto_shortfall, 0.14, "Keep more digits"),
    (chapter_06.shared_level, 1 - 1 / 51, "centre"),
    (chapter_07.two_shortfalls, {"lottery": 0.09, "insurer": 0.01}, "wrong order"),
    (chapter_09.leak, 0.8, "If you rounded"),  # a foreseen mistake rounds to 0.8 as well
    (chapter_02.flat_points, {0.5}, "a list of numbers"),  # and not how many
    (chapter_08.bump, lambda unit: 1e-4, "bump for decimals"),
]


def name(value):
    return value.cases.__name__ if hasattr(value, "cases") else ""


@pytest.mark.parametrize(("check", "answer"), RIGHT_ANSWERS, ids=name)
def test_a_right_answer_passes_however_it_is_written(check, answer):
    assert check.verdict(answer) == RIGHT


@pytest.mark.parametrize(("check", "answer", "hint"), WRONG_ANSWERS, ids=name)
def test_a_wrong_answer_fails_with_a_hint_that_fits(check, answer, hint):
    verdict = check.verdict(answer)
    assert verdict.startswith(WRONG)
    assert hint in verdict
