"""The paper in one sitting computes with NumPy and SciPy alone, and its code can be lifted."""

import ast
import re
import subprocess
import sys
from itertools import product
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

import rbnb
from rbnb.course import one_sitting
from tools.refresh import NOTEBOOKS

CELLS = nbformat.read(NOTEBOOKS / "16_the_paper_in_one_sitting.ipynb", as_version=4).cells
CODE = [
    cell.source
    for cell in CELLS
    if cell.cell_type == "code" and {"work", "solution"}.isdisjoint(cell.metadata.get("tags", []))
]
SHOWING = [source for source in CODE if re.search(r"\b(rbnb|show)\b", source)]
COMPUTING = "\n".join(source for source in CODE if source not in SHOWING)
DATA = "stocks"  # the one name that rbnb hands to the cells that compute

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def nodes(source, *kinds):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kinds)]


@pytest.fixture(scope="module")
def lifted():
    """The notebook's functions and constants, without its experiments."""
    tree = ast.parse(COMPUTING)
    experiments = re.compile(r"^(for|with) |\b(simulate|sgd|race|losses|stocks|returns|print)\b")
    tree.body = [
        statement
        for statement in tree.body
        if isinstance(statement, ast.FunctionDef) or not experiments.search(ast.unparse(statement))
    ]
    names = {}
    exec(compile(tree, "notebook", "exec"), names)
    return SimpleNamespace(**names)


def test_it_computes_with_numpy_and_scipy_alone():
    imported = {alias.name for node in nodes(COMPUTING, ast.Import) for alias in node.names}
    imported |= {node.module for node in nodes(COMPUTING, ast.ImportFrom)}
    assert imported - sys.stdlib_module_names == {"numpy", "scipy"}
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "-"]
    source = f"{DATA} = None\n{COMPUTING}"
    undefined = subprocess.run(command, input=source, capture_output=True, encoding="utf-8")
    assert undefined.returncode == 0, undefined.stdout


def test_the_cells_that_check_and_draw_hand_back_only_data():
    showing = "\n".join(SHOWING)
    assert nodes(showing, ast.FunctionDef) == []
    assigned = {node.id for node in nodes(showing, ast.Name) if isinstance(node.ctx, ast.Store)}
    assert assigned & {node.id for node in nodes(COMPUTING, ast.Name)} == {DATA}


def test_the_lifted_loop_budgets_real_returns_in_any_units(lifted):
    returns = rbnb.data.load_stocks(start="2013").to_numpy()[:, :5]
    budgets = np.array([0.4, 0.3, 0.15, 0.1, 0.05])
    exact = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.95), budgets=budgets).weights
    decimals, percents = (
        lifted.sgd(lifted.shortfall(0.95), scale * returns, budgets, epochs=200)[0]
        for scale in (1, 100)
    )
    assert decimals == pytest.approx(exact.to_numpy(), abs=0.005)
    # Scaling changes every rounding error, as another processor would. None is amplified.
    assert percents == pytest.approx(decimals, abs=1e-10)


def stocks_and_hedges(seed):
    """Fat-tailed returns of stocks, of bonds that move against them, and of gold."""
    rng = np.random.default_rng(seed)
    correlation = np.array([[1, -0.4, 0.05], [-0.4, 1, 0.15], [0.05, 0.15, 1]])
    normal = rng.multivariate_normal(np.zeros(3), correlation, 4000, method="cholesky")
    return normal * [0.009, 0.007, 0.008] * np.sqrt(4 / rng.chisquare(4, (4000, 1)))


@pytest.mark.parametrize("seed", range(3))
def test_the_lifted_loop_gives_small_budgets_to_hedges(lifted, seed):
    returns, budgets = stocks_and_hedges(seed), np.array([0.98, 0.01, 0.01])
    exact = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.99), budgets=budgets).weights
    weights, _, _ = lifted.sgd(lifted.shortfall(0.99), returns, budgets, epochs=100, seed=seed)
    assert lifted.error(weights, exact.to_numpy()) < 2


