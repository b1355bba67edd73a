import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.cli import main
from rbnb.cli.measures import MEASURES

DATES = pd.bdate_range("2021-01-04", periods=400, name="Date")
# Columns of signs that are exactly uncorrelated, so the volatility portfolio has a closed form.
SIGNS = np.tile([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], (100, 1))
UNCORRELATED = pd.DataFrame(SIGNS * [0.01, 0.02, 0.04], DATES, list("ABC"))
NOISE = pd.DataFrame(np.random.default_rng(0).standard_t(4, (400, 3)), DATES, list("ABC"))
RETURNS = NOISE * [0.005, 0.01, 0.02] - 0.003


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    RETURNS.to_csv("returns.csv")
    UNCORRELATED.to_csv("uncorrelated.csv")
    return lambda line: (main(["solve", *line.split()]), *capsys.readouterr())


def saved(name="w.csv"):
    if name.endswith("csv"):
        return pd.read_csv(name, index_col="asset")
    return pd.read_excel(name, index_col="asset", engine="openpyxl")


def test_shows_what_was_read_and_names_a_wrong_price_once(solve):
    status, out, err = solve("returns.csv")
    b = RETURNS["B"]
    figures = f"B {b.std() * 252**0.5:.1%} {b.min():+.2%} {b.idxmin():%Y-%m-%d} {b.max():+.2%}"
    assert (status, err) == (0, "")
    assert f"{figures} {b.idxmax():%Y-%m-%d}" in " ".join(out.split())
    prices = 100 * (1 + RETURNS).cumprod()
    prices.loc["2021-06-01", "B"] *= 100
    prices.to_csv("prices.csv")
    status, out, err = solve("prices.csv --volatility 0.1 -o w.csv")
    assert (status, err.count("\n")) == (0, 1)
    assert re.search("'B' jumps .* on 2021-06-01, and back", err)
    assert re.search(r"\nB .* -99\.\d\d% +2021-06-02 .* 2021-06-01\n", out)
    assert "worst" not in saved()


def test_rows_with_no_dates_are_numbered_and_not_annualised(solve):
    RETURNS.to_csv("scenarios.csv", index=False)
    out, b = " ".join(solve("scenarios.csv")[1].split()), RETURNS["B"]
    assert "volatility per row" in out
    assert f"B {b.std():.1%} {b.min():+.2%} {b.argmin() + 1} " in out


@pytest.mark.parametrize("output", ["w.csv", "w.xlsx"])
def test_prints_and_saves_the_closed_form(solve, output):
    line = f"uncorrelated.csv --measure volatility --budgets B=1,A=8,C=1 --output {output}"
    status, out, err = solve(line)
    assert (status, err) == (0, "")
    assert re.search(r"A +79\.04% +0\.007\d+ +80\.00% +80\.00%", out)
    assert "2021-01-04 to 2022-07-15, 400 daily returns" in out
    assert float(re.search(r"Gap +(\S+)", out)[1]) <= 1e-10
    expected = np.sqrt([8, 1, 1]) / [1, 2, 4]
    assert_allclose(saved(output)["weight"], expected / expected.sum(), atol=1e-6)


BY_NAME = {
    "es --alpha 0.9": rbnb.ExpectedShortfall(0.9),
    "es --minus-mean": rbnb.ExpectedShortfall(0.95) - rbnb.ExpectedLoss(),
    "volatility": rbnb.Volatility(),
    "mad": rbnb.MAD(),
    "spectral --c 0.2": rbnb.Spectral.power(0.2),
    "superquantile --alpha 0.8": rbnb.Spectral.superquantile(0.8),
    "variantile": rbnb.Variantile(0.95),
    "deviation --a 2 --p 3": rbnb.Deviation(2, 1, 3),
    "expected-loss": rbnb.ExpectedLoss(),
    "moment --p 1 --around zero --downside": rbnb.Moment(1, "zero", downside=True),
    "semi-deviation": rbnb.SemiDeviation(),
    "gini": rbnb.Gini(),
    "worst-loss --range": rbnb.Range(rbnb.WorstLoss()),
    "evar --alpha 0.9": rbnb.EVaR(0.9),
    "cdar": rbnb.Drawdown(rbnb.ExpectedShortfall(0.95)),
    "edar": rbnb.Drawdown(rbnb.EVaR(0.95)),
    "max-drawdown": rbnb.Drawdown(rbnb.WorstLoss()),
    "average-drawdown": rbnb.Drawdown(rbnb.ExpectedLoss()),
    "ulcer": rbnb.Drawdown(rbnb.Moment(2, "zero", downside=True)),
}


@pytest.mark.parametrize("words", BY_NAME)
def test_every_measure_by_name(solve, words):
    assert {words.split()[0] for words in BY_NAME} == set(MEASURES)
    assert solve(f"returns.csv --measure {words} -o w.csv")[0] == 0
    assert_allclose(saved()["weight"], rbnb.risk_budget(RETURNS, BY_NAME[words]).weights, atol=1e-4)


