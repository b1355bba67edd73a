"""Which Pythons rbnb supports, and which this machine has.

This runs before anything is installed, on whatever `python3` is, so it keeps to Python 3.7.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
INTEL_MAC = "darwin x86_64"
NEWEST_ON_INTEL_MAC = (3, 13)  # Numba's last wheels for those machines stop here.
DESCRIBE = """
import platform, sys, sysconfig
assert platform.python_implementation() == "CPython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
import ensurepip  # Debian leaves this out of python3, and venv needs it.
print(sys.version_info[0], sys.version_info[1], sys.platform, platform.machine())
"""


class Python(NamedTuple):
    """An interpreter, with its version as (3, 13) and its system as "linux x86_64"."""

    path: Path
    version: tuple[int, ...]
    system: str


def supported_versions(system: str) -> list[tuple[int, ...]]:
    """The versions that pyproject.toml claims, oldest first, less those that a system lacks."""
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    versions = sorted((3, int(minor)) for minor in re.findall(r":: Python :: 3\.(\d+)", project))
    return [v for v in versions if system != INTEL_MAC or v <= NEWEST_ON_INTEL_MAC]


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def describe(path: Path) -> Python | None:
    """None unless it is an ordinary released CPython, which runs and can make an environment."""
    words = _output(path, "-c", DESCRIBE).split()
    return Python(path, (int(words[0]), int(words[1])), " ".join(words[2:])) if words else None


def installed() -> list[Python]:
    """This Python, then those on PATH, then those that pyenv and uv hold."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    for command, pattern in [("pyenv root", "versions/*/bin"), ("uv python dir", "*/bin")]:
        home = _output(*command.split())
        folders += sorted(Path(home).glob(pattern)) if home else []
    found = [path for folder in folders for path in sorted(folder.glob("python3*"))]
    paths = [path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)]
    return list(filter(None, map(describe, [Path(sys.executable), *paths])))


def _output(*command: str | Path) -> str:
    """Nothing if it fails, as pyenv's shim does for a version that is not selected."""
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
