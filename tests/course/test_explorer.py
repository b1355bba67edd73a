from base64 import b64decode

import matplotlib.pyplot as plt
import pytest

from rbnb.course import style
from rbnb.course.explorer import Explorer, choice, slider, steps
from rbnb.errors import NoSolutionError, warn


def draw(x):
    if x == 0:
        raise NoSolutionError("<b>A</b> & B hedge each other.")
    if x == 1:
        warn("<i>Thin</i> tail.")
    if x == 9:
        raise KeyError("bug")
    figure, ax = style.subplots(height=1)
    ax.plot([0, 1], [0, x])
    return figure


def make(**options):
    return Explorer(draw, x=slider("Size", 0, 9, 5, 1), **options)


def test_a_control_redraws_its_own_explorer_only():
    moved, other = make(), make()
    before = moved.picture.value
    moved.controls["x"].value = 6
    assert moved.picture.value != before
    assert other.picture.value == before
    assert not moved.controls["x"].continuous_update


def test_a_refusal_replaces_the_picture_with_escaped_text_until_the_next_move():
    explorer = make(details=lambda x: f"<p>{x}</p>")
    explorer.controls["x"].value = 0
    assert "&lt;b&gt;A&lt;/b&gt; &amp; B" in explorer.notice.value
    assert (explorer.picture.layout.display, explorer.footer.value) == ("none", "")
    explorer.controls["x"].value = 4
    assert explorer.notice.value == ""
    assert (explorer.picture.layout.display, explorer.footer.value) == (None, "<p>4</p>")


def test_a_warning_shows_beside_the_picture_every_time():
    explorer = make()
    for _ in range(2):
        explorer.controls["x"].value = 1
        assert "&lt;i&gt;Thin" in explorer.notice.value
        assert explorer.figure is not None
        explorer.controls["x"].value = 2


def test_a_bug_is_shown_and_raised():
    explorer = make()
    with pytest.raises(KeyError):
        explorer.controls["x"].value = 9
    assert "Unexpected KeyError" in explorer.notice.value
    assert explorer.picture.layout.display == "none"


def test_the_display_carries_a_still_and_its_settings():
    explorer = Explorer(
        lambda **_: draw(5),
        alpha=slider("Level", 0.5, 1, 0.95, 0.01, ".0%"),
        n=steps("Rows", [1000, 10_000], 1000),
        measure=choice("Measure", {"ES": 1, "MAD": 2}),
    )
    bundle = explorer._repr_mimebundle_()
    assert b64decode(bundle["image/png"]).startswith(b"\x89PNG")
    assert "Level = 95%; Rows = 1,000; Measure = ES" in bundle["text/plain"]
    assert "application/vnd.jupyter.widget-view+json" in bundle


def test_pyplot_figures_do_not_pile_up():
    before = plt.get_fignums()
    Explorer(lambda x: plt.figure(), x=slider("Size", 0, 9, 5, 1))
    assert plt.get_fignums() == before
