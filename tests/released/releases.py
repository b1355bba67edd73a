"""The releases whose users we have promised not to break, and their files from git's history."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASES = {"96ee3ab": 12, "944e64a": 16, "eb4a876": 17}  # each commit, and its number of chapters


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"This test needs a clone with its history: {done.stderr}"
    return done.stdout


def unpacked(commit, tmp_path_factory):
    """A folder with the release's files. Python, when started there, imports that release."""
    folder = tmp_path_factory.getbasetemp() / commit
    if not folder.exists():
        git("archive", "-o", archive := folder.with_suffix(".tar"), commit)
        shutil.unpack_archive(archive, folder, filter="data")
    return folder
