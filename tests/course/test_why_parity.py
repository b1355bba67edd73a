import numpy as np
import pandas as pd
import pytest

import rbnb
from rbnb.course import why_parity


@pytest.fixture(scope="module")
def explorer():
    return why_parity.leverage_explorer()


def test_the_widget_shows_what_a_new_test_would(explorer):
    century = rbnb.data.load_century()[:"1981"]
    options = {"window": 36, "cost": 0.001, "cash": century["Bills"], "start": "1970"}
    assets, rivals = century[["Equities", "Bonds"]], {"60/40": lambda past: [0.6, 0.4]}
    plain = rbnb.walk_forward(assets, rivals=rivals, **options)
    levered = rbnb.walk_forward(assets, volatility=0.2, spread=0.01, rivals={}, **options)
    figure = explorer.draw(target=0.2, spread=0.01, first=1970, last=1981)
    drawn = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    np.testing.assert_allclose(drawn["60/40"], plain.wealth["60/40"])
    np.testing.assert_allclose(drawn["Levered parity"], levered.wealth["Risk budget"])


def test_the_widget_reports_ruin_and_keeps_a_labelled_slot_for_each_strategy(explorer):
    with pytest.warns(rbnb.RiskBudgetWarning, match="lost everything at 1966-04"):
        figure = explorer.draw(target=0.6, spread=0.005, first=1929, last=2018)
    figure.draw_without_rendering()
    panels = figure.axes[2:]
    assert len({panel.get_xlim() for panel in panels}) == 1
    assert panels[2].texts[1].get_text() == "ruined"
    for panel in panels:
        for label, bar in zip(panel.texts, panel.patches, strict=True):
            assert not label.get_window_extent().overlaps(bar.get_window_extent())


def test_the_line_through_the_tangency_portfolio_is_above_the_frontier():
    names = ["Equities", "Bonds"]
    premia = pd.Series([0.06, 0.02], names)
    covariance = pd.DataFrame(np.diag([0.04, 0.01]), names, names)
    figure = why_parity.plot_frontier(premia, covariance, {"Tangency": [3 / 7, 4 / 7]}, "Tangency")
    frontier, line = (line.get_xydata() for line in figure.axes[0].lines[:2])
    slope = line[1, 1] / line[1, 0]
    assert slope == pytest.approx(np.hypot(0.3, 0.2))
    assert (frontier[:, 1] / frontier[:, 0]).max() == pytest.approx(slope, rel=1e-4)


def test_weights_beyond_the_ends_are_counted_at_the_ends():
    figure = why_parity.plot_resampled_weights({"": pd.DataFrame({"Tangency": [-3, 0.5, 2, 7]})})
    heights = [bar.get_height() for bar in figure.axes[0].patches]
    assert (heights[0], heights[-1], sum(heights)) == (0.25, 0.5, 1)
