"""What a newcomer pastes into a terminal works, and leaves no trace in the clone or its package."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STRAYS = [
    "my-course/00_start_here.ipynb",
    "handout/notebooks/00_start_here.ipynb",
    "notebooks/Untitled.ipynb",
    "notebooks/00_start_here-Copy1.ipynb",
    "notebooks/00_start_here (1).ipynb",
    "notebooks/.ipynb_checkpoints/00_start_here-checkpoint.ipynb",
    "notebooks/prices.csv",
    "weights.xlsx",
]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_commands_mean_the_same_in_every_shell(page):
    """In zsh and cmd # starts no comment, zsh refuses a pattern that matches no file, and
    PowerShell refuses to activate an environment."""
    blocks = re.findall(r"```(?:sh|bat)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    for line in "".join(blocks).splitlines():
        assert not re.search(r"[#*?\[]|activate", re.sub(r'".*?"', "", line)), line


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_lab_opens_a_folder_that_git_ignores():
    commands = subprocess.check_output(["make", "--dry-run", "lab"], cwd=ROOT, text=True)
    (folder,) = re.findall(r'rbnb lab "?([^\s"]+)', commands)
    assert f"/{folder}/" in (ROOT / ".gitignore").read_text().split()
    assert f"rbnb lab {folder}" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("builder", [SdistBuilder, WheelBuilder])
def test_stray_files_are_not_packed(builder, tmp_path):
    for name in ("pyproject.toml", ".gitignore", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    wanted = {"rbnb/__init__.py", "notebooks/00_start_here.ipynb"}
    for name in [*wanted, *STRAYS]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    files = builder(str(tmp_path)).recurse_included_files()
    packed = {Path(file.path).relative_to(tmp_path).as_posix() for file in files}
    assert packed & {*wanted, *STRAYS} == wanted


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("win32", "AMD64", True)],
)
def test_only_intel_macs_stop_at_the_last_numba_with_their_wheel(system, machine, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    platform = {"sys_platform": system, "platform_machine": machine}
    bounds = [
        requirement.specifier
        for requirement in map(Requirement, project["dependencies"])
        if requirement.name == "numba"
        and (not requirement.marker or requirement.marker.evaluate(platform))
    ]
    assert all("0.62.1" in bound for bound in bounds)
    assert all("0.63.0" in bound for bound in bounds) == allowed
