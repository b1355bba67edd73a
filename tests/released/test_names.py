"""Every name that a release offered can still be imported from where it was offered."""

import ast
import json
import re
import subprocess
import sys
from pkgutil import resolve_name

import pytest

from tests.released.releases import RELEASES, unpacked

pytestmark = pytest.mark.released

# Prose also has names that are not the package's, such as rbnb.CVaR in an error's example.
THOSE_THAT_EXIST = """
import json, pkgutil, sys
for name in json.load(sys.stdin):
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        continue
    print(name)
"""


def exported(folder):
    for path in folder.glob("rbnb/**/*.py"):
        module = ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
        for names in re.findall(r"^__all__ = (\[.*?\])", path.read_text("utf-8"), re.M | re.S):
            yield from (f"{module}.{name}" for name in ast.literal_eval(names))


def texts(folder):
    """The manual, the problem sets and the chapters."""
    for pattern in ("README.md", "docs/*.md", "problem_sets/*.py"):
        yield from (path.read_text("utf-8") for path in folder.glob(pattern))
    for path in folder.glob("notebooks/*.ipynb"):
        yield from ("".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"])


def mentioned(text):
    yield from re.findall(r"\brbnb(?:\.[A-Za-z_]\w*)+", text)
    for module, names in re.findall(r"from (rbnb[\w.]*) import (\([^)]*\)|[\w, ]+)", text):
        yield from (f"{module}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", names))


def is_missing(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return True
    return False


@pytest.mark.parametrize("commit", RELEASES)
def test_every_released_name_imports_at_its_path(commit, tmp_path_factory):
    folder = unpacked(commit, tmp_path_factory)
    listed = set(exported(folder))
    names = sorted(listed.union(*map(mentioned, texts(folder))))
    command = [sys.executable, "-c", THOSE_THAT_EXIST]
    offered = subprocess.check_output(command, input=json.dumps(names), cwd=folder, text=True)
    assert listed | {"rbnb.risk_budget", "rbnb.course.style"} <= set(offered.split())
    assert list(filter(is_missing, offered.split())) == []
