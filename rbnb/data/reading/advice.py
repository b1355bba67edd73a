"""Suggest a list for `assets=` only after reading the table with it."""

import json
from collections.abc import Callable

from rbnb.errors import InputError

LONGEST_LIST = 30
UNSPELT = "assets=[...]"

# Reads the table again with these assets, and raises `NotAllAssets` for any that is in doubt.
# There is no trial if the call has other tables, whose assets a list made from one would lose.
Trial = Callable[[list[str]], None]


class NotAllAssets(InputError):
    """A refusal that leaving out some columns may mend.

    Its message is the cause. `others` are the columns that may be assets, and `alternative` is a
    sentence with another remedy.
    """

    def __init__(self, cause: str, others: list[str], alternative: str = "") -> None:
        super().__init__(cause)
        self.others, self.alternative = others, alternative


def with_tried_remedy(refusal: NotAllAssets, trial: Trial | None) -> InputError:
    """Return the error to show. Its list of assets shrinks until it passes the trial."""
    causes, option = [str(refusal)], UNSPELT
    kept = list(dict.fromkeys(refusal.others))
    while trial and kept:
        try:
            trial(kept)
        except NotAllAssets as further:
            causes.append(str(further))
            kept = [name for name in kept if name in further.others]
        except InputError as obstacle:
            return InputError(
                f"{' '.join(causes)} The other columns cannot be read either: {obstacle}"
            )
        else:
            option = _spelt(kept)
            break
    remedy = f"Name the assets with {option}." if kept else "No column is left to read."
    return InputError(" ".join([*causes, remedy, refusal.alternative]).strip())


def tried_option(assets: list[str], trial: Trial | None) -> str:
    """Return the option that keeps these assets, spelt out only if they pass the trial."""
    if trial is None or len(assets) > LONGEST_LIST:
        return UNSPELT
    try:
        trial(assets)
    except InputError:
        return UNSPELT
    return _spelt(assets)


def _spelt(assets: list[str]) -> str:
    is_short = len(assets) <= LONGEST_LIST
    return f"assets={json.dumps(assets, ensure_ascii=False)}" if is_short else UNSPELT
