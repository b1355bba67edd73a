"""Use rbnb where only the light route has been installed. Run by check_light.sh."""

import pydoc
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import rbnb

ES = rbnb.ExpectedShortfall(0.95)
MODEL = rbnb.data.stock_model()
# Large enough for the solver to limit its threads.
RETURNS = MODEL.sample(400, seed=0).set_axis(pd.bdate_range("2020", periods=400, name="Date"))
FEW = RETURNS.iloc[:, :4]


def command(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", "rbnb", *words], capture_output=True, text=True)


def try_the_solver() -> None:
    assert "rbnb.risk_budget" in pydoc.render_doc(rbnb)
    for law in (RETURNS, FEW, MODEL):
        assert rbnb.risk_budget(law, ES).gap <= 1e-10
    portfolio = rbnb.risk_budget(FEW, rbnb.Drawdown(ES), bounds=(0, 0.26))
    assert portfolio.binding
    assert "Leverage" in repr(rbnb.lever(portfolio, FEW))
    assert "Asset importance" in repr(rbnb.factor_budget(FEW, np.ones((4, 1))))
    assert "Risk budget" in repr(rbnb.walk_forward(FEW, window=300))
    assert "intervals" in repr(rbnb.bootstrap(FEW, n_resamples=19, seed=0))
    FEW.to_csv("returns.csv")
    assert np.allclose(rbnb.read_returns("returns.csv"), FEW)
    FEW.set_axis(["FTSE100", "CAC40", "DAX 40", "Russell 2000"], axis=1).to_csv("indices.csv")
    assert np.allclose(rbnb.read_returns("indices.csv"), FEW)
    assert command("solve", "returns.csv", "-o", "weights.csv").returncode == 0


def try_what_is_left_out() -> None:
    Path("latin.csv").write_bytes(FEW.add_prefix("Société ").to_csv().encode("cp1252"))
    Path("french.csv").write_text("Date;A\njanv. 2024;100\nmars 2024;101\nmai 2024;99")
    features = [
        ("matplotlib", lambda: rbnb.risk_budget(FEW).plot()),
        ("matplotlib", lambda: rbnb.walk_forward(FEW, window=300).plot()),
        ("matplotlib", lambda: import_module("rbnb.course.style")),
        ("numba", lambda: rbnb.risk_budget(FEW, ES, solver=rbnb.SGD(seed=0))),
        ("skfolio", rbnb.data.load_stocks),
        ("arch", rbnb.data.load_century),
        ("scikit-learn", lambda: rbnb.estimator),
        ("joblib", lambda: rbnb.studies),
        ("chardet", lambda: rbnb.read_returns("latin.csv")),
        ("babel", lambda: rbnb.read_returns("french.csv")),
    ]
    for package, use in features:
        try:
            use()
        except rbnb.InputError as error:
            assert package in str(error).partition("-m pip install")[2], error
        else:
            raise AssertionError(f"This is no light install: it has {package}.")
    assert "-m pip install jupyterlab" in command("lab").stderr


def try_a_command_that_is_offered() -> None:
    words = "solve", "returns.csv", "-o", "weights.xlsx"
    subprocess.run(command(*words).stderr.split("run: ")[1], shell=True, check=True)
    assert command(*words).returncode == 0


if __name__ == "__main__":
    try_the_solver()
    try_what_is_left_out()
    try_a_command_that_is_offered()
    print("The light install solves, and names what each other feature needs.")
