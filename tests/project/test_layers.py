"""Imports run one way, down the table of docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8").split("\n## ")[0]
ROWS = [re.findall(r"`(\w+)(?:/|\.py)`", row) for row in re.findall(r"^\| (`.*?) \|", TABLE, re.M)]
LAYER = {part: depth for depth, row in enumerate(ROWS) for part in row}
PARTS = sorted(path.stem for path in (ROOT / "rbnb").iterdir() if not path.name.startswith("__"))


def imported_parts(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_the_table_names_every_part():
    assert sorted(LAYER) == PARTS


@pytest.mark.parametrize("part", PARTS)
def test_no_part_imports_one_above_it(part):
    for path in [*ROOT.glob(f"rbnb/{part}.py"), *ROOT.glob(f"rbnb/{part}/**/*.py")]:
        for name in imported_parts(path.read_text("utf-8")):
            package, *inner = name.split(".")
            if package == "rbnb":  # whose top level imports everything, so it counts as the top
                depth = LAYER.get(inner[0], 0) if inner else 0
                assert depth >= LAYER[part], f"{path.name} imports {name}"
