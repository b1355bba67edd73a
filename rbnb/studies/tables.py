"""The study at full size: as published, and as recorded with this package."""

from importlib.resources import as_file, files

import pandas as pd

from rbnb.studies.results import Results, in_order


def published() -> pd.DataFrame:
    """The paper's Tables 3 and 4, indexed like `Results.summary`."""
    with (files("rbnb.studies") / "published.csv").open(encoding="utf-8") as file:
        return in_order(pd.read_csv(file, comment="#", index_col=["case", "assets", "method"]))


def recorded() -> Results:
    """A run of ``rbnb study`` on 427 members of the S&P 500, August 2008 - April 2022."""
    with as_file(files("rbnb.studies") / "recorded.csv") as path:
        return Results.read(path)
