"""A pytest plugin that connects the tests' kernels through Unix sockets.

Jupyter chooses a kernel's TCP ports a second before the kernel opens them. When tests run side by
side, another kernel is now and then given the same port, and one of the two dies as it starts.
"""

import os
from functools import cache
from tempfile import TemporaryDirectory, mkdtemp

import pytest
from jupyter_client import KernelManager


@cache
def socket_folder():
    # Not pytest's temporary folder, since a socket's whole path must fit in about 100 bytes.
    return TemporaryDirectory(dir="/tmp")


def own_sockets():
    """The settings that give one kernel its own sockets, on systems that have them."""
    if os.name != "posix":
        return {}
    return {"transport": "ipc", "ip": f"{mkdtemp(dir=socket_folder().name)}/kernel"}


def pytest_configure(config):
    plain_init = KernelManager.__init__

    def init(manager, *arguments, **options):
        plain_init(manager, *arguments, **own_sockets() | options)

    patch = pytest.MonkeyPatch()  # nbval takes no settings for its kernels.
    patch.setattr(KernelManager, "__init__", init)
    config.add_cleanup(patch.undo)
