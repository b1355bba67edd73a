import json
import runpy
import sys
import tomllib
from pathlib import Path

import jsonschema
from jupyterlab.commands import get_app_dir
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def test_every_dependency_is_pinned_to_a_release_that_the_project_allows():
    lines = (ROOT / "binder/requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "jupyterlab" not in pins
    pins["jupyterlab"] = "4.4.9"  # Binder's own, beside Notebook 7.4.7
    for requirement in map(Requirement, project["dependencies"]):
        if not requirement.marker or requirement.marker.evaluate({"sys_platform": "linux"}):
            assert pins[requirement.name] in requirement.specifier


def test_jupyterlab_knows_the_settings_and_the_first_notebook_exists(tmp_path, monkeypatch):
    schemas = Path(get_app_dir(), "schemas")
    _, script, first = (ROOT / "binder/postBuild").read_text().splitlines()[-1].split()
    assert (ROOT / first).exists()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "argv", [script, first])
    runpy.run_path(str(ROOT / script), run_name="__main__")
    server = json.loads((tmp_path / "etc/jupyter/jupyter_server_config.json").read_bytes())
    assert server["LabApp"]["default_url"] == f"/lab/tree/{first}"
    (file,) = tmp_path.glob("share/jupyter/lab/settings/overrides.d/*.json")
    overrides = json.loads(file.read_bytes())
    assert list(overrides.values()) == [
        {"commsOverSubshells": "disabled"},
        {"kernelShutdown": True},
    ]
    for plugin, settings in overrides.items():
        schema = json.loads((schemas / f"{plugin.replace(':', '/')}.json").read_bytes())
        jsonschema.validate(settings, schema | {"additionalProperties": False})
