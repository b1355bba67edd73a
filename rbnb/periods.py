"""How much time one row of returns covers."""

import numpy as np
import pandas as pd

PERIODS_PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "yearly": 1}
DAYS_APART = {
    "daily": (0.9, 1.5),
    "weekly": (6, 8),
    "monthly": (27, 33),
    "quarterly": (88, 94),
    "yearly": (360, 370),
}


def infer_period(index: pd.Index) -> str | None:
    """The period that the dates' usual spacing shows, or None if it shows none."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return None
    stamps = np.asarray(index.tz_localize(None) if index.tz else index)
    spacings = np.sort(np.diff(np.sort(stamps.view("i8"))))  # integers sort far faster than dates
    usual = np.timedelta64(spacings[(len(spacings) - 1) // 2], index.unit) / np.timedelta64(1, "D")
    return next((name for name, (low, high) in DAYS_APART.items() if low <= usual <= high), None)
