"""nbval has teeth: a small error planted in a copy of the library fails the chapter about it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.mutation

MUTATIONS = {
    "ES formula": ("03", "laws/student_t.py", "(1 - 1 / dofs) * pdf", "(1 - 0.99 / dofs) * pdf"),
    "SGD step": ("04", "solvers/sgd/loop.py", "- y[i] * gradient[i]", "- y[i] * gradient[i - 1]"),
    "deviation": ("07", "measures/deviation.py", "(1 - self.alpha) ** 0.5", "(1 - self.alpha)"),
}


@pytest.mark.parametrize(("chapter", "module", "right", "wrong"), MUTATIONS.values(), ids=MUTATIONS)
def test_a_planted_error_fails_its_chapter(tmp_path, chapter, module, right, wrong):
    shutil.copytree(ROOT / "rbnb", tmp_path / "rbnb", ignore=shutil.ignore_patterns("__pycache__"))
    target = tmp_path / "rbnb" / module
    source = target.read_text(encoding="utf-8")
    assert source.count(right) == 1, f"{module} has changed: update MUTATIONS."
    target.write_text(source.replace(right, wrong), encoding="utf-8")

    (notebook,) = (ROOT / "notebooks").glob(f"{chapter}_*.ipynb")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", notebook],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},  # The kernel imports the copy.
        capture_output=True,
        text=True,
    )
    # The first cells must pass: a copy that did not even import would prove nothing.
    assert re.search(r"1 failed, \d+ passed", result.stdout), result.stdout
    assert re.search(r"Cell outputs differ|AssertionError|ConvergenceError", result.stdout)
