"""The HTML of a widget that moves without a kernel. `static/slider.js` brings it to life."""

import json
from html import escape
from pathlib import Path
from typing import Any

from tools.slides.pictures import View, publish
from tools.slides.running import drawings_of


def slider_html(chapter: str, number: int, view: View, root: Path, to_root: str = "") -> str | None:
    """Publish the frames of a chapter's widget under `root`. None if it has no plan."""
    folder = drawings_of(chapter)
    path = folder / f"widget-{number}.json"
    if not path.exists():
        return None
    record = json.loads(path.read_text("utf-8"))
    frames = [
        {
            "picture": name and to_root + publish(folder / name, view, root, chapter),
            "message": "\n".join(frame["messages"]),
        }
        for frame in record["frames"]
        for name in [frame["figure"]]
    ]
    first = 0
    for control, position in zip(record["controls"], record["before"], strict=True):
        first = first * len(control["readings"]) + position
    others = "; ".join(record["others"])
    note = "Drawn in advance, with no Python running."
    if others:
        note = f"Drawn in advance. The other controls need the notebook: {others}."
    return f"""<div class="slider tex2jax_ignore mathjax_ignore"
data-frames="{_attribute(frames)}" data-after="{_attribute(record["after"])}">
<div class="slider-controls" data-prevent-swipe>
{"".join(map(_control_html, record["controls"], record["before"]))}</div>
<div class="slider-message" role="status">{escape(frames[first]["message"])}</div>
<img class="drawing" src="{frames[first]["picture"]}" alt="The figure at the settings above">
<div class="slider-note">{escape(note)}</div>
</div>"""


def _control_html(control: dict[str, Any], position: int) -> str:
    readings = control["readings"]
    if control["menu"]:
        options = "".join(
            f'<option value="{index}"{" selected" * (index == position)}>{escape(text)}</option>'
            for index, text in enumerate(readings)
        )
        field = f'<select autocomplete="off">{options}</select>'
    else:
        field = (
            f'<input type="range" min="0" max="{len(readings) - 1}" value="{position}" '
            f'autocomplete="off"><output>{escape(readings[position])}</output>'
        )
    label = f"<span>{escape(control['label'])}</span>"
    return f'<label data-readings="{_attribute(readings)}">{label}{field}</label>'


def _attribute(data: Any) -> str:
    return escape(json.dumps(data))
