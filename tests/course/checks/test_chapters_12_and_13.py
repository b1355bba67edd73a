"""Answers as students write them: right ones in other forms, and each chapter's own mistakes."""

import numpy as np
import pandas as pd
import pytest

from rbnb.course.checks import Check, chapter_12, chapter_13
from rbnb.course.checks.marking import RIGHT


def premia_by_betas(theta, covariance, sharpe):
    variance = theta @ covariance @ theta
    return pd.Series(covariance @ theta / variance * sharpe * variance**0.5)


def wealth_by_loop(returns, leverage, rate, closes=True):
    holding, loan, path = leverage, leverage - 1, []
    for x in returns:
        holding, loan = holding * (1 + x), loan * (1 + rate)
        if closes and holding <= loan:
            holding = loan = 0
        path.append(max(holding - loan, 0))
    return path


def updated_with(decay):
    def updated(covariance, rows, half_life):
        for x in rows:
            covariance += (1 - decay(half_life)) * (x[:, None] * x - covariance)
        return covariance

    return updated


def filtered_by_pandas(returns, forecasts):
    return (pd.DataFrame(returns) / pd.DataFrame(forecasts).shift()).dropna() * forecasts[-1]


ANSWERS = {
    "implied_premia": [
        (premia_by_betas, RIGHT),
        (lambda t, c, s: (s * c @ t / (t @ c @ t) ** 0.5)[:, None], RIGHT),
        (lambda t, c, s: s * c.diagonal() ** 0.5, "need not have"),
        (lambda t, c, s: s * c @ t / (t @ c @ t), "not its Sharpe ratio"),
        (lambda t, c, s: s * np.linalg.solve(c, t), "beta"),
    ],
    "wealth_path": [
        (wealth_by_loop, RIGHT),
        (lambda x, lev, rate: wealth_by_loop(x, lev, 0), "loan grows"),
        (lambda x, lev, rate: wealth_by_loop(x, lev, rate, closes=False), "cannot recover"),
        (lambda x, lev, rate: wealth_by_loop(x, lev, rate / 12), "two accounts"),
        (lambda x, lev, rate: np.cumprod(1 + lev * x - (lev - 1) * rate), "never trades"),
    ],
    "years_needed": [
        (810, RIGHT),
        (90 * (0.15 / 0.05) ** 2, RIGHT),
        (800.0, "If you rounded"),
        (270, "square root"),
        (720, "in all"),
    ],
    "capped_sharpe": [
        (0.46, RIGHT),
        (pd.Series({"Risk budget": 0.4639}), RIGHT),
        (0.49, "free borrowing"),
        (0.469, "free trading"),
        (0.42, "without the cap"),
        (0.79, "above bills"),
    ],
    "shortest_half_life": [
        (278, RIGHT),
        (800 / 2.9, RIGHT),
        (800, "Which half-life"),
        (20 / 2.9, "small part"),
        (139, "97.5%"),
    ],
    "updated": [
        (updated_with(lambda h: np.exp(-np.log(2) / h)), RIGHT),
        (updated_with(lambda h: np.exp(-1 / h)), "1/e"),
        (updated_with(lambda h: 0.94), "fade"),
        (lambda c, rows, h: rows.T @ rows / len(rows), "fade"),
        (lambda c, rows, h: c, "fade"),
    ],
    "filtered": [
        (filtered_by_pandas, RIGHT),
        (lambda x, s: [x[t] * s[-1] / s[t - 1] for t in range(1, len(x))], RIGHT),
        (lambda x, s: x[1:] / s[1:] * s[-1], "already seen"),
        (lambda x, s: x[:-1] / s[:-1] * s[-1], "day before"),
        (lambda x, s: x[1:], "day before"),
    ],
    "hierarchical_shares": [
        ((0.76, 0.19, 0.05), RIGHT),
        ({"20%": 1 / 21, "5%": 16 / 21, "10%": 4 / 21}, RIGHT),
        ({"20%": 16 / 21, "10%": 4 / 21, "5%": 1 / 21}, "order"),
        ([1 / 3] * 3, "risk parity's"),
        ([76, 19, 5], "per cent"),
    ],
}


@pytest.mark.parametrize("name", ANSWERS)
def test_each_answer_gets_its_verdict(name):
    check = (vars(chapter_12) | vars(chapter_13))[name]
    cases = list(check.cases())
    computed_once = Check(lambda: cases, check.hint, check.rtol, check.atol)
    for answer, expected in ANSWERS[name]:
        verdict = computed_once.verdict(answer)
        assert expected in verdict
        assert (verdict == RIGHT) == (expected == RIGHT)
