"""Draw a widget at the settings that `lectures/sliders.toml` lists, with its own `draw`."""

import json
import tomllib
from itertools import product
from pathlib import Path
from typing import Any

import cloudpickle
from ipywidgets import Dropdown, Text, Widget

from rbnb.course.explorer import Explorer, describe, noted_in
from tools.slides.chapters import LECTURES, DeckError

PLANS = LECTURES / "sliders.toml"


def plans(name: str) -> list[dict[str, Any]]:
    """Give the plans of a chapter's widgets, in the chapter's order."""
    return tomllib.loads(PLANS.read_text("utf-8")).get(name, [])


def draw(explorer: Explorer, name: str, number: int, folder: Path) -> None:
    """Keep a figure for each combination of the planned settings, and a record of them all."""
    if number >= len(plans(name)):
        return  # A widget with no plan stays a still.
    plan = plans(name)[number]
    if unknown := set(plan["move"]) - set(explorer.controls):
        raise DeckError(
            f"{PLANS.name} moves {sorted(unknown)}, but the widget's controls are "
            f"{list(explorer.controls)}."
        )
    moved = {key: _choices(explorer.controls[key], values) for key, values in plan["move"].items()}
    frames = []
    for settings in product(*(choices.values() for choices in moved.values())):
        path, messages = folder / f"widget-{number}-{len(frames)}.pickle", []
        with noted_in(messages):
            figure = explorer.draw(**explorer.values | dict(zip(moved, settings, strict=True)))
            path.write_bytes(cloudpickle.dumps(figure))
        frames.append({"figure": path.name if path.exists() else None, "messages": messages})

    def positions(settings: dict[str, Any]) -> list[int]:
        """Where each moved control stands, when those not named stay as the widget starts."""
        controls = explorer.controls
        return [
            _position(controls[key], choices, settings.get(key)) for key, choices in moved.items()
        ]

    record = {
        "controls": [
            {
                "label": explorer.controls[key].description,
                "readings": list(choices),
                "menu": isinstance(explorer.controls[key], Dropdown | Text),
            }
            for key, choices in moved.items()
        ],
        "others": [
            describe(control) or control.description
            for key, control in explorer.controls.items()
            if key not in moved
        ],
        "before": positions({}),
        "after": [positions(settings) for settings in plan["after"]],
        "frames": frames,
    }
    (folder / f"widget-{number}.json").write_text(json.dumps(record), "utf-8")


def _choices(control: Widget, settings: list[Any]) -> dict[str, Any]:
    """Map what the control shows at each setting to the value that `draw` gets there."""
    return dict(_choice(control, setting) for setting in settings)


def _choice(control: Widget, setting: Any) -> tuple[str, Any]:
    if control.has_trait("options"):
        options = [o if isinstance(o, tuple) else (o, o) for o in control.options]
        for label, value in options:
            if setting in (label, value):
                return label, value
    elif isinstance(control, Text):
        return setting or "(empty)", setting
    elif control.min <= setting <= control.max:
        return format(setting, control.readout_format).replace("-", "−"), setting
    raise DeckError(f"{PLANS.name} sets {control.description!r} to {setting!r}, which it lacks.")


def _position(control: Widget, choices: dict[str, Any], setting: Any) -> int:
    if setting is None:
        setting = control.label if control.has_trait("options") else control.value
    reading, _ = _choice(control, setting)
    if reading not in choices:
        raise DeckError(
            f"In {PLANS.name}, add {setting!r} to the settings of {control.description!r}: "
            "they must include its first one, and those under `after`."
        )
    return list(choices).index(reading)
