"""How a result shows itself: a few notes above a table."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd

MOST_LABELS = 50  # beyond this, names would overlap in a plot and flood a table


class Report(ABC):
    """A result that reads the same as text and in a notebook."""

    @abstractmethod
    def _notes(self) -> list[str]: ...

    @abstractmethod
    def _formatted(self) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return "\n".join([*self._notes(), self._formatted().to_string(max_rows=MOST_LABELS)])

    def _repr_html_(self) -> str:
        notes = "<br>".join(escape(note) for note in self._notes())
        table = self._formatted().to_html(max_rows=MOST_LABELS, border=0)
        # Jupyter would typeset whatever stands between two dollar signs, unless each is alone.
        body = f"<p>{notes}</p>{table}".replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def rows_of(n: int, period: str | None) -> str:
    """A number of rows, with what each covers where that is known."""
    return f"{n:,} {period + ' ' if period else ''}row{'s' * (n != 1)}"
