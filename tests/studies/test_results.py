import os
from pathlib import Path

import pytest

from rbnb import InputError
from rbnb.studies import Results

VERSION_1 = Path(__file__).with_name("results_v1.csv")  # Never edit it: it must keep opening.


def test_version_1_opens_and_its_failures_are_counted():
    results = Results.read(VERSION_1)
    assert results.settings["history"] == 3500
    assert repr(results) == "Results(3 repetitions)"
    summary = results.summary()
    assert summary.loc["Model-free", 3, "SGD"].to_dict() == pytest.approx(
        {"error": 5, "error_sd": 2**0.5, "seconds": 0.02, "seconds_sd": 0.01 * 2**0.5}
        | {"count": 2, "warned": 1, "failed": 1}
    )
    assert list(summary.loc[("Gaussian fit", 3, "SGD"), ["count", "failed"]]) == [0, 1]


def test_what_is_read_is_written_back_unchanged(tmp_path):
    Results.read(VERSION_1).write(tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_text() == VERSION_1.read_text()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left")

    path = tmp_path / "study.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        Results.read(VERSION_1).write(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ("}}", "", "damaged"),
        (",error,", ",errors,", "its columns"),
        ("3,1,", "3,0,", "repeated"),
        ("ok,4,", "ok,four,", "damaged"),
        ("failed,,9,,,ConvergenceError: SGD diverged.\n", "fai", "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, old, new, message):
    path = tmp_path / "study.csv"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Results.read(path)
