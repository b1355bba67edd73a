"""The problems' own tests tell right answers from wrong, and the marking guides' figures hold."""

import inspect
import re
import warnings

import numpy as np
import pytest
from scipy import stats

import rbnb
from rbnb.cli.problem_sets import problem_sets
from rbnb.course.factors_and_shorts import stocks_and_factors
from tests.problem_sets import other_methods
from tests.problem_sets.mistakes import SHORT_CUTS, SLIPS

SETS = {
    week: {cell["id"]: cell | {"source": "".join(cell["source"])} for cell in notebook["cells"]}
    for week, notebook in problem_sets().items()
}
WEEK_OF = {
    name: week
    for week, cells in SETS.items()
    for name, cell in cells.items()
    if cell["metadata"].get("nbgrader", {}).get("solution")
}


def solution(problem):
    return SETS[WEEK_OF[problem]][problem]["source"]


def answered(problem, answer):
    """The names of a notebook in which only this problem was tried."""
    names = {"__name__": "__main__"}
    exec(SETS[WEEK_OF[problem]]["given_1"]["source"] + "\n" + answer, names)
    return names


def run(problem, test, names):
    exec(SETS[WEEK_OF[problem]][f"{problem}_{test}"]["source"], names)


@pytest.mark.parametrize("problem", WEEK_OF)
def test_the_solution_passes_alone_and_keeps_its_names(problem, capsys):
    names = answered(problem, solution(problem))
    before = dict(names)
    with warnings.catch_warnings(action="error"):  # nbgrader fails a cell that warns
        run(problem, "visible", names)
        run(problem, "hidden", names)
    assert capsys.readouterr() == ("", "")
    assert names.keys() - before.keys() == {"visible_test", "hidden_test"}


@pytest.mark.parametrize("problem", WEEK_OF)
def test_each_slip_fails_the_hidden_test(problem):
    for right, wrong in SLIPS[problem]:
        assert solution(problem).count(right) == 1
        names = answered(problem, solution(problem).replace(right, wrong))
        with pytest.raises(AssertionError):
            run(problem, "hidden", names)
            pytest.fail(f"{wrong!r} passes for {right!r}")


@pytest.mark.parametrize("problem", [name for name in WEEK_OF if hasattr(other_methods, name)])
@pytest.mark.parametrize("test", ["visible", "hidden"])
def test_another_right_method_passes(problem, test):
    run(problem, test, answered(problem, inspect.getsource(other_methods)))


@pytest.mark.parametrize("problem", WEEK_OF)
def test_a_blank_answer_fails_both_tests(problem):
    blank = re.sub("(?s)### BEGIN.*END SOLUTION", "raise NotImplementedError()", solution(problem))
    for test in ("visible", "hidden"):
        with pytest.raises(NotImplementedError):
            run(problem, test, answered(problem, blank))


@pytest.mark.parametrize("problem", SHORT_CUTS)
@pytest.mark.parametrize("test", ["visible", "hidden"])
def test_a_call_to_the_library_earns_nothing(problem, test):
    with pytest.raises(AssertionError, match="Write this function yourself"):
        run(problem, test, answered(problem, f"{problem} = {SHORT_CUTS[problem]}"))


@pytest.mark.parametrize("week", SETS)
def test_the_points_are_as_the_instructions_say(week):
    grading = [cell["metadata"].get("nbgrader", {}) for cell in SETS[week].values()]
    assert [cell["points"] for cell in grading if "points" in cell] == [2, 5] * 4 + [6, 6]


def shown(week):
    """The table of a set's last given cell."""
    names = {}
    for name, cell in SETS[week].items():
        if name.startswith("given"):
            exec(cell["source"], names)
    return names["columns"]


def test_the_guide_to_the_loans():
    loan_book = answered("loan_book", solution("loan_book"))["loan_book"]
    assert loan_book(1, 0.02, 0.95) == pytest.approx((0, 0.4))
    assert loan_book(100, 0.02, 0.95) == pytest.approx((0.05, 0.054), abs=5e-4)


def test_the_guide_to_the_laplace_table():
    real, gaussian, laplace = np.array([list(es.values()) for es in shown("week2").values()]).T
    assert (gaussian < laplace).all() and (np.diff(laplace / real) < 0).all()
    assert 0.95 < laplace[0] / real[0] < 1


