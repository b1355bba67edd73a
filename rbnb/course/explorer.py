"""The course's one widget: controls above a picture that is redrawn when they move."""

import textwrap
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from rbnb.course import style
from rbnb.errors import ConvergenceError, InputError, NoSolutionError, RiskBudgetWarning

# A widget dies with its kernel, and JupyterLab then shows "model not found", not the still. So a
# hidden stand-in goes before each widget, and takes its place whenever the widget is not there.
STAND_IN = """<div class="rbnb-stand-in" style="display: none">{}
<p>To get the controls back, choose <b>Run All Cells</b> in the Run menu.</p></div>
<style>
.jp-OutputArea-child:not(:has(+ * .rbnb-explorer)) .rbnb-stand-in {{ display: block !important }}
.jp-OutputArea-child:has(.rbnb-stand-in) + :not(:has(.rbnb-explorer)) {{ display: none }}
</style>"""


def slider(
    label: str, low: float, high: float, value: float, step: float, readout: str = ".2f"
) -> widgets.Widget:
    """Make a slider, of integers if every number given is one. `readout` may be ``".0%"``."""
    if all(isinstance(number, int) for number in (low, high, value, step)):
        return widgets.IntSlider(value, low, high, step, description=label)
    return widgets.FloatSlider(
        value, min=low, max=high, step=step, description=label, readout_format=readout
    )


def steps(label: str, values: Iterable[float], value: float, readout: str = ",g") -> widgets.Widget:
    """Make a slider over listed values, for scales that are not linear."""
    options = [(format(option, readout), option) for option in values]
    return widgets.SelectionSlider(options=options, value=value, description=label)


def choice(label: str, options: Iterable[str] | Mapping[str, Any]) -> widgets.Widget:
    """Make a menu that starts at its first option. A dict maps what is shown to what is passed."""
    entries = list(options.items()) if isinstance(options, Mapping) else list(options)
    return widgets.Dropdown(options=entries, description=label)


def render(figure: Figure, **options: Any) -> bytes:
    """Draw a figure as a PNG. `options` go to `savefig`."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", **options)
    return buffer.getvalue()


@contextmanager
def noted_in(messages: list[str]) -> Iterator[None]:
    """Turn rbnb's refusals and all warnings into messages. Note any other error, and raise it."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RiskBudgetWarning)
            yield
    except (InputError, NoSolutionError, ConvergenceError) as refusal:
        messages.append(str(refusal))
    except Exception as error:
        messages.append(f"Unexpected {type(error).__name__}: {error}")
        raise
    finally:
        messages += dict.fromkeys(f"Warning: {warning.message}" for warning in caught)


