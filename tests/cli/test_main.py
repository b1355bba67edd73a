import subprocess
import sys

import pytest

from rbnb.cli import copy, main
from rbnb.errors import ConvergenceError, InputError, NoSolutionError


@pytest.mark.parametrize(
    ("failure", "status", "line"),
    [
        (InputError("Bad budgets."), 1, "error: Bad budgets."),
        (NoSolutionError("A hedge."), 1, "error: A hedge."),
        (ConvergenceError("Stalled."), 1, "error: Stalled."),
        (PermissionError(13, "Permission denied", "a.csv"), 1, "error: a.csv: Permission denied"),
        (MemoryError(), 1, "error: out of memory; try a smaller problem."),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_a_failure_is_one_line_on_stderr(monkeypatch, capsys, failure, status, line):
    def fail(*_):
        raise failure

    monkeypatch.setattr(copy, "copy_course", fail)
    assert main(["copy", "anywhere"]) == status
    assert capsys.readouterr() == ("", f"rbnb: {line}\n")


def test_help_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "rbnb"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "open the course in JupyterLab" in result.stdout
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert not loaded & {"jupyterlab", "matplotlib", "numba", "skfolio"}
