import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import student_wheel
from tools.student_wheel import ROOT

READ, WORKED = "00_start_here.ipynb", "01_risk_contributions.ipynb"


def append(path, text):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(text))
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_a_rebuilt_wheel_brings_the_lecturers_edits_and_keeps_the_students(tmp_path, monkeypatch):
    checkout, course = tmp_path / "checkout", tmp_path / "course"
    shutil.copytree(ROOT / "rbnb", checkout / "rbnb", ignore=student_wheel.STRAYS)
    (checkout / "notebooks").mkdir()
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, checkout)
    for name in (READ, WORKED):
        shutil.copy(ROOT / "notebooks" / name, checkout / "notebooks")
    monkeypatch.setattr(student_wheel, "ROOT", checkout)

    # The student's environment borrows our dependencies, which come after its own rbnb.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(p for p in sys.path if "site-packages" in p))

    def publish_and_install():
        wheel = student_wheel.build_wheel(tmp_path)
        for words in (["pip", "install", "--no-deps", wheel], ["rbnb", "copy", course]):
            subprocess.run([tmp_path / "env/bin/python", "-m", *words], cwd=tmp_path, check=True)
        return wheel.name

    first = publish_and_install()
    assert student_wheel.build_wheel(tmp_path).name == first
    append(course / WORKED, "A student's work")
    for name in (READ, WORKED):
        append(checkout / "notebooks" / name, "The room has changed")
    assert publish_and_install() != first
    assert "The room has changed" in (course / READ).read_text("utf-8")
    assert "A student's work" in (course / WORKED).read_text("utf-8")
