"""The code in the README and the manual runs, and the docstrings' examples hold."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import rbnb

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    *(
        f"docs/{name}.md"
        for name in ("usage", "solvers", "limits", "factors", "practice", "architecture")
    ),
]
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("rbnb/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]
ENTRY_POINTS = [name for name in rbnb.__all__ if inspect.isfunction(getattr(rbnb, name))]


@pytest.mark.parametrize("page", PAGES)
def test_the_code_runs(page):
    matplotlib.use("agg")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["rbnb"] is rbnb


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples(module, tmp_path, monkeypatch):
    """An example sees only what a user would have imported, and may write files."""
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {"rbnb": rbnb, "np": np, "pd": pd}
    failed, attempted = doctest.testmod(import_module(module), globs=names)
    assert attempted and not failed


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_each_entry_point_ends_in_an_example(name):
    text = inspect.getdoc(getattr(rbnb, name))
    assert re.findall(r"^(.+)\n-{3,}$", text, re.MULTILINE)[-1] == "Examples"
    assert f"rbnb.{name}(" in text.split("Examples")[-1]
    assert name in rbnb.__doc__
