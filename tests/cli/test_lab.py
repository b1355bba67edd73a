import os

import pytest
from jupyter_core.paths import jupyter_config_path
from jupyterlab.labapp import LabApp
from jupyterlab_server.settings_utils import _get_overrides

from rbnb.cli import main


@pytest.mark.parametrize("has_own_path", [False, True])
def test_widgets_are_kept_off_the_subshells(has_own_path, tmp_path, monkeypatch):
    own = str(tmp_path / "own") if has_own_path else ""
    monkeypatch.setitem(os.environ, "JUPYTER_CONFIG_PATH", own)
    monkeypatch.setattr(LabApp, "launch_instance", lambda options: None)
    assert main(["lab", str(tmp_path / "course")]) == 0
    overrides, error = _get_overrides(str(tmp_path))  # as the server reads them when it starts
    kernels = overrides["@jupyterlab/apputils-extension:kernels-settings"]
    assert kernels["commsOverSubshells"] == "disabled" and not error
    assert (jupyter_config_path()[0] == own) == has_own_path
