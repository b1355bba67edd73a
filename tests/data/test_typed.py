import pytest

from rbnb.data.typed import parse_per_asset
from rbnb.errors import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A=2,B=1", {"A": 2, "B": 1}),
        (" B = 15% , A=1e-2, ", {"A": 0.01, "B": 0.15}),
        ("0.3", {"A": 0.3, "B": 0.3}),
        ("B=0,*=1", {"A": 1, "B": 0}),
        ("EURUSD=X=2,Acme, Inc.=.5", {"EURUSD=X": 2, "Acme, Inc.": 0.5}),
    ],
)
def test_names_and_numbers(text, expected):
    assert parse_per_asset(text, ["A", "B"]) == expected


@pytest.mark.parametrize("text", ["", "A", "A=two", "A=0,5", "1,2", "A=1,A=2", "A=nan"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"like A=2|twice"):
        parse_per_asset(text, ["A", "B"])
