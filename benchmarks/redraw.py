"""Time each widget's redraw against the drawing of its bare figure.

Each control is moved to each of its ends, on one thread. A redraw is everything from the move to
the new PNG. The bare figure is that same figure, already computed and built, turned into a PNG.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence
from statistics import median
from time import process_time

from threadpoolctl import threadpool_limits

from rbnb.course import style
from rbnb.course.explorer import Explorer, render
from tools.explorers import extremes, find_explorers


def time_moves(explorer: Explorer) -> Iterator[tuple[float, float]]:
    """Yield the seconds of a redraw and of its bare figure, for each move that draws one."""
    for control in explorer.controls.values():
        trait, ends = extremes(control)
        start = getattr(control, trait)
        for end in (end for end in ends if end != start):
            began = process_time()
            setattr(control, trait, end)
            redraw = process_time() - began
            if explorer.figure is not None:
                figure = explorer.draw(**explorer.values)  # A new one: a second drawing is quicker.
                began = process_time()
                render(figure)
                yield redraw, process_time() - began
        setattr(control, trait, start)


def main(argv: Sequence[str] | None = None) -> None:
    """Print a Markdown table, one row per widget."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="part of a widget's dotted name")
    only = parser.parse_args(argv).only
    style.setup()
    print("| Widget | Median redraw | Median bare figure | Median ratio | Worst ratio |")
    print("|---|--:|--:|--:|--:|")
    for name, make in find_explorers().items():
        if only not in name:
            continue
        explorer = make()
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            moves = list(time_moves(explorer))
        redraw, bare = (1000 * median(times) for times in zip(*moves, strict=True))
        ratios = [whole / figure for whole, figure in moves]
        print(
            f"| `{name}` | {redraw:.0f} ms | {bare:.0f} ms "
            f"| {median(ratios):.1f} | {max(ratios):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
