"""Observed returns in order of time, and the solving of one problem on many parts of them."""

from typing import Any

import pandas as pd

from rbnb._shared.dates import as_dates
from rbnb._shared.inputs import Array, as_table
from rbnb.budgeting import chosen_measure, labelled
from rbnb.errors import ConvergenceError, InputError, NoSolutionError
from rbnb.laws import Mixture, Sample, is_covariance
from rbnb.measures import Deviation, Measure

# What one resample or window may raise through no fault of the arguments.
UNSOLVED = (NoSolutionError, ConvergenceError)


def observed(returns: Any) -> tuple[Sample | pd.DataFrame, pd.Index]:
    """Equally likely rows, whose values may not be checked yet, with the names of the assets."""
    if isinstance(returns, Mixture):
        raise InputError(
            "returns must be a history, not a model. To simulate one: model.sample(2500, seed=0)."
        )
    if isinstance(returns, Sample):
        if not returns.is_uniform:
            raise InputError("returns must be a history: scenario probabilities are not supported.")
    elif is_covariance(returns := as_table(returns)):
        raise InputError(
            "returns must be a history, with a row per date, not a covariance matrix. Pass the "
            "returns that it was estimated from."
        )
    return returns, labelled(returns)[1]


def as_history(returns: Sample | pd.DataFrame, held: Array) -> Sample:
    """The rows as a sample, oldest first. Assets that are not `held` may have gaps."""
    sample = returns if isinstance(returns, Sample) else Sample.of_held(returns, held)
    time = sample.time
    if time.dates is not None and time.dates.hasnans:
        raise InputError("returns has a row with no date, so its rows cannot be put in order.")
    if not isinstance(time.order, slice):
        sample = sample.take(time.order)
        sample.time = time.for_rows(sample.index)
    return sample


def measure_for_parts(measure: Any) -> Measure:
    """The user's measure, if it can be taken on some of the rows."""
    measure = chosen_measure(measure)
    for _, term in measure.expand():
        if isinstance(term, Deviation) and not isinstance(term.factors, pd.DataFrame | None):
            raise InputError(
                "factors must be a DataFrame or a Series with the row labels of returns, so that "
                "they can follow the rows into each window or resample."
            )
    return measure


def rule_counts(rules: pd.Series, parts: str) -> str:
    """How often limits bound among the windows or resamples, and under which rule."""
    counts = rules.value_counts().sort_index(ascending=False)
    used = ", ".join(f"{rule} rule on {count:,}" for rule, count in counts.items())
    return f"Limits bind on {counts.sum():,} of {len(rules):,} {parts}: {used}"


def row_name(label: Any) -> str:
    """A row's label as it reads in a sentence."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"row {label}" if as_dates(pd.Index([label])) is None else str(label)
