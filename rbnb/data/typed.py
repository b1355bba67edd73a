"""Read the budgets and bounds that people type, on the command line or in a widget."""

import re
from collections.abc import Collection, Iterable

from rbnb._shared.text import listed
from rbnb.errors import InputError

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?%?"
OTHERS = "*"


def parse_per_asset(text: str, assets: Iterable[str]) -> dict[str, float]:
    """Read "A=2, B=1" as numbers by name.

    ``*=1`` stands for every asset that is not named, and a bare number for all of them. A name may
    hold commas and equals signs, and "15%" is 0.15.
    """
    if re.fullmatch(NUMBER, text.strip()):
        text = f"{OTHERS}={text}"
    *parts, rest = re.split(rf"=\s*({NUMBER})\s*(?:,|$)", text)
    if rest.strip() or not parts:
        raise InputError(
            f"Cannot read {text!r}. Write names and numbers like A=2,B=0.5, "
            f"with {OTHERS}=1 for all other assets."
        )
    numbers: dict[str, float] = {}
    for name, number in zip(map(str.strip, parts[::2]), parts[1::2], strict=True):
        if name in numbers:
            raise InputError(f"{name!r} is given twice in {text!r}.")
        numbers[name] = float(number.rstrip("%")) / (100 if number.endswith("%") else 1)
    if OTHERS in numbers:
        return dict.fromkeys(assets, numbers.pop(OTHERS)) | numbers
    return numbers


def parse_budgets(text: str, assets: Collection[str]) -> dict[str, float]:
    """Read budgets as `parse_per_asset` does. Unlike bounds, they must cover every asset."""
    budgets = parse_per_asset(text, assets)
    unnamed = [asset for asset in assets if asset not in budgets]
    # A misspelt name also leaves an asset out, and the solver has a better message for that.
    if unnamed and all(name in assets for name in budgets):
        raise InputError(
            f"No budget for {listed(unnamed)}. "
            f"Add {OTHERS}=1 to give each a budget of 1, or {OTHERS}=0 to leave them out."
        )
    return budgets
