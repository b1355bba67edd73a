"""Opening laws that were pickled before they carried a `Time`, by versions 0.1 and 0.2."""

from typing import Any

from rbnb.periods import Time


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a pickled sample or model, as today's classes hold them."""
    if "time" in state:
        return state
    state = dict(state)
    state.pop("chronology", None)  # a sample cached the order of its rows, which its time now has
    period = state.pop("_stated_period" if "index" in state else "period")
    return state | {"time": Time(state.get("index"), period)}
