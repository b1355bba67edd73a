import numpy as np
import pandas as pd

import rbnb


def test_the_plot_shows_the_table_and_both_state_the_period(returns):
    monthly = returns[["C", "A", "B"]].set_axis(pd.period_range("1980-01", periods=400, freq="M"))
    bars = rbnb.bootstrap(monthly, n_resamples=39, confidence=0.8, seed=0)
    ax, table = bars.plot(), bars.table.loc[["A", "B", "C"]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["A", "B", "C"]
    np.testing.assert_allclose(ax.lines[0].get_xdata(), table["weight"])
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    np.testing.assert_allclose(ends, table[["lower", "upper"]])
    assert "monthly" in ax.get_title()
    assert "monthly returns\n80% intervals from 39 resamples" in repr(bars)


def test_names_stay_text(returns):
    bars = rbnb.bootstrap(returns.set_axis(["<b>", r"$\x$", "_c"], axis=1), n_resamples=19)
    assert "&lt;b&gt;" in bars._repr_html_()
    assert r"$\x$" not in bars._repr_html_()
    bars.plot().figure.canvas.draw()  # Matplotlib would reject \x as mathematics
