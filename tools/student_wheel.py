"""Build a wheel of rbnb for students: the library and the handout, and no solution of any kind."""

import argparse
import re
import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from rbnb._shared.packages import is_installed
from rbnb.cli.copy import chapters, without_solutions

ROOT = Path(__file__).parents[1]
STRAYS = shutil.ignore_patterns("__pycache__", ".*")


def write_handout(folder: Path) -> None:
    """Write the checkout's chapters, as they are now, without their solutions."""
    folder.mkdir()
    for path in chapters(ROOT / "notebooks"):
        (folder / path.name).write_bytes(without_solutions(path.read_bytes()))


def build_wheel(folder: Path) -> Path:
    """Build from a copy of the checkout that lacks the solutions and the problem sets."""
    with TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "built")
        shutil.copytree(ROOT / "rbnb", source / "rbnb", ignore=STRAYS)
        for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
            shutil.copy(ROOT / name, source)
        write_handout(source / "notebooks")
        _number_the_edition(source)
        command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
        if is_installed("hatchling"):
            command.append("--no-build-isolation")  # which needs no network
        subprocess.run([*command, "--wheel-dir", built, source], check=True)
        (wheel,) = built.iterdir()
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(wheel, folder))


def _number_the_edition(source: Path) -> None:
    """End the version in a checksum of the sources, since pip skips a version that it has.

    A file that is named replaces any other version, higher or lower, so the numbers need no
    order. It is a post-release because course pages may mangle the + of a local version.
    """
    checksum = sha256()
    for path in sorted(filter(Path.is_file, source.rglob("*"))):
        checksum.update(path.relative_to(source).as_posix().encode() + path.read_bytes())
    edition = int(checksum.hexdigest(), 16) % 10**8
    project = source / "pyproject.toml"
    release = re.compile(r'^(version = "[\d.]*\d).*', re.MULTILINE)
    numbered = release.sub(rf'\1.post{edition}"', project.read_text("utf-8"), count=1)
    project.write_text(numbered, "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to put the wheel")
    print(f"Give your students {build_wheel(parser.parse_args().folder)}")
