"""Reading a student's answer: its gaps, its labels and its numbers."""

import re
from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from rbnb._shared.inputs import Array
from rbnb.portfolio import Portfolio

TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Wrong(Exception):
    """An answer is wrong. The message is the hint."""


def holds(answer: Any, gap: object) -> bool:
    """Whether the answer is `gap`, such as None or `...`, or has it among its parts."""
    if isinstance(answer, Mapping):
        answer = list(answer.values())
    if isinstance(answer, np.ndarray | pd.Series) and answer.dtype == object:
        answer = np.ravel(answer).tolist()
    if isinstance(answer, tuple | list):
        return any(holds(part, gap) for part in answer)
    return answer is gap


def in_order(answer: Any, right: Any) -> Any:
    """The answer in the order of the right one. Labels are matched or refused, never ignored."""
    answer, right = _labelled(answer), _labelled(right)
    if isinstance(answer, pd.DataFrame) and np.ndim(right) == 1:
        answer = answer.squeeze()
    if isinstance(answer, pd.Series | pd.DataFrame) and answer.size > 1:
        if not isinstance(right, tuple) and np.ndim(right) != answer.ndim:
            return answer  # its shape is the first thing to mend
        has_labels = type(right) is type(answer)
        for axis in reversed(range(answer.ndim)):  # each turn puts the other axis first
            answer = _with_rows(answer.T, right.axes[axis] if has_labels else pd.Index([]))
        if not has_labels:
            answer = answer.to_numpy()
    if isinstance(right, tuple):
        return tuple(in_order(part, like) for part, like in zip(answer, right, strict=True))
    return answer


def as_array(answer: Any, model: Any) -> Array:
    """The answer as a flat or squeezed array of what `model` holds: numbers, truths or words."""
    answer, model = _labelled(answer), _labelled(model)
    if isinstance(model, tuple):
        parts = zip(answer, model, strict=True)
        return np.concatenate([as_array(part, like).ravel() for part, like in parts])
    first = np.ravel(model)[0]
    if not isinstance(first, str | bool | np.bool_):
        return np.asarray(answer, float).squeeze()
    words = np.strings.lower(np.strings.strip(np.asarray(answer).astype(str))).squeeze()
    if isinstance(first, str):
        return words
    if not np.isin(words, list(TRUTHS)).all():
        raise Wrong("Answer with True or False.")
    return np.vectorize(TRUTHS.get, otypes=[bool])(words)


def form(right: Any) -> str:
    """What an answer looks like, with none of its values."""
    if isinstance(right, Portfolio):
        right = right.weights
    if isinstance(right, tuple):
        return f"a tuple of {len(right)} parts: " + "; ".join(map(form, right))
    if isinstance(right, Mapping):
        return f"{len(right)} values, for {_listed(pd.Index(list(right)))}"
    if isinstance(right, str | bool | np.bool_):
        return "a word" if isinstance(right, str) else "True or False"
    if not hasattr(right, "__len__"):
        return "one number" if np.isscalar(right) else f"a {type(right).__name__}"
    shape = np.shape(right)
    return f"{shape[0]} values" if len(shape) == 1 else f"a table of shape {shape}"


def _labelled(answer: Any) -> Any:
    if isinstance(answer, Portfolio):
        return answer.weights
    return pd.Series(answer) if isinstance(answer, Mapping) else answer


def _with_rows(answer: Any, wanted: pd.Index) -> Any:
    answer = answer.iloc[_order(answer.index, wanted)]
    return answer.set_axis(wanted) if len(wanted) == len(answer) else answer


def _order(labels: pd.Index, wanted: pd.Index) -> list[int]:
    """Where each wanted label stands among the student's."""
    if labels.is_unique and set(labels) == set(wanted):
        return list(labels.get_indexer(wanted))
    if (places := _places(labels)) is not None:
        return list(places.argsort())
    if len(labels) == len(wanted):
        theirs = [_words(label) for label in labels]
        # "Lottery fund" names "lottery", provided that nothing else does.
        found = [
            [k for k, words in enumerate(theirs) if words and (words <= ours or ours <= words)]
            for ours in map(_words, wanted)
        ]
        if sorted(found) == [[k] for k in range(len(labels))]:
            return [k for (k,) in found]
    remedy = f"Use {_listed(wanted)}, or hand" if len(wanted) else "Hand"
    raise Wrong(
        f"The check cannot match your labels. {remedy} in a plain list, in the question's order."
    )


def _places(labels: pd.Index) -> pd.Index | None:
    """Labels that say only where a value stands: row numbers, dates, or rbnb's default names."""
    numbered = [re.fullmatch(r"Asset (\d+)", str(label)) for label in labels]
    if all(numbered):
        labels = pd.Index([int(match[1]) for match in numbered if match])
    if isinstance(labels, pd.DatetimeIndex):
        return labels
    if labels.dtype.kind not in "iu" or not labels.is_unique:
        return None
    is_a_run = labels.max() - labels.min() == len(labels) - 1
    return labels if is_a_run or labels.is_monotonic_increasing else None


def _words(label: Any) -> set[str]:
    return set(re.findall(r"[^\W_]+(?:\.\d+)?", normalize("NFKC", str(label)).lower()))


def _listed(labels: pd.Index) -> str:
    shown = ", ".join(repr(label) for label in labels[:6].tolist())
    return shown if len(labels) <= 6 else f"{shown} and so on"
