"""Putting users' names into messages and plots."""

from collections.abc import Iterable
from typing import Any


def listed(labels: Iterable[Any], most: int = 8) -> str:
    """The first few labels, separated by commas."""
    names = [repr(label) if isinstance(label, str) else str(label) for label in labels]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def plot_text(name: Any) -> str:
    """A name that Matplotlib shows as it is.

    Dollar signs would start mathematics, and a legend hides labels that begin with an underscore.
    """
    text = str(name).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text
