"""Students' own code, right and wrong, on the checks of chapters 10, 11, 14 and 15."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import rbnb
from rbnb.course.checks import chapter_10, chapter_11, chapter_14, chapter_15
from rbnb.course.checks.marking import RIGHT, WRONG
from rbnb.course.factors_and_shorts import stocks_and_factors

ES = rbnb.ExpectedShortfall(0.95)


def marks(check, right, wrong):
    """`wrong` pairs each answer with some words of the hint that it should get."""
    for answer in right:
        assert check.verdict(answer) == RIGHT
    for answer, words in wrong:
        verdict = check.verdict(answer)
        assert verdict.startswith(WRONG)
        assert words in verdict


def test_labels_count():
    marks(
        chapter_10.pfe_weights,
        [{"ES at 95%": 0.289, "volatility": 0.003}, (0.003, 0.289)],
        [({"ES": 0.003, "Volatility": 0.289}, "comes first"), ([0.281, 0.289], "clean")],
    )
    marks(
        chapter_15.pair,
        [{"short": -1.58, "long": 0.79}, np.array([0.79, -1.58])],
        [({"short": 0.79, "long": -1.58}, ""), ([0.79, 1.58], "negative"), ([0.8, -1.6], "digits")],
    )
    (case,) = chapter_10.amd_by_year.cases()
    backwards = case.right[::-1]
    marks(
        chapter_10.amd_by_year,
        [backwards, backwards.rename(str).to_dict()],
        [(backwards.set_axis(case.right.index), "")],
    )


def test_common_returns_fails_both_habits_of_its_chapter():
    def by_frame(R):
        table = pd.DataFrame(R)
        prices = (1 + table).cumprod().dropna()
        return prices / prices.shift(fill_value=1) - 1

    marks(
        chapter_10.common_returns,
        [by_frame],
        [(np.nan_to_num, "no return of zero"), (lambda R: pd.DataFrame(R).dropna(), "Dropping")],
    )


def test_nearest_fails_a_limit_applied_outside_the_solve():
    def solved(Sigma, b, limit):
        y = optimize.minimize(
            lambda y: y @ Sigma @ y / 2 - b @ np.log(y),
            np.ones(len(b)),
            bounds=[(1e-9, None)] * len(b),
            constraints={"type": "ineq", "fun": limit},
            tol=1e-12,
        ).x
        return y / y.sum()

    def cut(Sigma, b, a, c):
        w = solved(Sigma, b, np.sum)
        return w if a @ w <= c else w * np.where(a, c / (a @ w), (1 - c) / (1 - a @ w))

    marks(
        chapter_11.nearest,
        [lambda Sigma, b, a, c: solved(Sigma, b, lambda y: c * y.sum() - a @ y)],
        [(cut, "cuts"), (lambda Sigma, b, a, c: solved(Sigma, b, lambda y: c - a @ y), "")],
    )


def test_group_budget_fails_one_rescaling():
    rescaled = 0.2 * 0.2 / 0.233  # by the share that the chapter prints
    marks(chapter_11.group_budget, [0.171, 0.1709], [(rescaled, "rescaling"), (0.172, "rescaling")])


def test_covered_fails_any_other_interval():
    def covered(days, truth, **changes):
        arguments = {"measure": ES, "n_resamples": 19, "seed": 0, "progress": False} | changes
        bars = rbnb.bootstrap(days, **arguments)
        return np.mean((bars.lower < truth) & (truth < bars.upper))

    others = [{"measure": rbnb.Volatility()}, {"seed": 1}, {"n_resamples": 39}]
    marks(chapter_11.covered, [covered], [(partial(covered, **other), "") for other in others])


def test_looks_ahead_must_change_the_whole_future_and_none_of_the_past():
    def defence(change, start=0, stop=None):
        def looks_ahead(strategy, X, t):
            changed, rows = X.copy(), slice(t + start, stop and t + stop)
            changed[rows] = change(changed[rows])
            return (strategy(X, t) != strategy(changed, t)).any()

        return looks_ahead

    def truncated(strategy, X, t):
        return not np.allclose(strategy(X, t), strategy(X[:t], t))

    changes = [np.zeros_like, np.negative, lambda x: 2 * x, lambda x: x + 0.1, lambda x: x * np.nan]
    marks(
        chapter_11.looks_ahead,
        [truncated, *map(defence, changes)],
        [
            (defence(np.zeros_like, start=1), "reads row t passed"),
            (defence(np.zeros_like, start=-1), "accused"),
            (defence(np.zeros_like, stop=1), "row t + 1"),
            (defence(np.zeros_like, stop=21), "last row"),
        ],
    )


def test_evar_must_be_minimised_and_is_not_es():
    def on_a_grid(loss, alpha, u):
        logs = special.logsumexp(np.outer(u, loss), axis=1, b=1 / len(loss))
        return np.min((logs - np.log(1 - alpha)) / u)

    marks(
        chapter_14.evar,
        [partial(on_a_grid, u=np.geomspace(1, 1e4, 400))],
        [
            (partial(on_a_grid, u=np.linspace(0.1, 10, 20)), "hundreds"),
            (lambda loss, alpha: rbnb.risk([1], -loss, rbnb.ExpectedShortfall(alpha)), "the ES"),
        ],
    )


def test_a_contribution_to_a_drawdown_starts_at_the_peak_of_the_portfolio():
    def ulcer(X, y, start=1, own_peaks=False):
        levels = np.vstack([np.zeros((start, len(y))), X]).cumsum(axis=0)
        path = levels @ y
        peaks = [path[: t + 1].argmax() for t in range(len(path))]
        depths = path[peaks] - path
        lost = (np.maximum.accumulate(levels) if own_peaks else levels[peaks]) - levels
        return y * (depths @ lost) / np.sqrt(len(X) * depths @ depths)

    marks(
        chapter_14.ulcer_contributions,
        [ulcer],
        [(partial(ulcer, own_peaks=True), "own drawdown"), (partial(ulcer, start=0), "first day")],
    )


def test_the_least_risk_is_told_from_the_factor_risk():
    stocks, factors = stocks_and_factors()
    funds = factors.add(factors["Market"], axis=0).assign(Market=factors["Market"])
    B = rbnb.factor_loadings(stocks, funds)
    e = rbnb.risk_budget(stocks).weights @ B

    def shares(matrix):
        return e * (matrix @ e) / (e @ matrix @ e)

    right = shares(np.linalg.inv(B.T @ np.linalg.solve(stocks.cov(), B)))
    marks(
        chapter_15.fund_shares,
        [right[::-1], right.tolist()],
        [(shares(funds.cov()), "covariance F"), (right.set_axis(right.index[::-1]), "")],
    )


@pytest.mark.parametrize(
    ("lag", "idle", "words"), [(1, [], RIGHT), (0, [], "too fresh"), (1, [0.0], "no signal")]
)
def test_the_trend_signal_uses_only_the_past(lag, idle, words):
    def timed(x, months, skip):
        x, first = x.to_numpy(), months + skip + lag - 1
        earned = [np.sign(x[t - first :][:months].sum()) * x[t] for t in range(first, len(x))]
        earned += idle * first
        return 12**0.5 * np.mean(earned) / np.std(earned)

    assert words in chapter_15.timed.verdict(timed)
