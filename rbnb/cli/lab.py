"""``rbnb lab``: copy the course and open it in JupyterLab."""

import argparse
import os
from pathlib import Path
from typing import Any

from rbnb._shared.packages import require
from rbnb.cli.copy import copy_course, shipped_course

FIRST_CHAPTER = "00_start_here.ipynb"
# A file uploaded to a widget is one message, and by default Jupyter silently drops one over 10 MiB.
TORNADO_SETTINGS = {"websocket_max_message_size": 250 * 2**20}
# JupyterLab 4.4 would run the widgets in a subshell's thread, where Matplotlib is not safe. The
# defaults in this file turn that off, and a user's own settings still come before them.
LAB_DEFAULTS = Path(__file__).with_name("labconfig") / "default_setting_overrides.json"


def add_parser(subparsers: Any) -> None:
    """Declare the command."""
    parser = subparsers.add_parser(
        "lab",
        help="open the course in JupyterLab",
        description="Write the chapters to a folder as `rbnb copy` does, keeping your changes, "
        "and open the first one in JupyterLab.",
    )
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("rbnb-course"),
        metavar="DIR",
        help="default: %(default)s",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--port", type=int, help="default: 8888, or the next one free")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Serve the course until JupyterLab is shut down."""
    require("jupyterlab")
    from jupyterlab.labapp import LabApp

    folder = arguments.folder.expanduser()
    if folder.resolve() != shipped_course():
        copy_course(folder)
    options = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{FIRST_CHAPTER}",
        f"--ServerApp.tornado_settings={TORNADO_SETTINGS}",
    ]
    if arguments.no_browser:
        options.append("--no-browser")
    if arguments.port is not None:
        options.append(f"--port={arguments.port}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")  # In a container there is often no other user.
    # JupyterLab looks for a labconfig folder in each of these, so nothing need be installed.
    searched = [os.environ.get("JUPYTER_CONFIG_PATH"), str(LAB_DEFAULTS.parents[1])]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, searched))
    LabApp.launch_instance(options)
