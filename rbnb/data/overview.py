"""A few figures for each asset, by which a person can see that a file was misread."""

import numpy as np
import pandas as pd

from rbnb.periods import Time


def overview(returns: pd.DataFrame) -> pd.DataFrame:
    """Each asset's volatility, and its worst and best row with their dates, as text.

    No rule can tell every yield from a price, but a person who sees "volatility 180%, worst -88%"
    can. The volatility is yearly if the dates show a period.
    """
    x, time = returns.to_numpy(), Time.of(returns)
    volatility = returns.std().to_numpy() * np.sqrt(time.per_year or 1)
    heading = "yearly volatility" if time.per_year else "volatility per row"
    columns = {heading: [f"{value:.1%}" if np.isfinite(value) else "" for value in volatility]}
    for name, rows in [("worst", x.argmin(axis=0)), ("best", x.argmax(axis=0))]:
        columns[name] = [f"{x[row, k]:+z.2%}" for k, row in enumerate(rows)]
        if time.dates is None:
            columns[f"{name} row"] = [str(row + 1) for row in rows]
        else:
            columns[f"{name} on"] = list(time.dates[rows].strftime("%Y-%m-%d"))
    return pd.DataFrame(columns, returns.columns.rename(None))
