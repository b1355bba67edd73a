"""A slider's frames are what the widget itself draws at those settings."""

import json
import pickle

import pytest

import rbnb
from rbnb.course import style
from rbnb.course.explorer import Explorer, choice, slider
from tools.slides import frames
from tools.slides.chapters import DeckError


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    def draw(sign, height, width):
        if height == 0:
            raise rbnb.InputError("No height.")
        figure, ax = style.subplots()
        ax.bar([0], [sign * height], width)
        return figure

    def drawn_(plan):
        monkeypatch.setattr(frames, "plans", lambda name: [plan])
        explorer = Explorer(
            draw,
            sign=choice("Sign", {"Up": 1, "Down": -1}),
            height=slider("Height", 0.0, 1.0, 0.5, 0.1, ".0%"),
            width=slider("Width", 1, 5, 2, 1),
        )
        frames.draw(explorer, "a_chapter", 0, tmp_path)
        return json.loads((tmp_path / "widget-0.json").read_text())

    return drawn_


def test_every_combination_is_drawn_in_order(drawn, tmp_path):
    move = {"sign": ["Up", "Down"], "height": [0, 0.5, 1]}
    record = drawn({"move": move, "after": [{"sign": "Down"}]})
    assert [c["readings"] for c in record["controls"]] == [["Up", "Down"], ["0%", "50%", "100%"]]
    assert (record["before"], record["after"]) == ([0, 1], [[1, 1]])
    assert record["others"] == ["Width = 2"]
    assert record["frames"][0] == {"figure": None, "messages": ["No height."]}
    kept = [tmp_path / frame["figure"] for frame in record["frames"] if frame["figure"]]
    bars = [pickle.loads(path.read_bytes()).axes[0].patches[0] for path in kept]
    assert [bar.get_height() for bar in bars] == pytest.approx([0.5, 1, -0.5, -1])


@pytest.mark.parametrize(
    ("move", "words"),
    [
        ({"depth": [1]}, "the widget's controls are"),
        ({"height": [0.5, 2]}, "sets 'Height' to 2"),
        ({"sign": ["Up", "Sideways"]}, "sets 'Sign' to 'Sideways'"),
        ({"height": [0.1]}, "add 0.5 to the settings"),
    ],
)
def test_a_plan_that_the_widget_cannot_follow_is_refused(drawn, move, words):
    with pytest.raises(DeckError, match=words):
        drawn({"move": move, "after": []})
