"""Turn a kept figure into a picture: whole, or some of its panels, in any shape."""

import pickle
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import matplotlib
import numpy as np
from filelock import FileLock
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator
from matplotlib.figure import Figure
from PIL import Image

from rbnb.course import style
from rbnb.course.explorer import render
from tools.slides.chapters import DeckError

DPI = 220
PICTURES = "_pictures"  # the folder beside the pages


@dataclass(frozen=True)
class View:
    """How to show a figure. Its lettering has a fixed size, so fewer inches make it look larger."""

    panels: Sequence[int] = ()  # counted from 1; all of them by default
    size: Sequence[float] = ()  # in inches; the figure's own by default


def publish(kept: Path, view: View, root: Path, chapter: str) -> str:
    """Put a view of a pickled figure under `root`, and give its address from there."""
    name = "-".join([kept.stem, *(f"p{panel}" for panel in view.panels), *map(str, view.size)])
    picture = kept.with_name(f"{name}.webp")
    with FileLock(kept.with_name("lock")):
        if not picture.exists():
            picture.write_bytes(_draw(kept, view))
    address = f"{PICTURES}/{chapter}/{picture.name}"
    (root / address).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(picture, root / address)
    return address


def _draw(kept: Path, view: View) -> bytes:
    with matplotlib.rc_context():
        style.setup()
        figure = pickle.loads(kept.read_bytes())
        if view.panels:
            keep_panels(figure, view.panels)
        if view.size:
            figure.set_size_inches(view.size)
        figure.set_dpi(DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba()))
        page = figure.bbox_inches.padded(0.02)
        if not all(page.contains(*corner) for corner in figure.get_tightbbox().corners()):
            # In its new shape a legend or a label sticks out, so the picture grows to hold it.
            picture = Image.open(BytesIO(render(figure, dpi=DPI, bbox_inches="tight")))
    webp = BytesIO()
    picture.convert("RGB").save(webp, "WEBP", quality=85, method=2)
    return webp.getvalue()


def keep_panels(figure: Figure, numbers: Sequence[int]) -> None:
    """Leave only these panels, side by side, with the labels that they shared with the others."""
    panels = figure.axes
    if not all(1 <= number <= len(panels) for number in numbers):
        raise DeckError(f"The panels of this figure are numbered from 1 to {len(panels)}.")
    kept = [panels[number - 1] for number in numbers]
    for ax in kept:
        _borrow_labels(ax, "x")
        if not any(ax.get_shared_y_axes().joined(ax, left) for left in kept[: kept.index(ax)]):
            _borrow_labels(ax, "y")
    for ax, place in zip(kept, figure.add_gridspec(1, len(kept)), strict=True):
        ax.set_subplotspec(place)
        dates = ax.xaxis.get_major_locator()
        if isinstance(dates, AutoDateLocator) and len(kept) > 1:  # It takes no account of width.
            dates.minticks, dates.maxticks = 2, dict.fromkeys(dates.maxticks, 6)
    for ax in panels:
        if ax not in kept:
            figure.delaxes(ax)


def _borrow_labels(ax: Axes, letter: str) -> None:
    """Restore the title and the numbers of an axis that left them to a neighbour."""
    siblings = getattr(ax, f"get_shared_{letter}_axes")().get_siblings(ax)
    if len(siblings) > 1:
        titles = [getattr(other, f"get_{letter}label")() for other in [ax, *siblings]]
        ax.set(**{f"{letter}label": next(filter(None, titles), "")})
        ax.tick_params(letter, **{"labelbottom" if letter == "x" else "labelleft": True})
