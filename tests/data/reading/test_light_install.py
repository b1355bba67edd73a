"""Reading where babel is missing, or chardet is old."""

import sys

import chardet
import pytest

from rbnb.data.reading import dates
from rbnb.errors import InputError


@pytest.fixture
def no_babel(monkeypatch):
    monkeypatch.setitem(sys.modules, "babel", None)
    dates._words.cache_clear()
    yield monkeypatch
    dates._words.cache_clear()


@pytest.mark.parametrize("names", [["FTSE100", "CAC40"], ["DAX 40", "Russell 2000"]], ids=str)
def test_an_index_is_no_month(read, no_babel, names):
    days = ["15 January 2024", "16 January 2024", "17 January 2024"]
    wide = f"Date,{','.join(names)}\n" + "\n".join(f"{day},100,200" for day in days)
    long = "Date,ticker,price\n" + "\n".join(f"{d},{name},100" for d in days for name in names)
    assert list(read(wide).columns) == list(read(long).columns) == names


@pytest.mark.parametrize(
    "days",
    [
        ["janv. 2024", "févr. 2024", "mars 2024"],
        ["Apr 24", "Mai 24", "Jun 24"],
        ["15 Okt 2024", "16 Okt 2024", "17 Okt 2024"],
    ],
    ids=str,
)
def test_months_in_another_language_ask_for_babel_until_it_is_there(read, no_babel, days):
    content = ";A\n" + "\n".join(f"{day};{100 + k}" for k, day in enumerate(days))
    with pytest.raises(InputError, match="pip install babel"):
        read(content)
    no_babel.undo()
    assert list(read(content).index.year) == [2024, 2024]


def test_an_old_chardet_is_told_the_version_that_is_needed(read, monkeypatch):
    monkeypatch.setattr(chardet, "detect_all", lambda byte_str, ignore_threshold=False: [])
    with pytest.raises(InputError, match=r'chardet 7\.7 or later.*pip install "chardet>=7\.7"'):
        read("Date,Société\n2024-01-15,100\n2024-01-16,101".encode("cp1252"))