class Explorer(widgets.VBox):
    """A figure that follows its controls, or says why there is nothing to draw.

    Where widgets do not run, such as on GitHub, it displays as a still of its current state.
    So it does in a saved notebook whose kernel has gone.

    Parameters
    ----------
    draw : callable
        Takes one keyword per control and returns a new Figure. Its rbnb errors and warnings are
        shown as text. Any other exception is shown, then raised.
    details : callable, optional
        Takes the same keywords and returns HTML to put under the picture, such as a download
        link. It must escape any text that comes from the reader.
    **controls : Widget
        From `slider`, `steps` or `choice`, or any other widget with a value.

    Attributes
    ----------
    figure : Figure or None
        What is on show. None when `draw` refused.
    messages : list of str
        The refusal and the warnings on show.
    """

    def __init__(
        self,
        draw: Callable[..., Figure],
        *,
        details: Callable[..., str] | None = None,
        **controls: widgets.Widget,
    ) -> None:
        self.draw = draw
        self.details = details
        self.controls = controls
        self.figure: Figure | None = None
        self.messages: list[str] = []
        self.picture = widgets.Image(layout={"max_width": "100%", "align_self": "flex-start"})
        self.notice = widgets.HTML()
        self.footer = widgets.HTML()
        panel = _lay_out(list(controls.values()))
        super().__init__([panel, self.notice, self.picture, self.footer])
        self.add_class("rbnb-explorer")
        for control in controls.values():
            control.observe(lambda _: self.redraw(), names="value")
        self.redraw()

    @property
    def values(self) -> dict[str, Any]:
        """The keywords that `draw` gets."""
        return {name: control.value for name, control in self.controls.items()}

    def redraw(self) -> None:
        """Bring the picture and the messages up to date with the controls."""
        figure, png, footer = None, b"", ""
        messages: list[str] = []
        try:
            with noted_in(messages):
                drawn = self.draw(**self.values)
                plt.close(drawn)  # Or a pyplot figure would also appear under the cell.
                footer = self.details(**self.values) if self.details else ""
                figure, png = drawn, render(drawn)
        finally:
            self.figure, self.messages = figure, messages
            self.picture.layout.display = None if png else "none"
            self.picture.value = png or self.picture.value
            self.notice.value = "".join(map(_message_html, self.messages))
            self.footer.value = footer

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        settings = "; ".join(filter(None, map(describe, self.controls.values())))
        caption = f"Interactive when the notebook runs. Shown here: {settings}."
        bundle = super()._repr_mimebundle_(**options)
        bundle["text/plain"] = "\n".join([caption, *self.messages])
        still = self.notice.value
        if self.figure is not None:
            png = bundle["image/png"] = b64encode(_captioned(self.picture.value, caption)).decode()
            still += f'<img src="data:image/png;base64,{png}" alt="{escape(caption)}">'
        if hasattr(get_ipython(), "kernel"):
            display({"text/html": STAND_IN.format(still)}, raw=True, metadata={"stand_in": True})
        return bundle


def _captioned(png: bytes, caption: str) -> bytes:
    # A strip of its own: text added to the figure would disturb the layout.
    picture = plt.imread(BytesIO(png))
    lines = textwrap.wrap(caption, picture.shape[1] // 7)
    strip = Figure(figsize=(picture.shape[1] / 100, 0.16 * len(lines) + 0.1))
    strip.set_layout_engine("none")
    strip.text(
        0.01, 0.5, "\n".join(lines), va="center", size=9, color=style.WEIGHT, parse_math=False
    )
    text = plt.imread(BytesIO(render(strip, dpi=100)))
    stacked = np.vstack([picture[:, : text.shape[1]], text])
    buffer = BytesIO()
    plt.imsave(buffer, stacked, format="png")
    return buffer.getvalue()


def _lay_out(controls: list[widgets.Widget]) -> widgets.Box:
    label_width = max(len(control.description) for control in controls) + 1
    for control in controls:
        if control.has_trait("continuous_update"):
            control.continuous_update = False
        if control.style.has_trait("description_width"):
            control.style.description_width = f"{label_width}ch"
        control.layout.width = f"{label_width + 30}ch"
        control.layout.max_width = "98%"
    return widgets.Box(controls, layout={"flex_flow": "row wrap", "max_width": "900px"})


def describe(control: widgets.Widget) -> str:
    """Give a control's label and setting, or nothing if it has no setting to show."""
    if isinstance(getattr(control, "index", None), int):
        option = control.options[control.index]
        return f"{control.description} = {option[0] if isinstance(option, tuple) else option}"
    if control.has_trait("readout_format") and isinstance(control.value, int | float):
        return f"{control.description} = {control.value:{control.readout_format}}"
    if isinstance(control.value, bool):
        return f"{control.description} = {'yes' if control.value else 'no'}"
    return ""


def _message_html(message: str) -> str:
    return (
        '<div class="rbnb-message tex2jax_ignore mathjax_ignore" role="status" '
        f'style="border-left: 4px solid {style.RISK}; padding: 0.4em 0.8em; margin: 0.4em 0; '
        f'line-height: 1.4; max-width: 800px; white-space: pre-wrap">{escape(message)}</div>'
    )
