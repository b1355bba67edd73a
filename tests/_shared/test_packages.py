"""The solver needs few packages, and whatever needs another says how to install it."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rbnb
from rbnb._shared.packages import require

ROOT = Path(__file__).parents[2]
(ROUTE,) = re.findall(r"pip install (numpy .*)", (ROOT / "docs/usage.md").read_text("utf-8"))
LIGHT = {*ROUTE.split(), "rbnb", *sys.stdlib_module_names}
# These run only after another module has required their package.
REQUIRED_BY_THE_CALLER = {"loop.py", "calamine_process.py"}


def imports(node):
    """The packages that run-time code imports."""
    if isinstance(node, ast.Import):
        yield from (alias.name.split(".")[0] for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield node.module.split(".")[0]
    elif not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def required(path):
    calls = re.findall(r"\brequire\((.*?)\)", path.read_text("utf-8"))
    return set(re.findall(r'"(\w+)"', "".join(calls)))


def test_every_import_beyond_the_light_install_is_required_first():
    bare = {}
    for path in ROOT.glob("rbnb/**/*.py"):
        if "course" not in path.relative_to(ROOT).parts and path.name not in REQUIRED_BY_THE_CALLER:
            named = LIGHT | required(path) | required(path.with_name("__init__.py"))
            if others := set(imports(ast.parse(path.read_text("utf-8")))) - named:
                bare[path.relative_to(ROOT).as_posix()] = others
    assert not bare


def test_importing_rbnb_loads_no_package_beyond_numpy_scipy_and_pandas():
    code = (
        "import sys, pandas, scipy.stats; before = set(sys.modules); "
        "import rbnb; print(*(name for name in set(sys.modules) - before if '.' not in name))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert set(loaded) - sys.stdlib_module_names == {"rbnb"}


def test_the_command_installs_what_is_missing_by_its_name_on_the_index(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(sys, "executable", "my env/python")
    with pytest.raises(rbnb.InputError) as caught:
        require("numpy", "sklearn", "numba")
    assert str(caught.value).endswith('"my env/python" -m pip install scikit-learn numba')
    assert isinstance(caught.value, ModuleNotFoundError)
