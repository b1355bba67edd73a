"""The look that every chapter shares: colours, figures and tables."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from itertools import cycle
from numbers import Integral, Real
from typing import Any, Literal

import matplotlib as mpl
import pandas as pd
from cycler import cycler
from IPython.core.getipython import get_ipython
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

INK = "#1F2A37"
GREY = "#A3ABB5"
LIGHT_GREY = "#C9CED5"
PALE = "#E8EBEF"

# Series and assets have separate palettes, so that a method is never taken for a stock. The hues
# come from the colour-blind-safe sets of Okabe and Ito, and of Paul Tol.
WEIGHT = "#5F7FA3"
RISK = "#D55E00"
BUDGET = INK
SERIES = (WEIGHT, RISK, BUDGET, "#44AA99", "#882255", "#C9B458", GREY)
ASSETS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#332288", "#999933", "#661100")

METHODS = {
    "Exact": INK,
    "SGD": RISK,
    "OSBGD": WEIGHT,
    "MSBGD": SERIES[3],
    "skfolio": SERIES[4],
    "Published": SERIES[5],
}

_FIXED_ASSET_COLOURS: dict[Hashable, str] = {
    name: colour
    for family in (
        ("AAPL", "JPM", "PFE", "XOM"),
        ("Equities", "Bonds"),
        [f"Asset {number}" for number in range(1, len(ASSETS) + 1)],
    )
    for name, colour in zip(family, ASSETS, strict=False)
}

WIDTH = 7.6
HEIGHT = 3.6

_RC: dict[Any, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "figure.dpi": 110,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "font.family": "DejaVu Sans",  # Ships with Matplotlib, and has the Greek letters.
    "font.size": 9.5,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlepad": 8,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "image.cmap": "cividis",
}


def setup() -> None:
    """Apply the course's style. A chapter calls this once, in its first cell."""
    shell = get_ipython()
    if hasattr(shell, "kernel"):
        # Teaches the notebook to show figures that pyplot does not know about.
        shell.run_line_magic("matplotlib", "inline")  # type: ignore[union-attr]
    mpl.rcParams.update(_RC)


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = HEIGHT, **options: Any
) -> tuple[Figure, Any]:
    """Make a figure as wide as the page, and its axes.

    Pyplot does not track the figure: it shows once, as the value of a cell, and needs no closing.

    Parameters
    ----------
    rows, columns : int
        The grid of axes.
    height : float
        In inches.
    **options
        Passed to `matplotlib.figure.Figure.subplots`.
    """
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def asset_colours(names: Iterable[Hashable]) -> list[str]:
    """Give one colour per asset.

    The course's recurring assets always get the same one. Others take the colours left, in order.
    """
    names = list(names)
    taken = {_FIXED_ASSET_COLOURS.get(name) for name in names}
    spare = cycle([colour for colour in ASSETS if colour not in taken] or [GREY])
    return [_FIXED_ASSET_COLOURS.get(name) or next(spare) for name in names]


def percent_axis(ax: Axes, which: Literal["x", "y", "xy"] = "y") -> None:
    """Label fractions as percentages, with as many decimals as the ticks need."""
    for letter in which:
        getattr(ax, f"{letter}axis").set_major_formatter(_ShortPercent(xmax=1))


class _ShortPercent(PercentFormatter):
    def format_ticks(self, values: list[float]) -> list[str]:
        percents = [100 * value for value in values]
        decimals = next(
            (n for n in range(6) if all(abs(round(p, n) - p) < 1e-9 for p in percents)), 1
        )
        return [self.fix_minus(f"{percent:z.{decimals}f}%") for percent in percents]


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """Formatted cells that display the same on every machine. Made by `table`."""

    cells: pd.DataFrame
    caption: str = ""

    def __repr__(self) -> str:
        return f"{self.caption}\n{self.cells.to_string()}".lstrip("\n")

    def _repr_html_(self) -> str:
        cells = self.cells
        if cells.columns.name and any(cells.index.names):
            # Or pandas would stack the two names in the corner, where they read as one.
            cells = pd.concat({cells.columns.name: cells.rename_axis(columns=None)}, axis=1)
        with pd.option_context("display.max_colwidth", None):
            body = _with_groups_marked(cells.to_html(border=0, escape=True))
        caption = f"<p><b>{escape(self.caption)}</b></p>" if self.caption else ""
        # The classes keep MathJax away from names with dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{caption}{body}</div>'


def _with_groups_marked(html: str) -> str:
    """Centre a heading over its columns, with a rule under it, and set one beside its first row.

    JupyterLab's own style would put the first over its last column, and the second beside its
    middle row. An untrusted notebook loses style sheets, so the styles are inline. The `align`
    attribute is for viewers that drop those too.
    """
    html = re.sub(
        r'(<th colspan="\d+") halign="left">([^<]+)</th>',
        rf'\1><div align="center" style="border-bottom: 1px solid {GREY}">\2</div></th>',
        html,
    )
    return re.sub(r'(<th rowspan="\d+" valign="top")>', r'\1 style="vertical-align: top">', html)


def table(
    data: pd.DataFrame | pd.Series | Mapping[Any, Any],
    formats: str | Mapping[Any, str] = ".4f",
    caption: str = "",
) -> Table:
    """Round a table for display. Names stay text, and a rounded zero has no sign.

    Parameters
    ----------
    data : DataFrame, Series or dict of columns
        A Series is shown as one row.
    formats : str or dict
        A format such as ``".1%"`` for every float, or formats by column or row label. Floats
        without one get four decimals, and integers are shown in full.
    caption : str
        A line above the table.
    """
    if isinstance(data, pd.Series):
        frame = data.astype(object).to_frame("" if data.name is None else data.name).T
    else:
        frame = pd.DataFrame(data)
    default, by_label = (formats, {}) if isinstance(formats, str) else (".4f", formats)
    cells = [
        [
            _format_cell(value, by_label.get(column, by_label.get(row)), default)
            for column, value in zip(frame.columns, values, strict=True)
        ]
        for row, values in zip(frame.index, frame.astype(object).to_numpy(), strict=True)
    ]
    return Table(pd.DataFrame(cells, index=frame.index, columns=frame.columns), caption)


def _format_cell(value: Any, chosen: str | None, default: str) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if not isinstance(value, Real) or (isinstance(value, Integral) and chosen is None):
        return str(value)
    spec = chosen or default
    text = format(value, spec)
    # The sign of rounding noise differs from one BLAS to another.
    return text if any(digit in text for digit in "123456789nN") else format(0, spec)
