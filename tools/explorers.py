"""Find the course's widgets and the ends of their controls, for tests and benchmarks."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

from ipywidgets import Widget

import rbnb.course
from rbnb.course.explorer import Explorer


def find_explorers() -> dict[str, Callable[[], Explorer]]:
    """Find the public functions named ``*_explorer`` in `rbnb.course`, by dotted name."""
    found = {}
    for entry in pkgutil.iter_modules(rbnb.course.__path__):
        module = importlib.import_module(f"rbnb.course.{entry.name}")
        for name, function in vars(module).items():
            public = name.endswith("_explorer") and not name.startswith("_")
            if public and function.__module__ == module.__name__:
                found[f"{entry.name}.{name}"] = function
    return found


def extremes(control: Widget) -> tuple[str, list[Any]]:
    """Give the trait that moves a control, and the values to try: both ends, or a whole menu."""
    if control.has_trait("index"):
        indices = range(len(control.options))
        return "index", [0, indices[-1]] if control.has_trait("readout") else list(indices)
    if control.has_trait("base"):
        return "value", [control.base**control.min, control.base**control.max]
    if control.has_trait("min"):
        return "value", [control.min, control.max]
    return "value", [False, True] if isinstance(control.value, bool) else [control.value]