def test_the_guide_to_the_manuscript():
    law, es = rbnb.Gaussian([0.08, 0], np.diag([0.2, 0.1]) ** 2), rbnb.ExpectedShortfall(0.95)
    for row, measure in {"ES at 95%": es, "ES at 95% − E": es + rbnb.ExpectedLoss()}.items():
        first, second = rbnb.risk_budget(law, measure).weights
        assert f"| {row} | {first:.3f} | {second:.3f} |" in SETS["week5"]["referee"]["source"]


def test_the_guide_to_the_two_portfolios():
    volatility, shortfall, *errors, paired = shown("week6").values()
    apart = (shortfall - volatility).abs()
    assert np.hypot(*errors)["PFE"] == pytest.approx(0.018, abs=1e-3)
    assert (apart / paired).idxmax() == "AAPL"
    assert (100 * apart["AAPL"], (apart / paired).max()) == pytest.approx((1.6, 1.6), abs=0.05)


def test_the_guide_to_unequal_pay():
    def sharpe(ratios, correlation, budgets=None):
        sigma = np.array([0.18, 0.07])
        covariance = np.outer(sigma, sigma) * [[1, correlation], [correlation, 1]]
        portfolio = rbnb.risk_budget(rbnb.Gaussian([0, 0], covariance), budgets=budgets)
        return portfolio.weights @ (sigma * ratios) / portfolio.risk

    best = sharpe([0.4, 0.2], 0, [0.8, 0.2])
    assert best == pytest.approx(np.hypot(0.4, 0.2))
    assert sharpe([0.4, 0.2], 0) / best == pytest.approx(0.95, abs=0.005)
    for correlation, ratio, needed in [(-0.3, 0.18, 0.08), (0.5, 0.73, 0.31)]:
        for first, second in [(1, ratio), (0.43, needed)]:
            below, above = (sharpe([first, second + e], correlation) for e in (-0.005, 0.005))
            assert below < first < above


def test_the_guide_to_the_shocks():
    overall, _, highest, worst, breaches = (column.to_numpy() for column in shown("week7").values())
    assert len(rbnb.data.load_stocks()["2000":]) == 5785
    assert overall[:3] == pytest.approx(1, abs=0.1)
    assert 10 * highest[[0, 2]] == pytest.approx([23, 12], abs=0.5)
    error = 100 * np.sqrt(0.01 * 0.99 / 5785)
    assert (error, breaches[2]) == pytest.approx((0.13, 2.14), abs=0.005)
    assert 8.5 < (breaches[2] - 1) / error < 9 and abs(breaches[3] - 1) < error
    assert overall[2] == pytest.approx(1.05, abs=0.005)
    assert 100 * stats.norm.cdf(-2.326 / overall[2]) == pytest.approx(1.3, abs=0.05)
    assert -worst[3] < (1 - 0.5**0.1) ** -0.5 == pytest.approx(3.86, abs=0.005)


def test_the_guide_to_reading_drawdowns():
    average, deepest = rbnb.Drawdown(rbnb.ExpectedLoss()), rbnb.Drawdown(rbnb.WorstLoss())
    averages = [rbnb.risk([1], x, average) for x in ([-0.02, 0], [0, -0.02])]
    assert averages == pytest.approx([0.02, 0.01])
    X = np.array([[0.02, -0.01], [-0.01, 0.02], [0.03, 0.01]])
    risks = [rbnb.risk(y, X, deepest) for y in ([1, 0], [0, 1], [0.5, 0.5])]
    assert risks == pytest.approx([0.01, 0.01, 0])
    with pytest.raises(rbnb.NoSolutionError):
        rbnb.risk_budget(X, deepest)
    walks = np.random.default_rng(0).normal(size=(12 * 252, 500)).cumsum(axis=0)
    depths = np.maximum.accumulate(walks) - walks
    assert depths.max(axis=0).mean() / depths[: 3 * 252].max(axis=0).mean() == pytest.approx(2, 0.1)


def test_the_guide_to_the_pure_bet():
    table = np.array([list(column.values()) for column in shown("week8").values()])
    _, value, momentum, _, specific = table[-2:].T
    stated = [0.03, -0.39, 0.33, 0.08, 0.82]
    assert [*value, *momentum, specific[0]] == pytest.approx(stated, abs=0.005)
    market = np.sqrt(252) * stocks_and_factors()[1]["Market"]
    before, after = market[:"2018"].std(), market["2019":].std()
    assert (before, after) == pytest.approx((0.13, 0.23), abs=0.005)
    growth = table[1::2, 3] / table[::2, 3]
    assert growth.min() > 1 and growth.max() < after / before
