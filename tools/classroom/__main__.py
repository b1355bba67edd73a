"""``python -m tools.classroom``, which is `make class`."""

import argparse
import subprocess
import sys
from pathlib import Path

from rbnb.errors import InputError
from tools import classroom
from tools.classroom import binder
from tools.classroom.building import build
from tools.slides.chapters import DeckError
from tools.student_wheel import ROOT


def listed(names: list[str], most: int = 10) -> str:
    rest = [f"and {len(names) - most} more"] if len(names) > most else []
    return "".join(f"\n    {name}" for name in names[:most] + rest)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tools.classroom", description=classroom.__doc__
    )
    parser.add_argument(
        "folder", type=Path, nargs="?", default=ROOT / "build/class", help="default: build/class"
    )
    parser.add_argument("--no-pdf", action="store_true", help="leave out the slides' PDFs")
    arguments = parser.parse_args()
    folder = arguments.folder.expanduser()
    try:
        done = build(folder, pdf=not arguments.no_pdf)
    except (DeckError, InputError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The class was not written. {error}")

    print(f"{folder}: {done.written} files written, and {done.removed} old ones removed.")
    if done.in_the_way:
        print(
            "These files are yours or hold your changes, so they were kept in place of the new "
            f"ones. To get those, move yours out and build again:{listed(done.in_the_way)}"
        )
    if done.others:
        print(f"These files are yours, and will be published too:{listed(done.others)}")
    if done.in_the_way or done.others:
        print("Check that your own files give no solution away.")
    if not binder.link(folder):
        print(
            "The front page has no link to Binder. For one, make the folder a clone of a public "
            "repository, and build again."
        )
    print(f"Open {folder / 'index.html'}")


if __name__ == "__main__":
    main()
