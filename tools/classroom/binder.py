"""The files that make a class's folder a Binder, and the link that starts it."""

import re
import subprocess
from pathlib import Path
from urllib.parse import quote

from rbnb.cli.lab import FIRST_CHAPTER
from tools.student_wheel import ROOT

POST_BUILD = """\
#!/usr/bin/env bash
set -euo pipefail

python -m pip install --no-cache-dir --requirement binder/requirements.txt ./{wheel}
# Build Matplotlib's font cache now, or the first chapter would pause to do it.
python -c "import matplotlib.pyplot, rbnb"

python binder/configure.py handout/{first}
"""
# https://HOST/PATH, ssh://HOST:PORT/PATH or HOST:PATH. A user's name or password is dropped.
REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?(?P<host>[\w-]+(?:\.[\w-]+)+)(?::\d+/|[:/])"
    r"(?P<path>[\w.~/-]+?)(?:\.git)?/?"
)


def write_files(draft: Path, wheel: str) -> None:
    """Write the course's own Binder, changed to install the wheel and to open the handout."""
    folder = draft / "binder"
    folder.mkdir()
    names = ("configure.py", "requirements.txt", "runtime.txt")
    texts = {name: (ROOT / "binder" / name).read_text("utf-8") for name in names}
    texts["postBuild"] = POST_BUILD.format(wheel=wheel, first=FIRST_CHAPTER)
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())  # with Linux's ends of lines, on any system


def link(folder: Path) -> str | None:
    """Binder's address for the repository of which the folder is a clone, if it is one."""
    # Naming the .git stops git from looking upwards, to the course's repository and its solutions.
    command = ["git", f"--git-dir={folder / '.git'}", "config", "--local", "remote.origin.url"]
    try:
        origin = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
    remote = REMOTE.fullmatch(origin.strip())
    if remote is None:
        return None
    if remote["host"] == "github.com":
        return f"https://mybinder.org/v2/gh/{remote['path']}/HEAD"
    address = quote(f"https://{remote['host']}/{remote['path']}.git", safe="")
    return f"https://mybinder.org/v2/git/{address}/HEAD"
