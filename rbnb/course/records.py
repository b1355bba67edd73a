"""Results of tests on data that cannot be shipped. `tools/record_tests.py` makes them."""

from importlib.resources import files

import pandas as pd

from rbnb._shared.text import listed
from rbnb.errors import InputError

FOLDER = files("rbnb.data") / "records"


def recorded(name: str) -> pd.DataFrame:
    """The table of that name. Its columns of text label the rows."""
    names = sorted(file.name.removesuffix(".csv") for file in FOLDER.iterdir())
    if name not in names:
        raise InputError(f"There is no record named {name!r}. Choose from {listed(names)}.")
    with (FOLDER / f"{name}.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    return table.set_index(list(table.select_dtypes(exclude="number")))
