"""What a deck may take from its chapter: the saved cells of the lesson, found by their text."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode

ROOT = Path(__file__).parents[2]
LECTURES = ROOT / "lectures"
EXERCISE_TAGS = {"work", "solution"}


class DeckError(ValueError):
    """A deck asks for something that its chapter does not have."""


@dataclass(frozen=True, eq=False)
class Chapter:
    """A notebook without its starters and solutions, so that no deck can give one away."""

    name: str
    cells: list[NotebookNode]

    @property
    def code(self) -> list[NotebookNode]:
        """The code cells, in order."""
        return [cell for cell in self.cells if cell.cell_type == "code"]

    @property
    def figures(self) -> list[NotebookNode]:
        """The cells that end in a figure."""
        return [cell for cell in self.code if shown(cell, "image/png") and not is_widget(cell)]

    @property
    def widgets(self) -> list[NotebookNode]:
        """The cells that end in a widget."""
        return list(filter(is_widget, self.code))

    @property
    def tables(self) -> list[NotebookNode]:
        """The cells that end in a table."""
        return [cell for cell in self.code if "<table" in shown(cell, "text/html")]

    def equation(self, number: str) -> str:
        """Give the LaTeX of a numbered equation, without its number."""
        tag = rf"\tag{{{number}}}"
        for cell in self.cells:
            for formula in re.findall(r"\$\$(.*?)\$\$", cell.source, re.DOTALL):
                if tag in formula:
                    return formula.replace(tag, "").strip()
        raise DeckError(f"{self.name} has no equation ({number}).")


@cache
def chapter(name: str) -> Chapter:
    """Read the notebook whose name a deck shares."""
    path = ROOT / "notebooks" / f"{name}.ipynb"
    if not path.exists():
        raise DeckError(f"A deck must be named like its chapter, and there is no {path.name}.")
    cells = nbformat.read(path, as_version=4).cells
    return Chapter(name, [c for c in cells if EXERCISE_TAGS.isdisjoint(c.metadata.get("tags", []))])


def decks() -> list[str]:
    """Name the decks, in order."""
    return sorted(path.stem for path in LECTURES.glob("[0-9]*.md"))


def shown(cell: NotebookNode, kind: str) -> str:
    """Give the saved form of a cell's value in one media type, or nothing."""
    values = [o for o in cell.get("outputs", []) if o.output_type == "execute_result"]
    return values[0].data.get(kind, "") if values else ""


def is_widget(cell: NotebookNode) -> bool:
    """Tell a widget by the caption of its still."""
    return shown(cell, "text/plain").startswith("Interactive when the notebook runs.")


def find(cells: list[NotebookNode], text: str) -> NotebookNode:
    """Give the one cell whose code contains `text`."""
    found = [cell for cell in cells if text in cell.source]
    if len(found) != 1:
        endings = "".join(f"\n  {cell.source.splitlines()[-1]}" for cell in found or cells)
        raise DeckError(
            f"{text!r} must be in exactly one such cell of the chapter, but is in {len(found)}. "
            f"The candidates end in:{endings}"
        )
    return found[0]
