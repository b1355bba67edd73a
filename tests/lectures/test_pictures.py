"""A panel that is shown alone keeps its data, and the labels that it shared."""

import pytest

from rbnb.course import style
from tools.slides.chapters import DeckError
from tools.slides.pictures import keep_panels


@pytest.fixture
def figure():
    figure, axes = style.subplots(1, 3, sharey=True)
    for height, ax in enumerate(axes, start=1):
        ax.bar(["a"], [height])
    axes[0].set_ylabel("Weight")
    return figure


def test_the_first_panel_kept_takes_over_the_shared_axis(figure):
    keep_panels(figure, [3, 2])
    figure.draw_without_rendering()
    left, right = sorted(figure.axes, key=lambda ax: ax.get_position().x0)
    assert [ax.patches[0].get_height() for ax in (left, right)] == [3, 2]
    assert (left.get_ylabel(), right.get_ylabel()) == ("Weight", "")
    assert left.get_yticklabels() and not right.get_yticklabels()
    assert left.get_position().width > 0.4


def test_a_panel_that_is_not_there_is_refused(figure):
    with pytest.raises(DeckError, match="numbered from 1 to 3"):
        keep_panels(figure, [0])
