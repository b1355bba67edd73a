"""Make the virtual environment with a Python that rbnb supports, or say how to get one."""

from __future__ import annotations

import argparse
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from tools.pythons import Python, describe, dotted, installed, supported_versions

SYSTEM = f"{sys.platform} {platform.machine()}"
RECOMMENDED = "3.13"  # the newest that every system has wheels for
HOW_TO_GET_ONE = (
    f"Install Python {RECOMMENDED} from https://www.python.org/downloads/, or with uv "
    f"(https://docs.astral.sh/uv/) by `uv python install {RECOMMENDED}`. Then run make again."
)


def claim(system: str) -> str:
    oldest, *_, newest = map(dotted, supported_versions(system))
    return f"On this machine rbnb supports Python {oldest} to {newest}."


def is_supported(python: Python) -> bool:
    return python.version in supported_versions(python.system)


def is_worth_trying(python: Python) -> bool:
    """A newer Python lacks some wheels, which Linux may be able to build if it has a compiler."""
    is_newer = python.version > supported_versions(python.system)[-1]
    return is_newer and python.system.startswith("linux") and shutil.which("c++") is not None


def choose(pythons: list[Python]) -> Python:
    """The first that is supported. Failing that, the oldest of the newer ones that may work."""
    newer = sorted(filter(is_worth_trying, pythons), key=lambda python: python.version)
    for python in [*filter(is_supported, pythons), *newer]:
        return python
    found = ", ".join(map(dotted, sorted({python.version for python in pythons}))) or "none"
    sys.exit(
        f"{claim(SYSTEM)} Of the Pythons that can make an environment, it found {found}.\n"
        f"{HOW_TO_GET_ONE}\nDebian and Ubuntu also need their package python3-venv. "
        "To try a Python all the same, name it: make lab PYTHON=python3"
    )


def prepare(folder: Path, this_python: bool) -> None:
    """Leave an environment with pip in the folder. One that is there already keeps its Python."""
    existing, has_pip = describe(folder / "bin/python"), (folder / "bin/pip").exists()
    if has_pip and (not existing or (folder / ".has-course").exists()):
        return  # It has worked before, or somebody chose an unusual Python for it.
    if existing:
        python = existing
        if not (this_python or is_supported(python) or is_worth_trying(python)):
            sys.exit(
                f"{claim(python.system)} {folder} was made with Python {dotted(python.version)}. "
                "Delete that folder, and run make again."
            )
    elif this_python:
        python = Python(Path(sys.executable), sys.version_info[:2], SYSTEM)
    else:
        usual = describe(Path(sys.executable))
        python = usual if usual and is_supported(usual) else choose(installed())

    if python.version < supported_versions(python.system)[0]:
        remedy = f"Delete {folder}, and run make again." if existing else HOW_TO_GET_ONE
        sys.exit(f"{claim(python.system)} {python.path} is {dotted(python.version)}.\n{remedy}")
    print(f"Installing into {folder} with Python {dotted(python.version)}, {python.path}.")
    if not is_supported(python):
        print(f"{claim(python.system)} If pip fails, delete {folder}. {HOW_TO_GET_ONE}")
    if not has_pip:
        command = ["ensurepip", "--default-pip"] if existing else ["venv", str(folder)]
        sys.exit(subprocess.call([str(python.path), "-m", *command]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--this-python", action="store_true", help="do not look for another")
    prepare(**vars(parser.parse_args()))
