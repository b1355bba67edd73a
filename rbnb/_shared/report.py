"""How a result shows itself: a few notes above a table, or a bar for each asset."""

from abc import ABC, abstractmethod
from dataclasses import MISSING
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rbnb._shared.inputs import as_vector
from rbnb._shared.packages import require
from rbnb._shared.text import plot_text
from rbnb.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 50  # beyond this, names would overlap in a plot and flood a table


class Report(ABC):
    """A result that reads the same as text and in a notebook."""

    @abstractmethod
    def _notes(self) -> list[str]: ...

    @abstractmethod
    def _formatted(self) -> pd.DataFrame: ...

    def _tables(self) -> list[pd.DataFrame]:
        return [self._formatted()]

    def _weights(self) -> pd.Series:
        """What the result holds, if it can stand wherever weights are asked for."""
        raise InputError(
            f"weights must be a Portfolio, a Levered or a number per asset; got a result of type "
            f"{type(self).__name__}, which has no single set of weights."
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result pickled by an earlier version gets the defaults of the fields added since."""
        for field in getattr(self, "__dataclass_fields__", {}).values():
            if field.name not in state and field.default_factory is not MISSING:
                vars(self)[field.name] = field.default_factory()
        vars(self).update(state)

    def __repr__(self) -> str:
        tables = "\n\n".join(table.to_string(max_rows=MOST_LABELS) for table in self._tables())
        return "\n".join([*self._notes(), tables])

    def _repr_html_(self) -> str:
        notes = "<br>".join(escape(note) for note in self._notes())
        table = "".join(table.to_html(max_rows=MOST_LABELS, border=0) for table in self._tables())
        # Jupyter would typeset whatever stands between two dollar signs, unless each is alone.
        body = f"<p>{notes}</p>{table}".replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def as_weights(given: Any) -> Any:
    """The weights of a `Portfolio`, the positions of a `Levered`, or a table's only column."""
    return given._weights() if isinstance(given, Report) else as_vector(given)


def rows_of(n: int, period: str | None) -> str:
    """A number of rows, with what each covers where that is known."""
    return f"{n:,} {period + ' ' if period else ''}{'row' if n == 1 else 'rows'}"


def asset_bars(
    bars: dict[str, pd.Series], title: str, ax: "Axes | None", budgets: pd.Series | None = None
) -> "Axes":
    """Horizontal bars in per cent, side by side, with `budgets` marked on the last of them."""
    require("matplotlib")
    from matplotlib import pyplot as plt
    from matplotlib.ticker import PercentFormatter

    labels = next(iter(bars.values())).index
    n, height = len(labels), 0.8 / len(bars)
    if ax is None:
        ax = plt.subplots(figsize=(7, 2.2 + 0.27 * min(n, MOST_LABELS)), layout="constrained")[1]
    y = np.arange(n)
    handles: list[Any] = [
        ax.barh(y - 0.4 + height * (k + 0.5), values, height, color=f"C{k}", label=name)
        for k, (name, values) in enumerate(bars.items())
    ]
    if budgets is not None:
        handles.append(
            ax.vlines(budgets, y + 0.32 - height, y + 0.48, color="black", label="Budget")
        )
    if any(values.min() < 0 for values in bars.values()):
        ax.axvline(0, color="0.3", linewidth=0.8)
        ax.use_sticky_edges = False
    every = -(-n // MOST_LABELS)
    ax.set_yticks(y[::every], [plot_text(label) for label in labels[::every]])
    ax.set_ylim(n - 0.4, -0.6)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(False, axis="y")
    ax.set_title(plot_text(title), pad=26 if len(handles) > 1 else None)
    if len(handles) > 1:
        ax.legend(
            handles=handles,
            ncols=3,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            frameon=False,
            borderaxespad=0,
        )
    return ax
