"""Figures and widgets of the chapters, one module per topic. The library never imports them."""

from rbnb._shared.packages import require

require("matplotlib", "ipywidgets", "skfolio", "sklearn")
