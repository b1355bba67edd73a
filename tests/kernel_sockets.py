"""A pytest plugin that connects the tests' kernels through Unix sockets.

Jupyter chooses a kernel's TCP ports a second before the kernel opens them. When tests run side by
side, another kernel is now and then given the same port, and one of the two dies as it starts.
"""

import os
from functools import partialmethod
from tempfile import TemporaryDirectory

import pytest
from jupyter_client import KernelManager

SETTINGS = pytest.StashKey[dict]()


def pytest_configure(config):
    settings = config.stash[SETTINGS] = {}
    if os.name == "posix":
        # A folder for each process, and not `tmp_path`: a socket's path holds about 100 bytes.
        folder = TemporaryDirectory(dir="/tmp")
        config.add_cleanup(folder.cleanup)
        settings |= {"transport": "ipc", "ip": f"{folder.name}/kernel"}
    # nbval takes no settings for its kernels.
    patch = pytest.MonkeyPatch()
    patch.setattr(KernelManager, "__init__", partialmethod(KernelManager.__init__, **settings))
    config.add_cleanup(patch.undo)


@pytest.fixture
def kernel_options(pytestconfig):
    """The same settings, for a Jupyter command that starts kernels in a process of its own."""
    return [f"--KernelManager.{key}={value}" for key, value in pytestconfig.stash[SETTINGS].items()]