def test_bounds(solve):
    _, out, _ = solve("returns.csv --max-weight 0.45 --min-weight C=0.25 -o w.csv")
    assert_allclose(saved()["weight"], [0.45, 0.3, 0.25], atol=1e-7)
    assert re.search(r"Binding +A <= 0\.45, C >= 0\.25", out)


def test_a_floor_and_a_target_give_positions_and_cash(solve):
    line = "uncorrelated.csv --measure volatility --limit B+C>=70% --limit-rule nearest"
    status, out, _ = solve(f"{line} --volatility 10% -o w.csv")
    table = saved()
    positions = table["position"].drop("(cash)")
    assert status == 0 and table["weight"]["A"] == pytest.approx(0.3)
    assert np.linalg.norm(positions * [0.01, 0.02, 0.04]) * 252**0.5 == pytest.approx(0.1)
    assert table["position"].sum() == pytest.approx(1)
    assert re.search(rf"\(cash\) +{1 - positions.sum():.2%}", out)
    assert re.search(r"B \+ C >= 0\.7\nRule +nearest\nLeverage .* 10\.00%", out)


def test_signs_and_a_cap_on_leverage(solve):
    line = "uncorrelated.csv --measure volatility --signs B=-1 --volatility 1 --max-leverage 1.4"
    _, out, _ = solve(f"{line} -o w.csv --plot w.png")
    assert_allclose(saved()["position"], [0.8, -0.4, 0.2, 0.4], atol=1e-8)
    assert "Long 71.4%, short 28.6%" in out and "capped" in out


def test_no_file_means_the_example_stocks(solve):
    assert solve("-o w.csv")[0] == 0
    assert_allclose(saved()["share"], [0.05] * 20, atol=1e-6)
    assert solve("--assets XOM,AAPL -o w.csv")[0] == 0
    assert list(saved().index) == ["XOM", "AAPL"]


def test_what_was_dropped_goes_to_stderr_once(solve):
    RETURNS[["A"]].to_csv("a.csv")
    RETURNS[["B"]][10:].to_csv("b.csv")
    status, out, err = solve("a.csv b.csv")
    assert status == 0
    assert err == "rbnb: warning: Dropped the first 10 dates: 'B' starts on 2021-01-18.\n"
    assert "Dropped" not in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nowhere.csv", "nowhere.csv: No such file"),
        ("doubtful.csv", "Give --dayfirst or --no-dayfirst"),
        ("doubtful.csv --dayfirst", '--kind "percent"'),
        ("hedged.csv", "'minus A'"),
        ("returns.csv --budgets A=1,Z=1", "unknown asset 'Z'"),
        ("returns.csv --budgets A", "like A=2"),
        ("returns.csv --budgets A=2", "to leave them out"),
        ("returns.csv --alpha 95", "0.95"),
        ("returns.csv --measure mad --alpha 0.9", "--alpha does not apply"),
        ("returns.csv --max-weight 0.2", "cannot all hold"),
        ("returns.csv --plot nowhere/w.png", "w.png: No such file"),
        ("returns.csv --max-weight 2", "such as --volatility 0.1"),
        ("returns.csv --min-weight -0.1", "give --signs to"),
        ("returns.csv --min-weight 0 --signs A=-1", "a floor of -0.2"),
        ("returns.csv --limit A+B", "like 'A+B>=0.3'"),
        ("returns.csv --max-leverage 2", "only with --volatility"),
        ("hedged.csv --min-weight A=0.8 --limit-rule proportional", "--limit-rule nearest"),
        ("returns.csv --plot w.gif", "must end in .png"),
        ("w.csv", "one of the files to read"),
    ],
)
def test_a_failure_is_one_line_and_leaves_the_output_alone(solve, tmp_path, line, message):
    (tmp_path / "w.csv").write_text("precious")
    (tmp_path / "doubtful.csv").write_text("Date,A\n01/02/2024,0.4\n01/03/2024,-0.6")
    RETURNS.assign(A=UNCORRELATED["A"], **{"minus A": -UNCORRELATED["A"]}).to_csv("hedged.csv")
    before = set(tmp_path.iterdir())
    status, out, err = solve(f"{line} --output w.csv")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert (tmp_path / "w.csv").read_text() == "precious"
    assert set(tmp_path.iterdir()) == before


def test_names_stay_text_in_a_real_process(tmp_path):
    RETURNS.set_axis([r"$\nope$", "=1+1", "\x1b[2Jé"], axis=1).to_csv(tmp_path / "odd.csv")
    command = [sys.executable, "-m", "rbnb", "solve", "odd.csv", "-o", "w.csv", "--plot", "w.svg"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert b"\x1b" not in result.stdout
    assert "'=1+1" in (tmp_path / "w.csv").read_text(encoding="utf-8")
    assert "nope" in (tmp_path / "w.svg").read_text(encoding="utf-8")
