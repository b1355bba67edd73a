"""`make lab` chooses a Python before pip starts, or says how to get one."""

import re
import sys
from pathlib import Path

import pytest

from tools import environment, pythons
from tools.pythons import INTEL_MAC, ROOT, Python, dotted, supported_versions

MAC, LINUX = "darwin arm64", "linux x86_64"
NEWEST = supported_versions(LINUX)[-1][1]


def machine(system, *minors):
    return [Python(Path(f"python3.{minor}"), (3, minor), system) for minor in minors]


@pytest.mark.parametrize(
    ("system", "minors", "chosen"),
    [
        (MAC, [9, NEWEST + 1, 12, 13], 12),
        (MAC, [NEWEST + 1, NEWEST], NEWEST),
        (INTEL_MAC, [14, 13], 13),
        (LINUX, [NEWEST + 1, 11], 11),
    ],
)
def test_a_supported_python_is_chosen_if_there_is_one(system, minors, chosen):
    assert environment.choose(machine(system, *minors)).version == (3, chosen)


@pytest.mark.parametrize(
    "found", [machine(MAC, 9, NEWEST + 1), machine(INTEL_MAC, 14), machine(LINUX, 10), []]
)
def test_otherwise_it_says_what_to_install(found):
    with pytest.raises(SystemExit, match=r"(?s)supports Python 3.11 to.*uv python install 3.13"):
        environment.choose(found)


def test_a_newer_python_is_tried_on_linux_if_there_is_a_compiler(monkeypatch):
    found = machine(LINUX, 10, NEWEST + 2, NEWEST + 1)
    monkeypatch.setattr(environment.shutil, "which", lambda name: name)
    assert environment.choose(found).version == (3, NEWEST + 1)
    monkeypatch.setattr(environment.shutil, "which", lambda name: None)
    with pytest.raises(SystemExit, match="Install Python"):
        environment.choose(found)


def test_what_it_recommends_is_supported_everywhere():
    assert environment.RECOMMENDED in map(dotted, supported_versions(INTEL_MAC))


def test_an_environment_that_failed_on_too_new_a_python_is_not_tried_again(
    tmp_path, monkeypatch, capsys
):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/pip").touch()
    monkeypatch.setattr(environment, "describe", lambda _: machine(MAC, NEWEST + 1)[0])
    with pytest.raises(SystemExit, match="Delete that folder"):
        environment.prepare(tmp_path, this_python=False)
    environment.prepare(tmp_path, this_python=True)  # unless its owner insists
    assert "If pip fails" in capsys.readouterr().out
    (tmp_path / ".has-course").touch()
    environment.prepare(tmp_path, this_python=False)  # or it has worked before
    assert capsys.readouterr().out == ""


def test_a_python_describes_itself_and_a_missing_one_is_passed_over(tmp_path):
    assert pythons.describe(Path(sys.executable))[1:] == (sys.version_info[:2], environment.SYSTEM)
    assert pythons.describe(tmp_path / "python3") is None


def test_the_readme_claims_the_pythons_that_are_checked():
    oldest, *_, newest = map(dotted, supported_versions(LINUX))
    claims = re.findall(r"Python from (\S+) to (\S+) \((\S+) at", (ROOT / "README.md").read_text())
    assert claims == [(oldest, newest, dotted(supported_versions(INTEL_MAC)[-1]))]