@pytest.mark.parametrize(("epochs", "batch_size"), [(1, 4000), (4, 128)])
def test_the_lifted_loop_warns_of_too_short_a_run(lifted, epochs, batch_size):
    returns, budgets = stocks_and_hedges(0), np.array([0.98, 0.01, 0.01])
    with pytest.warns(UserWarning, match="more epochs"):
        lifted.sgd(lifted.shortfall(0.99), returns, budgets, epochs, batch_size)


def test_the_lifted_benchmark_is_silent_when_it_converges(lifted):
    returns, budgets = stocks_and_hedges(0), lifted.equal_budgets(3)
    exact = rbnb.risk_budget(returns, rbnb.ExpectedShortfall(0.95)).weights
    assert lifted.error(lifted.osbgd(returns, budgets, 0.95), exact.to_numpy()) < 1


def test_the_lifted_benchmark_warns_when_bills_defeat_it(lifted):
    bills = 1e-5 * np.random.default_rng(1).standard_normal((4000, 1))
    returns = np.hstack([stocks_and_hedges(0), bills])
    with pytest.warns(UserWarning, match="stalled or hit its cap"):
        lifted.osbgd(returns, lifted.equal_budgets(4), 0.95)


def test_the_lifted_shares_of_a_sample_are_the_librarys(lifted):
    returns, weights = stocks_and_hedges(0), np.array([0.5, 0.3, 0.2])
    risk = lifted.partial(lifted.historical_es, X=returns, alpha=0.95)
    parts = rbnb.risk_contributions(weights, returns, rbnb.ExpectedShortfall(0.95)).to_numpy()
    assert lifted.risk_shares(weights, risk) == pytest.approx(parts / parts.sum())


def test_table_3_takes_rows_with_or_without_their_times():
    rows = [(10, method, error) for method in ("SGD", "OSBGD") for error in (5.0, 7.0)]
    timed = [(*row, 0.1) for row in rows]
    assert repr(one_sitting.table_3(rows)) == repr(one_sitting.table_3(timed))
    assert "6.0 (1.4)" in repr(one_sitting.table_3(rows))


@pytest.mark.parametrize("days", [120, 5000])  # less than a batch, and many batches
def test_the_lifted_loop_budgets_a_steep_measure(lifted, days):
    draws = lifted.simulate(lifted.skewed_market(0.8), days, np.random.default_rng(0))
    exact = rbnb.risk_budget(draws, rbnb.Deviation(3, 1, 4)).weights
    steep, budgets = lifted.deviation(3, 1, 4), lifted.equal_budgets(3)
    weights, _, _ = lifted.sgd(steep, draws, budgets, epochs=300_000 // days)
    assert weights == pytest.approx(exact.to_numpy(), abs=0.005)


def test_the_lifted_formula_takes_gaussian_regimes(lifted):
    model, measure = rbnb.data.skewed_model(0.8), rbnb.ExpectedShortfall(0.95)
    risk = lifted.partial(lifted.mixture_es, model=lifted.skewed_market(0.8), alpha=0.95)
    weights = lifted.solve(risk, lifted.equal_budgets(3))
    assert weights == pytest.approx(rbnb.risk_budget(model, measure).weights.to_numpy(), abs=1e-6)


def test_the_widget_finds_the_models_portfolio_at_its_corners(lifted):
    explorer = one_sitting.playground(lifted.try_it, lifted.measures)
    assert explorer.figure is not None
    p, budget = explorer.controls["p"], explorer.controls["first_budget"]
    measures = {"ES": rbnb.ExpectedShortfall(0.95), "Variantile": rbnb.Variantile(0.99)}
    for name, calm, first in product(measures, (p.min, p.max), (budget.min, budget.max)):
        _, weights, _ = lifted.try_it(lifted.measures[name], calm, first)
        budgets = [first, (1 - first) / 2, (1 - first) / 2]
        exact = rbnb.risk_budget(rbnb.data.skewed_model(calm), measures[name], budgets=budgets)
        assert weights == pytest.approx(exact.weights.to_numpy(), abs=0.02)
